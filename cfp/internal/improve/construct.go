package improve

import (
	"math"

	"github.com/cfpstream/cfpstream/stream"
)

// construct returns, in edges, a forest that connects all terminals that can be:
// it grows a tree by the shortest path to the nearest terminal, again and again
// (Takahashi and Matsuyama, 1980). It fails if that takes too many steps, or if
// it is told to stop.
func (a *annealer) construct(steps int, edges []stream.Edge, stop func() bool) ([]stream.Edge, bool) {
	g, s := a.graph, a.search
	s.Reset()
	inTree := func(v uint32) bool { return s.Dist(v) == 0 && s.Label(v).From == none }
	edges, steps = edges[:0], a.steps+steps
	first, missing := a.rng.IntN(len(a.terminals)), len(a.terminals)
	for i := range a.terminals {
		root := a.terminals[(first+i)%len(a.terminals)]
		if inTree(root) {
			continue
		}
		s.Lower(root, 0, none, 0)
		for missing--; missing > 0 && !math.IsInf(s.Next(), 1); {
			v, _ := s.Pop()
			if a.steps += 8 + len(g.From(v)); a.steps > steps {
				return edges, false
			}
			if !a.terminal[v] || inTree(v) {
				s.Relax(g, v)
				continue
			}
			if stop() {
				return edges, false
			}
			for !inTree(v) {
				label := *s.Label(v)
				edges = append(edges, stream.Edge{U: v, V: label.From, Cost: g.Arcs[label.Arc].Cost()})
				if a.terminal[v] {
					missing--
				}
				s.Lower(v, 0, none, 0)
				v = label.From
			}
		}
	}
	return edges, true
}
