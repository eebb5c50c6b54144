package passes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/wire"
)

// On a cluster each rank has a manager, with its own share of the edges, names and spool.
//
//  1. Rank 0 announces an order, and a copy of the fold.
//  2. Each rank shows its edges to its copy.
//  3. It pools the results of its children into its own, and sends that to its parent.
//
// In the scan each rank numbers the nodes as it meets them. So its names go up with its
// result, and its parent keeps the table from those numbers to its own. Once rank 0 has
// renumbered the nodes, the next pass begins by sending the new numbers down those tables.

// An order tells the ranks how to make a pass.
type order struct {
	reading   reading
	renumbers bool
	pack      uint64 // the fingerprint of the source, if it is a pack
}

// meetsNames reports whether each rank numbers the nodes for itself in this pass.
func (o order) meetsNames() bool { return o.reading != replaying && o.pack == 0 }

type reading uint8

const (
	replaying reading = iota
	scanning
	scanningOnce
)

// join attaches the manager to the context's cluster, if any, before the first pass. The
// cluster's memory is leased rather than taken off the limit, so that a run plans as one process
// would.
func (m *Manager) join(ctx context.Context) error {
	g := cluster.Of(ctx)
	if g == nil {
		return nil
	}
	m.mu.Lock()
	m.ledger.Ranks, m.progress.Ranks = g.Ranks(), g.Ranks()
	m.mu.Unlock()
	if g.Ranks() > 1 {
		m.group, m.belowLease = g, m.lastingLease(routine.Ranks)
	}
	return m.lastingLease(routine.Ranks).Reserve(g.Bytes())
}

func kindOf(fold Fold) string { return fmt.Sprintf("%T", fold) }

// lead makes a pass as rank 0. A failed scan ends the run. After a later pass fails the run may
// go on, so the other ranks are halted and kept in step.
func (m *Manager) lead(ctx context.Context, phase int, how reading, fold Fold) error {
	_, rank := m.names.Renumbering()
	o := order{reading: how, renumbers: rank != nil && m.below != nil}
	if m.pack != nil {
		o.pack = m.pack.Fingerprint
	}
	return m.pass(phase, func(read onRead) error {
		var fault error
		reports, err := m.group.Lead(ctx, func(edges int) { read(edges, 0) }, func(halt func()) (own cluster.Report, err error) {
			if err := m.group.Announce(func(c *wire.Codec) {
				wire.Value(c, &o)
				m.shareFreeEnds(c)
				wire.Text(c, kindOf(fold), nil)
				fold.Copy(c)
			}); err != nil {
				return own, err
			}
			if err := m.shareNumbers(o); err != nil {
				return own, err
			}
			if own, fault = m.readShare(ctx, o, fold, read); fault != nil && how != replaying {
				return own, fault
			} else if fault != nil {
				halt()
			}
			fault = m.poolChildren(o, fold, fault)
			return own, nil
		})
		if err != nil {
			return err
		}
		if m.bookTraffic(reports); errors.Is(fault, errHalted) {
			return cmp.Or(ctx.Err(), fault)
		}
		return fault
	})
}

var errHalted = errors.New("a rank has not finished the pass")

// Serve makes the passes that rank 0 asks for, until it fails or is dismissed. ZeroFolds returns
// a zero value of each kind of fold, into which rank 0's fold can be copied.
func (m *Manager) Serve(ctx context.Context, zeroFolds func() []Fold) (err error) {
	for err = m.join(ctx); err == nil; {
		err = m.follow(ctx, zeroFolds())
	}
	return err
}

func (m *Manager) follow(ctx context.Context, zeroFolds []Fold) error {
	lease := m.Lease(routine.Pricing)
	defer lease.Release()
	var o order
	var fold Fold
	if err := m.group.Announce(func(c *wire.Codec) {
		wire.Value(c, &o)
		mem.Check(m.followPack(ctx, o.pack))
		if m.shareFreeEnds(c); m.pack != nil {
			mem.Check(hook.Of(m).NumberByName())
		}
		kind := wire.Text(c, "", new([]byte))
		i := slices.IndexFunc(zeroFolds, func(zero Fold) bool { return kindOf(zero) == kind })
		if i < 0 {
			mem.Check(fmt.Errorf("%w: no pass is called %s", wire.ErrMismatch, kind))
		}
		fold, c.Host = zeroFolds[i], wire.Host{Lease: lease, Workers: m.config.Workers, Names: m.names}
		fold.Copy(c)
	}); err != nil {
		return err
	}
	if err := m.shareNumbers(o); err != nil {
		return err
	}
	return m.group.Follow(ctx, func(ctx context.Context, read func(edges int)) (cluster.Report, error) {
		report, err := m.readShare(ctx, o, fold, func(edges int, _ float64) { read(edges) })
		if err != nil && ctx.Err() == nil {
			return report, err
		} else if err != nil {
			err = errHalted
		}
		if err = m.poolChildren(o, fold, err); err != nil && !errors.Is(err, errHalted) {
			return report, err
		}
		return report, m.group.Send(m.group.Parent(), func(c *wire.Codec) {
			if wire.Told(c, err == nil) {
				m.pool(c, o, fold, nil)
			}
		})
	})
}

