package cfp_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/cluster/clustertest"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// deal returns unequal shares of the edges, in which most nodes lie on few ranks.
func deal(rng *rand.Rand, edges []stream.NamedEdge, ranks int) (shares []stream.Source) {
	lists, owner := make([][]stream.NamedEdge, ranks), 0
	for _, e := range edges {
		if rng.IntN(1+len(edges)/ranks/3) == 0 {
			owner = rng.IntN(ranks)
		}
		lists[owner] = append(lists[owner], e)
	}
	for _, list := range lists {
		slices.Reverse(list)
		shares = append(shares, stream.Slice(list))
	}
	return shares
}

// onRanks runs lead on the first share, and has a rank follow on each other.
func onRanks[Result any](t *testing.T, shares []stream.Source, options cfp.Options, lead func(context.Context, stream.Source) (Result, error)) (r Result, err error) {
	_, err = clustertest.Run(t.Context(), len(shares), func(ctx context.Context, rank int) (err error) {
		if rank == 0 {
			r, err = lead(ctx, shares[0])
		} else {
			_, err = cfp.Solve(ctx, shares[rank], cfp.Problem{}, cfp.Options{Threads: 1 + rank%2, NoSpool: options.NoSpool, Memory: options.Memory})
		}
		return err
	})
	return r, err
}

func solveOnRanks(t *testing.T, shares []stream.Source, problem cfp.Problem, options cfp.Options) (*cfp.Result, error) {
	return onRanks(t, shares, options, func(ctx context.Context, own stream.Source) (*cfp.Result, error) {
		return cfp.Solve(ctx, own, problem, options)
	})
}

func verifyOnRanks(t *testing.T, shares []stream.Source, problem cfp.Problem, claim cfp.Claim, epsilon *float64) (*cfp.Verdict, error) {
	return onRanks(t, shares, cfp.Options{}, func(ctx context.Context, own stream.Source) (*cfp.Verdict, error) {
		return cfp.Verify(ctx, own, problem, claim, cfp.Options{Epsilon: epsilon})
	})
}

func requireTheSameOnRanks(t *testing.T, rng *rand.Rand, edges []stream.NamedEdge, problem cfp.Problem, options cfp.Options) {
	t.Helper()
	options.Certificate = true
	want, shares := solve(t, edges, problem, options), deal(rng, edges, 2+rng.IntN(5))
	got, err := solveOnRanks(t, shares, problem, options)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(got.Forest, want.Forest) || got.LowerBound != want.LowerBound || !slices.Equal(stepsOf(got), stepsOf(want)) ||
		got.Nodes != want.Nodes || got.Ledger.Edges != want.Ledger.Edges || got.Ledger.Ranks != len(shares) || got.Ledger.NetworkBytes == 0 {
		t.Fatalf("on %d ranks the cost is %v and the bound %v, but alone %v and %v", len(shares), got.Cost, got.LowerBound, want.Cost, want.LowerBound)
	}
	alone, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(want), options)
	together, fault := verifyOnRanks(t, shares, problem, claimOf(want), options.Epsilon)
	if err != nil || fault != nil || together.Cost != alone.Cost || !atMost(together.LowerBound, alone.LowerBound) || !atMost(alone.LowerBound, together.LowerBound) {
		t.Fatalf("verified as %+v, %v, but alone as %+v, %v", together, fault, alone, err)
	}
}

func TestRanksGiveTheAnswerOfOneProcess(t *testing.T) {
	all := []cfp.Options{
		{}, {Sketch: 5}, {Sketch: 3, NoSpool: true}, cfp.Options{Sketch: 4}.Narrow(), {Schedule: cfp.SchedulePhase, Epsilon: new(2.0)},
	}
	for kind, problem := range larger() {
		for i, options := range all {
			t.Run(fmt.Sprint(kind, "/", i), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(i), uint64(len(kind))))
				cost := []func(u, v int) float64{scattered, func(int, int) float64 { return 1 }, func(u, v int) float64 { return scattered(u, v) / 7 }}[rng.IntN(3)]
				requireTheSameOnRanks(t, rng, dense(600, 30, cost), problem, options)
			})
		}
	}
	for seed := range *seeds {
		kind := []string{"tree", "pairs", "ppc", "facilities", "tree-cost"}[seed%5]
		t.Run(fmt.Sprint("medium/", seed), func(t *testing.T) {
			t.Parallel()
			edges, problem, _ := medium(testgraph.Random, seed, kind)
			requireTheSameOnRanks(t, rand.New(rand.NewPCG(seed, 0)), edges, problem, []cfp.Options{{Sketch: 3}, cfp.Options{Sketch: 3}.Narrow()}[seed%2])
		})
	}
}

// Near a limit some rank gives up its lightest edges, or rank 0 a pass that the others finish.
func TestRanksShortOfMemoryGiveATrueAnswerOrSaySo(t *testing.T) {
	t.Parallel()
	edges, solved := social(5000), 0
	problem := cfp.SteinerTree(every(500, 5000)...)
	for memory := int64(6 << 20); memory < 14<<20; memory += 600 << 10 {
		options := cfp.Options{Sketch: 3, Memory: memory, Epsilon: new(2.0), Effort: cfp.EffortNone, Certificate: true}
		r, err := solveOnRanks(t, deal(rand.New(rand.NewPCG(4, 4)), edges, 4), problem, options)
		if err != nil {
			if !strings.Contains(err.Error(), "memory is too little") {
				t.Fatalf("%d bytes: %v", memory, err)
			}
			continue
		}
		if _, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), cfp.Options{Epsilon: options.Epsilon}); err != nil || r.Ledger.PeakBytes > memory {
			t.Errorf("%d bytes of %d: %v", r.Ledger.PeakBytes, memory, err)
		}
		solved++
	}
	if solved == 0 {
		t.Error("no limit was enough")
	}
}

