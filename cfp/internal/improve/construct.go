package improve

import (
	"math"

	"github.com/cfpstream/cfpstream/stream"
)

// construct returns, in edges, a tree on all terminals:
// it grows by the shortest path to the nearest terminal, again and again
// (Takahashi and Matsuyama, 1980). It fails if that takes too many steps, or if
// it is told to stop. With prizes it starts within the model, and is then pruned.
func (a *annealer) construct(model []stream.Edge, steps int, edges []stream.Edge, stop func() bool) ([]stream.Edge, bool) {
	b := builder{a, edges[:0], len(a.terminals), a.steps + steps, math.Inf(1)}
	if a.search.Reset(); a.prizes != nil {
		b.thrift = a.randomThrift()
		b.add(a.likelyRoot(model, a.rng))
		if !b.grow(stop) {
			return nil, false
		}
		return a.demand().Prune(len(a.vertices), b.edges, a.lease), true
	}
	b.add(a.terminals[a.rng.IntN(len(a.terminals))])
	finished := b.grow(stop)
	return b.edges, finished
}

// A builder's tree is the nodes at which the search starts.
type builder struct {
	*annealer
	edges    []stream.Edge
	missing  int // terminals
	lastStep int
	thrift   float64 // a terminal is passed by if it is farther than so many times its prize
}

func (b *builder) holds(v uint32) bool {
	return b.search.Dist(v) == 0 && b.search.Label(v).From == none
}

func (b *builder) add(v uint32) {
	if b.search.Lower(v, 0, none, 0); b.instance.terminal[v] {
		b.missing--
	}
}

// grow reports whether it has finished.
func (b *builder) grow(stop func() bool) bool {
	g, s := b.graph, b.search
	for b.missing > 0 && !math.IsInf(s.Next(), 1) {
		v, dist := s.Pop()
		if b.steps += 8 + len(g.From(v)); b.steps > b.lastStep {
			return false
		}
		if !b.instance.terminal[v] || b.holds(v) || b.prizes != nil && dist > b.thrift*b.prize[v] {
			s.Relax(g, v)
			continue
		}
		if stop() {
			return false
		}
		for !b.holds(v) {
			label := *s.Label(v)
			b.edges = append(b.edges, stream.Edge{U: v, V: label.From, Cost: g.Arcs[label.Arc].Cost()})
			b.add(v)
			v = label.From
		}
	}
	return true
}