// readShare shows a fold this rank's own edges.
func (m *Manager) readShare(ctx context.Context, o order, fold Fold, read onRead) (report cluster.Report, err error) {
	start := time.Now()
	err = mem.Guard(func() error {
		switch o.reading {
		case replaying:
			return m.replay(ctx, sieveOf(fold), fold.Add, read)
		case scanningOnce:
			return m.scan(ctx, fold.Add, read)
		}
		if err := m.PrepareReplay(); err != nil {
			return err
		}
		return m.scan(ctx, m.spooling(fold.Add), read)
	})
	if report.Reading, report.Skipped = time.Since(start), m.skipped; m.spool != nil {
		report.SpoolBytes = m.spool.Bytes()
	}
	return report, err
}

// poolChildren merges the results of this rank's children into fold. After an error it still
// receives their messages, but discards them. It returns the first error.
func (m *Manager) poolChildren(o order, fold Fold, fault error) error {
	children := m.group.Children()
	if o.meetsNames() {
		m.below = make([][]uint32, len(children))
	}
	for i, child := range children {
		err := m.group.Receive(child, func(c *wire.Codec) {
			if !wire.Told(c, false) || fault != nil {
				c.Skip()
				mem.Check(errHalted)
			}
			var numbers *[]uint32
			if c.Lease = m.belowLease; m.below != nil {
				numbers = &m.below[i]
			}
			m.pool(c, o, fold, numbers)
		})
		fault = cmp.Or(fault, err)
	}
	return fault
}

// pool writes this rank's result, or merges a child's. Numbers maps the child's node numbers to
// this rank's, and is nil once all ranks use the same.
func (m *Manager) pool(c *wire.Codec, o order, fold Fold, numbers *[]uint32) {
	if o.reading != replaying {
		wire.Merge(c, m.costs, m.costs.merge)
	}
	if o.meetsNames() {
		if own := wire.Names(c, m.names); c.Reads() {
			*numbers = own
		}
	}
	if numbers != nil {
		c.Numbers = *numbers
	}
	fold.Pool(c)
}

// shareNumbers has each rank take rank 0's numbers from its parent, and pass them on.
func (m *Manager) shareNumbers(o order) (err error) {
	if !o.renumbers {
		return nil
	}
	defer mem.Catch(&err)
	defer m.belowLease.Release()
	if m.group.Follows() {
		mem.Check(m.group.Receive(m.group.Parent(), m.takeNumbers))
	}
	_, rank := m.names.Renumbering()
	for i, child := range m.group.Children() {
		numbers := m.below[i]
		for v, own := range numbers {
			numbers[v] = rank[own]
		}
		mem.Check(m.group.Send(child, func(c *wire.Codec) {
			wire.Told(c, m.names.Len())
			wire.Slice(c, &numbers)
		}))
	}
	m.below = nil
	return nil
}

func (m *Manager) takeNumbers(c *wire.Codec) {
	var rank []uint32
	c.Lease = m.belowLease
	order := mem.Make[uint32](c.Lease, wire.Told(c, 0))
	wire.Slice(c, &rank)
	for node := range order {
		order[node] = math.MaxUint32
	}
	for v, node := range rank {
		order[node] = uint32(v)
	}
	mem.Check(m.names.Renumber(order))
}

func (m *Manager) bookTraffic(reports []cluster.Report) {
	slowest := slices.MaxFunc(reports, func(a, b cluster.Report) int { return cmp.Compare(a.Reading, b.Reading) })
	traffic, spooled := Traffic{SlowestRank: slowest.Rank, SlowestTime: slowest.Reading}, int64(0)
	var skipped int64
	for _, r := range reports {
		traffic.NetworkBytes, spooled, skipped = traffic.NetworkBytes+r.NetworkBytes, spooled+r.SpoolBytes, skipped+r.Skipped
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.ledger.NetworkBytes += traffic.NetworkBytes
	m.ledger.SpoolBytes, m.progress.SpoolBytes, m.progress.Traffic, m.progress.Skipped = spooled, spooled, traffic, skipped
}
