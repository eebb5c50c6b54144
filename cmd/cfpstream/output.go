package main

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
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

// cause leaves out the name of a temporary file, which would only confuse.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

func writeDirect(t target, o output) error {
	if t.open != nil && isTerminal(t.open) {
		return o.write(&printableWriter{w: t.open})
	}
	if t.open != nil {
		return writeCompressed(t.open, o)
	}
	file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return cmp.Or(writeCompressed(file, o), file.Close())
}

// compressionOf returns ".gz", ".zst" or "".
func compressionOf(path string) string {
	if extension := strings.ToLower(filepath.Ext(path)); extension == ".gz" || extension == ".zst" {
		return extension
	}
	return ""
}

// isUnwritable reports whether a name promises a compression or a format that nothing is written in.
func isUnwritable(path string) bool {
	return slices.Contains([]string{".xz", ".bz2", ".lz4", ".zip", ".xlsx", ".parquet"}, strings.ToLower(filepath.Ext(path)))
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