func TestRanksRejectWhatOnlyOneOfThemCanSee(t *testing.T) {
	path, rng := dense(40, 1, func(int, int) float64 { return 10 }), rand.New(rand.NewPCG(1, 1))
	for _, problem := range []cfp.Problem{cfp.SteinerTree("0", "39"), cfp.SteinerForest([]string{"0", "20"}, []string{"21", "39"}), cfp.SpanningForest()} {
		claim := claimOf(solve(t, path, problem, cfp.Options{Certificate: true}))
		shortcuts := stream.Slice([]stream.NamedEdge{{U: "0", V: "x", Cost: 1}, {U: "x", V: "39", Cost: 1}, {U: "21", V: "x", Cost: 1}, {U: "20", V: "x", Cost: 1}})
		if _, err := verifyOnRanks(t, append(deal(rng, path, 4), shortcuts), problem, claim, nil); !errors.Is(err, cfp.ErrRejected) {
			t.Errorf("with shortcuts: %v", err)
		}
		if _, err := verifyOnRanks(t, deal(rng, path[1:], 4), problem, claim, nil); err == nil {
			t.Error("an edge is missing, but the claim holds")
		}
	}
}

func TestRanksChargeANodeOnceForItsOverloadedEdges(t *testing.T) {
	path, problem := dense(40, 1, func(int, int) float64 { return 10 }), cfp.SteinerForest([]string{"0", "39"})
	claim := claimOf(solve(t, path, problem, cfp.Options{Certificate: true, Effort: cfp.EffortNone}))
	cheap := []stream.NamedEdge{{U: "30", V: "31", Cost: 5}, {U: "20", V: "21", Cost: 5}}
	shares := []stream.Source{stream.Slice(slices.Concat(path, cheap)), stream.Slice(cheap)}
	alone, err := cfp.Verify(t.Context(), shares[0], problem, claim, cfp.Options{})
	if together, fault := verifyOnRanks(t, shares, problem, claim, nil); err != nil || fault != nil || together.LowerBound != alone.LowerBound {
		t.Errorf("%+v, %v, but alone %+v, %v", together, fault, alone, err)
	}
}

func TestARankThatFailsEndsTheRun(t *testing.T) {
	for failing := range 4 {
		for failingRead := range int64(3) {
			shares := deal(rand.New(rand.NewPCG(2, 2)), dense(600, 30, scattered), 4)
			var reads atomic.Int64
			shares[failing] = hooked{shares[failing], func(context.Context) error {
				if reads.Add(1) > failingRead {
					return errors.New("injected")
				}
				return nil
			}}
			if _, err := solveOnRanks(t, shares, larger()["pairs"], cfp.Options{Sketch: 3, NoSpool: true}); err == nil || !strings.Contains(err.Error(), "injected") {
				t.Errorf("rank %d, reading %d: %v", failing, failingRead, err)
			}
		}
	}
}

// hooked is a source that first calls a function.
type hooked struct {
	stream.Source
	before func(context.Context) error
}

func (h hooked) Edges(ctx context.Context, sink *stream.Sink) error {
	if err := h.before(ctx); err != nil {
		return err
	}
	return h.Source.Edges(ctx, sink)
}

// The last rank stalls in a pass for a better bound, and only rank 0 knows that time is up.
func TestAPassThatIsCutShortProvesNothingAndEndsOnAllRanks(t *testing.T) {
	edges, problem := longBand()
	options := cfp.Options{Sketch: 6, NoSpool: true, Gap: new(0.0), Certificate: true}
	var proven, stalled atomic.Bool
	enough := make(chan struct{})
	options.StopImproving, options.Progress = enough, func(p passes.Progress) { proven.Store(p.Cost <= 2.1*p.Bound) }
	stop, shares := sync.OnceFunc(func() { close(enough) }), deal(rand.New(rand.NewPCG(3, 3)), edges, 4)
	shares[3] = hooked{shares[3], func(ctx context.Context) error {
		if !proven.Load() {
			return nil
		}
		stop()
		select {
		case <-ctx.Done():
			stalled.Store(true)
			return ctx.Err()
		case <-time.After(time.Minute):
			return errors.New("never halted")
		}
	}}
	r, err := solveOnRanks(t, shares, problem, options)
	if err != nil || !stalled.Load() {
		t.Fatalf("stalled: %v; %v", stalled.Load(), err)
	}
	verified(t, stream.Slice(edges), problem, r)
}

func TestRank0HoldsNoMoreForMoreRanks(t *testing.T) {
	const n = 30_000
	edges, peaks := social(n), map[int]int64{}
	for _, ranks := range []int{3, 12} {
		shares := make([]stream.Source, ranks)
		for i := range shares {
			shares[i] = stream.Slice(edges)
		}
		r, err := solveOnRanks(t, shares, cfp.SteinerTree(every(5003, n)...), cfp.Options{Sketch: 3, Threads: 1, Effort: cfp.EffortNone})
		if err != nil {
			t.Fatal(err)
		}
		peaks[ranks] = r.Ledger.PeakBytes
	}
	if peaks[12] > peaks[3]+n {
		t.Errorf("bytes by ranks: %v", peaks)
	}
}
