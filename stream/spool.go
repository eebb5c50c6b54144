package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// ErrSpool is matched by every failure to create, write or read a spool.
var ErrSpool = errors.New("spool")

// A Spool keeps batches of edges on disk for replay. Its files have no name,
// so they are gone however the process ends.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Spool struct {
	files   []*spoolFile
	buffers [][]byte // one block for each worker
	lease   *Lease
	bytes   atomic.Int64
}

// maxSpoolFiles bounds the descriptors used. There are several files because
// file systems let only one thread at a time extend each.
const maxSpoolFiles = 8

type storage interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

type spoolFile struct {
	storage
	size atomic.Int64

	mu   sync.Mutex
	next int64 // the first block not yet replayed
}

// NewSpool creates a spool in dir, or in the system's temporary directory if
// dir is empty, for the given number of workers.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewSpool(dir string, workers int, lease *Lease) (*Spool, error) {
	return newSpool(func() (storage, error) { return createUnnamed(dir) }, workers, lease)
}

func newSpool(create func() (storage, error), workers int, lease *Lease) (*Spool, error) {
	s := &Spool{lease: lease}
	for range workers {
		s.buffers = append(s.buffers, Make[byte](lease, maxBlockSize))
	}
	if err := lease.Err(); err != nil {
		return nil, err
	}
	for range min(workers, maxSpoolFiles) {
		file, err := create()
		if err != nil {
			return nil, errors.Join(spoolError(err), s.Close())
		}
		s.files = append(s.files, &spoolFile{storage: file})
	}
	return s, nil
}

func spoolError(err error) error { return fmt.Errorf("%w: %w", ErrSpool, err) }

// Write adds a batch whose nodes have not been renumbered. It is a [Fold].
func (s *Spool) Write(worker int, batch []Edge) error {
	if len(batch) == 0 {
		return nil
	}
	data, file := encodeBlock(s.buffers[worker], batch), s.files[worker%len(s.files)]
	size := int64(len(data))
	if _, err := file.WriteAt(data, file.size.Add(size)-size); err != nil {
		return spoolError(err)
	}
	s.bytes.Add(size)
	return nil
}

// Bytes returns the spool's size.
func (s *Spool) Bytes() int64 { return s.bytes.Load() }

// Replay passes the edges to fold, on all workers, numbered as names has them
// now. It tells read how many edges each block held before the sieve.
func (s *Spool) Replay(ctx context.Context, names *Names, sieve Sieve, fold Fold, read func(edges int)) error {
	lease := NewLease(s.lease.Reserve)
	defer lease.Release()
	compiled, err := compileSieve(sieve, names, lease)
	if err != nil {
		return err
	}
	workspaces := make([]*workspace, len(s.buffers))
	for i := range workspaces {
		workspaces[i] = &workspace{batch: Make[Edge](lease, BatchSize)}
	}
	if err := lease.Err(); err != nil {
		return err
	}
	for _, file := range s.files {
		file.next = 0
	}
	group, ctx := errgroup.WithContext(ctx)
	for worker, buffer := range s.buffers {
		group.Go(func() error {
			w := workspaces[worker]
			for i := 0; i < len(s.files) && ctx.Err() == nil; {
				head, body, err := s.files[(worker+i)%len(s.files)].nextBlock(buffer)
				if err != nil {
					return spoolError(err)
				}
				if body == nil {
					i++
					continue
				}
				if err := fold(worker, compiled.apply(block{head, body}, w)); err != nil {
					return err
				}
				read(head.edges)
			}
			return ctx.Err()
		})
	}
	return group.Wait()
}

// nextBlock reads the next block into buffer. The body is nil at the file's end.
func (f *spoolFile) nextBlock(buffer []byte) (blockHeader, []byte, error) {
	head, at, err := f.takeNext(buffer[:headerSize])
	if err != nil || head.edges == 0 {
		return head, nil, err
	}
	data := buffer[:headerSize+head.bodySize()]
	if _, err := f.ReadAt(data[headerSize:], at+headerSize); err != nil {
		return head, nil, err
	}
	return head, buffer[headerSize:], checkBlock(data)
}

// takeNext reserves the next block for the caller. Only its header is read under the lock.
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
	var errs []error
	for _, file := range s.files {
		if err := file.Close(); err != nil {
			errs = append(errs, spoolError(err))
		}
	}
	s.files = nil
	return errors.Join(errs...)
}
