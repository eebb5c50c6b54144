package region

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/stream"
)

// lightest knows up to k edges of each node.
func lightest(in testgraph.Graph, k int) Known {
	g := graph.Simple(in.Nodes+1, 1, mem.NewLease(nil), in.Edges)
	return func(nodes []uint32, floors []float64, edges []stream.Edge) []stream.Edge {
		for i, v := range nodes {
			arcs := slices.SortedFunc(slices.Values(g.From(v)), graph.CompareArcs)
			if floors[i] = math.Inf(1); len(arcs) > k {
				arcs, floors[i] = arcs[:k], arcs[k].Cost()
			}
			for _, a := range arcs {
				edges = append(edges, stream.Edge{U: uint32(i), V: a.To, Cost: a.Cost()})
			}
		}
		return edges
	}
}

func TestEveryEdgeIsInTheRegionOrReachesItsFloors(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		in := testgraph.Random(rng)
		index, known := make(Index, in.Nodes+1), lightest(in, 1+rng.IntN(6))
		r := New(index, mem.NewLease(nil))
		seeds := []Seed{Unbounded(r.Add(uint32(in.Nodes))), Unbounded(r.Add(3)), Unbounded(r.Add(17))}
		if r.Widen(known, seeds, 12); len(r.Nodes()) > 15 || !r.Partial() {
			t.Fatalf("seed %d: %d nodes", seed, len(r.Nodes()))
		}
		if seed%4 == 0 {
			if r.Complete(known); r.Partial() || len(r.Nodes()) != in.Nodes+1 {
				t.Fatalf("seed %d: %d of %d nodes", seed, len(r.Nodes()), in.Nodes)
			}
		}
		r.Gather(known, 2, func() {})

		var local []stream.Edge
		for _, e := range in.Edges {
			u, v := r.local(e.U), r.local(e.V)
			e = stream.Edge{U: min(u, v), V: max(u, v), Cost: e.Cost}
			local = append(local, e)
			for _, end := range [...]uint32{u, v} {
				if int(end) < len(r.Nodes()) && e.Cost < r.Floors[end] && !slices.Contains(r.Edges, e) {
					t.Fatalf("seed %d: %v is missing, and below the floor %v", seed, e, r.Floors[end])
				}
			}
		}
		for _, e := range slices.Concat(r.Edges, r.Exits) {
			if !slices.Contains(local, e) || int(e.V) >= len(r.Nodes()) && e.Cost != r.Floors[e.U] {
				t.Fatalf("seed %d: %v is no edge, or no exit", seed, e)
			}
		}
		if r.Release(); slices.Max(index) != 0 || r.Renumbers() {
			t.Fatalf("seed %d: the index is left as %v", seed, index)
		}
	}
}

var path = testgraph.Graph{Nodes: 5, Edges: []stream.Edge{{U: 0, V: 1, Cost: 2}, {U: 1, V: 2, Cost: 2}, {U: 2, V: 3, Cost: 2}, {U: 3, V: 4, Cost: 2}}}

func TestWideningEndsAtASeedsReach(t *testing.T) {
	r := New(make(Index, 6), mem.NewLease(nil))
	if r.Widen(lightest(path, 2), []Seed{{r.Add(4), 5}}, 9); !slices.Equal(r.Nodes(), []uint32{4, 3, 2}) {
		t.Error(r.Nodes())
	}
}

func TestAdmissionRenumbersOutsideEndsWhileThereIsRoom(t *testing.T) {
	r := New(make(Index, 6), mem.NewLease(nil))
	r.Add(4)
	r.Add(2)
	edges := []stream.Edge{{U: 0, V: 1}, {U: 0, V: r.local(3)}, {U: 1, V: r.local(1)}, {U: 1, V: r.local(3)}}
	edges = r.Admit(edges, 3)
	r.Restore(edges)
	want := []stream.Edge{{U: 4, V: 2}, {U: 4, V: 3}, {U: 2, V: 3}}
	if !slices.Equal(edges, want) || len(r.Nodes()) != 3 {
		t.Errorf("%v on %v", edges, r.Nodes())
	}
}
