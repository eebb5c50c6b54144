package cfp_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

var seeds = flag.Uint64("seeds", 6, "random instances of each kind; CI runs more")

var modes = map[string]cfp.Options{
	"in memory":       {},
	"smallest sketch": {Sketch: 3},
	"no spool":        {Sketch: 3, NoSpool: true, Epsilon: new(1.0)},
	"region":          cfp.Options{}.Narrow(),
	"region, sketch":  cfp.Options{Sketch: 3}.Narrow(),
	"phase":           {Schedule: cfp.SchedulePhase},
	"ε=0":             {Epsilon: new(0.0)},
	"ε=0, sketch":     {Epsilon: new(0.0), Sketch: 3},
	"pram":            {Model: cfp.ModelPRAM},
	"congest":         {Model: cfp.ModelCongest},
	"ε=0, pram":       {Epsilon: new(0.0), Model: cfp.ModelPRAM},
	"ε=1, congest":    {Epsilon: new(1.0), Model: cfp.ModelCongest},
	"ε=0, phase":      {Epsilon: new(0.0), Schedule: cfp.SchedulePhase},
}

func TestBoundOptimumCostAndGuaranteeAreInOrder(t *testing.T) {
	for _, kind := range kinds {
		for seed := range *seeds {
			t.Run(fmt.Sprint(kind, "/", seed), func(t *testing.T) {
				t.Parallel()
				in := newInstance(seed, kind)
				optimum := in.optimum()
				for mode, options := range modes {
					if options.Certificate, options.Threads = true, 1; options.Model != "" && (kind == "t-join" || slices.Index(kinds, kind) >= slices.Index(kinds, "prizes")) {
						continue
					}
					r := solve(t, in.edges, in.problem, options)
					in.check(t, r)
					if !atMost(r.LowerBound, optimum) || !atMost(optimum, r.Cost) || !r.Certified || r.ShellBound > r.LowerBound || r.ShellCost < r.Cost {
						t.Fatalf("%s: bounds %v and %v, optimum %v, costs %v and %v", mode, r.ShellBound, r.LowerBound, optimum, r.Cost, r.ShellCost)
					}
					if kind == "spanning" && !atMost(r.Cost, optimum) {
						t.Errorf("%s: the spanning tree costs %v, not %v", mode, r.Cost, optimum)
					}
					verdict, err := cfp.Verify(t.Context(), stream.Slice(in.edges), in.problem, claimOf(r), options)
					if err != nil || !atMost(verdict.LowerBound, optimum) || kind != "spanning" && verdict.LowerBound < r.LowerBound*(1-1e-9) {
						t.Fatalf("%s: verified as %+v, with optimum %v and bound %v: %v", mode, verdict, optimum, r.ShellBound, err)
					}
					options.Effort = cfp.EffortNone
					if plain := solve(t, in.edges, in.problem, options); !atMost(r.Cost, plain.Cost) || !atMost(plain.LowerBound, r.LowerBound) {
						t.Errorf("%s: cost %v and bound %v, but %v and %v without effort", mode, r.Cost, r.LowerBound, plain.Cost, plain.LowerBound)
					}
				}
			})
		}
	}
}

// With -v this gives the distances from the optimum that the manual states.
func TestSmallInstancesComeOutNearlyOptimal(t *testing.T) {
	for _, kind := range kinds {
		mean := map[cfp.Effort]float64{}
		for seed := range *seeds {
			in := newInstance(seed, kind)
			for _, effort := range []cfp.Effort{cfp.EffortNone, cfp.EffortNormal} {
				if optimum := in.optimum(); optimum > 0 {
					mean[effort] += (solve(t, in.edges, in.problem, cfp.Options{Effort: effort}).Cost/optimum - 1) / float64(*seeds)
				}
			}
		}
		t.Logf("%s: %.3f%% above the optimum, and %.3f%% without effort", kind, 100*mean[cfp.EffortNormal], 100*mean[cfp.EffortNone])
		if mean[cfp.EffortNormal] > 0.005 && kind != "t-join" {
			t.Errorf("%s is too far from the optimum", kind)
		}
	}
}

func larger() map[string]cfp.Problem {
	ends := every(37, 592)
	var sites []cfp.Facility
	for _, v := range every(50, 600) {
		sites = append(sites, cfp.Facility{Node: v, Cost: 40})
	}
	var prizes []cfp.Prize
	for v := 0; v < 600; v += 9 {
		prizes = append(prizes, cfp.Prize{Node: name(v), Value: scattered(v, 3) / 9})
	}
	return map[string]cfp.Problem{
		"prizes":   cfp.PrizeCollectingTree(prizes),
		"tree":     cfp.SteinerTree(ends...),
		"pairs":    cfp.SteinerForest(slices.Collect(slices.Chunk(ends, 2))...),
		"ppc":      cfp.PointToPoint(ends[:8], ends[8:]),
		"fpc":      cfp.FacilityPlacement(ends, sites),
		"t-join":   tJoin(ends...),
		"spanning": cfp.SpanningForest(),
	}
}

