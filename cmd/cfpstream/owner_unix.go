//go:build unix

package main

import (
	"io/fs"
	"os"
	"syscall"
)

func statOf(info fs.FileInfo) *syscall.Stat_t { return info.Sys().(*syscall.Stat_t) }

// inherit gives a file the owner, group and permissions of the one that it will
// replace, as far as the user may, and says what is lost. Writing into the old
// file would lose nothing, but could leave it half written.
func inherit(file *os.File, old target) (losses []string) {
	was, mode := statOf(old.info), old.info.Mode().Perm()
	// The calls may fail for want of rights, or where a file system has no owners
	// or modes. Only the outcome counts.
	_ = file.Chown(-1, int(was.Gid))
	if now, err := file.Stat(); err == nil && statOf(now).Gid != was.Gid {
		mode &^= 0o070 &^ (mode << 3)
		losses = append(losses, "could not keep its group; the new one may do no more than everyone")
	}
	copyAccessList(file, old.path)
	_ = file.Chmod(mode)
	_ = file.Chown(int(was.Uid), -1)
	if now, err := file.Stat(); err == nil && statOf(now).Uid != was.Uid {
		losses = append(losses, "could not keep its owner, and is now yours")
	}
	if was.Nlink > 1 {
		losses = append(losses, "had other hard links, which keep the old content")
	}
	return losses
}

// isGuardedByStickyBit reports whether the directory, as /tmp does, keeps the user
// from replacing an existing file, even one that they may write.
func isGuardedByStickyBit(t target) bool {
	dir, err := os.Stat(t.dir())
	user := uint32(os.Geteuid())
	return err == nil && dir.Mode()&fs.ModeSticky != 0 && user != 0 && user != statOf(dir).Uid && user != statOf(t.info).Uid
}
