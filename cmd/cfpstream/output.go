package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/cfpstream/cfpstream/formats"
)

const stdoutPath = "-"

// An output is a path, which is empty if it was not asked for, and its content.
type output struct {
	path  string
	write func(io.Writer) error
}

func displayName(path string) string {
	if path == stdoutPath {
		return "standard output"
	}
	return path
}

// A target is where a path leads.
type target struct {
	path string      // with links resolved, for a file
	info fs.FileInfo // nil if nothing is there yet
	open *os.File    // if it is standard output or error
	// direct is set for what must be written in place: devices, pipes and descriptors.
	direct bool
}

func targetOf(path string) target {
	if path == stdoutPath {
		info, _ := os.Stdout.Stat() // nil if it is closed, which writing will report
		return target{path: path, info: info, open: os.Stdout, direct: true}
	}
	t := target{path: path}
	t.info, _ = os.Stat(path) // creating the file will report any other fault
	if t.info != nil && (!t.info.Mode().IsRegular() || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/")) {
		t.direct = true
	}
	for _, standard := range []*os.File{os.Stderr, os.Stdout} {
		if info, err := standard.Stat(); err == nil && t.info != nil && os.SameFile(info, t.info) {
			t.open, t.direct = standard, true
		}
	}
	if !t.direct {
		t.path = resolve(path)
	}
	return t
}

// resolve follows links, also to a file that is not there yet, so that it is the
// file that gets replaced and not the link.
func resolve(path string) string {
	for range 40 {
		if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
			path = filepath.Join(dir, filepath.Base(path))
		}
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(link) {
			link = filepath.Join(filepath.Dir(path), link)
		}
		path = link
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// checkOutputs fails, before the long work, for paths that cannot be written or
// that would destroy an input or each other.
func checkOutputs(outputs, inputs []string) error {
	taken := map[string]bool{}
	for _, path := range outputs {
		t := targetOf(path)
		for _, input := range inputs {
			info, err := os.Stat(input)
			if input == formats.Stdin {
				info, err = os.Stdin.Stat()
			}
			if err == nil && t.info != nil && info.Mode().IsRegular() && os.SameFile(info, t.info) {
				return usagef("%s would overwrite the input %s", displayName(path), input)
			}
		}
		switch {
		case t.info != nil && t.info.IsDir(), os.IsPathSeparator(path[len(path)-1]):
			return usagef("%s is a directory, not a file to write", path)
		case t.direct:
			continue
		case taken[t.path]:
			return usagef("%s is named for two outputs", path)
		}
		taken[t.path] = true
		if err := t.probe(); errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			return usagef("cannot write %s: %v", path, cause(err))
		} else if err != nil {
			return fmt.Errorf("cannot write %s: %w", path, cause(err))
		}
	}
	return nil
}

func (t target) probe() error {
	if t.info != nil {
		existing, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		if err := existing.Close(); err != nil {
			return err
		}
	}
	file, err := t.createBeside()
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

// cause leaves out the name of a temporary file, which would only confuse.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

func (t target) createBeside() (*os.File, error) {
	name := filepath.Join(filepath.Dir(t.path), ".cfpstream-"+rand.Text())
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil && t.info != nil {
		_ = file.Chmod(t.info.Mode().Perm()) // not every file system has modes
	}
	return file, err
}

// stagedFiles are outputs that are written but do not have their names yet.
type stagedFiles struct {
	mu        sync.Mutex
	renames   [][2]string
	discarded bool
}

// publish writes outputs so that each file appears whole or not at all. Files go
// first and are renamed last, so a failure prints no forest and replaces nothing.
func (s *stagedFiles) publish(outputs ...output) error {
	var closedPipe error
	for _, direct := range []bool{false, true} {
		for _, o := range outputs {
			if o.path == "" {
				continue
			}
			t := targetOf(o.path)
			if t.direct != direct {
				continue
			}
			if err := s.write(t, o); isClosedPipe(err) {
				closedPipe = err
			} else if is[*fs.PathError](err) {
				return fmt.Errorf("writing %s: %w", displayName(o.path), cause(err))
			} else if err != nil {
				return err
			}
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; len(s.renames) > 0; s.renames = s.renames[1:] {
		if err := os.Rename(s.renames[0][0], s.renames[0][1]); err != nil {
			return err
		}
	}
	return closedPipe
}

func (s *stagedFiles) write(t target, o output) error {
	if t.open != nil && isTerminal(t.open) {
		return o.write(&printableWriter{w: t.open})
	}
	if t.open != nil {
		return writeCompressed(t.open, o)
	}
	if t.direct {
		file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return cmp.Or(writeCompressed(file, o), file.Close())
	}
	file, err := s.stage(t)
	if err != nil {
		return err
	}
	return cmp.Or(writeCompressed(file, o), file.Sync(), file.Close())
}

func (s *stagedFiles) stage(t target) (*os.File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.discarded {
		return nil, fs.ErrClosed
	}
	file, err := t.createBeside()
	if err == nil {
		s.renames = append(s.renames, [2]string{file.Name(), t.path})
	}
	return file, err
}

// discard removes what was staged and not published, and lets nothing follow.
func (s *stagedFiles) discard() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, rename := range s.renames {
		_ = os.Remove(rename[0]) // the run has failed already
	}
	s.renames, s.discarded = nil, true
}

// compressionOf returns ".gz", ".zst" or "".
func compressionOf(path string) string {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".gz" || extension == ".zst" {
		return extension
	}
	return ""
}

func writeCompressed(w io.Writer, o output) (err error) {
	var packer io.WriteCloser
	switch compressionOf(o.path) {
	case ".gz":
		packer = gzip.NewWriter(w)
	case ".zst":
		if packer, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20), zstd.WithZeroFrames(true)); err != nil {
			return err
		}
	default:
		return o.write(w)
	}
	return cmp.Or(o.write(packer), packer.Close())
}
