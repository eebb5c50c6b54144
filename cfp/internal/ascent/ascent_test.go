package ascent

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

func never(float64) bool { return false }

var unlimited = Limits{Steps: math.MaxInt, Entries: math.MaxInt32, Stop: never}

// A trial is a graph, some of its terminals, and the optimum.
type trial struct {
	testgraph.Graph
	terminals []uint32
	optimum   float64
	rng       *rand.Rand
}

func newTrial(seed uint64) trial {
	rng := rand.New(rand.NewPCG(seed, 2))
	in := testgraph.Random(rng)
	terminals := slices.Sorted(slices.Values(in.Sample(rng, 7)))
	return trial{in, terminals, in.Tree(terminals), rng}
}

func (t trial) start(edges []stream.Edge, increment float64) *Ascent {
	lease := mem.NewLease(nil)
	return New(graph.Build(t.Nodes, 1, lease, edges), t.terminals, t.terminals[t.rng.IntN(len(t.terminals))], increment*t.optimum/7, &tuning.Default().Ascent, lease)
}

// drop returns the edges that are left, and the lightest that each node lost.
func (t trial) drop(share float64) (kept []stream.Edge, floors []float64) {
	floors = slices.Repeat([]float64{math.Inf(1)}, t.Nodes)
	return slices.DeleteFunc(slices.Clone(t.Edges), func(e stream.Edge) bool {
		drop := t.rng.Float64() < share
		if drop {
			floors[e.U], floors[e.V] = min(floors[e.U], e.Cost), min(floors[e.V], e.Cost)
		}
		return drop
	}), floors
}

func priced(a *Ascent, edges []stream.Edge) *Pricing {
	lease := mem.NewLease(nil)
	p := a.Potentials(1, lease).NewPricing(lease)
	p.Price(edges, nil)
	return p
}

func TestAnAscentOverloadsNoArcThatItSawAndComesNearTheOptimum(t *testing.T) {
	for _, increment := range []float64{0, 0.05} {
		short := 0.0
		for seed := range uint64(60) {
			in := newTrial(seed)
			a := in.start(in.Edges, increment)
			done := a.Run(unlimited)
			bound, _ := priced(a, in.Edges).Bound(false)
			if !done || bound > in.optimum*(1+1e-14) || math.Abs(bound-a.Value()) > 1e-12*in.optimum {
				t.Fatalf("seed %d, increment %v: value %v, bound %v, optimum %v", seed, increment, a.Value(), bound, in.optimum)
			}
			short += (in.optimum - bound) / max(in.optimum, 1e-9) / 60
		}
		if short > 0.03 {
			t.Errorf("with increment %v the bounds are %.1f%% short", increment, 100*short)
		}
	}
}

func TestAnyPrefixOnAnyPartGivesABoundForTheWholeGraph(t *testing.T) {
	for seed := range uint64(100) {
		in := newTrial(seed)
		for _, share := range []float64{0.05, 0.3, 0.7} {
			kept, _ := in.drop(share)
			a := in.start(kept, float64(seed%2)/10)
			a.Run(Limits{Steps: 1 << (9 + seed%9), Entries: 20 << (seed % 5), Stop: never})
			if bound, _ := priced(a, in.Edges).Bound(in.Whole()); bound > in.optimum*(1+1e-14) {
				t.Fatalf("seed %d, dropping %v: the bound %v is above the optimum %v", seed, share, bound, in.optimum)
			}
		}
	}
}

func TestFloorsStandInForTheEdgesThatWereDropped(t *testing.T) {
	for seed := range uint64(100) {
		in := newTrial(seed)
		kept, floors := in.drop(0.2)
		for _, below := range []bool{false, true} {
			a := in.start(kept, 0)
			if below {
				a.StayBelow(floors, mem.NewLease(nil))
			}
			a.Run(unlimited)
			p := priced(a, kept)
			p.PriceUnseen(floors)
			if bound, _ := p.Bound(false); bound > in.optimum*(1+1e-14) || below && bound < a.Value()*(1-1e-12) {
				t.Fatalf("seed %d: value %v, bound %v, optimum %v", seed, a.Value(), bound, in.optimum)
			}
		}
	}
}

func TestLoadsAndTheBoundFollowTheirFormulas(t *testing.T) {
	for seed := range uint64(30) {
		in := newTrial(seed)
		kept, _ := in.drop(0.2)
		a := in.start(kept, 0.1)
		a.Run(unlimited)
		p := priced(a, in.Edges)
		potential := func(t, v uint32) float64 {
			return p.valueAt(v, ownerOf(slices.Index(in.terminals, t), proof.Entering))
		}
		bound, scale := p.Bound(false)
		want, excess := 0.0, make([]float64, in.Nodes)
		for _, e := range in.Edges {
			var intoU, intoV float64
			for _, t := range in.terminals {
				rise := potential(t, e.V) - potential(t, e.U)
				intoU, intoV = intoU+max(0, -rise), intoV+max(0, rise)
			}
			if u, v := p.Loads(e.U, e.V); u != intoU || v != intoV {
				t.Fatalf("seed %d: %v has loads %v and %v, want %v and %v", seed, e, u, v, intoU, intoV)
			}
			excess[e.U], excess[e.V] = max(excess[e.U], scale*intoU-e.Cost), max(excess[e.V], scale*intoV-e.Cost)
		}
		for v := range uint32(in.Nodes) {
			want += scale*potential(v, v) - excess[v]
		}
		if want = max(0, want); bound > want+1e-12 || bound < want-1e-5*p.Value {
			t.Errorf("seed %d: the bound is %v, want %v", seed, bound, want)
		}
	}
}

// Each leaf's set would take in the centre, and look at all its arcs.
func TestAStarTakesLinearTimeAndIsProvenExactly(t *testing.T) {
	const leaves = 5000
	var edges []stream.Edge
	var terminals []uint32
	for v := uint32(1); v <= leaves; v++ {
		edges, terminals = append(edges, stream.Edge{V: v, Cost: float64(v)}), append(terminals, v)
	}
	for _, increment := range []float64{0, 250} {
		lease := mem.NewLease(nil)
		a := New(graph.Build(leaves+1, 1, lease, edges), terminals, leaves, increment, &tuning.Default().Ascent, lease)
		a.Run(unlimited)
		if bound, _ := priced(a, edges).Bound(true); bound != graph.Cost(edges) || a.Steps() > 2000*leaves {
			t.Errorf("increment %v: bound %v of %v, in %d steps", increment, bound, graph.Cost(edges), a.Steps())
		}
	}
}

// Any two of the terminals share a neighbour, and the root has an edge to each of those.
func TestIncrementsShareTheArcsThatOneSetWouldUseUp(t *testing.T) {
	const root = 6
	var edges []stream.Edge
	next := uint32(root + 1)
	for u := range uint32(root) {
		for v := range u {
			edges = append(edges, stream.Edge{U: u, V: next, Cost: 1}, stream.Edge{U: v, V: next, Cost: 1}, stream.Edge{U: root, V: next, Cost: 1})
			next++
		}
	}
	for increment, want := range map[float64]float64{0: 7, 0.05: 9} {
		lease := mem.NewLease(nil)
		a := New(graph.Build(int(next), 1, lease, edges), []uint32{0, 1, 2, 3, 4, 5, root}, root, increment, &tuning.Default().Ascent, lease)
		a.Run(unlimited)
		if bound, _ := priced(a, edges).Bound(true); bound != want {
			t.Errorf("increment %v: the bound is %v, want %v", increment, bound, want)
		}
	}
}
