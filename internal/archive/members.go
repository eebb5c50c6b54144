package archive

import (
	"context"
	"io"
	"path"
	"strings"

	"github.com/cfpstream/cfpstream/internal/input"
)

// A nextEntry moves to the next entry of a zip or tar archive, or returns io.EOF. A link has no content.
type nextEntry func() (name string, content io.Reader, err error)

// members are the files of an archive, which are read in one pass.
type members struct {
	next    nextEntry
	kind    decoder   // words the archive's errors
	current io.Reader // nil at a link
}

// advance skips what is left of a file, and moves to the next.
func (m *members) advance() (name string, err error) {
	for name = "/"; strings.HasSuffix(name, "/"); {
		if m.current != nil {
			if _, err := io.Copy(io.Discard, m.current); err != nil {
				return "", err
			}
		}
		content := m.kind
		if name, content.r, err = m.next(); err != nil {
			return "", m.kind.blame(err)
		}
		if m.current = &content; content.r == nil {
			m.current = nil
		}
		if isOfficePart(name) {
			return "", input.Errorf("this is a spreadsheet or other office document; save the sheet as CSV")
		}
	}
	return strings.TrimLeft(path.Clean(name), "/"), nil
}

func isOfficePart(name string) bool {
	top, _, _ := strings.Cut(name, "/")
	switch top {
	case "[Content_Types].xml", "_rels", "xl", "docProps", "mimetype":
		return true
	}
	return false
}

// IsCompanion reports whether a member is one that macOS adds.
func IsCompanion(name string) bool {
	return strings.HasPrefix(path.Base(name), "._") || path.Base(name) == ".DS_Store"
}

// onlyFile reads the one file of an archive, and fails at its end if there is another.
type onlyFile struct {
	*members
	name string
}

func (m *members) onlyFile() (_ io.Reader, err error) {
	f := &onlyFile{members: m}
	if f.name, err = f.nextFile(); err == io.EOF {
		return nil, ErrNoFile
	}
	return f, err
}

// ErrNoFile is the fault of an archive that is empty.
var ErrNoFile = input.Errorf("the archive holds no file")

func (f *onlyFile) nextFile() (name string, err error) {
	for name, err = f.advance(); err == nil && (IsCompanion(name) || f.current == nil); {
		name, err = f.advance()
	}
	return name, err
}

func (f *onlyFile) Read(p []byte) (int, error) {
	n, err := f.current.Read(p)
	if err == io.EOF {
		var other string
		if other, err = f.nextFile(); err == nil {
			advice := map[string]string{"zip": "unzip -p", "tar": "tar -xOf"}[f.kind.name]
			err = input.Errorf("the archive holds several files (%q, %q); pipe in the right one with %s ARCHIVE FILE", f.name, other, advice)
		}
	}
	return n, err
}

// OpenSet is [Open], but stops at a zip or tar archive, which may then hold any number of files.
func OpenSet(ctx context.Context, source io.Reader, memory Memory, threads Threads) (*Reader, error) {
	return open(ctx, &Reader{source: source, wantsMembers: true}, memory, threads)
}

// HasMembers reports whether the content is such an archive. It is then read by Next and OpenMember.
func (r *Reader) HasMembers() bool { return r.members != nil }

// Next moves to the next file and returns its path, or io.EOF. The last one's reader has been closed.
// A link cannot be opened.
func (r *Reader) Next() (name string, isLink bool, err error) {
	name, err = r.members.advance()
	return name, r.members.current == nil, err
}

// OpenMember is [OpenSet] for the file that Next has moved to.
func (r *Reader) OpenMember(memory Memory) (*Reader, error) {
	m := r.members.kind.means
	return open(m.ctx, &Reader{source: r.members.current, wantsMembers: true, outer: r, Compression: r.Compression}, memory, m.Threads)
}