func TestOrderAndThreadsDoNotMatter(t *testing.T) {
	for kind, problem := range larger() {
		for _, cost := range []func(u, v int) float64{scattered, func(int, int) float64 { return 1 }} {
			t.Run(kind, func(t *testing.T) {
				t.Parallel()
				edges := dense(600, 30, cost)
				for _, options := range []cfp.Options{{Effort: cfp.EffortNone}, {Sketch: 5}, cfp.Options{Sketch: 5}.Narrow(), {Schedule: cfp.SchedulePhase, Epsilon: new(1.0), Effort: cfp.EffortNone}} {
					options.Threads = 1
					want := solve(t, edges, problem, options)
					options.Threads, options.NoSpool = 5, options.Sketch > 0
					got := solve(t, shuffled(edges), problem, options)
					if !slices.Equal(got.Forest, want.Forest) || got.LowerBound != want.LowerBound || len(got.Ledger.Passes) != len(want.Ledger.Passes) {
						t.Errorf("%+v: cost %v and bound %v, then %v and %v", options, want.Cost, want.LowerBound, got.Cost, got.LowerBound)
					}
				}
			})
		}
	}
}

// Without ties there is only one way for the moats to grow.
func TestBothSchedulesGrowTheSameMoats(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	edges := dense(600, 6, func(int, int) float64 { return 0.1 + rng.Float64() })
	for kind, problem := range larger() {
		for _, epsilon := range []float64{0, 0.5} {
			shared := solve(t, edges, problem, cfp.Options{Effort: cfp.EffortNone, Epsilon: &epsilon})
			phase := solve(t, edges, problem, cfp.Options{Effort: cfp.EffortNone, Epsilon: &epsilon, Schedule: cfp.SchedulePhase})
			if !slices.Equal(shared.Forest, phase.Forest) && kind != "fpc" || math.Abs(shared.LowerBound/phase.LowerBound-1) > 1e-9 {
				t.Errorf("%s, ε=%v: %v over %v, and %v over %v", kind, epsilon, shared.Cost, shared.LowerBound, phase.Cost, phase.LowerBound)
			}
		}
	}
}

func TestEveryReadingIsReportedAsAPass(t *testing.T) {
	edges := stream.Slice(dense(600, 30, scattered))
	for mode, options := range modes {
		for _, options.NoSpool = range []bool{true, false} {
			source := &counted{Source: edges}
			options.Effort = cfp.EffortNone
			r, err := cfp.Solve(t.Context(), source, larger()["pairs"], options)
			if err != nil {
				t.Fatal(err)
			}
			want, booked := 1, 0
			if options.NoSpool {
				want = len(r.Ledger.Passes)
			}
			for _, routine := range r.Ledger.Routines {
				booked += routine.Passes
			}
			if source.reads != want || booked != len(r.Ledger.Passes) || options.Sketch > 0 && r.PeakSketchEdges > options.Sketch*r.Nodes {
				t.Errorf("%s: %d reads, %d passes, %d booked, %d edges kept", mode, source.reads, len(r.Ledger.Passes), booked, r.PeakSketchEdges)
			}
		}
	}
}

type counted struct {
	stream.Source
	reads int
}

func (c *counted) Edges(ctx context.Context, sink *stream.Sink) error {
	c.reads++
	return c.Source.Edges(ctx, sink)
}

func TestUnitCostsOnALongGraphTakeFewPasses(t *testing.T) {
	r := solve(t, dense(8000, 25, func(int, int) float64 { return 1 }), cfp.SteinerTree("3", "7990"), cfp.Options{Sketch: 8, Effort: cfp.EffortNone})
	if optimum := 320.0; len(r.Ledger.Passes) > 10 || r.Cost > 1.02*optimum || r.LowerBound > optimum {
		t.Errorf("%d passes for cost %v and bound %v", len(r.Ledger.Passes), r.Cost, r.LowerBound)
	}
}

