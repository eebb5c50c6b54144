package graph

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/stream"
)

// Simple returns the graph that [Build] makes of the [Canonical] edges, without making those.
func Simple(n, workers int, lease *mem.Lease, lists ...[]stream.Edge) *Graph {
	g := Build(n, workers, lease, lists...)
	var repeats atomic.Bool
	parallel.Ranges(n, workers, func(from, to int) {
		for u := uint32(from); u < uint32(to); u++ {
			// A loop is two arcs, and so a repeat too.
			if sortByHead(g.From(u)) && !repeats.Load() {
				repeats.Store(true)
			}
		}
	})
	if repeats.Load() {
		g.dropRepeats(lease)
	}
	return g
}

// sortByHead reports whether some arcs have the same.
func sortByHead(arcs []Arc) (repeats bool) {
	if len(arcs) > 24 {
		slices.SortFunc(arcs, func(a, b Arc) int { return cmp.Compare(a.To, b.To) })
	}
	for i := 1; i < len(arcs); i++ {
		j := i
		for ; j > 0 && arcs[j].To < arcs[j-1].To; j-- {
			arcs[j], arcs[j-1] = arcs[j-1], arcs[j]
		}
		repeats = repeats || j > 0 && arcs[j].To == arcs[j-1].To
	}
	return repeats
}

// dropRepeats keeps no loop, and of parallel arcs, which are adjacent, only the cheapest.
func (g *Graph) dropRepeats(lease *mem.Lease) {
	kept := g.Arcs[:0]
	for u := range uint32(g.Len()) {
		arcs, previous := g.From(u), uint32(None)
		g.First[u] = uint32(len(kept))
		for _, a := range arcs {
			switch {
			case a.To == u:
			case a.To != previous:
				kept, previous = append(kept, a), a.To
			case a.Cost() < kept[len(kept)-1].Cost():
				kept[len(kept)-1] = a
			}
		}
	}
	g.First[g.Len()] = uint32(len(kept))
	g.Arcs = shrink(kept, lease)
}

// WithHub returns a copy of the graph with one more node, the V of the edges, whose arcs
// come last at each U. No two of the edges have the same.
func (g *Graph) WithHub(edges []stream.Edge, lease *mem.Lease) *Graph {
	n := g.Len()
	with := &Graph{mem.Make[uint32](lease, n+2), mem.Make[Arc](lease, len(g.Arcs)+2*len(edges))[:0]}
	for i, e := range edges {
		with.First[e.U] = uint32(i + 1) // for now
	}
	for u := range uint32(n) {
		edge := with.First[u]
		with.First[u], with.Arcs = uint32(len(with.Arcs)), append(with.Arcs, g.From(u)...)
		if edge != 0 {
			with.Arcs = append(with.Arcs, NewArc(uint32(n), edges[edge-1].Cost))
		}
	}
	with.First[n] = uint32(len(with.Arcs))
	for _, e := range edges {
		with.Arcs = append(with.Arcs, NewArc(e.U, e.Cost))
	}
	with.First[n+1] = uint32(len(with.Arcs))
	return with
}
