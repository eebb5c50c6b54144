package file

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"sync/atomic"
	"time"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// open opens a file for reading. A wrong path is the user's fault, not the system's.
func open(ctx context.Context, path string) (*os.File, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, missingError{&text.Error{File: path, Message: "no such file"}}
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, &text.Error{File: path, Message: "is a directory; name the files in it"}
	case info.Mode()&fs.ModeNamedPipe != 0:
		return openPipe(ctx, path)
	}
	return os.Open(path)
}

// missingError also matches [fs.ErrNotExist].
type missingError struct{ error }

func (e missingError) Unwrap() []error { return []error{e.error, fs.ErrNotExist} }

// source reads for as long as its context lasts.
type source struct {
	ctx     context.Context
	r       io.Reader
	count   func(int)
	ready   func() bool // waits briefly for data
	aborted atomic.Bool
	waited  atomic.Int64 // nanoseconds
}

// Abort stops all waiting for a pipe.
func (s *source) Abort() { s.aborted.Store(true) }

func (s *source) Read(p []byte) (int, error) {
	start := time.Now()
	defer func() { s.waited.Add(int64(time.Since(start))) }()
	for !s.ready() && s.ctx.Err() == nil {
		if s.aborted.Load() {
			return 0, context.Canceled
		}
	}
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.r.Read(p)
	s.count(n)
	return n, err
}