func TestCostsOfEveryMagnitudeGetACertificateThatVerifies(t *testing.T) {
	for seed := range *seeds {
		rng := rand.New(rand.NewPCG(seed, 4))
		edges := dense(120, 8, func(int, int) float64 { return math.Pow(10, 590*rng.Float64()-295) })
		problem := cfp.SteinerTree("0", name(1+rng.IntN(119)))
		r := solve(t, edges, problem, cfp.Options{Sketch: 4, Certificate: true, Effort: cfp.EffortNone})
		if _, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), cfp.Options{}); err != nil || !r.Certified {
			t.Errorf("seed %d: certified %v, %v", seed, r.Certified, err)
		}
	}
}

// Two cliques with one dear edge between them, which no node counts among its lightest.
func TestABridgeIsFoundOrItsLackReported(t *testing.T) {
	var edges []stream.NamedEdge
	for _, e := range dense(30, 30, scattered) {
		edges = append(edges, e, stream.NamedEdge{U: "far" + e.U, V: "far" + e.V, Cost: e.Cost})
	}
	problems := map[string]cfp.Problem{
		`"1" and "far2" must be connected`:                  cfp.SteinerTree("1", "far2", "3"),
		`"1" and "3" cannot balance: it has a surplus of 2`: cfp.PointToPoint([]string{"1", "3"}, []string{"far2", "far4"}),
		`no path leads from "far2" to a facility`:           cfp.FacilityPlacement([]string{"1", "far2"}, []cfp.Facility{{Node: "3", Cost: 1}}),
		`"3" and "far2" must be connected`:                  cfp.PrizeCollectingTree([]cfp.Prize{{Node: "1", Value: 50}, {Node: "far9", Value: 2000}}, "3", "far2"),
		`the component of "1" is active`:                    tJoin("1", "far2"),
	}
	for message, problem := range problems {
		for mode, options := range modes {
			_, err := cfp.Solve(t.Context(), stream.Slice(edges), problem, options)
			if options.Model != "" && (strings.HasPrefix(message, `"3"`) || strings.HasSuffix(message, "active")) {
				continue // only the stream model has prizes and custom functions
			}
			if _, ok := errors.AsType[*cfp.InfeasibleError](err); !ok || !strings.Contains(err.Error(), message) {
				t.Errorf("%s: want %s, got %v", mode, message, err)
			}
			bridge := stream.NamedEdge{U: "7", V: "far7", Cost: 1e6}
			if r := solve(t, append(slices.Clip(edges), bridge), problem, options); !slices.Contains(r.Forest, bridge) || !r.Certified {
				t.Errorf("%s: %v lacks the bridge, or a proof", mode, r.Forest)
			}
		}
	}
}

func TestOneScanServesManyProblems(t *testing.T) {
	edges := dense(600, 30, scattered)
	for _, options := range []cfp.Options{{Effort: cfp.EffortNone}, {Effort: cfp.EffortNone, Sketch: 4}, cfp.Options{Effort: cfp.EffortNone}.Narrow(), cfp.Options{Effort: cfp.EffortNone, Sketch: 4}.Narrow()} {
		source := &counted{Source: stream.Slice(edges)}
		g, err := cfp.Scan(t.Context(), source, options)
		if err != nil {
			t.Fatal(err)
		}
		for kind, problem := range larger() {
			got, err := g.Solve(t.Context(), problem)
			if err != nil {
				t.Fatal(err)
			}
			want := solve(t, edges, problem, options)
			if !slices.Equal(got.Forest, want.Forest) || kind != "spanning" && len(got.Ledger.Passes) != len(want.Ledger.Passes) {
				t.Errorf("%s: cost %v in %d passes, alone %v in %d", kind, got.Cost, len(got.Ledger.Passes), want.Cost, len(want.Ledger.Passes))
			}
		}
		if err := g.Close(); err != nil || source.reads != 1 {
			t.Errorf("%d reads: %v", source.reads, err)
		}
		if _, err := g.Solve(t.Context(), larger()["tree"]); err == nil {
			t.Error("a closed graph solved a problem")
		}
	}
}

