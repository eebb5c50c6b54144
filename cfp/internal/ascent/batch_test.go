package ascent

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// strip returns a lattice of a width, on which each node also has an edge to so many that follow it.
func strip(rng *rand.Rand, n, width, reach uint32, dearest int) (edges []stream.Edge) {
	for u := range n {
		for v := u + 1; v < n && v <= u+width; v++ {
			if v <= u+reach || v == u+width {
				edges = append(edges, stream.Edge{U: u, V: v, Cost: float64(1 + rng.IntN(dearest))})
			}
		}
	}
	return edges
}

func TestBatchesOverloadNoArcAndProveAsMuchOnAnyNumberOfThreads(t *testing.T) {
	const n = 30_000
	rng, tuned := rand.New(rand.NewPCG(1, 1)), tuning.Default().Ascent
	tuned.BatchWidth, tuned.QueuedPerTurn = 4, 1
	for name, c := range map[string]struct {
		edges []stream.Edge
		prize float64
	}{
		"a lattice":                      {strip(rng, n, 30, 1, 100), math.Inf(1)},
		"with prizes":                    {strip(rng, n, 30, 1, 100), 300},
		"more arcs than a set has pages": {strip(rng, n, 12, 12, 1), math.Inf(1)},
	} {
		var terminals []uint32
		for _, v := range rng.Perm(n)[:200] {
			terminals = append(terminals, uint32(v))
		}
		slices.Sort(terminals)
		bounds := map[int]float64{}
		for _, threads := range []int{0, 1, 4} {
			lease := mem.NewLease(nil)
			a := New(graph.Build(n, 1, lease, c.edges), terminals, terminals[0], 0, &tuned, lease)
			if a.Cap(slices.Repeat([]float64{c.prize}, len(terminals)), lease); threads > 0 {
				a.InBatches(threads, lease)
			}
			if !a.Run(Limits{Steps: 1e8, Entries: math.MaxInt32, Stop: never}) || threads > 0 && a.batch.growers[3].set.turn == 0 {
				t.Fatalf("%s, on %d threads: it has not ended, or had no batch", name, threads)
			}
			p := priced(a, c.edges)
			if bounds[threads], _ = p.Bound(true); p.excess.Made() != nil || p.Total(terminals[0]) > 0 {
				t.Errorf("%s, on %d threads: an arc is overloaded, or a set holds the root", name, threads)
			}
		}
		if bounds[1] != bounds[4] || bounds[1] < 0.98*bounds[0] {
			t.Errorf("%s: the bounds are %v", name, bounds)
		}
	}
}

func TestARunEndsAtItsLimitOfEntriesWithoutUsingUpItsSteps(t *testing.T) {
	const n = 3000
	lease := mem.NewLease(nil)
	edges := strip(rand.New(rand.NewPCG(1, 1)), n, 12, 12, 1)
	a := New(graph.Build(n, 1, lease, edges), []uint32{0, 1000, 2000}, 0, 0, &tuning.Default().Ascent, lease)
	if a.Run(Limits{Steps: 1e7, Entries: 100, Stop: never}); !a.IsFull(100) || a.Steps() > 1e5 {
		t.Errorf("%d entries took %d steps", a.Entries(), a.Steps())
	}
}

func TestASetThatIsAloneGetsAllTheLabelsThatItNeeds(t *testing.T) {
	const n = 3000
	edges, lease := strip(rand.New(rand.NewPCG(1, 1)), n, 1, 1, 100), mem.NewLease(nil)
	a := New(graph.Build(n, 1, lease, edges), []uint32{0, n - 1}, 0, 0, &tuning.Default().Ascent, lease)
	if a.InBatches(2, lease); !a.Run(unlimited) || a.Value() != graph.Cost(edges) {
		t.Errorf("a path of %v is proven to cost %v", graph.Cost(edges), a.Value())
	}
}
