package ascent

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
)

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
