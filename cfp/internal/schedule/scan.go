package schedule

import (
	"cmp"
	"context"
	"errors"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Base is what the scan keeps of a graph: the part of the sketch that no problem
// changes.
type Base struct {
	Nodes   int
	LastUse bool // no other problem follows, so the edges may be given up

	manager  *passes.Manager
	streamed int64 // edges in a pass
	// edges are all if whole is set, otherwise the lightest of each node, and nil if
	// there is no sketch. They are canonical.
	edges  []stream.Edge
	floors []float64 // by node: no edge there that edges lacks is lighter
	whole  bool
	lease  *mem.Lease // holds edges and floors
}

// Release gives up the edges.
func (b *Base) Release() {
	b.edges, b.floors = nil, nil
	b.lease.Release()
}

// Scan makes the first pass. The caller releases the base.
func Scan(ctx context.Context, m *passes.Manager, options Options) (*Base, error) {
	b := &Base{manager: m, lease: m.Lease(routine.Sketch)}
	if err := b.scan(ctx, options); err != nil {
		b.Release()
		return nil, err
	}
	return b, nil
}

func (b *Base) scan(ctx context.Context, options Options) error {
	m, names := b.manager, b.manager.Names()
	held := m.Lease(routine.Scan)
	defer held.Release()
	light := &lightEdges{options: options, names: names, workers: m.Workers(), lease: m.Lease(routine.Scan)}
	defer light.drop()

	var lists [][]stream.Edge
	err := m.Run(routine.Scan, func() (err error) {
		fits := func(edges int64) bool {
			plan := options.planFor(names, 0)
			return plan.holdsWhole(edges) || plan.waitsForNodes(edges)
		}
		lists, b.whole, err = m.Scan(ctx, held, fits, light.Add)
		return err
	})
	b.Nodes, b.streamed = names.Len(), m.Ledger().Edges
	plan := options.planFor(names, 0)
	if tight, ok := errors.AsType[*passes.MemoryError](err); ok && !plan.allowsPhases() {
		return plan.tooLittle(b.streamed, tight.AtLeast)
	}
	if err := cmp.Or(err, CheckCosts(m.Costs(), b.Nodes)); err != nil {
		return err
	}

	return m.Run(routine.Sketch, func() error {
		switch fits := plan.holdsWhole(b.streamed); {
		case b.whole && (fits || b.streamed == 0):
		case b.whole && plan.waitsForNodes(b.streamed):
			// The nodes that would have made room did not come.
			if b.whole = false; m.PassesLeft() > 0 {
				return passes.ErrNotReplayable
			}
			light.addAll(lists, held)
			lists, b.floors = light.finish(held)
		case b.whole, !fits && !plan.allowsPhases():
			return plan.tooLittle(b.streamed, false)
		case fits && m.PassesLeft() > 0:
			// The edges came before most of the nodes that make room for them.
			light.drop()
			all := &collection{edges: mem.Make[stream.Edge](held, int(b.streamed))[:0]}
			if err := passes.Apply(ctx, m, 0, all); err != nil {
				return err
			}
			lists, b.whole = [][]stream.Edge{all.edges}, true
		default:
			lists, b.floors = light.finish(held)
		}
		b.adopt(lists, held)
		return ctx.Err()
	})
}

// adopt makes the lists the base. It first renumbers the nodes, by the edges and the
// names alone: from here on nothing depends on the order in which the edges came,
// and neighbours are close together in memory.
func (b *Base) adopt(lists [][]stream.Edge, lease *mem.Lease) {
	names := b.manager.Names()
	order := graph.BreadthFirst(mem.Must(names.Sorted(lease)), lease, lists...)
	mem.Check(names.Renumber(order, lists...))
	if b.floors != nil {
		floors := mem.Make[float64](b.lease, b.Nodes)
		for v := range floors {
			floors[v] = b.floors[order[v]]
		}
		b.floors = floors
	}
	if lists != nil {
		b.edges = graph.Canonical(b.Nodes, b.lease, lists...)
	}
}
