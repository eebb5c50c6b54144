package sketch

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/stream"
)

func TestFilterKeepsEveryEdgeThatReachesAThreshold(t *testing.T) {
	const n = 4096
	rng := rand.New(rand.NewPCG(1, 2))
	thresholds, edges := make([]uint32, n), make([]stream.Edge, stride)
	for v := range thresholds {
		thresholds[v] = roundCost(float64(1 + rng.IntN(20))).priority(rng.Uint32())
		if v%100 == 0 {
			thresholds[v] = 0
		}
	}
	for i := range edges {
		edges[i] = stream.Edge{U: rng.Uint32N(n), V: rng.Uint32N(n), Cost: float64(rng.IntN(200))}
		if i%4 == 0 {
			edges[i].Cost = 20 // where only the tie-breaker decides
		}
	}
	l := lists{k: 1, pages: [][]entry{make([]entry, n)}}
	for v, threshold := range thresholds {
		l.pages[0][v] = entryOf(threshold, 0)
	}
	f := filter{words: make([]uint32, n), lowBits: make([]uint32, n/32)}
	f.update(&l, 1)
	kept := f.candidates(edges, new([stride]stream.Edge))
	for _, e := range edges {
		if !slices.Contains(kept, e) && roundCost(e.Cost).priority(0) >= min(thresholds[e.U], thresholds[e.V]) {
			t.Fatalf("%v was rejected", e)
		}
	}
	if len(kept) > len(edges)/2 {
		t.Errorf("%d of %d edges were kept, though most cost more than nearly all thresholds", len(kept), len(edges))
	}
}
