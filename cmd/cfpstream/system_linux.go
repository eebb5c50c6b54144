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

// mappingCeilings returns the ceilings that keep a run within its resource limits.
// What the runtime maps is a constant here, as a measurement would vary from run to
// run and the answer with it. Most of it is the page allocator's index of all
// addresses, and the rest allows for threads and for heap arenas of 64 MiB.
func mappingCeilings() (ceilings []ceiling) {
	for resource, limit := range map[int]mappingLimit{
		unix.RLIMIT_AS:   {name: "ulimit -v", reserved: 1344 << 20},
		unix.RLIMIT_DATA: {name: "ulimit -d", reserved: 96 << 20},
	} {
		var set unix.Rlimit
		if unix.Getrlimit(resource, &set) == nil && set.Cur < highestCeiling {
			limit.bytes = int64(set.Cur)
			ceilings = append(ceilings, limit.ceiling())
		}
	}
	return ceilings
}

// isMountPoint reports whether a file is mounted, as one given to a container is.
func isMountPoint(path string) bool {
	var stat unix.Statx_t
	return unix.Statx(unix.AT_FDCWD, path, 0, 0, &stat) == nil && stat.Attributes&unix.STATX_ATTR_MOUNT_ROOT != 0
}

const accessListAttribute = "system.posix_acl_access"

// copyAccessList gives a file the ACL of the one at path, or none. Under an ACL the
// mode's group bits are only a mask, and alone they would grant the group more.
func copyAccessList(file *os.File, path string) {
	list := make([]byte, 64<<10) // the most that an attribute holds
	if size, err := unix.Getxattr(path, accessListAttribute, list); err == nil {
		_ = unix.Fsetxattr(int(file.Fd()), accessListAttribute, list[:size], 0)
	} else {
		_ = unix.Fremovexattr(int(file.Fd()), accessListAttribute) // the directory may have handed one down
	}
}

// isInRAM reports whether a directory's files take memory.
func isInRAM(dir string) bool {
	var fs unix.Statfs_t
	return unix.Statfs(dir, &fs) == nil && (uint32(fs.Type) == unix.TMPFS_MAGIC || uint32(fs.Type) == unix.RAMFS_MAGIC)
}
