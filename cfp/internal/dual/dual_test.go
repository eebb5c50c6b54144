package dual

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/memory"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// grown returns moats on a random graph whose terminals form so many groups.
func grown(t *testing.T, rng *rand.Rand, n int, groups uint32, whole bool) ([]uint32, *shell.Growth, *Dual) {
	lease := mem.NewLease(nil)
	var edges []stream.Edge
	var terminals []uint32
	for v := range uint32(n) {
		for i := 0; i < 2 && v > 0; i++ {
			cost := float64(rng.IntN(8))
			if !whole {
				cost = 8 * rng.Float64()
			}
			edges = append(edges, stream.Edge{U: v - 1 - rng.Uint32N(min(v, 4)), V: v, Cost: cost})
		}
		if v < 2 || rng.IntN(2) == 0 {
			terminals = append(terminals, v)
		}
	}
	task := shell.Task{
		Nodes: n, Clock: shell.Clock{First: 1e-3, Delta: 0.3}, Manager: passes.New(nil, passes.Config{Workers: 1}),
		Demand: demand.Connect(terminals, func(v uint32) uint32 { return v * groups / uint32(n) }),
	}
	growth, err := task.Grow(t.Context(), memory.On(graph.Build(n, 1, lease, edges)), lease)
	if err != nil {
		t.Fatal(err)
	}
	return task.Demand.Terminals, growth, New(n, task.Demand, growth, 2, lease)
}

// listedMoat is a moat with its nodes written out.
type listedMoat struct {
	nodes   []uint32
	born, y float64
	active  bool
}

func listMoats(n int, terminals []uint32, growth *shell.Growth) (all []*listedMoat) {
	holder := make([]*listedMoat, n)
	for v := range uint32(n) {
		holder[v] = &listedMoat{nodes: []uint32{v}, active: slices.Contains(terminals, v)}
	}
	merge := func(e shell.Event, active bool) {
		a, b := holder[e.U], holder[e.V]
		merged := &listedMoat{nodes: slices.Concat(a.nodes, b.nodes), born: e.Time, active: active}
		for _, m := range []*listedMoat{a, b} {
			if m.active {
				m.y, all = e.Time-m.born, append(all, m)
			}
		}
		for _, v := range merged.nodes {
			holder[v] = merged
		}
	}
	growth.Replay(func(e shell.Event) { merge(e, holder[e.U].active) }, func(i int, e shell.Event) { merge(e, growth.Active[i]) }, nil)
	return all
}

func TestLoadIsTheSumOverMoats(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n := 8 + rng.IntN(25)
		terminals, growth, d := grown(t, rng, n, 1+uint32(seed%4), seed%3 == 0)
		moats, value := listMoats(n, terminals, growth), 0.0
		for _, m := range moats {
			value += m.y
		}
		if math.Abs(value-d.Value) > 1e-9 {
			t.Fatalf("seed %d: D is %v, want %v", seed, d.Value, value)
		}
		for pair := range uint32(n * n) {
			u, v, want := pair/uint32(n), pair%uint32(n), 0.0
			for _, m := range moats {
				if slices.Contains(m.nodes, u) != slices.Contains(m.nodes, v) {
					want += m.y
				}
			}
			if got := d.Load(u, v); math.Abs(got-want) > 1e-9 {
				t.Fatalf("seed %d: the load of %d-%d is %v, want %v", seed, u, v, got, want)
			}
		}
	}
}

// The larger sizes make both range tables work in blocks.
func TestLoadsAgreeWithTheAuditAndStayBelowTheCoarseOnes(t *testing.T) {
	for seed, n := range []int{10, 10, 300, 300, 9000, 40_000} {
		rng, lease := rand.New(rand.NewPCG(uint64(seed), 1)), mem.NewLease(nil)
		terminals, growth, d := grown(t, rng, n, uint32(1+seed%2*n/5), seed < 3)
		moats := audit.NewMoats(lease)
		coarse := d.Coarse(lease)
		moats.Cover(n)
		for _, v := range terminals {
			moats.Activate(v)
		}
		growth.Replay(func(e shell.Event) { moats.Merge(e.U, e.V, e.Time, false) },
			func(i int, e shell.Event) { moats.Merge(e.U, e.V, e.Time, !growth.Active[i]) }, nil)
		codes := make([]uint32, n)
		for v := range codes {
			codes[v] = coarse.Code(uint32(v)) | 0xff
		}
		var edges []stream.Edge
		var ends [][2]uint32
		for range 20_000 {
			u := rng.IntN(n)
			v := (u + rng.IntN(1+rng.IntN(n)>>rng.IntN(12))) % n
			load, marks := d.Load(uint32(u), uint32(v)), new([stream.SieveStride]uint8)
			coarse.MarkLoaded(marks, []stream.Edge{{Cost: load}}, [][2]uint32{{codes[u], codes[v]}}, true)
			if plain := moats.Load(uint32(u), uint32(v)); math.Abs(load-plain) > 1e-9 || marks[0] == 0 {
				t.Fatalf("seed %d: %d-%d has load %v, audited %v, marked %v", seed, u, v, load, plain, marks[0])
			}
			edges, ends = append(edges, stream.Edge{Cost: max(0, load+coarse.quantum*float64(rng.IntN(8)-2))}), append(ends, [2]uint32{codes[u], codes[v]})
		}
		for from, count := 0, 1; from+count <= len(edges); from, count = from+count, count+1 {
			var marks, twin [stream.SieveStride]uint8
			coarse.MarkLoaded(&marks, edges[from:from+count], ends[from:from+count], count%3 == 0)
			if coarse.markPortably(twin[:], edges[from:], ends[from:from+count], count%3 == 0); marks != twin {
				t.Fatalf("seed %d: %v are marked, and by the portable twin %v", seed, marks[:count], twin[:count])
			}
		}
	}
}
