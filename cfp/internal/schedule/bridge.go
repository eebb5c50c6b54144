package schedule

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// bridge makes the sketch feasible, or finds that the graph is not. If the lightest
// edges leave the demand unmet, one pass of streaming Kruskal finds the lightest
// edges between their components.
func (s *solver) bridge(ctx context.Context) error {
	lease, openings, nodes := s.manager.Lease(routine.MST), s.problem.Openings, s.base.Nodes
	defer lease.Release()
	sets := graph.Components(s.problem.Nodes, lease, s.base.edges, openings)
	if s.problem.Demand.Unmet(sets, lease) == graph.None {
		return nil
	}
	parts := mem.Make[uint32](lease, nodes)
	for v := range parts {
		// The virtual node's part goes by the first facility instead.
		if parts[v] = sets.Find(uint32(v)); len(openings) > 0 && parts[v] == sets.Find(uint32(nodes)) {
			parts[v] = openings[0].U
		}
	}
	tree := sketch.NewForest(s.manager.Names(), parts, lease)
	if err := passes.Apply(ctx, s.manager, 0, tree); err != nil {
		return err
	}
	bridges := edgesOf(tree, lease)
	for _, e := range bridges {
		sets.Union(e.U, e.V)
	}
	if s.problem.Demand.Unmet(sets, lease) != graph.None {
		return s.blame(sets)
	}
	s.overlay.edges = graph.Canonical(nodes, s.overlay.lease, bridges)
	return nil
}

func edgesOf(tree *sketch.Forest, lease *mem.Lease) []stream.Edge {
	links := mem.Must(tree.Links())
	edges := mem.Make[stream.Edge](lease, len(links))
	for i := range edges {
		edges[i] = links[i].Edge
	}
	return edges
}