func TestWhatTheProblemGetsWrongIsAnInputError(t *testing.T) {
	edges := []stream.NamedEdge{{U: "Ash", V: "7", Cost: 1}, {U: "7", V: "elm", Cost: 2}}
	for message, problem := range map[string]cfp.Problem{
		`"ash" is not in the graph (did you mean "Ash"?)`: cfp.SteinerTree("elm", "ash"),
		`(did you mean "7"?), nor "oak"`:                  cfp.SteinerTree("elm", "7.0", "oak", "oak"),
		"2 sources and 1 targets":                         cfp.PointToPoint([]string{"Ash", "7", "7"}, []string{"elm"}),
		"costs -1":                                        cfp.FacilityPlacement([]string{"7"}, []cfp.Facility{{Node: "7", Cost: -1}}),
		"too large":                                       cfp.FacilityPlacement([]string{"7"}, []cfp.Facility{{Node: "7", Cost: 1e308}}),
		"too small":                                       cfp.FacilityPlacement([]string{"7"}, []cfp.Facility{{Node: "7", Cost: 5e-324}}),
		"has the prize -1":                                cfp.PrizeCollectingTree([]cfp.Prize{{Node: "7", Value: -1}}),
		"has the prize NaN":                               cfp.PrizeCollectingTree([]cfp.Prize{{Node: "7", Value: math.NaN()}}),
		"two prizes, 1 and 2":                             cfp.PrizeCollectingTree([]cfp.Prize{{Node: "7", Value: 1}, {Node: "elm"}, {Node: "7", Value: 2}}),
		"1e+308 is too large":                             cfp.PrizeCollectingTree([]cfp.Prize{{Node: "7", Value: 1e308}}),
		"a tree costs +Inf":                               cfp.PrizeCollectingForest(nil, math.Inf(1)),
		"no problem":                                      {},
	} {
		if _, err := cfp.Solve(t.Context(), stream.Slice(edges), problem, cfp.Options{}); !errors.Is(err, stream.ErrInput) || !strings.Contains(err.Error(), message) {
			t.Errorf("want %s, got %v", message, err)
		}
	}
	r := solve(t, edges, cfp.SteinerForest([]string{"Ash", "oak"}, []string{"oak", "elm"}, []string{"7", "elm"}), cfp.Options{SkipUnknown: true})
	if r.Cost != 2 || !slices.Equal(r.Skipped, []string{"oak"}) {
		t.Errorf("skipping %v costs %v", r.Skipped, r.Cost)
	}
	r = solve(t, edges, cfp.FacilityPlacement([]string{"oak", "7"}, []cfp.Facility{{"oak", 0.5}, {"7", 9}, {"Ash", 3}}), cfp.Options{})
	if !reflect.DeepEqual(r.Opened, []cfp.Facility{{"Ash", 3}, {"oak", 0.5}}) || r.Cost != 4.5 || r.OpeningCost != 3.5 || !r.Optimal {
		t.Errorf("a client without edges: %+v at %v", r.Opened, r.Cost)
	}
}

func TestHighEffortEndsOnTimeOrOnRequest(t *testing.T) {
	edges, problem := dense(600, 30, scattered), larger()["pairs"]
	plain := solve(t, edges, problem, cfp.Options{Effort: cfp.EffortNone})
	stop, stopped := make(chan struct{}), false
	for _, options := range []cfp.Options{
		{TimeLimit: 20 * time.Millisecond},
		{TimeLimit: time.Hour, StopImproving: stop, Progress: func(p passes.Progress) {
			if p.Routine == "improvement" && !stopped {
				close(stop)
				stopped = true
			}
		}},
	} {
		options.Effort = cfp.EffortHigh
		if r := solve(t, edges, problem, options); r.Cost > plain.Cost || !r.Certified {
			t.Errorf("cost %v, and %v without effort", r.Cost, plain.Cost)
		}
	}
}

// once is a source that cannot be read again, like a pipe.
type once struct{ stream.Source }

func (once) Replayable() bool { return false }

func TestOrderDoesNotMatterWithoutASecondPass(t *testing.T) {
	for _, nodes := range []int{3000, 200} { // with which the edges fit, and do not
		clique, tail := dense(150, 150, scattered), dense(nodes, 1, scattered)[149:]
		for _, options := range []cfp.Options{{MaxPasses: 1}, {NoSpool: true}} {
			options.Sketch, options.Effort = 8, cfp.EffortNone
			var outcomes []string
			for _, edges := range [][]stream.NamedEdge{slices.Concat(clique, tail), slices.Concat(tail, clique)} {
				r, err := cfp.Solve(t.Context(), once{stream.Slice(edges)}, cfp.SteinerTree(every(7, 150)...), options)
				if outcomes = append(outcomes, fmt.Sprint(err)); err == nil {
					outcomes[len(outcomes)-1] = fmt.Sprint(r.Forest, r.LowerBound)
				}
				if fits := nodes == 3000; fits != (err == nil && r.Certified) || err == nil && r.PeakSketchEdges > 8*nodes {
					t.Errorf("%d nodes, %+v: %v", nodes, options, err)
				}
			}
			if outcomes[0] != outcomes[1] {
				t.Errorf("%d nodes, %+v: %s, and then %s", nodes, options, outcomes[0], outcomes[1])
			}
		}
	}
}
