package working

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// The simple way to repair a sketch is to add every overloaded edge and grow again.
// That ends with the moats of the whole graph, but the sketch may by then be the
// whole graph too. So the overlay has a fixed room, and the edges that the moats
// came nearest to using are the ones that stay.

// Candidates are the edges that a dual wants in the sketch. The lists are canonical.
type Candidates struct {
	// Support, if not nil, has the edges that the dual grew along. They are feasible, so all are kept.
	Support []stream.Edge
	Wanted  []stream.Edge
	// Slack is lower for an edge that is nearer to being overloaded.
	Slack func(stream.Edge) float64
	// Among the edges of earlier rounds, these tell those that count as wanted, and those that are
	// unlikely to matter again. Either may be nil.
	StillWanted, Stale func(stream.Edge) bool
}

// Refill chooses the next round's overlay, of at most room edges. First come those that keep
// the sketch feasible; then what each dual wants, the last with the largest share; then the
// edges near the forest; and then those of earlier rounds. The last dual ranks these two.
func (w *Graph) Refill(duals []Candidates, nearby []stream.Edge, room int) {
	lease := w.Manager.Lease(routine.Repair)
	defer lease.Release()
	var lists [][]stream.Edge
	take := func(edges []stream.Edge, most int, score func(stream.Edge) float64) {
		edges = graph.Minus(edges, w.Region.Edges)
		for _, earlier := range lists {
			edges = graph.Minus(edges, earlier)
		}
		if score != nil {
			edges = lowest(edges, min(most, room-graph.Count(lists)), score, lease)
		}
		lists = append(lists, edges)
	}
	if len(duals) == 0 {
		duals = []Candidates{{Slack: func(e stream.Edge) float64 { return e.Cost }}}
	}
	last, old, mostOld := duals[len(duals)-1], w.Overlay, room
	defer mem.Free(w.overlayLease, old)
	w.Overlay = nil // it is edited in place, and a lease may yet refuse
	if last.Stale != nil && w.Tuning.Uses(tuning.Trimming) {
		// On a large graph, edges from earlier rounds take more time and memory than they save.
		fresh := len(last.Support) + len(last.Wanted) + len(nearby)
		if mostOld = max(room/w.Tuning.Repair.OldShare, w.Tuning.Sketch.Least) - fresh; fresh+len(old) > room/2 {
			old = slices.DeleteFunc(old, last.Stale)
		}
	}
	if support := duals[0].Support; support != nil {
		take(support, room, nil)
	} else {
		take(w.WithoutOpenings(mem.Clone(lease, w.Best.Edges), lease), room, nil)
	}
	for i, d := range duals {
		if d.StillWanted != nil {
			d.Wanted = graph.Canonical(w.Nodes, lease, d.Wanted, slices.DeleteFunc(mem.Clone(lease, old), func(e stream.Edge) bool { return !d.StillWanted(e) }))
		}
		if len(duals) > 1 {
			take(d.Wanted, room>>(len(duals)-i), d.Slack)
		} else {
			take(d.Wanted, room, d.Slack)
		}
	}
	take(nearby, room, last.Slack)
	take(old, mostOld, last.Slack)
	edges := graph.CanonicalOn(w.Manager.Workers(), w.Nodes, w.overlayLease, lists...)
	w.Overlay, w.PeakEdges = edges, max(w.PeakEdges, len(w.Region.Edges)+len(edges))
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
