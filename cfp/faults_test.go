package cfp_test

import (
	"context"
	"errors"
	"runtime"
	"testing"
	"time"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

func TestEveryFailureOfTheSourceSurfaces(t *testing.T) {
	injected, edges := errors.New("injected"), dense(14, 14, scattered)
	for mode, options := range modes {
		options.NoSpool, options.Threads, options.Effort = true, 1, cfp.EffortNone
		for fault := 1; ; fault += 1 + fault/20 {
			countdown := fault
			r, err := cfp.Solve(t.Context(), stream.Func(func(_ context.Context, add func(u, v string, cost float64) error) error {
				for _, e := range edges {
					if countdown--; countdown == 0 {
						return injected
					}
					if err := add(e.U, e.V, e.Cost); err != nil {
						return err
					}
				}
				return nil
			}), cfp.SteinerTree("0", "5", "13"), options)
			if countdown > 0 && err == nil {
				break
			}
			if r != nil || !errors.Is(err, injected) {
				t.Fatalf("%s: failing at edge %d gave %v", mode, fault, err)
			}
		}
	}
}

func TestCancellingAtAnyStageLeavesNoGoroutine(t *testing.T) {
	edges, before := stream.Slice(dense(200, 20, scattered)), runtime.NumGoroutine()
	for _, options := range []cfp.Options{{}, {Sketch: 3}, {Schedule: cfp.SchedulePhase, Epsilon: new(2.0)}} {
		stages := map[string]bool{}
		for stage := 1; ; stage++ {
			ctx, cancel := context.WithCancel(t.Context())
			countdown := stage
			options.Progress = func(p passes.Progress) {
				if countdown--; countdown == 0 {
					stages[p.Routine] = true
					cancel()
				}
			}
			r, err := cfp.Solve(ctx, edges, cfp.SteinerForest([]string{"0", "90"}, []string{"120", "199"}), options)
			cancel()
			if countdown > 0 && err == nil {
				break
			}
			if r != nil || !errors.Is(err, context.Canceled) {
				t.Fatalf("cancelling at stage %d gave %v", stage, err)
			}
		}
		for _, routine := range []string{"scan", "aSSSP", "MST", "RPS", "FFE", "pricing", "improvement"} {
			if !stages[routine] {
				t.Errorf("%s was never cancelled", routine)
			}
		}
	}
	for wait := 0; runtime.NumGoroutine() > before; wait++ {
		if time.Sleep(time.Millisecond); wait == 5000 {
			t.Fatalf("%d goroutines, and %d before", runtime.NumGoroutine(), before)
		}
	}
}

func TestLessMemoryMeansMorePassesAndThenAnError(t *testing.T) {
	edges, problem := dense(20_000, 12, scattered), cfp.SteinerTree(every(100, 20_000)...)
	schedules := map[bool]map[cfp.Schedule]bool{false: {}, true: {}} // by whether there was just one pass
	options := cfp.Options{Effort: cfp.EffortNone, Epsilon: new(2.0), Threads: 8}
	for options.Memory = 24 << 20; ; options.Memory -= options.Memory / 9 {
		r, err := cfp.Solve(t.Context(), stream.Slice(edges), problem, options)
		if tight, ok := errors.AsType[*passes.MemoryError](err); ok {
			options.Memory = tight.Needed
			solve(t, edges, problem, options)
			break
		}
		if err != nil || !r.Certified || r.Ledger.PeakBytes > options.Memory {
			t.Fatalf("within %d bytes: %v", options.Memory, err)
		}
		schedules[len(r.Ledger.Passes) == 1][r.Schedule] = true
	}
	if !schedules[true][cfp.ScheduleShared] || !schedules[false][cfp.ScheduleShared] || !schedules[false][cfp.SchedulePhase] {
		t.Errorf("not every way to save memory was taken: %v", schedules)
	}
}

func TestMaxPassesEndsWithTheBestSoFar(t *testing.T) {
	edges, problem := dense(600, 30, scattered), larger()["tree"]
	full := solve(t, edges, problem, cfp.Options{Sketch: 8, Effort: cfp.EffortNone})
	for most := 1; most <= len(full.Ledger.Passes); most++ {
		r := solve(t, edges, problem, cfp.Options{Sketch: 8, MaxPasses: most, Effort: cfp.EffortNone})
		if len(r.Ledger.Passes) != most || r.LowerBound > full.Cost || r.Certified != (r.Cost <= 2.1*r.LowerBound) {
			t.Errorf("with %d passes: %d, cost %v, bound %v, certified %v", most, len(r.Ledger.Passes), r.Cost, r.LowerBound, r.Certified)
		}
	}
	_, err := cfp.Solve(t.Context(), stream.Slice(edges), problem, cfp.Options{Schedule: cfp.SchedulePhase, MaxPasses: 3})
	if !errors.Is(err, passes.ErrPassLimit) {
		t.Errorf("without a forest: %v", err)
	}
}

func TestAWaitForTheGraphEndsWithItsContext(t *testing.T) {
	g, err := cfp.Scan(t.Context(), stream.Slice(dense(9, 2, scattered)), cfp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	waited := make(chan error, 1)
	_, err = g.Solve(t.Context(), cfp.Deferred(func(func(string) bool) (cfp.Problem, error) {
		go func() {
			_, err := g.Solve(ctx, cfp.SteinerTree("0", "8"))
			waited <- err
		}()
		select {
		case err := <-waited:
			return cfp.Problem{}, err
		case <-time.After(time.Minute):
			return cfp.Problem{}, errors.New("it is still waiting")
		}
	}))
	if !errors.Is(err, context.Canceled) || g.Close() != nil {
		t.Error(err)
	}
}
