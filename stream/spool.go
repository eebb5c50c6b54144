package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/cfpstream/cfpstream/internal/hook"
)

// ErrSpool is matched by every failure to create, write or read a spool.
var ErrSpool = errors.New("spool")

// A Spool keeps batches of edges on disk for replay. Its files have no name,
// so they are gone however the process ends.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Spool struct {
	files   []*spoolFile // one for each worker, as file systems let only one thread at a time extend a file
	lease   *Lease
	closed  bool
	skipped atomic.Int64 // edges in the blocks that the last replay did not read

	spoolHook
}

type (
	internalSpool struct{ *Spool }
	spoolHook     = hook.Hook[internalSpool]
)

type storage interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

type spoolFile struct {
	storage
	classes
	// Unwritten has the blocks, or the end of one, that do not fill a chunk yet. It has room for one more.
	unwritten []byte
	size      atomic.Int64 // with those

	mu   sync.Mutex
	next int64 // the first block not yet replayed
}

// Files are written in aligned chunks, for which the system can use large pages. That is three
// times as fast as writing each block.
const chunkSize = 128 << 10

// NewSpool creates a spool in dir, or in the system's temporary directory if
// dir is empty, for the given number of workers.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewSpool(dir string, workers int, lease *Lease) (*Spool, error) {
	return newSpool(func() (storage, error) { return createUnnamed(dir) }, workers, lease)
}

func newSpool(create func() (storage, error), workers int, lease *Lease) (*Spool, error) {
	s := &Spool{lease: lease}
	s.spoolHook = hook.New(internalSpool{s})
	for range workers {
		file := &spoolFile{classes: newClasses(lease), unwritten: Make[byte](lease, chunkSize+maxBlockSize)[:0]}
		err := lease.Err()
		if err == nil {
			file.storage, err = create()
			err = spoolError(err)
		}
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
		s.files = append(s.files, file)
	}
	return s, nil
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrSpool, err)
}

// Write adds a batch whose nodes have not been renumbered. It is a [Fold].
func (s *Spool) Write(worker int, batch []Edge) error {
	file := s.files[worker]
	return file.split(batch, file.cheap, 0)
}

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

// Flush writes the edges that are still in memory. No Write may be running.
func (s internalSpool) Flush() error {
	for _, file := range s.files {
		if err := cmp.Or(file.emptyClasses(), file.write(len(file.unwritten))); err != nil {
			return err
		}
	}
	return nil
}

// Skipped returns how many edges the last replay knew to be too dear, without reading them.
func (s internalSpool) Skipped() int64 { return s.skipped.Load() }

// Bytes returns the spool's size.
func (s *Spool) Bytes() (bytes int64) {
	for _, file := range s.files {
		bytes += file.size.Load()
	}
	return bytes
}

// Replay passes the edges to fold, on all workers, numbered as names has them
// now. It tells read how many edges each block held before the sieve.
func (s *Spool) Replay(ctx context.Context, names *Names, sieve Sieve, fold Fold, read func(edges int)) error {
	lease := NewLease(s.lease.Reserve)
	defer lease.Release()
	s.skipped.Store(0)
	compiled, err := compileSieve(sieve, names, lease)
	if err := cmp.Or(err, hook.Of(s).Flush()); err != nil {
		return err
	}
	for _, file := range s.files {
		file.next = 0
	}
	group, ctx := errgroup.WithContext(ctx)
	for worker, own := range s.files {
		group.Go(func() error {
			w, buffer := &workspace{batch: own.cheap}, own.unwritten[:maxBlockSize] // which writing no longer needs
			for i := 0; i < len(s.files) && ctx.Err() == nil; {
				file := s.files[(worker+i)%len(s.files)]
				head, at, err := file.takeNext(buffer[:headerSize])
				switch b := (block{head, buffer}); {
				case err != nil:
					return spoolError(err)
				case head.edges == 0:
					i++
					continue
				case head.floor >= sieve.Below:
					s.skipped.Add(int64(head.edges))
				default:
					if err := file.readBody(b, at); err != nil {
						return spoolError(err)
					}
					if err := fold(worker, compiled.apply(b, w)); err != nil {
						return err
					}
				}
				read(head.edges)
			}
			return ctx.Err()
		})
	}
	return group.Wait()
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

// Close deletes the spool.
func (s *Spool) Close() error {
	if s.closed {
		return nil
	}
	var errs []error
	for _, file := range s.files {
		errs = append(errs, spoolError(file.Close()))
	}
	s.closed = true
	return errors.Join(errs...)
}
