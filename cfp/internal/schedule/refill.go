package schedule

import (
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// The simple way to repair a sketch is to add every overloaded edge and grow again.
// That ends with the moats of the whole graph, but the sketch may by then be the
// whole graph too. So the overlay has a fixed room, and the edges that the moats
// came nearest to using are the ones that stay.

// refill chooses the next round's overlay. The tight edges always stay, as they
// keep the sketch feasible. Then come the overloaded ones, those near the forest,
// and the others by their slack.
func (s *solver) refill(d *dual.Dual, found findings, room int) {
	lease, base := s.manager.Lease(routine.Repair), s.base.edges
	defer lease.Release()
	tight := graph.Minus(found.tight, base)
	overloaded := graph.Minus(graph.Minus(found.overloaded, base), tight)
	nearby := graph.Minus(graph.Minus(graph.Minus(found.nearby, base), tight), overloaded)
	old := graph.Minus(graph.Minus(graph.Minus(s.overlay.edges, tight), overloaded), nearby)

	lists := [][]stream.Edge{tight, overloaded, nearby, old}
	if graph.Count(lists) > room/2 {
		// An edge this slack is unlikely to matter again, and would slow the rounds down.
		lists[3] = slices.DeleteFunc(old, func(e stream.Edge) bool { return d.Load(e.U, e.V) < 0.9*e.Cost })
	}
	for i := 1; i < len(lists); i++ {
		lists[i] = leastSlack(lists[i], room-graph.Count(lists[:i]), d, lease)
	}
	edges := graph.Canonical(s.base.Nodes, s.overlay.lease, lists...)
	mem.Free(s.overlay.lease, s.overlay.edges)
	s.overlay.edges = edges
	s.noteSketchSize(len(base) + len(edges))
}

// tightEdges returns the edges along which the moats grew, without openings.
func (s *solver) tightEdges(growth *shell.Growth, lease *mem.Lease) []stream.Edge {
	edges := mem.Make[stream.Edge](lease, len(growth.Arrivals)+len(growth.Merges))[:0]
	defer mem.Free(lease, edges)
	for _, events := range [...][]shell.Event{growth.Arrivals, growth.Merges} {
		for _, e := range events {
			if int(max(e.U, e.V)) < s.base.Nodes {
				edges = append(edges, e.Edge)
			}
		}
	}
	return graph.Canonical(s.base.Nodes, lease, edges)
}

// leastSlack keeps, in place, at most room of the edges.
func leastSlack(edges []stream.Edge, room int, d *dual.Dual, lease *mem.Lease) []stream.Edge {
	if len(edges) <= room {
		return edges
	}
	ranks := mem.Make[sketch.Rank](lease, len(edges))
	defer mem.Free(lease, ranks)
	for i, e := range edges {
		ranks[i] = sketch.RankOf(e.Cost-d.Load(e.U, e.V), sketch.Tie(e.U, e.V))
	}
	kept, _ := sketch.KeepBest(edges, ranks, room)
	return kept
}
