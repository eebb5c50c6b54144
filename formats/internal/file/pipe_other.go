//go:build !unix

package file

import (
	"context"
	"io"
	"os"
)

func openPipe(_ context.Context, path string) (*os.File, error) { return os.Open(path) }

func readiness(io.Reader) func() bool { return func() bool { return true } }
