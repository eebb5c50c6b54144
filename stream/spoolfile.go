package stream

import (
	"io"
	"sync"
	"sync/atomic"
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
	size      atomic.Int64 // with those

	mu   sync.Mutex
	next int64 // the first block not yet replayed
}

// Files are written in whole chunks, so that no page is written twice. Much larger ones would get the
// system's large pages. Those are quicker at best, but on a virtual machine they often take ten times as long.
const chunkSize = 16 << 10

// append adds a block of the edges that cost at least pivot, and returns the others in room.
func (f *spoolFile) append(edges []Edge, pivot float64, room []Edge) (cheap []Edge, err error) {
	filled := len(f.unwritten)
	block, cheap := encodeBlock(f.unwritten[filled:cap(f.unwritten)], edges, pivot, room)
	f.unwritten = f.unwritten[:filled+len(block)]
	f.size.Add(int64(len(block)))
	return cheap, f.write(len(f.unwritten) / chunkSize * chunkSize)
}

// write takes so many of the unwritten bytes to the file.
func (f *spoolFile) write(bytes int) error {
	if bytes == 0 {
		return nil
	}
	_, err := f.WriteAt(f.unwritten[:bytes], f.size.Load()-int64(len(f.unwritten)))
	f.unwritten = f.unwritten[:copy(f.unwritten, f.unwritten[bytes:])]
	return spoolError(err)
}

// readBody fills in the block whose header is at an offset.
func (f *spoolFile) readBody(b block, at int64) error {
	if _, err := f.ReadAt(b.body[:b.bodySize()], at+headerSize); err != nil {
		return err
	}
	return b.check()
}

// takeNext reserves the next block for the caller, and reads its header. That has no edges at the file's end.
func (f *spoolFile) takeNext(header []byte) (head blockHeader, at int64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if at = f.next; at >= f.size.Load() {
		return head, at, nil
	}
	if _, err = f.ReadAt(header, at); err != nil {
		return head, at, err
	}
	if head, err = parseHeader(header); err == nil {
		f.next += int64(headerSize + head.bodySize())
	}
	return head, at, err
}
