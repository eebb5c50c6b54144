package schedule

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/ascent"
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

// A claim is edges that want to be in the overlay.
type claim struct {
	edges []stream.Edge // canonical
	most  int
	// score chooses, lowest first, if not all fit. It is nil for the edges that keep the
	// sketch feasible, which come first and always do.
	score func(stream.Edge) float64
}

// refill chooses the next round's overlay, by giving each claim in turn what room is
// left. Moats have a say until potentials prove more than they could.
func (s *solver) refill(p pricing, found findings, room int) {
	lease := s.manager.Lease(routine.Repair)
	defer lease.Release()
	var claims []claim
	old := s.overlay.edges
	slack := func(e stream.Edge) float64 { return e.Cost - p.moats.Load(e.U, e.V) }
	switch {
	case s.guide != nil:
		strained := graph.Canonical(s.problem.Nodes, lease, found.strained,
			slices.DeleteFunc(mem.Clone(lease, old), func(e stream.Edge) bool { return s.ease(e) > 1/ascent.LeastStrain }))
		if p.moats == nil || s.certified() && s.best.Bound >= p.moats.Value {
			claims = []claim{{edges: s.withoutOpenings(s.best.forest, lease)}, {strained, room, s.ease}}
			if len(found.overloaded) <= room/8 {
				// So few cost nothing, and the next ascent will want most of them.
				claims = append(claims, claim{found.overloaded, room, s.ease})
			}
		} else {
			claims = []claim{{edges: found.tight}, {found.overloaded, room / 4, slack}, {strained, room / 2, s.ease}}
		}
		claims = append(claims, claim{found.nearby, room, s.ease}, claim{old, room, s.ease})
	case p.moats != nil:
		// On a large graph, edges from earlier rounds take more time and memory than they save.
		fresh := len(found.tight) + len(found.overloaded) + len(found.nearby)
		if fresh+len(old) > room/2 {
			// An edge this slack is unlikely to matter again, and would slow the rounds down.
			old = slices.DeleteFunc(old, func(e stream.Edge) bool { return slack(e) > 0.1*e.Cost })
		}
		claims = []claim{{edges: found.tight}, {found.overloaded, room, slack}, {found.nearby, room, slack}, {old, max(room/3, defaultSketchFloor) - fresh, slack}}
	default:
		cost := func(e stream.Edge) float64 { return e.Cost }
		claims = []claim{{edges: s.withoutOpenings(s.best.forest, lease)}, {found.nearby, room, cost}, {old, room, cost}}
	}

	var lists [][]stream.Edge
	for _, c := range claims {
		edges := graph.Minus(c.edges, s.region.Edges)
		for _, earlier := range lists {
			edges = graph.Minus(edges, earlier)
		}
		if c.score != nil {
			edges = lowest(edges, min(c.most, room-graph.Count(lists)), c.score, lease)
		}
		lists = append(lists, edges)
	}
	edges := graph.CanonicalOn(s.manager.Workers(), s.problem.Nodes, s.overlay.lease, lists...)
	mem.Free(s.overlay.lease, s.overlay.edges)
	s.overlay.edges = edges
	s.noteSketchSize(len(s.region.Edges) + len(edges))
}

// ease returns how little the guide's potentials strain an edge.
func (s *solver) ease(e stream.Edge) float64 {
	intoU, intoV := s.guide.Potentials.Loads(e.U, e.V)
	return ease(e, max(intoU, intoV, math.SmallestNonzeroFloat64))
}

// tightEdges returns the edges along which the moats grew, without openings.
func (s *solver) tightEdges(growth *shell.Growth, lease *mem.Lease) []stream.Edge {
	edges := mem.Make[stream.Edge](lease, len(growth.Arrivals)+len(growth.Merges))[:0]
	defer mem.Free(lease, edges)
	for _, events := range [...][]shell.Event{growth.Arrivals, growth.Merges} {
		for _, e := range events {
			if !s.isOpening(e.Edge) {
				edges = append(edges, e.Edge)
			}
		}
	}
	return graph.Canonical(s.problem.Nodes, lease, edges)
}

// lowest keeps, in place and in order, at most room of the edges.
func lowest(edges []stream.Edge, room int, score func(stream.Edge) float64, lease *mem.Lease) []stream.Edge {
	if len(edges) <= room || room <= 0 {
		return edges[:min(len(edges), max(room, 0))]
	}
	ranks := mem.Make[sketch.Rank](lease, len(edges))
	defer mem.Free(lease, ranks)
	for i, e := range edges {
		ranks[i] = sketch.RankOf(score(e), sketch.Tie(e.U, e.V))
	}
	kept, _ := sketch.KeepBest(edges, ranks, room)
	return kept
}
