// Ablation switches off one technique at a time, and prints what that changes, for bench/run.
//
// Each trial is solved with all techniques, and again without each one that the first run used.
// With arguments, the trials are those STP files. Standard error gets a line for each run.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"maps"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

var ofSearch = []tuning.Technique{
	tuning.ManyAscents, tuning.AscentStart, tuning.Construction, tuning.Recombination, tuning.Heat,
	tuning.Insertion, tuning.Centres, tuning.WideTears, tuning.Noise, tuning.Branches, tuning.Parts,
	tuning.OwnPaths, tuning.OneTree, tuning.Skeleton, tuning.Routes, tuning.Reinsertion,
}

var (
	only  = pflag.StringSlice("only", nil, "switch off just these `TECHNIQUES`")
	match = pflag.String("match", "", "run just the trials whose labels hold this `TEXT`")
)

// A change is the figures of a run without a technique, over those of the run with it.
type change struct {
	cost, bound, seconds, bytes float64
	passes                      int // more
	failed                      bool
}

func main() {
	log.SetFlags(0)
	pflag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	dir, err := os.MkdirTemp("", "ablation")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	trials := given(pflag.Args())
	if trials == nil {
		trials = generated()
	}
	trials = slices.DeleteFunc(trials, func(t trial) bool { return !strings.Contains(t.label, *match) })
	var mu sync.Mutex
	var group errgroup.Group
	changes := map[tuning.Technique][]change{}
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, t := range slices.Backward(trials) { // the largest first
		group.Go(func() error {
			return t.ablate(dir, func(technique tuning.Technique, c change) {
				mu.Lock()
				defer mu.Unlock()
				changes[technique] = append(changes[technique], c)
				log.Printf("%s: %s: %s", technique, t.label, describe([]change{c}))
			})
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	fmt.Println("| Without | trials | cost | at worst | bound | at worst | passes | time | memory | failures |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	for _, technique := range slices.Sorted(maps.Keys(changes)) {
		fmt.Printf("| `%s` | %d | %s |\n", technique, len(changes[technique]), describe(changes[technique]))
	}
	return nil
}

func (t trial) ablate(dir string, note func(tuning.Technique, change)) (err error) {
	if t.path == "" {
		if t.path, err = write(t.graph, dir); err != nil {
			return err
		}
	}
	all, used := tuning.Default(), map[tuning.Technique]bool{} // there is one thread
	all.Watch = func(technique tuning.Technique) { used[technique] = true }
	with, err := t.solve(all, time.Hour)
	if err != nil {
		return fmt.Errorf("%s: %w", t.label, err)
	}
	for technique := range used {
		if t.ofSearch != slices.Contains(ofSearch, technique) || *only != nil && !slices.Contains(*only, string(technique)) {
			continue
		}
		less := tuning.Default()
		less.Off = []tuning.Technique{technique}
		if r, err := t.solve(less, 5*time.Second+8*with.Ledger.Duration); err != nil {
			note(technique, change{failed: true})
		} else {
			note(technique, change{
				cost: r.Cost / with.Cost, bound: r.LowerBound / with.LowerBound, passes: len(r.Ledger.Passes) - len(with.Ledger.Passes),
				seconds: r.Ledger.Duration.Seconds() / with.Ledger.Duration.Seconds(), bytes: float64(r.Ledger.PeakBytes) / float64(with.Ledger.PeakBytes),
			})
		}
	}
	return nil
}

func (t trial) solve(tuned *tuning.Tuning, limit time.Duration) (*cfp.Result, error) {
	ctx, cancel := context.WithTimeout(tuning.With(context.Background(), tuned), limit)
	defer cancel()
	input := formats.Files(formats.Options{}, t.path)
	t.options.Threads = 1
	return cfp.Solve(ctx, input, t.problem(input), t.options)
}

// describe returns the cells for some changes: means and worst cases, and the sum of the passes.
// A failure is a run that is refused, or takes over eight times as long.
func describe(changes []change) string {
	var sum change
	dearest, lowest, failures := math.Inf(-1), math.Inf(1), 0
	for _, c := range changes {
		if c.failed {
			failures++
			continue
		}
		sum = change{sum.cost + c.cost, sum.bound + c.bound, sum.seconds + math.Log(c.seconds), sum.bytes + math.Log(c.bytes), sum.passes + c.passes, false}
		dearest, lowest = max(dearest, c.cost), min(lowest, c.bound)
	}
	n := float64(len(changes) - failures)
	return fmt.Sprintf("%+.2f%% | %+.2f%% | %+.1f%% | %+.1f%% | %+d | %.2f× | %.2f× | %d",
		100*(sum.cost/n-1), 100*(dearest-1), 100*(sum.bound/n-1), 100*(lowest-1), sum.passes, math.Exp(sum.seconds/n), math.Exp(sum.bytes/n), failures)
}
