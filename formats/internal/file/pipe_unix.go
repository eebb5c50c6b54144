//go:build unix

package file

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// pollInterval is how long a wait for a pipe lasts before the context is looked at.
const pollInterval = 50 * time.Millisecond

// openPipe waits for a named pipe's writer. If the context ends first, it ends
// the wait by being that writer for a moment.
func openPipe(ctx context.Context, path string) (*os.File, error) {
	opened, woken := make(chan struct{}), make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(woken)
		for {
			if w, err := os.OpenFile(path, os.O_WRONLY|unix.O_NONBLOCK, 0); err == nil {
				_ = w.Close() // nothing was written
			}
			select {
			case <-opened:
				return
			case <-time.After(pollInterval):
			}
		}
	})
	file, err := os.Open(path)
	if close(opened); !stop() {
		<-woken
	}
	return file, err
}

// readiness returns a function that waits briefly until r has something to say.
// A deadline would not do: standard input is in blocking mode, and shared.
func readiness(r io.Reader) func() bool {
	always := func() bool { return true }
	file, ok := r.(*os.File)
	if !ok {
		return always
	}
	info, errStat := file.Stat()
	conn, errConn := file.SyscallConn()
	if errStat != nil || errConn != nil || info.Mode().IsRegular() {
		return always
	}
	_ = conn.Control(enlargePipe) // if that fails, so will reading
	return func() bool {
		ready := true
		_ = conn.Control(func(fd uintptr) {
			n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int(pollInterval.Milliseconds()))
			ready = n > 0 || err != nil && !errors.Is(err, unix.EINTR)
		})
		return ready
	}
}
