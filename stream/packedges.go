package stream

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/pack"
)

// A pack has its edges as a spool would: in blocks by class of cost, and with the numbers that
// the nodes had during the scan.

// A packWriter takes one worker's blocks to a pack.
type packWriter struct {
	pack   *pack.Writer
	kind   pack.Kind
	buffer []byte
}

func (w *packWriter) room() []byte { return w.buffer }

func (w *packWriter) add(block []byte, edges int) error {
	return w.pack.AddBlock(w.kind, block, headerSize, edges)
}

// PackEdges returns a fold that writes edges to parts of a kind, and the function that writes the
// last of them. The edges have the numbers of the scan.
func (internalNames) PackEdges(w *pack.Writer, kind pack.Kind, workers int, lease *Lease) (write Fold, flush func() error, err error) {
	all := make([]classes, workers)
	for i := range all {
		all[i] = newClasses(&packWriter{w, kind, Make[byte](lease, maxBlockSize)}, lease)
	}
	write = func(worker int, batch []Edge) error { return all[worker].sort(batch) }
	flush = func() (err error) {
		for i := 0; i < len(all) && err == nil; i++ {
			err = all[i].emptyClasses()
		}
		return err
	}
	return write, flush, lease.Err()
}

// ReplayPack is [Spool.Replay] for some parts of the pack that the names have come from. It returns
// how many edges it knew to be too dear, without reading them.
func (n internalNames) ReplayPack(ctx context.Context, f *pack.File, parts []pack.Part, workers int, lease *Lease, sieve Sieve, fold Fold, read func(edges int)) (skipped int64, err error) {
	r := &replay{fold: fold, read: read, blame: f.Blame}
	for _, p := range parts {
		r.runs = append(r.runs, &run{file: f, start: p.Start, written: p.Tally})
	}
	workspaces := make([]*workspace, workers)
	for i := range workspaces {
		workspaces[i] = &workspace{batch: Make[Edge](lease, BatchSize), buffer: Make[byte](lease, maxBlockSize)}
	}
	if r.sieve, err = compileSieve(sieve, n.Names, lease); err != nil {
		return 0, err
	}
	r.sieve.distrusts = true
	err = r.on(ctx, workspaces)
	return r.skipped.Load(), err
}
