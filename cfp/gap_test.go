package cfp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

// expander has random ends and random costs, and 40 edges at a node.
func expander(n int) (edges []stream.NamedEdge) {
	rng := rand.New(rand.NewPCG(5, 5))
	for i := range 20 * n {
		edges = append(edges, stream.NamedEdge{U: name(i % n), V: name(rng.IntN(n)), Cost: float64(1 + rng.IntN(1000))})
	}
	return edges
}

func TestAStreamedTreeIsProvenWithinAFewPercentInFewPasses(t *testing.T) {
	edges, sites := expander(3000), []cfp.Facility{{Node: "1", Cost: 300.5}, {Node: "2", Cost: 200}, {Node: "3", Cost: 900}}
	for _, problem := range []cfp.Problem{cfp.SteinerTree(every(60, 3000)...), cfp.FacilityPlacement(every(60, 3000), sites)} {
		r, whole := solve(t, edges, problem, cfp.Options{Sketch: 8, Certificate: true}), solve(t, edges, problem, cfp.Options{Sketch: cfp.SketchAll})
		verdict, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), cfp.Options{})
		if err != nil || verdict.LowerBound != r.LowerBound || r.Cost > 1.06*r.LowerBound || len(r.Ledger.Passes) > 3 || routine(r, "ascent").Calls == 0 {
			t.Errorf("cost %v and bound %v in %d passes, verified as %+v: %v", r.Cost, r.LowerBound, len(r.Ledger.Passes), verdict, err)
		}
		if whole.Cost > 1.01*r.Cost || r.Cost > 1.01*whole.Cost || whole.LowerBound < 0.99*r.LowerBound {
			t.Errorf("in memory %v over %v, and streamed %v over %v", whole.Cost, whole.LowerBound, r.Cost, r.LowerBound)
		}
	}
}

// Long edges are the best, and no node has them among its lightest.
func longBand() ([]stream.NamedEdge, cfp.Problem) {
	return dense(1500, 30, func(u, v int) float64 { return math.Floor(1000*math.Sqrt(float64(v-u))) + scattered(u, v)/10 }), cfp.SteinerTree(every(100, 1500)...)
}

func TestAGapIsPursuedAndNoFurther(t *testing.T) {
	edges, problem := longBand()
	var passesBefore int
	for _, gap := range []float64{1.5, 0.01} {
		r := solve(t, edges, problem, cfp.Options{Sketch: 12, Gap: &gap})
		if r.Cost > (1+gap)*r.LowerBound || !r.Certified || r.Limit != "" || len(r.Ledger.Passes) <= passesBefore || gap > 1 && routine(r, "improvement").Calls > 0 {
			t.Errorf("gap %v: cost %v and bound %v in %d passes, limited by %q", gap, r.Cost, r.LowerBound, len(r.Ledger.Passes), r.Limit)
		}
		passesBefore = len(r.Ledger.Passes)
	}
}

func TestAGapOutOfReachEndsWithWhatStoodInItsWay(t *testing.T) {
	edges, tree := longBand()
	stopped := make(chan struct{})
	close(stopped)
	for want, c := range map[cfp.Limit]struct {
		cfp.Problem
		cfp.Options
	}{
		cfp.LimitProblem: {cfp.Custom(map[string]int{"0": 1, "700": 1, "1400": 1}, func(a, b int) int { return a + b }, func(n int) bool { return n < 3 }), cfp.Options{}},
		cfp.LimitPasses:  {tree, cfp.Options{Sketch: 12, MaxPasses: 3}},
		cfp.LimitTime:    {tree, cfp.Options{Sketch: 12, StopImproving: stopped}},
		cfp.LimitMemory:  {cfp.SteinerTree(every(100, 20_000)...), cfp.Options{Memory: 11 << 20}},
		cfp.LimitSketch:  {tree, cfp.Options{Sketch: 3}},
	} {
		edges := edges
		if c.Gap = new(0.0); c.Memory > 0 {
			edges = dense(20_000, 3, scattered)
		}
		if r := solve(t, edges, c.Problem, c.Options); r.Limit != want || r.Optimal || !r.Certified {
			t.Errorf("want %q, got %q with cost %v and bound %v", want, r.Limit, r.Cost, r.LowerBound)
		}
	}
	for _, options := range []cfp.Options{{Gap: new(-0.1)}, {Gap: new(math.NaN())}, {Gap: new(0.1), Effort: cfp.EffortNone}} {
		if _, err := cfp.Solve(t.Context(), stream.Slice(edges), tree, options); !errors.Is(err, cfp.ErrOptions) {
			t.Errorf("%+v: %v", options, err)
		}
	}
}

func TestMemoryIsNamedWhenItLeavesNoRoomForPotentials(t *testing.T) {
	edges, problem := dense(20_000, 2, scattered), cfp.SteinerTree(every(100, 20_000)...)
	for memory := int64(10 << 20); memory <= 13<<20; memory += 1 << 20 {
		if r := solve(t, edges, problem, cfp.Options{Memory: memory}); r.Cost > 1.2*r.LowerBound && r.Limit != cfp.LimitMemory {
			t.Errorf("in %d bytes, cost %v and bound %v are limited by %q", memory, r.Cost, r.LowerBound, r.Limit)
		}
	}
}

func TestAForcedTreeIsProvenAndNotSearched(t *testing.T) {
	var star []stream.NamedEdge
	for v := range 3000 {
		star = append(star, stream.NamedEdge{U: "centre", V: name(v), Cost: scattered(v, v)})
	}
	if r := solve(t, star, cfp.SteinerTree(every(1, 3000)...), cfp.Options{}); !r.Optimal || routine(r, "improvement").Calls > 0 {
		t.Errorf("cost %v and bound %v", r.Cost, r.LowerBound)
	}
}

func TestWithoutASecondPassTheBoundRestsOnTheLightestEdges(t *testing.T) {
	edges, problem := expander(3000), cfp.SteinerTree(every(2, 3000)...)
	r := solve(t, edges, problem, cfp.Options{Sketch: 8, MaxPasses: 1, Certificate: true})
	verdict, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), cfp.Options{})
	if err != nil || !r.Certified || verdict.LowerBound != r.LowerBound {
		t.Errorf("cost %v and bound %v, verified as %+v: %v", r.Cost, r.LowerBound, verdict, err)
	}
}
