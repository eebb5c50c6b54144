// Package improve makes a feasible forest cheaper, on the core of a graph: the nodes
// that a dual solution says good forests use (core.go).
//
// The work goes in rounds. In each, a fixed number of lanes anneal a forest of
// their own, and then anneal again on just the nodes that the best forests use,
// which recombines their good parts. Budgets are counted in steps and lanes
// share nothing within a round, so the result does not depend on the clock or
// on the number of threads.
//
// A forest of several trees must also find which terminals should share one (regroup.go).
package improve

import (
	"math/rand/v2"
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/ascent"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/rival"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Task is a forest to improve.
type Task struct {
	Graph  *graph.Graph
	Guide  Guide // if nil, the core is a ball around the forest
	Deep   bool  // many nodes lie further from the terminals than any edge is long
	Demand *demand.Demand
	Forest []stream.Edge // feasible, pruned, and part of Graph
	Rivals *rival.Rivals // for a demand that is not Single; may be nil

	Effort
	// Enough reports whether a search that has a forest of some cost should end.
	Enough   func(cost float64) bool
	Announce func(cost float64) // is told the best so far
	Memory   int64              // bytes that the search should stay within
	Manager  *passes.Manager
	Tuning   *tuning.Tuning
}

// An Effort says how widely and how long to search.
type Effort struct {
	Width int     // nodes of the core, for each of the forest's
	Steps float64 // as a multiple of the usual for a problem of this size
	Seed  uint64

	High     bool      // many lanes, and several rounds
	Deadline time.Time // if not zero, a High search is made to last until then
}

// search is the state of a run.
type search struct {
	Task
	budget   tuning.Budget
	core     *instance
	skeleton []bool        // by node of the core; nil if it has none
	ownPaths []stream.Edge // the rivals' own, as a second forest to start from there
	lanes    []*lane
	best     []stream.Edge // in the core
	cost     float64
	previous []stream.Edge // the best of the round before
}

// lane is one independent line of search.
type lane struct {
	rng    *rand.Rand
	forest []stream.Edge
	spare  []stream.Edge
	hints  []bool // nodes that look promising
}

// Run returns a forest, in lease, that is no worse than the task's.
func (t Task) Run(lease *mem.Lease) []stream.Edge {
	if t.Demand.Single {
		return t.inRounds(t.Tuning.Search.OfTree, lease)
	}
	return t.regroup(lease)
}

// inRounds is Run for a demand with charges.
func (t Task) inRounds(budget tuning.Budget, lease *mem.Lease) []stream.Edge {
	own := t.Manager.Lease(routine.Improvement)
	defer own.Release()
	s := &search{Task: t, budget: budget, cost: t.Demand.Cost(t.Forest)}
	plan := s.plan()
	if plan.lanes == 0 || s.Enough(s.cost) {
		return t.Forest
	}
	core := s.prepare(plan, own)
	steps := s.firstSteps(core.choices)
	for round := 0; round < plan.rounds && steps > 0 && !s.Enough(s.cost); round++ {
		start := time.Now()
		s.round(plan, round == 0, steps)
		steps = s.nextSteps(steps, time.Since(start))
	}
	return core.restore(s.best, lease)
}

// prepare cuts the core out of the graph, and sets up the lanes.
func (s *search) prepare(p plan, lease *mem.Lease) *reduction {
	core := s.cutCore(p, lease)
	n := s.core.graph.Len()
	s.best, s.previous = core.translate(mem.Make[stream.Edge](lease, n)[:0], s.Forest), mem.Make[stream.Edge](lease, n)[:0]
	if p.skeleton {
		s.skeleton = mem.Make[bool](lease, n)
		for v, outer := range s.core.outer {
			s.skeleton[v] = s.Rivals.Skeleton[outer]
		}
		s.ownPaths = core.translate(mem.Make[stream.Edge](lease, n)[:0], s.Rivals.Own)
	}
	for i := range p.lanes {
		s.lanes = append(s.lanes, &lane{
			rng:    rand.New(rand.NewPCG(uint64(i), s.Seed)),
			forest: mem.Make[stream.Edge](lease, n)[:0],
			spare:  mem.Make[stream.Edge](lease, n)[:0],
			hints:  mem.Make[bool](lease, n),
		})
	}
	return core
}

// round lets every lane start afresh and search on its own, and then recombine.
func (s *search) round(p plan, first bool, steps int) {
	share := func(share float64) int { return int(share * float64(steps)) }
	s.eachLane(p, func(i int, l *lane) {
		switch {
		case s.skeleton != nil:
			start := s.best
			if i%2 == 1 && len(s.ownPaths) > 0 {
				start = s.ownPaths // its large-scale shape may be the better one, and that is hard to change
			}
			copy(l.hints, s.skeleton)
			graph.MarkEnds(l.hints, start)
			s.annealOnHints(l, start, false, share(s.budget.Start))
		case i%2 == 1 && s.core.single && s.Tuning.Uses(tuning.AscentStart):
			s.ascend(l, first && i == 1, share(s.budget.Start))
		default:
			s.anneal(l, s.core, s.best, s.core.single, share(s.budget.Start))
		}
	})
	s.eachLane(p, func(_ int, l *lane) {
		if !s.annealInParts(l, share(s.budget.Core), max(1, s.Manager.Workers()/p.threads)) {
			s.anneal(l, s.core, l.forest, false, share(s.budget.Core))
		}
	})
	for i, l := range s.lanes {
		clear(l.hints)
		graph.MarkEnds(l.hints, s.best)
		graph.MarkEnds(l.hints, s.previous)
		if s.skeleton != nil {
			graph.MarkEnds(s.skeleton, l.forest)
		}
		for j := range min(s.Tuning.Search.Recombined, len(s.lanes)) {
			graph.MarkEnds(l.hints, s.lanes[(i+j)%len(s.lanes)].forest)
		}
	}
	if s.Tuning.Uses(tuning.Recombination) {
		s.eachLane(p, func(_ int, l *lane) { s.annealOnHints(l, s.best, false, share(s.budget.Recombination)) })
	}
	s.previous = append(s.previous[:0], s.best...)
}

// eachLane runs work for all lanes, and then takes over their best results.
func (s *search) eachLane(p plan, work func(i int, l *lane)) {
	if s.Enough(s.cost) {
		return
	}
	parallel.Each(len(s.lanes), p.threads, func(i int) { work(i, s.lanes[i]) })
	for _, l := range s.lanes {
		if cost := s.core.cost(l.forest); cost < s.cost {
			s.best, s.cost = append(s.best[:0], l.forest...), cost
		}
	}
	s.Announce(s.cost)
}

// ascend runs a dual ascent on the core, and builds a tree on the nodes that its root
// reaches for free. When the ascent's bound is good, they hold a good tree.
func (s *search) ascend(l *lane, first bool, steps int) {
	lease := s.Manager.Lease(routine.Improvement)
	defer lease.Release()
	// The last terminal is the virtual node if there is one, and the best root then.
	g, terminals := s.core.graph, s.core.terminals
	root := terminals[len(terminals)-1]
	if s.core.prizes != nil {
		root = s.core.likelyRoot(s.best, l.rng)
	} else if !first {
		root = terminals[l.rng.IntN(len(terminals))]
	}
	increment := 0.0 // increments point to better trees, but would not finish on a large core
	if len(g.Arcs) < s.Tuning.Search.IncrementArcs {
		increment = s.Tuning.Ascent.Increment * (s.cost - s.core.forgone) / float64(len(terminals))
	}
	a := ascent.New(g, terminals, root, increment, &s.Tuning.Ascent, lease)
	a.Cap(s.core.prizes, lease)
	a.Run(ascent.Limits{Steps: 2*steps + 4*len(g.Arcs), Entries: ascentEntriesPerNode * g.Len(), Stop: func(float64) bool { return s.Enough(s.cost) }})
	clear(l.hints)
	graph.MarkEnds(l.hints, s.best)
	a.MarkReached(l.hints)
	lease.Release()
	s.annealOnHints(l, s.best, true, steps)
}

// annealOnHints is anneal on just the lane's hinted nodes, which include start.
func (s *search) annealOnHints(l *lane, start []stream.Edge, afresh bool, steps int) {
	lease, scratch := s.Manager.Lease(routine.Improvement), s.Manager.Lease(routine.Improvement)
	defer lease.Release()
	defer scratch.Release()
	sub := reduce(s.core.restrict(l.hints, scratch), scratch, lease)
	scratch.Release()
	s.anneal(l, sub.instance, sub.translate(l.forest[:0], start), afresh, steps)
	l.forest = append(l.forest[:0], sub.restore(l.forest, lease)...)
}

// anneal sets the lane's forest to the result of annealing start, or, if afresh,
// a newly constructed forest.
func (s *search) anneal(l *lane, in *instance, start []stream.Edge, afresh bool, steps int) {
	lease := s.Manager.Lease(routine.Improvement)
	defer lease.Release()
	a := newAnnealer(in, movesOf(s.Tuning, in, in != s.core), l.rng, lease)
	if afresh && s.Tuning.Uses(tuning.Construction) {
		if built, ok := a.construct(start, 8*steps, l.spare, func() bool { return s.Enough(s.cost) }); ok {
			start = built
		}
	}
	a.load(start)
	l.forest = a.anneal(steps, l.forest, s.Enough)
}
