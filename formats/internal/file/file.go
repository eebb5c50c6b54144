// Package file opens a path or a reader as text. It waits for pipes without holding
// up a cancelled run, and names the kinds of file that people pass by mistake.
package file

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/archive"
	"github.com/cfpstream/cfpstream/stream"
)

// A File is a path, or a reader with a name.
type File struct {
	Name   string
	Reader io.Reader // nil for a path
	Length int64     // if not 0, the path is read only so far

	Member    string // its path within the folder or archive that was named, if it was not named itself
	InArchive bool   // so that it cannot be opened by its name

	// Accept, if not nil, is asked by ReadAlone about a file that starts like one of the
	// [ForeignKinds]. If it returns true, the file is read all the same.
	Accept func(*text.Reader) bool
}

// Size returns the length of a regular file, which alone can be read twice.
func (f File) Size() (size int64, regular bool) {
	if f.Reader != nil {
		return 0, false
	}
	info, err := os.Stat(f.Name)
	if err != nil || !info.Mode().IsRegular() {
		return 0, false
	}
	return info.Size(), true
}

// Head returns up to so many of the first bytes of a regular file, and nothing for any other.
func (f File) Head(bytes int) string {
	if _, regular := f.Size(); !regular {
		return ""
	}
	opened, err := os.Open(f.Name)
	if err != nil {
		return "" // reading it reports that
	}
	defer func() { _ = opened.Close() }() // it was only read
	head := make([]byte, bytes)
	n, _ := io.ReadFull(opened, head)
	return string(head[:n])
}

// IsShared reports whether another process would open the same by this name. That is not so
// for standard input, a device or a pipe without a name, however their paths are spelled.
func (f File) IsShared() bool {
	if f.Reader != nil {
		return false
	}
	info, err := os.Stat(f.Name)
	_, unresolved := filepath.EvalSymlinks(f.Name)
	stdin, _ := os.Stdin.Stat()
	return err == nil && unresolved == nil && info.Mode().Type()&^fs.ModeNamedPipe == 0 && !os.SameFile(info, stdin)
}

// ReadAlone opens a file that is no part of a pass as text, and calls use unless it is of a foreign
// kind. Its buffers come from within.
func (f File) ReadAlone(ctx context.Context, within *stream.Lease, use func(*text.Reader) error) error {
	visit := Visit{Lease: within, Count: func(int) {}, Use: func(_ File, t *text.Reader, _ func()) error {
		if err := RefuseForeign(t.Buffered()); err != nil && (f.Accept == nil || !f.Accept(t)) {
			return t.Blame(err)
		}
		return use(t)
	}}
	return visit.open(ctx, f, archive.Open)
}
