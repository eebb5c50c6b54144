package cfp_test

import (
	"errors"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

func stepsOf(r *cfp.Result) (steps []cfp.Step) {
	for step, err := range r.Certificate {
		if err != nil {
			return nil
		}
		steps = append(steps, step)
	}
	return steps
}

func certificate(steps []cfp.Step) iter.Seq2[cfp.Step, error] {
	return func(yield func(cfp.Step, error) bool) {
		for i := 0; i < len(steps) && yield(steps[i], nil); {
			i++
		}
	}
}

func TestVerifyRejectsEachKindOfDamage(t *testing.T) {
	type world struct {
		cfp.Claim
		steps []cfp.Step
		edges []stream.NamedEdge
	}
	edges, problem := dense(600, 8, scattered), larger()["fpc"]
	r := solve(t, edges, problem, cfp.Options{Certificate: true, Effort: cfp.EffortNone})
	if stepsOf(r)[0].Kind != cfp.StepTerminal {
		t.Fatal("the damage is meant for a certificate of moats")
	}
	for name, damage := range map[string]struct {
		message string
		apply   func(*world)
	}{
		"none":            {"", func(*world) {}},
		"costs left out":  {"", func(w *world) { w.Forest[0].Cost, w.Opened[0].Cost = math.NaN(), math.NaN() }},
		"edge dropped":    {"no path leads", func(w *world) { w.Forest = w.Forest[1:] }},
		"edge invented":   {"not in the input", func(w *world) { w.Forest = append(w.Forest, stream.NamedEdge{U: "0", V: "nowhere", Cost: 1}) }},
		"edge repriced":   {"in the input, not 0.5", func(w *world) { w.Forest[0].Cost = 0.5 }},
		"edge repeated":   {"closes a cycle", func(w *world) { w.Forest = append(w.Forest, w.Forest[0]) }},
		"cycle":           {"closes a cycle", func(w *world) { w.Forest = append(w.Forest, edges[:20]...) }},
		"total misstated": {"as stated", func(w *world) { w.Cost = new(r.Cost - 1) }},
		"opening dropped": {"no path leads", func(w *world) { w.Opened = w.Opened[1:] }},
		"opening cheaper": {"to open, not 1", func(w *world) { w.Opened[0].Cost = 1 }},
		"opening made up": {"is no facility", func(w *world) { w.Opened[0].Node = "1" }},
		"times shrunken": {"proves a lower bound", func(w *world) {
			for i := range w.steps {
				w.steps[i].Time /= 3
			}
		}},
		"times stretched": {"proves a lower bound", func(w *world) {
			for i := range w.steps {
				w.steps[i].Time *= 1e305
			}
		}},
		"time decreasing":  {"has time 0", func(w *world) { w.steps[len(w.steps)-1].Time = 0 }},
		"time not a time":  {"has time NaN", func(w *world) { w.steps[len(w.steps)-1].Time = math.NaN() }},
		"merge repeated":   {"in one moat already", func(w *world) { w.steps = append(w.steps, w.steps[len(w.steps)-1]) }},
		"terminal made up": {"needs no edge", func(w *world) { w.steps = slices.Insert(w.steps, 0, cfp.Step{Kind: cfp.StepTerminal, U: "1"}) }},
		"terminal late":    {"out of place", func(w *world) { w.steps = append(w.steps, w.steps[0]) }},
		"shortcuts": {"proves a lower bound", func(w *world) {
			for _, v := range every(37, 592) {
				w.edges = append(w.edges, stream.NamedEdge{U: "0", V: v})
			}
		}},
	} {
		w := world{claimOf(r), stepsOf(r), slices.Clone(edges)}
		damage.apply(&w)
		w.Certificate = certificate(w.steps)
		verdict, err := cfp.Verify(t.Context(), stream.Slice(w.edges), problem, w.Claim, cfp.Options{})
		if damage.message == "" && (err != nil || verdict.Cost != r.Cost || verdict.LowerBound != r.LowerBound) {
			t.Errorf("%s: %+v, %v", name, verdict, err)
		}
		if damage.message != "" && (!errors.Is(err, cfp.ErrRejected) || !strings.Contains(err.Error(), damage.message)) {
			t.Errorf("%s: want %q, got %v", name, damage.message, err)
		}
	}
}

func TestVerifyRejectsAForestThatDoesNotSpan(t *testing.T) {
	edges := append(dense(20, 3, scattered), stream.NamedEdge{U: "x", V: "y", Cost: 1}, stream.NamedEdge{U: "z", V: "z"})
	r := solve(t, edges, cfp.SpanningForest(), cfp.Options{})
	for drop := range len(r.Forest) + 1 {
		claim := cfp.Claim{Forest: slices.Delete(slices.Clone(r.Forest), drop, min(drop+1, len(r.Forest)))}
		if _, err := cfp.Verify(t.Context(), stream.Slice(edges), cfp.SpanningForest(), claim, cfp.Options{}); errors.Is(err, cfp.ErrRejected) != (drop < len(r.Forest)) {
			t.Errorf("without edge %d of %d: %v", drop, len(r.Forest), err)
		}
	}
}

// A huge ε lets every forgery that is not rejected outright show its bound.
func TestNoForgeryProvesMoreThanTheOptimum(t *testing.T) {
	accepted := 0
	for _, kind := range kinds {
		for seed := range *seeds {
			in, rng := newInstance(seed, kind), rand.New(rand.NewPCG(seed, 9))
			r, optimum := solve(t, in.edges, in.problem, cfp.Options{Certificate: true, Effort: cfp.EffortNone}), in.optimum()
			for range 8 {
				claim, steps, time := claimOf(r), stepsOf(r), 0.0
				for i := range steps {
					s := &steps[i]
					switch rng.IntN(12) {
					case 0:
						s.V = name(rng.IntN(in.nodes + 1))
					case 1:
						s.V = s.U
					case 2:
						time += rng.Float64() * optimum
					case 3:
						s.Kind = cfp.StepMerge
					}
					time = max(time, s.Time*(1+rng.Float64()))
					s.Time = time
				}
				claim.Certificate = certificate(steps)
				verdict, err := cfp.Verify(t.Context(), stream.Slice(in.edges), in.problem, claim, cfp.Options{Epsilon: new(1e300), Threads: 1})
				if err != nil && !errors.Is(err, cfp.ErrRejected) || err == nil && !atMost(verdict.LowerBound, optimum) {
					t.Fatalf("%s/%d: %v proves %+v, but the optimum is %v: %v", kind, seed, steps, verdict, optimum, err)
				}
				if err == nil {
					accepted++
				}
			}
		}
	}
	if accepted < int(*seeds)*len(kinds) {
		t.Errorf("only %d forgeries got as far as a bound", accepted)
	}
}

func TestVerifyHoldsAStatedTotalToItsLastDigit(t *testing.T) {
	for _, half := range []float64{0, 0.5} {
		edges := []stream.NamedEdge{{U: "1", V: "2", Cost: 3e9}, {U: "2", V: "3", Cost: 3e9 + half}}
		for _, short := range []float64{0, 1, 5} {
			_, err := cfp.Verify(t.Context(), stream.Slice(edges), cfp.SpanningForest(), cfp.Claim{Forest: edges, Cost: new(6e9 + half - short)}, cfp.Options{})
			if errors.Is(err, cfp.ErrRejected) != (short > 0) {
				t.Errorf("%v short of %.1f: %v", short, 6e9+half, err)
			}
		}
	}
}

// Each of these would prove more than the optimum, if it were taken at its word.
func TestVerifySeesThroughForgedMoats(t *testing.T) {
	terminal := func(v string) cfp.Step { return cfp.Step{Kind: cfp.StepTerminal, U: v} }
	for name, c := range map[string]struct {
		edges   []stream.NamedEdge
		problem cfp.Problem
		opened  []cfp.Facility
		steps   []cfp.Step
		optimum float64
	}{
		"a moat grows on after it is content": {
			[]stream.NamedEdge{{U: "a", V: "b", Cost: 2}, {U: "b", V: "c", Cost: 10}}, cfp.SteinerTree("a", "b"), nil,
			[]cfp.Step{terminal("a"), terminal("b"), {cfp.StepMerge, "a", "b", 1}, {cfp.StepRest, "b", "c", 11}}, 2,
		},
		"a moat overruns an opening": {
			[]stream.NamedEdge{{U: "a", V: "b", Cost: 10}}, cfp.FacilityPlacement([]string{"a"}, []cfp.Facility{{"a", 1}, {"b", 0}}), []cfp.Facility{{"b", 0}},
			[]cfp.Step{terminal("a"), {cfp.StepRest, "a", "b", 10}}, 1,
		},
		"a fraction is rounded up": {
			[]stream.NamedEdge{{U: "a", V: "b", Cost: 1}}, cfp.FacilityPlacement([]string{"a"}, []cfp.Facility{{"a", 0.5}, {"b", 2}}), []cfp.Facility{{"b", 2}},
			[]cfp.Step{terminal("a"), {cfp.StepRest, "a", "a", 0.25}}, 0.5,
		},
	} {
		claim := cfp.Claim{Forest: c.edges, Opened: c.opened, Certificate: certificate(c.steps)}
		verdict, err := cfp.Verify(t.Context(), stream.Slice(c.edges), c.problem, claim, cfp.Options{Epsilon: new(1e300)})
		if err != nil && !errors.Is(err, cfp.ErrRejected) || err == nil && verdict.LowerBound > c.optimum {
			t.Errorf("%s: %+v, %v", name, verdict, err)
		}
	}
}

func TestAFailureLetsTheCallersIteratorFinish(t *testing.T) {
	for _, long := range []int{1, stream.MaxNameLength + 1} {
		finished := false
		claim := cfp.Claim{Certificate: func(yield func(cfp.Step, error) bool) {
			for i := 0; yield(cfp.Step{Kind: cfp.StepTerminal, U: strings.Repeat("x", long) + name(i)}, nil); {
				i++
			}
			finished = true
		}}
		_, err := cfp.Verify(t.Context(), stream.Slice(dense(3, 1, scattered)), cfp.SteinerTree("0"), claim, cfp.Options{Memory: 8 << 20})
		if err == nil || !finished {
			t.Errorf("finished: %v, with %v", finished, err)
		}
	}
}
