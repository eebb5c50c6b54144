//go:build unix

package main

import (
	"os"
	"syscall"
	"testing"
)

func TestNoUmaskLocksTheOwnerOutOfStaging(t *testing.T) {
	t.Chdir(t.TempDir())
	defer syscall.Umask(syscall.Umask(0o177))
	r, err := newReplacement(target{path: "file"})
	must(t, err)
	info, err := os.Stat(r.private)
	if must(t, err, r.cleanUp()); info.Mode().Perm() != 0o700 {
		t.Errorf("the directory has mode %v", info.Mode())
	}
}
