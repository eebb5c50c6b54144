// Package improve makes a feasible forest cheaper, and for a single tree raises
// the lower bound, on the part of a graph that is near the forest.
//
// The work goes in rounds. In each, a fixed number of lanes anneal a forest of
// their own, and then anneal again on just the nodes that the best forests use,
// which recombines their good parts. Budgets are counted in steps and lanes
// share nothing within a round, so the result does not depend on the clock or
// on the number of threads.
package improve

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Task is a forest to improve.
type Task struct {
	Graph *graph.Graph
	// Floors has for each node a cost that all its edges beyond Graph reach or
	// exceed. Nodes that it does not cover have none.
	Floors []float64
	Demand *demand.Demand // with charges
	Forest []stream.Edge  // feasible, and part of Graph
	Bound  float64
	Scale  tolerance.Scale
	// Ascend is set if the demand is a single tree, and is the problem itself
	// rather than a stand-in, so that a bound for it counts.
	Ascend bool

	High     bool            // search much longer
	Deadline time.Time       // if not zero: stop then, and with High not before
	Stop     <-chan struct{} // ends the search early
	Memory   int64           // bytes that the search should stay within
	Manager  *passes.Manager
	Announce func(cost, bound float64) // is told the best so far
}

// search is the state of a run.
type search struct {
	Task
	ctx      context.Context
	region   *instance
	floors   []float64
	lanes    []*lane
	best     []stream.Edge // in the region
	cost     float64
	previous []stream.Edge // the best of the round before
}

// lane is one independent line of search.
type lane struct {
	rng    *rand.Rand
	forest []stream.Edge
	spare  []stream.Edge
	hints  []bool // nodes that the lane's ascent found promising
	bound  float64
}

// Run returns a forest, in lease, and a bound, neither worse than the task's.
// It calls release as soon as it no longer needs the task's graph.
func (t Task) Run(ctx context.Context, lease *mem.Lease, release func()) ([]stream.Edge, float64, error) {
	own := t.Manager.Lease(routine.Improvement)
	defer own.Release()
	s := &search{Task: t, ctx: ctx, cost: graph.Cost(t.Forest)}
	plan := s.plan()
	if plan.lanes == 0 || s.done(s.cost) {
		return t.Forest, t.Bound, ctx.Err()
	}
	s.prepare(plan, own)
	release()
	for round, steps := 0, plan.steps; round < plan.rounds && !s.done(s.cost); round++ {
		start := time.Now()
		s.round(plan, round == 0, steps)
		steps = s.nextSteps(steps, time.Since(start))
	}
	return renamed(mem.Make[stream.Edge](lease, len(s.best)), s.best, s.region.outer), s.Bound, ctx.Err()
}

// done reports whether a search that has a forest of this cost should end.
func (s *search) done(cost float64) bool {
	select {
	case <-s.ctx.Done():
		return true
	case <-s.Stop:
		return true
	default:
		return s.Scale.Meets(cost, s.Bound) || !s.Deadline.IsZero() && time.Now().After(s.Deadline)
	}
}

// prepare cuts the region out of the graph, and sets up the lanes.
func (s *search) prepare(p plan, lease *mem.Lease) {
	scratch := s.Manager.Lease(routine.Improvement)
	defer scratch.Release()
	whole := &instance{graph: s.Graph, terminals: s.Demand.Terminals, single: s.Demand.Single, fellows: s.Demand.Fellows}
	if !whole.single {
		whole.charges = mem.Make[uint64](lease, len(whole.terminals))
		for i := range whole.charges {
			whole.charges[i] = s.Demand.Charges[i].Low
		}
	}
	marks := mem.Make[bool](scratch, s.Graph.Len())
	if s.Graph.Len() <= p.nodes && len(s.Graph.Arcs) <= p.arcs {
		for v := range marks {
			marks[v] = true
		}
	} else {
		graph.NewSearch(s.Graph.Len(), scratch).Around(s.Graph, s.Forest, p.nodes, p.arcs, func(v uint32, _ float64) { marks[v] = true })
	}
	s.region = whole.restrict(marks, lease)
	scratch.Release()
	s.floors = s.region.floors(s.Graph, s.Floors, lease)

	n := s.region.graph.Len()
	s.best, s.previous = mem.Make[stream.Edge](lease, n), mem.Make[stream.Edge](lease, n)[:0]
	for i := range p.lanes {
		s.lanes = append(s.lanes, &lane{
			rng:    rand.New(rand.NewPCG(uint64(i), 1)),
			forest: mem.Make[stream.Edge](lease, n)[:0],
			spare:  mem.Make[stream.Edge](lease, n)[:0],
			hints:  mem.Make[bool](lease, n),
		})
	}
	s.best = renamed(s.best, s.Forest, s.region.inner)
}

