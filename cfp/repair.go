package cfp

import (
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// refill chooses the next round's extra edges. The tight edges always stay, as
// they keep the sketch feasible. Then come the overloaded ones, those near the
// forest, and the others by their slack.
func (s *solver) refill(d *dual.Dual, found findings, room int) (err error) {
	lease := s.manager.Lease("repair")
	defer lease.Release()
	tight := graph.Minus(found.tight, s.base)
	overloaded := graph.Minus(graph.Minus(found.overloaded, s.base), tight)
	nearby := graph.Minus(graph.Minus(graph.Minus(found.nearby, s.base), tight), overloaded)
	old := graph.Minus(graph.Minus(graph.Minus(s.extra, tight), overloaded), nearby)

	lists := [][]stream.Edge{tight, overloaded, nearby, old}
	if graph.Count(lists) > room/2 {
		// An edge this slack is unlikely to matter again, and would slow the rounds down.
		lists[3] = slices.DeleteFunc(old, func(e stream.Edge) bool { return d.Load(e.U, e.V) < 0.9*e.Cost })
	}
	for i := 1; i < len(lists); i++ {
		if lists[i], err = leastSlack(lists[i], room-graph.Count(lists[:i]), d, lease); err != nil {
			return err
		}
	}
	extra, err := graph.Canonical(s.nodes, s.sketchLease, lists...)
	if err != nil {
		return err
	}
	stream.Free(s.sketchLease, s.extra)
	s.extra = extra
	s.result.PeakSketchEdges = max(s.result.PeakSketchEdges, len(s.base)+len(s.extra))
	return nil
}

// tightEdges returns the edges along which the moats grew, without openings.
func (s *solver) tightEdges(growth *shell.Growth, lease *stream.Lease) ([]stream.Edge, error) {
	edges := stream.Make[stream.Edge](lease, len(growth.Arrivals)+len(growth.Merges))[:0]
	defer stream.Free(lease, edges)
	if err := lease.Err(); err != nil {
		return nil, err
	}
	for _, events := range [...][]shell.Event{growth.Arrivals, growth.Merges} {
		for _, e := range events {
			if int(max(e.U, e.V)) < s.nodes {
				edges = append(edges, e.Edge)
			}
		}
	}
	return graph.Canonical(s.nodes, lease, edges)
}

// leastSlack keeps, in place, at most room of the edges.
func leastSlack(edges []stream.Edge, room int, d *dual.Dual, lease *stream.Lease) ([]stream.Edge, error) {
	if len(edges) <= room {
		return edges, nil
	}
	ranks := stream.Make[sketch.Rank](lease, len(edges))
	defer stream.Free(lease, ranks)
	for i := range ranks {
		e := edges[i]
		ranks[i] = sketch.RankOf(e.Cost-d.Load(e.U, e.V), sketch.Tie(e.U, e.V))
	}
	if err := lease.Err(); err != nil {
		return nil, err
	}
	kept, _ := sketch.KeepBest(edges, ranks, room)
	return kept, nil
}
