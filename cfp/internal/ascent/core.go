package ascent

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Around visits nodes by their distance from a forest, its own first, for as long as
// visit says so. Good trees lie among the first, because of how it counts an arc:
//
//   - for little more than what the potentials leave of it, which may be nil for none;
//   - and shared among the terminals that its head could serve, so that a hub comes
//     early even if it is no nearer to any of them than their other neighbours.
func (p *Potentials) Around(g *graph.Graph, forest []stream.Edge, terminals []uint32, lease *mem.Lease, visit func(v uint32, distance float64) bool) {
	const discount = 0.9 // below 1, so that among arcs with nothing left the short ones come first
	s, served := graph.NewSearch(g.Len(), lease), countServed(g, terminals, lease)
	for _, e := range forest {
		s.Lower(e.U, 0, graph.None, 0)
		s.Lower(e.V, 0, graph.None, 0)
	}
	for !math.IsInf(s.Next(), 1) {
		u, distance := s.Pop()
		if !visit(u, distance) {
			return
		}
		for _, arc := range g.From(u) {
			if s.Settled(arc.To) {
				continue
			}
			left := arc.Cost()
			if p != nil && p.Total(arc.To) > 0 {
				_, load := p.Loads(u, arc.To)
				left -= float64(discount * min(load, left))
			}
			if next := distance + left/float64(max(1, served[arc.To])); next < s.Dist(arc.To) {
				s.Lower(arc.To, next, u, 0)
			}
		}
	}
}

// countServed returns for each node how many terminals have an edge to it that is
// about as light as any of theirs.
func countServed(g *graph.Graph, terminals []uint32, lease *mem.Lease) []uint8 {
	counts := mem.Make[uint8](lease, g.Len())
	for _, t := range terminals {
		lightest := math.Inf(1)
		for _, arc := range g.From(t) {
			lightest = min(lightest, arc.Cost())
		}
		for _, arc := range g.From(t) {
			if arc.Cost() <= 1.25*lightest && counts[arc.To] < math.MaxUint8 {
				counts[arc.To]++
			}
		}
	}
	return counts
}

// MarkReached marks the nodes that the root reaches by arcs with nothing left. The
// graph is one of [graph.Graph.Subgraph].
func (a *Ascent) MarkReached(marks []bool) {
	g, s := a.graph, &a.set
	s.reset()
	s.join(a.root, 0)
	for i := 0; i < len(s.open); i++ {
		u := s.open[i].node
		marks[u] = true
		for _, arc := range g.From(u) {
			if !s.holds(arc.To) && a.isSpent(u, arc) {
				s.join(arc.To, 0)
			}
		}
	}
}

// isSpent reports whether nothing is left of an arc that leaves u.
func (a *Ascent) isSpent(u uint32, arc graph.Arc) bool {
	reverse, _ := slices.BinarySearchFunc(a.graph.From(arc.To), graph.NewArc(u, arc.Cost()), graph.CompareArcs)
	return a.spent[int(a.graph.First[arc.To])+reverse] == arc.Cost()
}
