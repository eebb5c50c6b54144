package gen

import (
	"iter"
	"math/rand/v2"
)

// The families here have a structure that each node's lightest edges hide.

// caves are cliques of light edges in a ring, with a few heavy edges from each to the next.
func (g Graph) caves(rng *rand.Rand) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		for _, u := range rng.Perm(g.Nodes) {
			first := u - u%g.Degree
			next := min(first+g.Degree, g.Nodes)
			for v := u + 1; v < next; v++ {
				if !yield(edge{u, v, 10 + rng.IntN(90)}) {
					return
				}
			}
			if (u == first || rng.IntN(4) == 0) && !yield(edge{u, (next + rng.IntN(g.Degree)) % g.Nodes, 500 + rng.IntN(500)}) {
				return
			}
		}
	}
}

// layers form a long chain, in which light edges stay within a layer and heavy ones lead on.
func (g Graph) layers(rng *rand.Rand) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		for _, u := range rng.Perm(g.Nodes) {
			first, more := u-u%g.Degree, u == 0 || yield(edge{u - 1, u, 1999})
			for i := 0; i < g.Degree/4 && more; i++ {
				more = yield(edge{u, min(first+rng.IntN(g.Degree), g.Nodes-1), 400 + rng.IntN(200)})
				if v := first + g.Degree + rng.IntN(g.Degree); v < g.Nodes && more {
					more = yield(edge{u, v, 1000 + rng.IntN(1000)})
				}
			}
			if !more {
				return
			}
		}
	}
}

// ratings join many users to few items, some far more popular than others. Each user also rates
// one item in turn, and in the first turn item 0 too, which connects the graph.
func (g Graph) ratings(rng *rand.Rand) iter.Seq[edge] {
	items := max(1, g.Nodes/5)
	return func(yield func(edge) bool) {
		for user := items; user < g.Nodes; user++ {
			more := yield(edge{user, user % items, 1}) && (user >= 2*items || yield(edge{user, 0, 1}))
			for i := 0; i < g.Degree*5/8 && more; i++ {
				x := rng.Float64()
				more = yield(edge{user, int(float64(items) * x * x), 1})
			}
			if !more {
				return
			}
		}
	}
}
