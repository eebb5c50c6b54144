package stream

import (
	"context"
	"io"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/cfpstream/cfpstream/internal/pack"
)

// A run is blocks that follow each other: a file of a spool, or a part of a pack. Any number of
// workers may replay it together.
type run struct {
	file    io.ReaderAt
	start   int64
	written pack.Tally

	mu    sync.Mutex
	taken pack.Tally
}

// takeNext reserves the next block for the caller, and reads its header. That has no edges at the run's end.
func (r *run) takeNext(header []byte) (head blockHeader, bodyAt int64, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.taken == r.written {
		return head, 0, nil
	}
	at := r.start + r.taken.Bytes
	if _, err = r.file.ReadAt(header, at); err != nil {
		return head, 0, err
	}
	if head, err = parseHeader(header); err != nil {
		return head, 0, err
	}
	if r.taken.Add(headerSize+head.bodySize(), head.edges, header); r.taken.Bytes >= r.written.Bytes && r.taken != r.written {
		return head, 0, pack.ErrDamaged
	}
	return head, at + headerSize, nil
}

// A replay is one reading of some runs.
type replay struct {
	runs  []*run
	sieve *compiledSieve
	fold  Fold
	read  func(edges int)
	blame func(error) error // words a fault of the runs

	skipped atomic.Int64 // edges in the blocks that were too dear to read
}

// on replays the runs with a worker for each workspace.
func (r *replay) on(ctx context.Context, workspaces []*workspace) error {
	group, ctx := errgroup.WithContext(ctx)
	for worker, w := range workspaces {
		group.Go(func() (err error) {
			// Each starts on runs of its own, and then helps the others.
			for i := 0; i < len(r.runs) && err == nil; i++ {
				err = r.finish(ctx, r.runs[(worker*len(r.runs)/len(workspaces)+i)%len(r.runs)], worker, w)
			}
			return err
		})
	}
	return group.Wait()
}

// finish takes blocks from a run until it has no more.
func (r *replay) finish(ctx context.Context, from *run, worker int, w *workspace) error {
	for ctx.Err() == nil {
		head, bodyAt, err := from.takeNext(w.buffer[:headerSize])
		switch {
		case err != nil || head.edges == 0:
			return r.blame(err)
		case head.floor >= r.sieve.Below:
			r.skipped.Add(int64(head.edges))
		default:
			edges, err := r.readBlock(block{head, w.buffer}, from.file, bodyAt, w)
			if err != nil {
				return r.blame(err)
			}
			if err := r.fold(worker, edges); err != nil {
				return err
			}
		}
		r.read(head.edges)
	}
	return ctx.Err()
}

// readBlock fills in a block's body, and returns its edges that pass the sieve.
func (r *replay) readBlock(b block, file io.ReaderAt, at int64, w *workspace) ([]Edge, error) {
	body := b.body[:b.bodySize()]
	if _, err := file.ReadAt(body, at); err != nil {
		return nil, err
	}
	if pack.Checksum(body) != b.sum {
		return nil, pack.ErrDamaged
	}
	return r.sieve.apply(b, w)
}
