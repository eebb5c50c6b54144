package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cfp/internal/reduction"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Scan makes the first pass. The caller releases the base.
func Scan(ctx context.Context, m *passes.Manager, options Options) (*Base, error) {
	b := newBase(m, options)
	return b.unlessFailed(b.scan(ctx, options))
}

func (b *Base) unlessFailed(err error) (*Base, error) {
	if err != nil {
		b.Release()
		return nil, err
	}
	return b, nil
}

func newBase(m *passes.Manager, options Options) *Base {
	return &Base{Options: options, Manager: m, held: &held{lease: m.Lease(routine.Sketch), reductionLease: m.Lease(routine.Sketch), indexLease: m.Lease(routine.Sketch)}}
}

func (b *Base) newLightEdges() *lightEdges {
	return &lightEdges{options: b.Options, names: b.Manager.Names(), workers: b.Manager.Workers(), lease: b.lease}
}

func (b *Base) scan(ctx context.Context, options Options) error {
	m, names, light := b.Manager, b.Manager.Names(), b.newLightEdges()
	held := m.Lease(routine.Scan)
	defer held.Release()
	var lists [][]stream.Edge
	read := func() (err error) {
		lists, b.Whole, err = m.ApplyFirst(ctx, held, func(edges int64) bool {
			if plan := options.plan(names); plan.holdsWhole(edges) || plan.waitsForNodes(edges) {
				return true
			}
			// Where no spool can be made, memory is the only place for more.
			options.FewPasses = options.FewPasses || m.PrepareReplay() != nil
			return options.plan(names).holdsWhole(edges)
		}, light)
		return err
	}
	err := m.Step("scan", "the first pass numbers the nodes, and keeps edges while they fit", func() error { return m.Run(routine.Scan, read) })
	b.Nodes, b.Edges = names.Len(), m.Ledger().Edges
	plan := options.plan(names)
	if err := cmp.Or(err, CheckCosts(m.Costs(), b.Nodes)); err != nil {
		return err
	}
	return b.keep(ctx, plan, func() error {
		switch fits := plan.holdsWhole(b.Edges); {
		case b.Whole && fits || b.Edges == 0:
			b.Whole = true
		case b.Whole && plan.waitsForNodes(b.Edges):
			// The nodes that would have made room did not come.
			if b.Whole = false; m.PassesLeft() > 0 {
				return passes.ErrNotReplayable
			}
			light.addAll(lists, held)
		case b.Whole:
			return plan.TooLittle()
		case fits && m.PassesLeft() == 0 && m.Ledger().Ranks > 1:
			return fmt.Errorf("%w: several ranks need a second to collect a graph this small", passes.ErrPassLimit)
		case fits && m.PassesLeft() > 0:
			// The edges came before most of the nodes that make room for them, or lie on several ranks.
			light.drop()
			return b.collectAll(held, func(all *collection) error { return m.Apply(ctx, 0, all) })
		}
		if b.Whole {
			b.adoptAll(lists, held)
			return nil
		}
		if light.finish() == nil && plan.allowsLightest() && m.PassesLeft() > 1 {
			// The source had their room, as a decoder with a large window does. One pass is better than the phase schedule.
			b.lease, b.listsRenumbered = m.Lease(routine.Sketch), true // a lease remembers its refusal
			light = b.newLightEdges()
			mem.Check(cmp.Or(hook.Of(m).NumberByName(), m.Apply(ctx, 0, light)))
		}
		return b.adoptLightest(light, plan)
	})
}

// keep is the step in which adopt fills the base, as a plan allows.
func (b *Base) keep(ctx context.Context, plan Plan, adopt func() error) error {
	if plan.WholeOnly && !plan.holdsWhole(b.Edges) && b.Edges > 0 {
		return plan.TooLittle()
	}
	return cmp.Or(b.Manager.Step("keep", plan.explain(b.Edges), func() error { return b.Manager.Run(routine.Sketch, adopt) }), ctx.Err())
}

// collectAll makes the base whole, from the edges that read gives to a fold.
func (b *Base) collectAll(lease *mem.Lease, read func(*collection) error) error {
	all := &collection{edges: mem.Make[stream.Edge](lease, int(b.Edges))[:0]}
	if err := cmp.Or(read(all), CheckCosts(b.Manager.Costs(), b.Nodes)); err != nil {
		return err
	}
	mem.Check(hook.Of(b.Manager.Names()).CloseGaps(all.edges))
	b.Whole = true
	b.adoptAll([][]stream.Edge{all.edges}, lease)
	return nil
}

