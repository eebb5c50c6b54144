package bulk

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const nodes = 300

// eachBatch calls check with random edges of every small count, and several kinds of cost.
func eachBatch(check func(edges []edge, rng *rand.Rand)) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, cost := range []func() float64{
		func() float64 { return 0 },
		func() float64 { return float64(rng.IntN(4)) },
		func() float64 { return float64(rng.IntN(200)) / float64(1+rng.IntN(60)/59) },
		func() float64 { return math.Ldexp(rng.Float64(), rng.IntN(2090)-1070) },
	} {
		for count := range 70 {
			edges := make([]edge, count)
			for i := range edges {
				edges[i] = edge{rng.Uint32N(nodes), rng.Uint32N(nodes), cost()}
			}
			check(edges, rng)
		}
	}
}

func TestSummarize(t *testing.T) {
	eachBatch(func(edges []edge, _ *rand.Rand) {
		want := Summary{Least: math.Inf(1), LeastPositive: math.Inf(1)}
		twin := want
		for _, e := range edges {
			want.Least, want.Greatest, want.Fractional = min(want.Least, e.Cost), max(want.Greatest, e.Cost), want.Fractional || math.Mod(e.Cost, 1) != 0
			if want.CostBits, want.NodeBits = want.CostBits|math.Float64bits(e.Cost), want.NodeBits|e.U|e.V; e.Cost > 0 {
				want.LeastPositive = min(want.LeastPositive, e.Cost)
			}
		}
		if twin.includePortably(edges); Summarize(edges) != want || twin != want {
			t.Fatalf("%v: got %v and %v, want %v", edges, Summarize(edges), twin, want)
		}
	})
}

func TestLookUp(t *testing.T) {
	eachBatch(func(edges []edge, rng *rand.Rand) {
		whole, size := make([]uint32, nodes), rng.IntN(nodes)
		for i := range whole {
			whole[i] = rng.Uint32()
		}
		got, twin := make([][2]uint32, len(edges)), make([][2]uint32, len(edges))
		LookUp(whole[:size], edges, got)
		lookUpPortably(whole[:size], edges, twin)
		clear(whole[size:])
		for i, e := range edges {
			if want := [2]uint32{whole[e.U], whole[e.V]}; got[i] != want || twin[i] != want {
				t.Fatalf("%v in a table of %d: got %v and %v, want %v", e, size, got[i], twin[i], want)
			}
		}
	})
}

func TestNarrow(t *testing.T) {
	stands := func(got, want uint64) bool { return got == want || got > want && got>>32 == want>>32 && want>>32 != 0 }
	eachBatch(func(edges []edge, rng *rand.Rand) {
		var wide []wideEdge
		var end, costBits uint64
		upper := 1 + rng.Uint64N(2)*math.MaxUint32
		for i := range edges {
			edges[i].U, edges[i].V = rng.Uint32(), rng.Uint32()
		}
		for _, e := range edges {
			w := wideEdge{uint64(e.U) | rng.Uint64N(upper)<<32, uint64(e.V) | rng.Uint64N(upper)<<32, math.Copysign(e.Cost, float64(rng.IntN(50)-1))}
			wide, end, costBits = append(wide, w), max(end, w.U, w.V), max(costBits, math.Float64bits(w.Cost))
		}
		for _, narrow := range []func([]wideEdge, []edge) (uint64, uint64){Narrow[wideEdge, edge], narrowPortably} {
			got := make([]edge, len(edges))
			if gotEnd, gotBits := narrow(wide, got); !stands(gotEnd, end) || !stands(gotBits, costBits) || !slices.Equal(got, edges) || Summarize(got).CostBits>>63 != 0 {
				t.Fatalf("%v became %v, up to %d and %x", wide, got, gotEnd, gotBits)
			}
		}
	})
}

func TestCheapOrMarked(t *testing.T) {
	eachBatch(func(edges []edge, rng *rand.Rand) {
		marks, limit := make([]uint32, nodes/32+1), float64(rng.IntN(4))
		for i := range marks {
			marks[i] = rng.Uint32() & rng.Uint32()
		}
		isMarked := func(v uint32) bool { return marks[v/32]&(1<<(v%32)) != 0 }
		want := slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return e.Cost >= limit && !isMarked(e.U) && !isMarked(e.V) })
		twin := make([]edge, len(edges))
		twin = twin[:cheapOrMarkedPortably(edges, math.Float64bits(limit), marks, twin)]
		if got := CheapOrMarked(edges, limit, marks, make([]edge, len(edges))); !slices.Equal(got, want) || !slices.Equal(twin, want) {
			t.Fatalf("got %v and %v, want %v", got, twin, want)
		}
	})
}

func TestHeavy(t *testing.T) {
	eachBatch(func(edges []edge, rng *rand.Rand) {
		weights, plain := make(Weights, WeightsLength(nodes)), make([]uint8, nodes)
		for v := range plain {
			plain[v] = uint8(rng.IntN(5) % 3)
			weights.Add(uint32(v), plain[v])
		}
		want, twin := slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return plain[e.U]+plain[e.V] < 2 }), slices.Clone(edges)
		twin = twin[:heavyPortably(twin, weights)]
		if got := Heavy(edges, weights); !slices.Equal(got, want) || !slices.Equal(twin, want) {
			t.Fatalf("got %v and %v, want %v", got, twin, want)
		}
	})
}

func TestRecordsComeBackAsTheyWerePacked(t *testing.T) {
	eachBatch(func(edges []edge, rng *rand.Rand) {
		p, floor, limit := Packing{NodeBits: 9 + rng.IntN(24), PairBytes: 8, CostBytes: 8}, float64(rng.IntN(3)), float64(1+rng.IntN(200))
		if s := Summarize(edges); !s.Fractional && s.Greatest < 256 {
			p = Packing{NodeBits: 9, PairBytes: 3, CostBytes: rng.IntN(8)}
		}
		for i := 0; i < len(edges) && p.CostBytes == 0; i++ {
			edges[i].Cost = 1
		}
		cheap := slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return e.Cost >= floor })
		want := slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return e.Cost < floor || e.Cost >= limit })
		records, twinRecords, twin := make([]byte, MostPacked*len(edges)), make([]byte, MostPacked*len(edges)), slices.Clone(edges)
		twin = twin[:packPortably(&p, twin, math.Float64bits(floor), twinRecords, twin)]
		if got := Pack(p, edges, floor, records, edges); !slices.Equal(got, cheap) || !slices.Equal(twin, cheap) || !bytes.Equal(records, twinRecords) {
			t.Fatalf("%+v: %v and %v are left, want %v", p, got, twin, cheap)
		}
		twin = make([]edge, len(edges)-len(cheap))
		got := Unpack(p, records, limit, slices.Clone(twin))
		if twin = twin[:unpackPortably(newUnpacking(p, limit), records, twin)]; !slices.Equal(got, want) || !slices.Equal(twin, want) {
			t.Fatalf("%+v: got %v and %v, want %v", p, got, twin, want)
		}
	})
}
