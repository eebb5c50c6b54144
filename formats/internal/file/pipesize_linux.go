package file

import "golang.org/x/sys/unix"

// enlargePipe lets the writer run on while a block is parsed. It may be refused.
func enlargePipe(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) }
