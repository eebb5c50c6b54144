package cfp_test

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

var mediumKinds = []string{"tree", "facilities", "pairs", "ppc", "prizes", "rooted", "tree-cost", "prized-clients"}

// medium returns an instance on which forests are often not optimal, so that a false bound has room to show.
func medium(graph func(*rand.Rand) testgraph.Graph, seed uint64, kind string) (edges []stream.NamedEdge, problem cfp.Problem, optimum float64) {
	rng := rand.New(rand.NewPCG(seed, uint64(len(kind))))
	g := graph(rng)
	for _, e := range g.Edges {
		edges = append(edges, stream.NamedEdge{U: name(int(e.U)), V: name(int(e.V)), Cost: e.Cost})
	}
	marked := g.Sample(rng, 8)
	var names []string
	for _, v := range marked {
		names = append(names, name(int(v)))
	}
	switch kind {
	case "pairs":
		return edges, cfp.SteinerForest(slices.Collect(slices.Chunk(names, 2))...),
			g.Forest(marked, func(set int) bool { return set&0x55 == set>>1&0x55 })
	case "ppc":
		return edges, cfp.PointToPoint(names[:4], names[4:]),
			g.Forest(marked, func(set int) bool { return bits.OnesCount(uint(set&0xf)) == bits.OnesCount(uint(set>>4)) })
	case "tree":
		return edges, cfp.SteinerTree(names...), g.Tree(marked)
	}

	// Fractions, even where the edges have none.
	amount := func() float64 { return math.Round(300*rng.Float64()*g.Edges[rng.IntN(len(g.Edges))].Cost) / 100 }
	var sites []cfp.Facility
	open := func(v uint32, cost float64) {
		sites, g.Edges = append(sites, cfp.Facility{Node: name(int(v)), Cost: cost}), append(g.Edges, stream.Edge{U: v, V: uint32(g.Nodes), Cost: cost})
	}
	switch kind {
	case "facilities", "prized-clients":
		for _, v := range g.Sample(rng, 8) {
			open(v, amount())
		}
	case "tree-cost":
		for v, cost := uint32(0), amount(); int(v) < g.Nodes; v++ {
			open(v, cost)
		}
	}
	if sites != nil {
		marked[0] = uint32(g.Nodes) // the virtual node
		g.Nodes++
	}
	if kind == "facilities" {
		return edges, cfp.FacilityPlacement(names[1:], sites), g.Tree(marked)
	}
	var prizes []cfp.Prize
	stakes := []float64{math.Inf(1)}
	for _, v := range names[1:] {
		stakes = append(stakes, amount())
		prizes = append(prizes, cfp.Prize{Node: v, Value: stakes[len(stakes)-1]})
	}
	switch kind {
	case "prizes":
		problem, stakes[0] = cfp.PrizeCollectingTree(prizes), 0
	case "rooted":
		problem = cfp.PrizeCollectingTree(prizes, names[0])
	case "tree-cost":
		problem = cfp.PrizeCollectingForest(prizes, sites[0].Cost)
	default:
		problem = cfp.PrizeCollectingPlacement(prizes, sites)
	}
	return edges, problem, testgraph.Collecting(g.Trees(marked), stakes)
}

func TestNoBoundExceedsTheOptimumWhenEdgesAreDropped(t *testing.T) {
	for _, kind := range mediumKinds {
		for seed := range *seeds {
			t.Run(fmt.Sprint(kind, "/", seed), func(t *testing.T) {
				t.Parallel()
				edges, problem, optimum := medium(testgraph.Random, seed, kind)
				for _, options := range []cfp.Options{
					{}, {Sketch: 3}, {Sketch: 3, MaxPasses: 3}, {Sketch: 3, MaxPasses: 1}, {Schedule: cfp.SchedulePhase}, {Sketch: 3, Gap: new(0.0)},
					cfp.Options{}.Narrow(), cfp.Options{Sketch: 4}.Narrow(), cfp.Options{Sketch: 4, MaxPasses: 1}.Narrow(), cfp.Options{Sketch: 4, MaxPasses: 4}.Narrow(),
				} {
					options.Certificate, options.Threads = true, 1
					r, err := cfp.Solve(t.Context(), stream.Slice(edges), problem, options)
					if options.MaxPasses == 1 && errors.Is(err, passes.ErrPassLimit) {
						continue // the lightest edges need a bridge
					} else if err != nil {
						t.Fatal(err)
					}
					if !atMost(r.LowerBound, optimum) || !atMost(optimum, r.Cost) || r.Optimal && !atMost(r.Cost, optimum) || !r.Certified && options.MaxPasses == 0 {
						t.Fatalf("%+v: bound %v, optimum %v, cost %v", options, r.LowerBound, optimum, r.Cost)
					}
					verdict, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), cfp.Options{Epsilon: new(1e300), Threads: 1})
					if r.LowerBound > 0 && (err != nil || !atMost(verdict.LowerBound, optimum) || verdict.LowerBound < r.LowerBound*(1-1e-9)) {
						t.Fatalf("%+v: verified as %+v, with optimum %v and bound %v: %v", options, verdict, optimum, r.LowerBound, err)
					}
				}
			})
		}
	}
}

func TestAHugeEdgeHidesNoOtherFromTheClaimOfOptimality(t *testing.T) {
	for _, half := range []float64{0, 0.5} {
		edges := []stream.NamedEdge{
			{U: "a", V: "b", Cost: 190}, {U: "b", V: "c", Cost: 190}, {U: "a", V: "c", Cost: 190},
			{U: "a", V: "s", Cost: 100}, {U: "b", V: "s", Cost: 100}, {U: "c", V: "s", Cost: 100}, {U: "c", V: "far", Cost: 1e15 + half},
		}
		problem := cfp.SteinerTree("a", "b", "c", "far")
		plain := solve(t, edges, problem, cfp.Options{Effort: cfp.EffortNone, Certificate: true})
		verdict, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(plain), cfp.Options{})
		if err != nil || plain.Cost != 1e15+380+half || plain.Optimal || verdict.Optimal {
			t.Errorf("without effort %.1f is optimal: %v, and verified as %+v: %v", plain.Cost, plain.Optimal, verdict, err)
		}
		if r := solve(t, edges, problem, cfp.Options{}); r.Cost != 1e15+300+half || half == 0 && !r.Optimal {
			t.Errorf("%.1f is optimal: %v", r.Cost, r.Optimal)
		}
	}
}

func TestABoundAboveTheCostIsAnInternalError(t *testing.T) {
	if r, err := cfp.Conclude(100, 100.001); err == nil {
		t.Errorf("got %+v", r)
	}
	if r, err := cfp.Conclude(100, math.Nextafter(100, 101)); err != nil || r.LowerBound != 100 || !r.Optimal {
		t.Errorf("a rounding above gave %+v, %v", r, err)
	}
}
