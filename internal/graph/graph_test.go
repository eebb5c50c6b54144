package graph

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/stream"
)

func build(in testgraph.Graph, workers int) *Graph {
	return Build(in.Nodes, workers, mem.NewLease(nil), in.Edges)
}

// multigraph has loops, and parallel edges in both directions.
func multigraph(rng *rand.Rand, n uint32, count int) (edges []stream.Edge) {
	for range count {
		edges = append(edges, stream.Edge{U: rng.Uint32N(n), V: rng.Uint32N(n), Cost: float64(rng.IntN(5))})
	}
	return edges
}

func canonical(n int, lists ...[]stream.Edge) []stream.Edge {
	return Canonical(n, mem.NewLease(nil), lists...)
}

func TestCanonicalKeepsTheCheapestOfEachPairInOrder(t *testing.T) {
	for seed := range uint64(50) {
		edges := multigraph(rand.New(rand.NewPCG(seed, 0)), 12, 10*int(seed))
		cheapest := map[[2]uint32]stream.Edge{}
		for _, e := range edges {
			e.U, e.V = min(e.U, e.V), max(e.U, e.V)
			if old, ok := cheapest[[2]uint32{e.U, e.V}]; e.U != e.V && (!ok || e.Cost < old.Cost) {
				cheapest[[2]uint32{e.U, e.V}] = e
			}
		}
		want := slices.SortedFunc(maps.Values(cheapest), func(a, b stream.Edge) int { return cmp.Or(cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V)) })
		if got := canonical(12, edges[:len(edges)/3], edges[len(edges)/3:]); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestMinusKeepsWhatTheOtherLacksOrHasDearer(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	a, b := canonical(9, multigraph(rng, 9, 40)), canonical(9, multigraph(rng, 9, 40))
	want := slices.DeleteFunc(slices.Clone(a), func(e stream.Edge) bool {
		return slices.ContainsFunc(b, func(f stream.Edge) bool { return e.U == f.U && e.V == f.V && f.Cost <= e.Cost })
	})
	if got := Minus(a, b); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBuildDoesNotDependOnTheWorkers(t *testing.T) {
	in := testgraph.Graph{Nodes: 1001, Edges: multigraph(rand.New(rand.NewPCG(1, 0)), 1001, 1<<19)}
	if one, many := build(in, 1), build(in, 4); !slices.Equal(one.First, many.First) || !slices.Equal(one.Arcs, many.Arcs) {
		t.Error("the graphs differ")
	}
}

func TestSearchSettlesNodesInOrderOfTheirDistances(t *testing.T) {
	for seed := range uint64(20) {
		in := testgraph.Random(rand.New(rand.NewPCG(seed, 0)))
		g, s := build(in, 1), NewSearch(in.Nodes, mem.NewLease(nil))
		s.round = math.MaxUint32 - 3 // so that it wraps around
		for source, want := range in.Distances() {
			s.Reset()
			s.Lower(uint32(source), 0, None, 0)
			for last := 0.0; !math.IsInf(s.Next(), 1); {
				v, dist := s.Pop()
				if dist < last || math.Abs(dist-want[v]) > 1e-9 {
					t.Fatalf("seed %d: %d to %d is %v after %v, want %v", seed, source, v, dist, last, want[v])
				}
				s.Relax(g, v)
				last, want[v] = dist, -1
			}
			if slices.Max(want) != -1 {
				t.Fatalf("seed %d: not reached from %d: %v", seed, source, want)
			}
		}
	}
}

func TestSubgraphHasTheInducedArcsByCost(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	in := testgraph.Random(rng)
	g, nodes := build(in, 1), in.Sample(rng, in.Nodes/2)
	sub, local := g.Subgraph(nodes, mem.NewLease(nil))
	for i, v := range nodes {
		var want []Arc
		for _, a := range g.From(v) {
			if to := slices.Index(nodes, a.To); to >= 0 {
				want = append(want, NewArc(uint32(to), a.Cost()))
			}
		}
		slices.SortFunc(want, func(a, b Arc) int { return cmp.Or(cmp.Compare(a.Cost(), b.Cost()), cmp.Compare(a.To, b.To)) })
		if local[v] != uint32(i) || !slices.Equal(sub.From(uint32(i)), want) {
			t.Errorf("node %d has %v, want %v", v, sub.From(uint32(i)), want)
		}
	}
}

func TestSetsAgreeWithPlainLabels(t *testing.T) {
	rng, sets, labels := rand.New(rand.NewPCG(3, 0)), NewSets(60, mem.NewLease(nil)), rand.New(rand.NewPCG(3, 1)).Perm(60)
	for _, e := range multigraph(rng, 60, 120) {
		a, b := labels[e.U], labels[e.V]
		if root, gone := sets.Union(e.U, e.V); (root == gone) != (a == b) || sets.Find(e.U) != root || sets.Find(e.V) != root {
			t.Fatalf("joining %v gave %d and %d", e, root, gone)
		}
		for v := range labels {
			if labels[v] == b {
				labels[v] = a
			}
		}
	}
}

func TestSumLosesNoSmallTerms(t *testing.T) {
	var sum Sum
	for _, x := range []float64{1, 1e17, 1, 1, -1e17} {
		sum.Add(x)
	}
	if sum.Value() != 3 {
		t.Errorf("got %v", sum.Value())
	}
}

func TestAtMostRoundsDownOnlyWhereItMust(t *testing.T) {
	for small, want := range map[float64]float64{0x1p-52: 1 + 0x1p-52, 0x1.8p-53: 1, 0x1.1p-52: 1 + 0x1p-52} {
		var sum Sum
		sum.Add(1)
		if sum.Add(small); sum.AtMost() != want {
			t.Errorf("1 + %x is at most %x", small, sum.AtMost())
		}
	}
}

func TestSimpleIsTheGraphOfTheCanonicalEdges(t *testing.T) {
	lease := mem.NewLease(nil)
	for seed := range uint64(50) {
		const n = 12
		edges, hub := multigraph(rand.New(rand.NewPCG(seed, 0)), n, 10*int(seed)), []stream.Edge{{U: 7, V: n, Cost: 1}, {U: 2, V: n, Cost: 5}}
		g := Simple(n, 2, lease, edges)
		if got := slices.Concat(slices.Collect(g.Batches(0, n))...); !slices.Equal(got, canonical(n, edges)) {
			t.Fatalf("seed %d: the edges are %v", seed, got)
		}
		if got, want := g.WithHub(hub, lease), Build(n+1, 1, lease, canonical(n, edges), hub); !slices.Equal(got.First, want.First) || !slices.Equal(got.Arcs, want.Arcs) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}
