package cfp

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// improve searches the sketch for a cheaper forest and a higher bound. Short of
// memory it leaves both as they are.
func (s *solver) improve(ctx context.Context) error {
	lease, graphLease := s.manager.Lease(improve.Routine), s.manager.Lease(improve.Routine)
	defer lease.Release()
	defer graphLease.Release()
	err := s.tryToImprove(ctx, lease, graphLease)
	if _, tight := errors.AsType[*passes.MemoryError](err); tight {
		return nil
	}
	return err
}

func (s *solver) tryToImprove(ctx context.Context, lease, graphLease *stream.Lease) (err error) {
	n, lists := s.task.Nodes, [][]stream.Edge{s.base, s.extra, s.openings}
	plan, floors := s.options.planFor(s.manager.Names(), len(s.demand.Terminals)), s.floors
	if !s.whole && floors == nil {
		if lists[0], floors, err = s.sketchAfterPhases(ctx, plan, lease); err != nil || floors == nil {
			return err
		}
	}
	if !s.whole {
		lists = append(lists, s.forest) // the sketch may lack some of it
	}
	task := improve.Task{
		Floors: floors, Demand: s.demand, Forest: s.forest, Bound: s.bound, Scale: s.scale, Announce: s.announce,
		Ascend: s.demand.Single,
		High:   s.options.Effort == EffortHigh, Stop: s.options.StopImproving,
		Memory: plan.spare() - 40*int64(graph.Count(lists)+n), Manager: s.manager,
	}
	if s.options.TimeLimit > 0 {
		task.Deadline = time.Now().Add(s.options.TimeLimit)
	}
	if s.demand.Charges == nil {
		// A union of inactive sets is inactive, so the components can stand in.
		parts, err := graph.Components(n, lease, s.forest)
		if err != nil {
			return err
		}
		task.Demand = demand.Connect(slices.Clone(s.demand.Terminals), parts.Find)
	}
	if task.Graph, err = graph.Build(n, s.manager.Workers(), graphLease, lists...); err != nil {
		return err
	}
	s.sketchLease.Release()
	forest, bound, err := task.Run(ctx, lease, graphLease.Release)
	if err != nil {
		return err
	}
	s.bound = max(s.bound, bound)
	if s.demand.Charges == nil {
		if forest, err = s.demand.Prune(n, slices.Clone(forest), lease); err != nil {
			return err
		}
	}
	return s.offer(forest)
}

// sketchAfterPhases spends one more pass on something to search, since the phase
// schedule leaves only its forest: each node's lightest edges, and the lightest
// of all that touch the forest. It returns nil if there is no room or no pass.
func (s *solver) sketchAfterPhases(ctx context.Context, p plan, lease *stream.Lease) (edges []stream.Edge, floors []float64, err error) {
	m, scratch := s.manager, s.manager.Lease(improve.Routine)
	defer scratch.Release()
	p.Schedule = ScheduleShared
	size := p.sketchEdges(p.wanted())
	if size == 0 || m.PassesLeft() == 0 {
		return nil, nil, nil
	}
	k := lightestPerNode(size / s.nodes)
	// Each of these fails only through its lease.
	lightest, _ := sketch.NewLightest(m.Names(), k, m.Workers(), scratch)
	touching, _ := sketch.NewTop(min(size-k*s.nodes, s.nearbyEdges()), scratch)
	inForest, floors := stream.Make[bool](scratch, s.task.Nodes), stream.Make[float64](lease, s.nodes)
	if err := cmp.Or(scratch.Err(), lease.Err()); err != nil {
		return nil, nil, err
	}
	for _, e := range s.forest {
		inForest[e.U], inForest[e.V] = true, true
	}
	err = m.Pass(ctx, 0, stream.All(), func(worker int, batch []stream.Edge) error {
		bar := touching.Bar()
		for i, e := range batch {
			if e.Cost < bar && (inForest[e.U] || inForest[e.V]) {
				touching.Add(batch[i:i+1], []float64{e.Cost})
			}
		}
		return lightest.Add(worker, batch)
	})
	if err == nil {
		edges, err = lightest.Finish(k, floors, scratch)
	}
	if err == nil {
		edges, err = graph.Canonical(s.nodes, lease, edges, touching.Edges())
	}
	s.result.PeakSketchEdges = max(s.result.PeakSketchEdges, len(edges))
	return edges, floors, err
}
