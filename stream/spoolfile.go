package stream

import (
	"io"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/pack"
)

type storage interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

// A spoolFile has the blocks that one worker has written. Any worker may replay them.
type spoolFile struct {
	storage
	classes
	// Unwritten has the blocks, or the end of one, that do not fill a chunk yet. It has room for one more.
	unwritten []byte
	blocks    pack.Tally   // with those
	size      atomic.Int64 // its bytes, for other goroutines
}

// Files are written in whole chunks, so that no page is written twice. Much larger ones would get the
// system's large pages. Those are quicker at best, but on a virtual machine they often take ten times as long.
const chunkSize = 16 << 10

func (f *spoolFile) room() []byte { return f.unwritten[len(f.unwritten):cap(f.unwritten)] }

func (f *spoolFile) add(block []byte, edges int) error {
	f.unwritten = f.unwritten[:len(f.unwritten)+len(block)]
	f.blocks.Add(len(block), edges, block[:headerSize])
	f.size.Store(f.blocks.Bytes)
	return f.write(len(f.unwritten) / chunkSize * chunkSize)
}

// write takes so many of the unwritten bytes to the file.
func (f *spoolFile) write(bytes int) error {
	if bytes == 0 {
		return nil
	}
	_, err := f.WriteAt(f.unwritten[:bytes], f.blocks.Bytes-int64(len(f.unwritten)))
	f.unwritten = f.unwritten[:copy(f.unwritten, f.unwritten[bytes:])]
	return spoolError(err)
}
