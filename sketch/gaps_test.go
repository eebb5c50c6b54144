package sketch

import (
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

func TestSealingDropsTheListsOfGaps(t *testing.T) {
	const n = 4 * pageNodes
	for _, fraction := range []float64{0, 0.1} {
		var held int64
		l, _ := NewLightest(graph.Numbers(n), 2, 1, stream.NewLease(func(bytes int64) error { held += bytes; return nil }))
		var edges []stream.Edge
		for v := uint32(3); v+5 < n; v += 10 {
			edges = append(edges, stream.Edge{U: v, V: v + 5, Cost: float64(v%1000) + fraction})
		}
		for batch := range slices.Chunk(edges, stream.BatchSize) {
			if err := l.Add(0, batch); err != nil {
				t.Fatal(err)
			}
		}
		before := held
		if err := l.Seal(); err != nil || held > before/3 {
			t.Errorf("%d of %d bytes are left: %v", held, before, err)
		}
		var want []stream.Edge
		for _, e := range edges {
			want = append(want, e, stream.Edge{U: e.V, V: e.U, Cost: e.Cost})
		}
		if got, err := l.Finish(2, make([]float64, n+1), stream.NewLease(nil)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%d edges came back for %d: %v", len(got), len(want), err)
		}
	}
}
