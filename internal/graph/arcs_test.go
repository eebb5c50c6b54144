package graph

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

func TestEachArcHasItsTailItsReverseAndTheCheapestCostBetweenItsEnds(t *testing.T) {
	for seed := range uint64(60) {
		rng, lease := rand.New(rand.NewPCG(seed, 7)), mem.NewLease(nil)
		n := 2 + rng.Uint32N(12)
		// Few edges leave nodes without arcs, and many are parallel.
		edges := slices.DeleteFunc(multigraph(rng, n, rng.IntN(40)), func(e stream.Edge) bool { return e.U == e.V })
		g := Build(int(n), 1, lease, edges)
		reverse := g.Reverse(lease)
		for u := range n {
			for i := g.First[u]; i < g.First[u+1]; i++ {
				arc, back := g.Arcs[i], g.Arcs[reverse[i]]
				if g.Tail(i) != u || g.Tail(reverse[i]) != arc.To || back.To != u || back.Cost() != arc.Cost() || reverse[reverse[i]] != i {
					t.Fatalf("seed %d: arc %d from %d has the tail %d and the reverse %d", seed, i, u, g.Tail(i), reverse[i])
				}
			}
		}
		for _, e := range canonical(int(n), edges) {
			if there, back := g.CostBetween(e.U, e.V), g.CostBetween(e.V, e.U); there != e.Cost || back != e.Cost {
				t.Fatalf("seed %d: %v costs %v and %v", seed, e, there, back)
			}
		}
	}
}
