package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"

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
	skipped int64 // edges in the blocks that the last replay did not read

	spoolHook
}

type (
	internalSpool struct{ *Spool }
	spoolHook     = hook.Hook[internalSpool]
)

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
		file := &spoolFile{unwritten: Make[byte](lease, chunkSize+maxBlockSize)[:0]}
		file.classes = newClasses(file, lease)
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
func (s *Spool) Write(worker int, batch []Edge) error { return s.files[worker].sort(batch) }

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
func (s internalSpool) Skipped() int64 { return s.skipped }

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
	s.skipped = 0
	compiled, err := compileSieve(sieve, names, lease)
	if err := cmp.Or(err, hook.Of(s).Flush()); err != nil {
		return err
	}
	r, workspaces := &replay{sieve: compiled, fold: fold, read: read, blame: spoolError}, []*workspace(nil)
	for _, file := range s.files {
		r.runs = append(r.runs, &run{file: file, written: file.blocks})
		workspaces = append(workspaces, &workspace{batch: file.cheap, buffer: file.room()}) // which writing no longer needs
	}
	err = r.on(ctx, workspaces)
	s.skipped = r.skipped.Load()
	return err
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
