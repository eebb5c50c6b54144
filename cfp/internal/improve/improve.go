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
	"cmp"
	"context"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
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

// Routine is the name under which the work is booked.
const Routine = "improvement"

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
func (t Task) Run(ctx context.Context, lease *stream.Lease, release func()) ([]stream.Edge, float64, error) {
	own := t.Manager.Lease(Routine)
	defer own.Release()
	s := &search{Task: t, ctx: ctx, cost: graph.Cost(t.Forest)}
	plan := s.plan()
	if plan.lanes == 0 || s.done(s.cost) {
		return t.Forest, t.Bound, ctx.Err()
	}
	if err := s.prepare(plan, own); err != nil {
		return nil, 0, err
	}
	release()
	for round, steps := 0, plan.steps; round < plan.rounds && !s.done(s.cost); round++ {
		start := time.Now()
		if err := s.round(plan, round == 0, steps); err != nil {
			return nil, 0, err
		}
		steps = s.nextSteps(steps, time.Since(start))
	}
	forest := stream.Make[stream.Edge](lease, len(s.best))
	if err := cmp.Or(ctx.Err(), lease.Err()); err != nil {
		return nil, 0, err
	}
	return renamed(forest, s.best, s.region.outer), s.Bound, nil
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
func (s *search) prepare(p plan, lease *stream.Lease) (err error) {
	scratch := s.Manager.Lease(Routine)
	defer scratch.Release()
	whole := &instance{graph: s.Graph, terminals: s.Demand.Terminals, single: s.Demand.Single, fellows: s.Demand.Fellows}
	if !whole.single {
		whole.charges = stream.Make[uint64](lease, len(whole.terminals))
		for i := range whole.charges {
			whole.charges[i] = s.Demand.Charges[i].Low
		}
	}
	marks := stream.Make[bool](scratch, s.Graph.Len())
	if s.Graph.Len() <= p.nodes && len(s.Graph.Arcs) <= p.arcs {
		for v := range marks {
			marks[v] = true
		}
	} else if near := graph.NewSearch(s.Graph.Len(), scratch); scratch.Err() == nil {
		near.Around(s.Graph, s.Forest, p.nodes, p.arcs, func(v uint32, _ float64) { marks[v] = true })
	}
	if err := cmp.Or(scratch.Err(), lease.Err()); err != nil {
		return err
	}
	if s.region, err = whole.restrict(marks, lease); err != nil {
		return err
	}
	scratch.Release()
	if s.floors, err = s.region.floors(s.Graph, s.Floors, lease); err != nil {
		return err
	}

	n := s.region.graph.Len()
	s.best, s.previous = stream.Make[stream.Edge](lease, n), stream.Make[stream.Edge](lease, n)[:0]
	for i := range p.lanes {
		s.lanes = append(s.lanes, &lane{
			rng:    rand.New(rand.NewPCG(uint64(i), 1)),
			forest: stream.Make[stream.Edge](lease, n)[:0],
			spare:  stream.Make[stream.Edge](lease, n)[:0],
			hints:  stream.Make[bool](lease, n),
		})
	}
	if err := lease.Err(); err != nil {
		return err
	}
	s.best = renamed(s.best, s.Forest, s.region.inner)
	return nil
}

// round lets every lane start afresh and search on its own, and then recombine.
func (s *search) round(p plan, first bool, steps int) error {
	err := s.eachLane(p, func(i int, l *lane) error {
		if s.Ascend && i%2 == 1 {
			return s.ascend(l, first && i == 1, p.ascentSteps, steps/2)
		}
		return s.anneal(l, s.region, s.best, true, steps/2)
	})
	if err != nil {
		return err
	}
	err = s.eachLane(p, func(_ int, l *lane) error { return s.anneal(l, s.region, l.forest, false, steps) })
	if err != nil {
		return err
	}
	for i, l := range s.lanes {
		clear(l.hints)
		mark(l.hints, s.best)
		mark(l.hints, s.previous)
		for j := range min(4, len(s.lanes)) {
			mark(l.hints, s.lanes[(i+j)%len(s.lanes)].forest)
		}
	}
	err = s.eachLane(p, func(_ int, l *lane) error { return s.annealOnHints(l, s.best, false, steps/2) })
	s.previous = append(s.previous[:0], s.best...)
	return err
}

// eachLane runs work for all lanes, and then takes over their best results.
func (s *search) eachLane(p plan, work func(i int, l *lane) error) error {
	if s.done(s.cost) {
		return nil
	}
	var group errgroup.Group
	group.SetLimit(p.threads)
	for i, l := range s.lanes {
		group.Go(func() error { return work(i, l) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for _, l := range s.lanes {
		if cost := graph.Cost(l.forest); cost < s.cost {
			s.best, s.cost = append(s.best[:0], l.forest...), cost
		}
		s.Bound = max(s.Bound, l.bound)
	}
	s.Announce(s.cost, s.Bound)
	return nil
}

// ascend runs a dual ascent, and builds a tree on the nodes that it points to.
func (s *search) ascend(l *lane, first bool, ascentSteps, steps int) error {
	lease := s.Manager.Lease(Routine)
	defer lease.Release()
	// The last terminal is the virtual node if there is one, and the best root then.
	terminals := s.region.terminals
	root := terminals[len(terminals)-1]
	if !first {
		root = terminals[l.rng.IntN(len(terminals))]
	}
	ascent, err := dual.NewAscent(s.region.graph, terminals, root, s.floors, lease)
	if err != nil {
		return err
	}
	ascent.Run(ascentSteps, func() bool { return s.done(s.cost) })
	l.bound = max(l.bound, ascent.Bound(s.Scale.Whole))
	clear(l.hints)
	mark(l.hints, s.best)
	ascent.MarkReached(l.hints)
	lease.Release()
	return s.annealOnHints(l, s.best, true, steps)
}

// annealOnHints is anneal on just the lane's hinted nodes, which include start.
func (s *search) annealOnHints(l *lane, start []stream.Edge, afresh bool, steps int) error {
	lease := s.Manager.Lease(Routine)
	defer lease.Release()
	sub, err := s.region.restrict(l.hints, lease)
	if err != nil {
		return err
	}
	if err := s.anneal(l, sub, renamed(l.forest, start, sub.inner), afresh, steps); err != nil {
		return err
	}
	l.forest = renamed(l.forest, l.forest, sub.outer)
	return nil
}

// anneal sets the lane's forest to the result of annealing start, or, if afresh,
// a newly constructed forest.
func (s *search) anneal(l *lane, in *instance, start []stream.Edge, afresh bool, steps int) error {
	lease := s.Manager.Lease(Routine)
	defer lease.Release()
	a, err := newAnnealer(in, l.rng, lease)
	if err != nil {
		return err
	}
	if afresh && (in.single || l.rng.IntN(2) == 0) {
		if built, ok := a.construct(8*steps, l.spare, func() bool { return s.done(s.cost) }); ok {
			start = built
		}
	}
	if err := a.load(start, lease); err != nil {
		return err
	}
	l.forest = a.anneal(steps, l.forest, func(cost float64) bool { return s.done(cost) || s.Scale.Meets(cost, l.bound) })
	return nil
}
