package passes

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/internal/bulk"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// Costs describes the costs of a set of edges.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Costs struct {
	LeastPositive float64 // 0 if there is none
	Greatest      float64
	Fractional    bool // some cost is not a whole number
}

// Include extends c to cover edges too.
func (c *Costs) Include(edges []stream.Edge) {
	s := bulk.Summarize(edges)
	if !math.IsInf(s.LeastPositive, 1) && (c.LeastPositive == 0 || s.LeastPositive < c.LeastPositive) {
		c.LeastPositive = s.LeastPositive
	}
	c.Greatest, c.Fractional = max(c.Greatest, s.Greatest), c.Fractional || s.Fractional
}

func (c *Costs) merge(other Costs) {
	c.Include([]stream.Edge{{Cost: other.LeastPositive}, {Cost: other.Greatest}})
	c.Fractional = c.Fractional || other.Fractional
}

// Costs describes all the edges of the scan.
func (m *Manager) Costs() Costs { return m.costs }

// ScanOnce is a first pass that no other will follow, so it writes no spool.
func (m *Manager) ScanOnce(ctx context.Context, fold stream.Fold) error {
	return m.pass(0, func(read onRead) error { return m.scan(ctx, fold, read) })
}

// notingCosts has read show a fold some edges, and includes their costs in the graph's.
func (m *Manager) notingCosts(fold stream.Fold, read func(stream.Fold) error) error {
	costs := make([]Costs, m.config.Workers)
	err := read(func(worker int, batch []stream.Edge) error {
		costs[worker].Include(batch)
		return fold(worker, batch)
	})
	for _, c := range costs {
		m.costs.merge(c)
	}
	return err
}

func (m *Manager) scan(ctx context.Context, fold stream.Fold, read onRead) error {
	err := m.notingCosts(fold, func(fold stream.Fold) error {
		if m.pack != nil {
			return m.replayPack(ctx, stream.All(), fold, read)
		}
		return m.read(ctx, fold, read)
	})
	if err == nil && m.spool != nil {
		err = hook.Of(m.spool).Flush()
		m.bookSpool()
	}
	return err
}

// Scan is the first pass of several. It holds the edges in lease for as long as fits returns
// true for their number. If it does so to the end, Scan returns them with whole set, and has
// neither called fold nor written a spool. Otherwise every edge has gone to fold, and Pass can
// replay them.
func (m *Manager) Scan(ctx context.Context, lease *stream.Lease, fits func(edges int64) bool, fold stream.Fold) (held [][]stream.Edge, whole bool, err error) {
	return hook.Of(m).ScanHolding(ctx, lease, fits, m.spooling(fold), nil)
}

// ScanHolding is Scan without a spool: what it does not hold goes only to spill. If spareNumbers is not
// nil, that copes with so many gaps among the nodes' numbers, and small whole-number names may become their own.
func (m internalManager) ScanHolding(ctx context.Context, lease *stream.Lease, fits func(edges int64) bool, spill stream.Fold, spareNumbers func() int) (held [][]stream.Edge, whole bool, err error) {
	b := &backlog{lease: lease, fits: fits}
	useOwnNumbers := sync.OnceValue(func() error { return hook.Of(m.sink).UseOwnNumbers(spareNumbers(), b.chunks) })
	err = m.ScanOnce(ctx, func(worker int, batch []stream.Edge) error {
		if b.hold(batch) {
			return nil
		}
		if spareNumbers != nil {
			if err := useOwnNumbers(); err != nil {
				return err
			}
			hook.Of(m.sink).CatchUp(worker)
		}
		if err := b.drain(ctx, worker, spill); err != nil {
			return err
		}
		return spill(worker, batch)
	})
	return b.chunks, !b.overflowed, err
}

// spooling returns a fold that also sees to it that the edges can be replayed.
func (m *Manager) spooling(fold stream.Fold) stream.Fold {
	return func(worker int, batch []stream.Edge) error {
		if err := m.PrepareReplay(); err != nil {
			return err
		}
		if m.spool == nil {
			m.checksum.Add(m.names.Checksum(batch))
			return fold(worker, batch)
		}
		if err := m.spool.Write(worker, batch); err != nil {
			return err
		}
		m.bookSpool()
		return fold(worker, batch)
	}
}

func (m *Manager) bookSpool() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.ledger.SpoolBytes = m.spool.Bytes()
	m.progress.SpoolBytes = m.ledger.SpoolBytes
}

// PrepareReplay makes the spool, as Scan does when it needs one, and reports what
// would keep a second pass from being made.
func (m *Manager) PrepareReplay() error {
	m.preparing.Do(func() {
		switch {
		case !m.config.NoSpool:
			m.spool, m.prepareErr = stream.NewSpool(m.config.SpoolDir, m.config.Workers, m.lastingLease(routine.Spool))
		case !m.source.Replayable():
			m.prepareErr = ErrNotReplayable
		}
	})
	return m.prepareErr
}

// backlog holds the edges of a scan while they may still be the whole graph.
type backlog struct {
	lease *stream.Lease
	fits  func(edges int64) bool

	mu         sync.Mutex
	chunks     [][]stream.Edge
	edges      int64
	overflowed bool
}

// hold keeps a copy of batch, or reports that the backlog has overflowed.
func (b *backlog) hold(batch []stream.Edge) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.edges += int64(len(batch))
	if b.overflowed = b.overflowed || !b.fits(b.edges); b.overflowed {
		return false
	}
	last := len(b.chunks) - 1
	if last < 0 || len(b.chunks[last])+len(batch) > cap(b.chunks[last]) {
		const largestChunk = 1 << 20
		chunk := stream.Make[stream.Edge](b.lease, max(len(batch), int(min(b.edges/4, largestChunk))))
		if b.overflowed = chunk == nil; b.overflowed {
			return false
		}
		b.chunks, last = append(b.chunks, chunk[:0]), last+1
	}
	b.chunks[last] = append(b.chunks[last], batch...)
	return true
}

// drain passes on what was held. All workers that come by share the job.
func (b *backlog) drain(ctx context.Context, worker int, fold stream.Fold) error {
	for chunk := b.pop(); chunk != nil && ctx.Err() == nil; chunk = b.pop() {
		for batch := range slices.Chunk(chunk, stream.BatchSize) {
			if err := fold(worker, batch); err != nil {
				return err
			}
		}
		stream.Free(b.lease, chunk)
	}
	return ctx.Err()
}

func (b *backlog) pop() (chunk []stream.Edge) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if last := len(b.chunks) - 1; last >= 0 {
		chunk, b.chunks = b.chunks[last], b.chunks[:last]
	}
	return chunk
}