// adoptLightest makes the lightest edges the base, if they have been kept. The nodes are
// renumbered by name, and it is left to each region to put neighbours together.
func (b *Base) adoptLightest(light *lightEdges, plan Plan) error {
	if b.lightest = light.finish(); b.lightest == nil && !plan.allowsPhases() {
		return plan.TooLittle()
	}
	return hook.Of(b.Manager).NumberByName()
}

// explain says what is kept of a graph of so many edges, and why.
func (p Plan) explain(edges int64) string {
	count, most := humanize.Comma(edges), humanize.Comma(p.mostWhole())
	switch {
	case p.Phases:
		return "the phase schedule keeps no edges"
	case p.holdsWhole(edges):
		return fmt.Sprintf("the graph is kept whole, as its %s edges are within the limit of %s", count, most)
	case !p.allowsLightest():
		return fmt.Sprintf("memory has no room for the %s edges, nor for each node's lightest", count)
	case edges <= p.mostWhole():
		return fmt.Sprintf("each node keeps only its lightest edges, up to %d, as memory has no room for all %s", p.listed(), count)
	}
	return fmt.Sprintf("each node keeps only its lightest edges, up to %d, as all %s are over the limit of %s for a whole graph", p.listed(), count, most)
}

// IsShortage reports whether an error is for lack of memory.
func IsShortage(err error) bool { return errors.As(err, new(*passes.MemoryError)) }

// ZeroFolds returns a zero value of each of the package's folds, for other ranks to read copies into.
func ZeroFolds() []passes.Fold { return []passes.Fold{new(lightEdges), new(collection)} }

// adoptAll makes the lists the base. It first renumbers the nodes, by the edges and the
// names alone: from here on nothing depends on the order in which the edges came.
func (b *Base) adoptAll(lists [][]stream.Edge, lease *mem.Lease) {
	names, workers := b.Manager.Names(), b.Manager.Workers()
	sorted := mem.Must(names.Sorted(lease))
	order, junctions := reduction.Order(sorted, !b.Options.WholeOnly, b.Options.Tuning, workers, lease, lists...)
	mem.Free(lease, sorted)
	mem.Check(names.Renumber(order))
	mem.Free(lease, order)
	_, rank := names.Renumbering()
	parallel.Each(len(lists), workers, func(i int) {
		for j, e := range lists[i] {
			lists[i][j].U, lists[i][j].V = rank[e.U], rank[e.V]
		}
	})
	mem.Check(hook.Of(names).Settle()) // as no pass follows
	if junctions < b.Nodes {
		var edges []stream.Edge
		b.reduction, edges = reduction.New(b.Nodes, junctions, lists, lease, b.reductionLease)
		lists = [][]stream.Edge{edges}
	}
	b.graph = graph.Simple(junctions, workers, b.lease, lists...)
}

// CheckCosts refuses a graph without edges, and costs whose sums could overflow
// or whose halves could be rounded.
func CheckCosts(costs passes.Costs, nodes int) error {
	switch {
	case nodes == 0:
		return stream.InputErrorf("the input has no edges")
	case math.IsInf(costs.Greatest*8*float64(nodes+1), 1):
		return stream.InputErrorf("a cost of %g is too large: sums over %d nodes could overflow; scale the costs down", costs.Greatest, nodes)
	case costs.LeastPositive > 0 && costs.LeastPositive < 1e-305:
		return stream.InputErrorf("a cost of %g is too small to compute with; make it 0, or scale the costs up", costs.LeastPositive)
	}
	return nil
}

// IncludePrizes extends costs to cover the prizes that are finite, and returns the highest.
func IncludePrizes(costs *passes.Costs, prizes []float64) (highest float64) {
	for _, prize := range prizes {
		if !math.IsInf(prize, 1) {
			costs.Include([]stream.Edge{{Cost: prize}})
			highest = max(highest, prize)
		}
	}
	return highest
}

// ScaleOf returns the scale on which sums of the costs compare.
func ScaleOf(costs passes.Costs) tolerance.Scale {
	return tolerance.Scale{Whole: !costs.Fractional, Least: costs.LeastPositive}
}
