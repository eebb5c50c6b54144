package stream

import (
	"context"
	"io"

	"github.com/cfpstream/cfpstream/internal/archive"
)

// Decompress returns the content of r and the name of its compression, which
// it finds from the content: gzip, zstd, s2, bzip2, xz, lz4, or a zip or tar
// of one file. Other input is passed through, with an empty name.
//
// An archive that is cut off or damaged gives an error that matches
// [ErrInput], never io.EOF; a failure of r itself is returned as it is.
// Decoders start no goroutines, and take their windows from lease.
func Decompress(r io.Reader, lease *Lease) (content io.Reader, compression string, err error) {
	opened, err := archive.Open(context.Background(), r, lease, archive.Threads{})
	if err != nil {
		return nil, "", err
	}
	return opened, opened.Compression, nil
}
