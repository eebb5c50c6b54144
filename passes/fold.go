package passes

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// A Fold is a pass as a value: it has what it needs as fields, takes the edges in
// batches, and holds the result.
//
// Every fold obeys one law. However the edges are ordered, and however they are
// split among workers, or among copies of the fold that are then pooled, the result
// is the same. So a pass needs no order between threads or ranks, and a run is repeatable.
//
// A fold may also have a method Sieve() [stream.Sieve], to be spared edges that
// would not change its result. That of a first pass may have a method SpareNumbers() int, which
// allows so many gaps among the nodes' numbers.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Fold interface {
	// Add is a [stream.Fold].
	Add(worker int, batch []stream.Edge) error
	// Copy writes what the fold needs. A zero value that reads it becomes a copy that has seen no edge.
	Copy(c *wire.Codec)
	// Pool writes the result, after which the fold is of no use, or merges a copy's into its own.
	// The workers of both are done.
	Pool(c *wire.Codec)
}

// Apply shows a fold the edges in one [Manager.Pass], on all ranks.
func (m *Manager) Apply(ctx context.Context, phase int, fold Fold) error {
	if m.group == nil {
		return m.Pass(ctx, phase, sieveOf(fold), fold.Add)
	}
	if err := m.checkPassesLeft(); err != nil {
		return err
	}
	return m.lead(ctx, phase, replaying, fold)
}

// ApplyOnce is [Manager.ScanOnce] on all ranks.
func (m *Manager) ApplyOnce(ctx context.Context, fold Fold) error {
	if err := m.join(ctx); err != nil {
		return err
	}
	if m.pack != nil { // whose numbers may have gaps
		if err := hook.Of(m).NumberByName(); err != nil {
			return err
		}
	}
	if m.group == nil {
		return m.ScanOnce(ctx, fold.Add)
	}
	return m.lead(ctx, 0, scanningOnce, fold)
}

// ApplyFirst is [Manager.Scan] on all ranks. Where there are several, it holds no edges.
func (m *Manager) ApplyFirst(ctx context.Context, lease *stream.Lease, fits func(edges int64) bool, fold Fold) (held [][]stream.Edge, whole bool, err error) {
	if err := m.join(ctx); err != nil {
		return nil, false, err
	}
	if m.group == nil {
		var spareNumbers func() int
		if gapped, ok := fold.(interface{ SpareNumbers() int }); ok {
			spareNumbers = gapped.SpareNumbers
		}
		return hook.Of(m).ScanHolding(ctx, lease, fits, m.spooling(fold.Add), spareNumbers)
	}
	return nil, false, m.lead(ctx, 0, scanning, fold)
}

func sieveOf(fold Fold) stream.Sieve {
	if sieved, ok := fold.(interface{ Sieve() stream.Sieve }); ok {
		return sieved.Sieve()
	}
	return stream.All()
}

// guarded returns a fold whose refused leases come out as errors, on whichever
// goroutine it is called.
func guarded(fold stream.Fold) stream.Fold {
	return func(worker int, batch []stream.Edge) (err error) {
		defer mem.Catch(&err)
		return fold(worker, batch)
	}
}
