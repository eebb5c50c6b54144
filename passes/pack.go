package passes

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/pack"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// A source that is one pack is read in place. Its names fill the table at once, and its blocks stand
// in for the spool. On a cluster each rank does so for itself, and replays a share of the blocks.

// OpenPack returns the pack that the source is, or nil. If there is one, its names are read, as
// a step. No pass has been made.
func (m internalManager) OpenPack(ctx context.Context) (*pack.File, error) {
	if err := m.findPack(ctx); err != nil || m.pack == nil {
		return nil, err
	}
	reason := fmt.Sprintf("the source is a pack, so its %s edges need no scan", humanize.Comma(m.pack.Edges()))
	return m.pack, m.Step("open", reason, func() error {
		return m.Run(routine.Scan, func() error {
			mem.Check(hook.Of(m.names).ReadPack(ctx, m.pack))
			m.nameFreeEnds()
			m.noteSize(m.ledger.Edges)
			return nil
		})
	})
}

func (m *Manager) findPack(ctx context.Context) (err error) {
	if source, ok := pack.SourceOf(m.source); ok {
		m.pack, err = source.OpenPack(ctx, m.lastingLease(routine.Scan).Reserve)
	}
	if m.pack != nil {
		m.ledger.Edges = m.pack.Edges() + int64(len(m.free))
	}
	return err
}

// followPack opens the pack that rank 0 has, unless that has been done.
func (m *Manager) followPack(ctx context.Context, fingerprint uint64) error {
	if m.pack != nil || fingerprint == 0 {
		return nil
	}
	f, err := hook.Of(m).OpenPack(ctx)
	if err == nil && (f == nil || f.Fingerprint != fingerprint) {
		return stream.InputErrorf("rank %d does not find the pack that rank 0 does; all need it at the same path", m.group.Rank())
	}
	return err
}

// NumberByName renumbers the nodes in the order of their names, unless they have been renumbered.
func (m internalManager) NumberByName() error {
	if order, _ := m.names.Renumbering(); order != nil {
		return nil
	}
	lease := m.Lease(routine.Scan)
	defer lease.Release()
	sorted, err := m.names.Sorted(lease)
	if err != nil {
		return err
	}
	return m.names.Renumber(sorted)
}

// LoadPack takes the place of the scan. It shows fold some of the pack's parts, on this rank
// alone, and takes the costs of those and the given ones for the graph's.
//
// The ledger has no pass for it. But it counts as one towards the limit, so that a pack gives the
// answer that its source does.
func (m internalManager) LoadPack(ctx context.Context, parts []pack.Part, costs Costs, fold stream.Fold) error {
	m.costs, m.sparedPasses = costs, 1
	if err := m.join(ctx); err != nil {
		return err
	}
	return m.notingCosts(fold, func(fold stream.Fold) error {
		return m.replayParts(ctx, parts, stream.All(), fold, func(int, float64) {})
	})
}

// replayPack replays this rank's share of the edges.
func (m *Manager) replayPack(ctx context.Context, sieve stream.Sieve, fold stream.Fold, read onRead) error {
	parts := m.pack.Parts(pack.Edges)
	if m.group != nil {
		parts = pack.Share(parts, m.group.Rank(), m.group.Ranks())
	}
	return m.replayParts(ctx, parts, sieve, fold, read)
}

func (m *Manager) replayParts(ctx context.Context, parts []pack.Part, sieve stream.Sieve, fold stream.Fold, read onRead) (err error) {
	lease := m.Lease(routine.Spool)
	defer lease.Release()
	m.skipped, err = hook.Of(m.names).ReplayPack(ctx, m.pack, parts, m.config.Workers, lease, sieve, guarded(fold), func(edges int) { read(edges, 0) })
	if err != nil {
		return err
	}
	return m.replayFreeEdges(sieve, fold, read)
}
