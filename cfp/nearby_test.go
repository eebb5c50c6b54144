package cfp_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/poison"
	"github.com/cfpstream/cfpstream/stream"
)

// A lattice is a square grid of that side, with random costs.
type lattice uint64

func (lattice) Replayable() bool { return true }

func (l lattice) Edges(_ context.Context, sink *stream.Sink) error {
	w, err := sink.NewWriter()
	side, rng := uint64(l), rand.New(rand.NewPCG(1, 2))
	for u := uint64(0); u < side*side && err == nil; u++ {
		edges := make([]stream.IntEdge, 0, 2)
		if (u+1)%side != 0 {
			edges = append(edges, stream.IntEdge{U: u, V: u + 1, Cost: float64(1 + rng.IntN(10_000))})
		}
		if u+side < side*side {
			edges = append(edges, stream.IntEdge{U: u, V: u + side, Cost: float64(1 + rng.IntN(10_000))})
		}
		err = w.AddInts(edges)
	}
	return err
}

// nearby returns five nodes within a square of a width.
func (l lattice) nearby(rng *rand.Rand, width int) (names []string) {
	x, y := rng.IntN(int(l)-width), rng.IntN(int(l)-width)
	for range 5 {
		names = append(names, name((y+rng.IntN(width))*int(l)+x+rng.IntN(width)))
	}
	return names
}

func BenchmarkNearbyTerminalsOnAScannedGrid(b *testing.B) {
	const grid = lattice(1000)
	poison.On = false
	defer func() { poison.On = true }()
	start := time.Now()
	g, err := cfp.Scan(b.Context(), grid, cfp.Options{})
	if err != nil {
		b.Fatal(err)
	}
	scan := time.Since(start)
	for _, width := range []int{10, 20, 50, 100} {
		b.Run(fmt.Sprint("within ", width), func(b *testing.B) {
			rng, ratios := rand.New(rand.NewPCG(3, 4)), 0.0
			for b.Loop() {
				r, err := g.Solve(b.Context(), cfp.SteinerTree(grid.nearby(rng, width)...))
				if err != nil {
					b.Fatal(err)
				}
				ratios += r.Cost / r.LowerBound
			}
			b.ReportMetric(float64(scan)*float64(b.N)/float64(b.Elapsed()), "solves/scan")
			b.ReportMetric(ratios/float64(b.N), "cost/bound")
		})
	}
	if err := g.Close(); err != nil {
		b.Fatal(err)
	}
}
