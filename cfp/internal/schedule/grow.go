package schedule

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// grow runs the phases, prunes their forest, and keeps that if it is the best.
func (s *solver) grow(ctx context.Context, model shell.Model) (_ *record, err error) {
	r := s.newRecord(routine.Moats)
	if r.Growth, err = s.task.Grow(ctx, model, r.lease); err == nil {
		err = s.manager.Run(routine.Pruning, func() error { return s.prune(r.Growth) })
	}
	if err != nil {
		r.release()
		return nil, err
	}
	s.outcome.Phases, s.terrain = r.Growth.Phases, s.terrainOf(r.Growth)
	return r, nil
}

// sketchGraph returns the graph of the edges in memory, and of a forest, which may be nil.
func (s *solver) sketchGraph(forest []stream.Edge, lease *mem.Lease) (g *graph.Graph) {
	base, overlay := s.base.edges, s.overlay.edges
	s.noteSketchSize(len(base) + len(overlay))
	s.book(routine.Sketch, func() {
		var missing []stream.Edge
		if !s.base.whole && forest != nil {
			missing = graph.Minus(graph.Minus(s.withoutOpenings(forest, lease), base), overlay)
		}
		g = graph.Build(s.problem.Nodes, s.manager.Workers(), lease, base, overlay, missing, s.problem.Openings)
	})
	return g
}

// withoutOpenings returns the edges of a forest that are the graph's own, canonical.
func (s *solver) withoutOpenings(forest []stream.Edge, lease *mem.Lease) []stream.Edge {
	edges := slices.DeleteFunc(mem.Clone(lease, forest), func(e stream.Edge) bool { return int(max(e.U, e.V)) == s.base.Nodes })
	defer mem.Free(lease, edges)
	return graph.Canonical(s.base.Nodes, lease, edges)
}

func (s *solver) noteSketchSize(edges int) {
	s.outcome.PeakSketchEdges = max(s.outcome.PeakSketchEdges, edges)
}

// book runs work that can fail only through a lease, as a routine.
func (s *solver) book(name string, work func()) {
	mem.Check(s.manager.Run(name, func() error { work(); return nil }))
}

func (s *solver) prune(growth *shell.Growth) error {
	lease := s.manager.Lease(routine.Pruning)
	defer lease.Release()
	if growth.Stuck {
		// The moats that are still active are whole components of the graph.
		return s.blame(graph.Components(s.problem.Nodes, lease, growth.Forest))
	}
	growth.Forest = s.problem.Demand.Prune(s.problem.Nodes, growth.Forest, lease)
	s.best.offerForest(growth.Forest)
	return nil
}

func (s *solver) blame(components graph.Sets) error {
	return cmp.Or(s.problem.Blame(components), errors.New("internal error: a feasible problem was taken for infeasible"))
}
