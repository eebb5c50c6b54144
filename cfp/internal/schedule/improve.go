package schedule

import (
	"context"
	"slices"
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// improve searches the sketch for a cheaper forest and a higher bound.
func (s *solver) improve(ctx context.Context) (err error) {
	lease, graphLease := s.manager.Lease(routine.Improvement), s.manager.Lease(routine.Improvement)
	defer lease.Release()
	defer graphLease.Release()
	n, d, floors := s.problem.Nodes, s.problem.Demand, s.base.floors
	lists := [][]stream.Edge{s.base.edges, s.overlay.edges, s.problem.Openings}
	if !s.base.whole && floors == nil {
		if lists[0], floors, err = s.sketchAfterPhases(ctx, lease); err != nil || floors == nil {
			return err
		}
	}
	if !s.base.whole {
		lists = append(lists, s.best.forest) // the sketch may lack some of it
	}
	task := improve.Task{
		Floors: floors, Demand: d, Forest: s.best.forest, Bound: s.best.Bound, Scale: s.outcome.Scale, Announce: s.best.announce,
		Ascend: d.Single, High: s.options.High, Stop: s.options.Stop,
		Memory: s.plan.spare() - 40*int64(graph.Count(lists)+n), Manager: s.manager,
	}
	if s.options.TimeLimit > 0 {
		task.Deadline = time.Now().Add(s.options.TimeLimit)
	}
	if d.Charges == nil {
		// A union of inactive sets is inactive, so the components can stand in.
		task.Demand = demand.Connect(slices.Clone(d.Terminals), graph.Components(n, lease, s.best.forest).Find)
	}
	task.Graph = graph.Build(n, s.manager.Workers(), graphLease, lists...)
	s.overlay.drop()
	forest, bound, err := task.Run(ctx, lease, graphLease.Release)
	if err != nil {
		return err
	}
	s.best.offerBound(bound)
	if d.Charges == nil {
		forest = d.Prune(n, slices.Clone(forest), lease)
	}
	s.best.offerForest(forest)
	return nil
}

// sketchAfterPhases spends one more pass on something to search, since the phase
// schedule leaves only its forest. It returns nil if there is no room or no pass.
func (s *solver) sketchAfterPhases(ctx context.Context, lease *mem.Lease) (edges []stream.Edge, floors []float64, err error) {
	m, scratch, p, nodes := s.manager, s.manager.Lease(routine.Improvement), s.plan, s.base.Nodes
	defer scratch.Release()
	p.Phases = false
	size := p.sketchEdges(p.wanted())
	if size == 0 || m.PassesLeft() == 0 {
		return nil, nil, nil
	}
	k := lightestPerNode(size / nodes)
	around := &surroundings{
		inForest: mem.Make[bool](scratch, s.problem.Nodes),
		lightest: mem.Must(sketch.NewLightest(m.Names(), k, m.Workers(), scratch)),
		touching: mem.Must(sketch.NewTop(min(size-k*nodes, s.nearbyEdges()), scratch)),
	}
	floors = mem.Make[float64](lease, nodes)
	for _, e := range s.best.forest {
		around.inForest[e.U], around.inForest[e.V] = true, true
	}
	if err := passes.Apply(ctx, m, 0, around); err != nil {
		return nil, nil, err
	}
	edges = graph.Canonical(nodes, lease, mem.Must(around.lightest.Finish(k, floors, scratch)), around.touching.Edges())
	s.noteSketchSize(len(edges))
	return edges, floors, nil
}

// surroundings is the fold that keeps each node's lightest edges, and the lightest
// of all that touch a forest.
type surroundings struct {
	inForest []bool
	lightest *sketch.Lightest
	touching *sketch.Top
}

func (s *surroundings) Add(worker int, batch []stream.Edge) error {
	bar := s.touching.Bar()
	for i, e := range batch {
		if e.Cost < bar && (s.inForest[e.U] || s.inForest[e.V]) {
			s.touching.Add(batch[i:i+1], []float64{e.Cost})
		}
	}
	return s.lightest.Add(worker, batch)
}

func (s *surroundings) Merge(other *surroundings) error {
	s.touching.Merge(other.touching)
	return s.lightest.Merge(other.lightest)
}