// round lets every lane start afresh and search on its own, and then recombine.
func (s *search) round(p plan, first bool, steps int) {
	s.eachLane(p, func(i int, l *lane) {
		if s.Ascend && i%2 == 1 {
			s.ascend(l, first && i == 1, p.ascentSteps, steps/2)
		} else {
			s.anneal(l, s.region, s.best, true, steps/2)
		}
	})
	s.eachLane(p, func(_ int, l *lane) { s.anneal(l, s.region, l.forest, false, steps) })
	for i, l := range s.lanes {
		clear(l.hints)
		mark(l.hints, s.best)
		mark(l.hints, s.previous)
		for j := range min(4, len(s.lanes)) {
			mark(l.hints, s.lanes[(i+j)%len(s.lanes)].forest)
		}
	}
	s.eachLane(p, func(_ int, l *lane) { s.annealOnHints(l, s.best, false, steps/2) })
	s.previous = append(s.previous[:0], s.best...)
}

// eachLane runs work for all lanes, and then takes over their best results.
func (s *search) eachLane(p plan, work func(i int, l *lane)) {
	if s.done(s.cost) {
		return
	}
	parallel.Each(len(s.lanes), p.threads, func(i int) { work(i, s.lanes[i]) })
	for _, l := range s.lanes {
		if cost := graph.Cost(l.forest); cost < s.cost {
			s.best, s.cost = append(s.best[:0], l.forest...), cost
		}
		s.Bound = max(s.Bound, l.bound)
	}
	s.Announce(s.cost, s.Bound)
}

// ascend runs a dual ascent, and builds a tree on the nodes that it points to.
func (s *search) ascend(l *lane, first bool, ascentSteps, steps int) {
	lease := s.Manager.Lease(routine.Improvement)
	defer lease.Release()
	// The last terminal is the virtual node if there is one, and the best root then.
	terminals := s.region.terminals
	root := terminals[len(terminals)-1]
	if !first {
		root = terminals[l.rng.IntN(len(terminals))]
	}
	ascent := dual.NewAscent(s.region.graph, terminals, root, s.floors, lease)
	ascent.Run(ascentSteps, func() bool { return s.done(s.cost) })
	l.bound = max(l.bound, ascent.Bound(s.Scale.Whole))
	clear(l.hints)
	mark(l.hints, s.best)
	ascent.MarkReached(l.hints)
	lease.Release()
	s.annealOnHints(l, s.best, true, steps)
}

// annealOnHints is anneal on just the lane's hinted nodes, which include start.
func (s *search) annealOnHints(l *lane, start []stream.Edge, afresh bool, steps int) {
	lease := s.Manager.Lease(routine.Improvement)
	defer lease.Release()
	sub := s.region.restrict(l.hints, lease)
	s.anneal(l, sub, renamed(l.forest, start, sub.inner), afresh, steps)
	l.forest = renamed(l.forest, l.forest, sub.outer)
}

// anneal sets the lane's forest to the result of annealing start, or, if afresh,
// a newly constructed forest.
func (s *search) anneal(l *lane, in *instance, start []stream.Edge, afresh bool, steps int) {
	lease := s.Manager.Lease(routine.Improvement)
	defer lease.Release()
	a := newAnnealer(in, l.rng, lease)
	if afresh && (in.single || l.rng.IntN(2) == 0) {
		if built, ok := a.construct(8*steps, l.spare, func() bool { return s.done(s.cost) }); ok {
			start = built
		}
	}
	a.load(start, lease)
	l.forest = a.anneal(steps, l.forest, func(cost float64) bool { return s.done(cost) || s.Scale.Meets(cost, l.bound) })
}
