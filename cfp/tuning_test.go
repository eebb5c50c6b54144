package cfp_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/gen"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Every technique that some run here uses is switched off in turn.
func TestNoAnswerRestsOnATechnique(t *testing.T) {
	t.Parallel()
	for i, kind := range []string{"tree", "pairs", "prizes", "ppc"} {
		edges, problem, optimum := medium(testgraph.Random, uint64(i), kind)
		for _, options := range []cfp.Options{{}, {Sketch: 4}, {Sketch: 4, MaxPasses: 2}} {
			options.Threads, options.Certificate = 1, true
			tuned, used := tuning.Narrow(), map[tuning.Technique]bool{}
			tuned.Search.OfTree.Steps, tuned.Search.OfForest.Steps, tuned.Search.OfOneTree.Steps = 1e4, 1e4, 1e4
			tuned.Watch = func(technique tuning.Technique) { used[technique] = true }
			if _, err := cfp.Solve(tuning.With(t.Context(), tuned), stream.Slice(edges), problem, options); err != nil || len(used) == 0 {
				t.Fatalf("%s with %+v used %v: %v", kind, options, used, err)
			}
			tuned.Watch = nil
			for technique := range used {
				tuned.Off = []tuning.Technique{technique}
				r, err := cfp.Solve(tuning.With(t.Context(), tuned), stream.Slice(edges), problem, options)
				if err != nil || !atMost(r.LowerBound, optimum) || !atMost(optimum, r.Cost) || !r.Certified && options.MaxPasses == 0 {
					t.Errorf("%s with %+v and without %s: %+v, %v", kind, options, technique, r, err)
				}
			}
		}
	}
}

func TestTheStepsTellTheWholeRun(t *testing.T) {
	t.Parallel()
	var announced []string
	options := cfp.Options{Sketch: 5, Progress: func(p passes.Progress) {
		if p.Step > len(announced) {
			announced = append(announced, p.StepName+": "+p.Reason)
		}
	}}
	r := solve(t, dense(600, 30, scattered), larger()["tree"], options)
	var booked []string
	before := passes.Step{Cost: math.Inf(1)}
	for _, s := range r.Ledger.Steps {
		if booked = append(booked, s.Name+": "+s.Reason); s.Reason == "" || s.Cost > before.Cost || s.Bound < before.Bound {
			t.Errorf("%+v follows %+v", s, before)
		}
		before = s
	}
	if !slices.Equal(announced, booked) || r.Ledger.Steps[0].Name != "scan" || before.Name != "stop" || before.Cost != r.Cost || before.Bound != r.LowerBound {
		t.Errorf("announced %q, booked %+v", announced, r.Ledger.Steps)
	}
}

func TestTheProofOnADeepSketchLoosensByDegrees(t *testing.T) {
	t.Parallel()
	g := gen.Graph{Family: "line", Nodes: 6000, Degree: 30, Seed: 1}
	edges, problem := g.Edges(), cfp.SteinerTree(g.Terminals(40)...)
	looser := math.Inf(1)
	for _, potentials := range []float64{0, 2.6, 100} {
		tuned := tuning.Default()
		tuned.Ascent.Affordable, tuned.Ascent.AffordablePerNode = potentials*2*float64(len(edges)), 0
		r, err := cfp.Solve(tuning.With(t.Context(), tuned), stream.Slice(edges), problem, cfp.Options{Sketch: 12})
		if err != nil {
			t.Fatal(err)
		}
		if ratio := r.Cost / r.LowerBound; (r.Limit == cfp.LimitDepth) != (potentials == 0) || ratio >= looser {
			t.Errorf("with %v potentials a node it proves %v after %v, and the limit is %q", potentials, ratio, looser, r.Limit)
		}
		looser = r.Cost / r.LowerBound
	}
	if looser > 1.3 {
		t.Errorf("at best it proves %v", looser)
	}
}
