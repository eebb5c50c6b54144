package main

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

func currentResident() int64 { return statusBytes("VmRSS:") }

// peakResident does not ask getrusage, whose figure may be the parent process's.
func peakResident() int64 { return statusBytes("VmHWM:") }

func statusBytes(key string) (bytes int64) {
	status, _ := os.ReadFile("/proc/self/status") // without it, the figure is 0
	_, value, _ := strings.Cut(string(status), key)
	_, _ = fmt.Sscan(value, &bytes)
	return bytes << 10
}

// isInRAM reports whether a directory's files take memory.
func isInRAM(dir string) bool {
	var fs unix.Statfs_t
	return unix.Statfs(dir, &fs) == nil && (uint32(fs.Type) == unix.TMPFS_MAGIC || uint32(fs.Type) == unix.RAMFS_MAGIC)
}
