package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// Paths are only ever split and concatenated here. Dir, Join and Abs of filepath
// cancel ".." against the name before it, which after a link is another place
// than the one that the system finds.

// A target is where a path leads.
type target struct {
	path string      // for a file, its last element is no link
	info fs.FileInfo // nil if nothing is there yet
	open *os.File    // if it is standard output or error
	// direct is set for what must be written in place: devices, pipes and descriptors.
	direct bool
}

func targetOf(path string) (target, error) {
	if path == stdoutPath {
		info, _ := os.Stdout.Stat() // nil if it is closed, which writing will report
		return target{path: path, info: info, open: os.Stdout, direct: true}, nil
	}
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return target{}, err
	}
	t := target{path: path, info: info, direct: info != nil && !info.Mode().IsRegular()}
	for _, standard := range []*os.File{os.Stderr, os.Stdout} {
		if info, err := standard.Stat(); err == nil && os.SameFile(info, t.info) {
			t.open, t.direct = standard, true
		}
	}
	return t.followLinks()
}

// followLinks goes on to a file, also one that is not there yet, so that it is the
// file that gets replaced and not the link.
func (t target) followLinks() (target, error) {
	const mostLinks = 255
	for range mostLinks {
		if t.direct = t.direct || t.info != nil && holdsDescriptors(t.dir()); t.direct {
			return t, nil
		}
		link, err := os.Readlink(t.path)
		if err != nil {
			return t, nil
		}
		if !filepath.IsAbs(link) {
			link = t.beside(link)
		}
		t.path = link
	}
	return t, syscall.ELOOP
}

func holdsDescriptors(dir string) bool {
	resolved, _ := filepath.EvalSymlinks(dir) // empty if it fails
	return resolved == "/dev/fd" || strings.HasPrefix(resolved, "/proc/")
}

// beside returns the path of a name in the target's directory.
func (t target) beside(name string) string {
	dir, _ := filepath.Split(t.path)
	return dir + name
}

func (t target) dir() string { return t.beside(".") }

func (t target) name() string {
	_, name := filepath.Split(t.path)
	return name
}

// collidesWith reports whether two targets are one file, which can keep only one
// of two outputs. Direct outputs follow each other instead.
func (t target) collidesWith(other target) bool {
	if t.direct && other.direct {
		return false
	}
	if t.info != nil || other.info != nil {
		return os.SameFile(t.info, other.info)
	}
	ignoresCase := runtime.GOOS == "darwin" || runtime.GOOS == "windows"
	if t.name() != other.name() && (!ignoresCase || !strings.EqualFold(t.name(), other.name())) {
		return false
	}
	dir, _ := os.Stat(t.dir()) // nil is the same as no file
	otherDir, _ := os.Stat(other.dir())
	return os.SameFile(dir, otherDir)
}
