package cfp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// onIslands cuts an instance's graph apart, and makes its prices ask for what can still be connected.
// It reports whether that is less than before.
func (in *instance) onIslands(rng *rand.Rand, kind string) (hasStrays bool) {
	island, islands := rng.Perm(in.nodes), 2+rng.IntN(2)
	for i, e := range in.edges {
		if island[node(e.U)]%islands != island[node(e.V)]%islands {
			in.edges[i].V = e.U
			in.edges = append(in.edges, stream.NamedEdge{U: e.V, V: e.V})
		}
	}
	components, _, _ := in.components(in.edges, math.MaxUint)
	around := func(set uint) uint { return components[bits.TrailingZeros(set)] }
	isSplit := func(group uint) bool { return group != 0 && group&^around(group) != 0 }
	price := in.price
	switch kind {
	case "tree", "pairs", "groups", "rooted":
		in.price, in.oneTree = func(set uint) float64 {
			tears := func(group uint) bool { return set&group != 0 && set&group != group&around(set) }
			return allowedIf(!slices.ContainsFunc(in.listed, tears) && (kind != "rooted" || set&in.listed[0] != 0))
		}, false
		return slices.ContainsFunc(in.listed, isSplit)
	case "ppc":
		sources, targets := in.listed[0]&^in.listed[1], in.listed[1]&^in.listed[0]
		from, to := sources, targets
		for _, c := range components {
			if from&c == 0 || to&c == 0 {
				from, to = from&^c, to&^c
			}
		}
		in.price = func(set uint) float64 { return allowedIf(bits.OnesCount(set&from) == bits.OnesCount(set&to)) }
		return from != sources || to != targets
	case "fpc":
		in.price = func(set uint) float64 { return min(price(set), allowedIf(math.IsInf(price(around(set)), 1))) }
	}
	for v, c := range components {
		if in.listed[0]>>v&1 == 1 && math.IsInf(price(c), 1) {
			if hasStrays = true; in.prizes != nil {
				in.prizes[v] = in.stakes[v]
			}
		}
	}
	return hasStrays
}

func TestWhatCanBeConnectedIsConnectedAtTheOptimumsOrder(t *testing.T) {
	for _, kind := range slices.DeleteFunc(slices.Clone(kinds), func(kind string) bool { return kind == "t-join" || kind == "spanning" }) {
		for seed := range *seeds {
			t.Run(fmt.Sprint(kind, "/", seed), func(t *testing.T) {
				t.Parallel()
				in := newInstance(seed, kind)
				hasStrays := in.onIslands(rand.New(rand.NewPCG(seed, 1)), kind)
				optimum, source := in.optimum(), stream.Slice(in.edges)
				for _, mode := range []string{"in memory", "smallest sketch", "region", "phase", "pram", "congest"} {
					options := modes[mode]
					if options.Certificate, options.Threads = true, 1; options.Model != "" && in.prizes != nil {
						continue
					}
					plain, refusal := cfp.Solve(t.Context(), source, in.problem, options)
					options.AllowDisconnected = true
					r, err := cfp.Solve(t.Context(), source, in.problem, options)
					infeasible, _ := errors.AsType[*cfp.InfeasibleError](refusal)
					switch {
					case math.IsInf(optimum, 1):
						if !errors.As(err, new(*cfp.InfeasibleError)) || infeasible == nil || infeasible.Strays != nil {
							t.Fatalf("%s: no forest exists, but %v and %#v", mode, err, infeasible)
						}
						continue
					case err != nil || hasStrays != (r.Strays != nil):
						t.Fatalf("%s: strays are expected: %v; but %+v, %v", mode, hasStrays, r, err)
					case !hasStrays:
						requireTheSame(t, plain, refusal, r)
					case infeasible == nil || len(infeasible.Strays) == 0 || kind != "pairs" && kind != "groups" && !slices.Equal(infeasible.Strays, r.Strays):
						t.Fatalf("%s: the strays are %v, but the error is %#v", mode, r.Strays, refusal)
					}
					in.check(t, r)
					verdict, err := cfp.Verify(t.Context(), source, in.problem, claimOf(r), options)
					if err != nil || !slices.Equal(verdict.Strays, r.Strays) || !atMost(verdict.LowerBound, optimum) || !atMost(r.Cost, verdict.Cost) ||
						!atMost(r.LowerBound, optimum) || !atMost(optimum, r.Cost) || !r.Certified {
						t.Fatalf("%s: bound %v, optimum %v, cost %v; verified as %+v, %v", mode, r.LowerBound, optimum, r.Cost, verdict, err)
					}
				}
			})
		}
	}
}

func unitEdges(ends ...string) (edges []stream.NamedEdge) {
	for pair := range slices.Chunk(ends, 2) {
		edges = append(edges, stream.NamedEdge{U: pair[0], V: pair[1], Cost: 1})
	}
	return edges
}

var archipelago = unitEdges("a", "b", "b", "c", "p", "q", "q", "r", "x", "y")

func TestStraysAreThoseOutsideTheMainPart(t *testing.T) {
	for name, c := range map[string]struct {
		problem cfp.Problem
		edges   int
		strays  []cfp.Stray
	}{
		"tree": {cfp.SteinerTree("x", "r", "p", "c", "b", "a"), 4, []cfp.Stray{{"p", "c", false}, {"r", "c", false}, {"x", "c", true}}},
		// The two pairs must not become one group, which would join a and c.
		"pairs":   {cfp.SteinerForest([]string{"p", "a"}, []string{"c", "p"}, []string{"a", "b"}), 1, []cfp.Stray{{"p", "a", true}, {"p", "c", true}}},
		"clients": {cfp.FacilityPlacement([]string{"a", "x", "p"}, []cfp.Facility{{"c", 1}}), 2, []cfp.Stray{{"p", "", true}, {"x", "", true}}},
		"ppc":     {cfp.PointToPoint([]string{"a", "x"}, []string{"b", "p"}), 1, []cfp.Stray{{"p", "", true}, {"x", "", true}}},
	} {
		_, err := cfp.Solve(t.Context(), stream.Slice(archipelago), c.problem, cfp.Options{})
		r := solve(t, archipelago, c.problem, cfp.Options{AllowDisconnected: true})
		if e, ok := errors.AsType[*cfp.InfeasibleError](err); !ok || !slices.Equal(e.Strays, c.strays) || !slices.Equal(r.Strays, c.strays) || len(r.Forest) != c.edges {
			t.Errorf("%s: %v with the strays %v, and otherwise %#v", name, r.Forest, r.Strays, err)
		}
	}
}

func TestOnlyWhatIsOutOfReachMayBeLeftOut(t *testing.T) {
	all := []string{"a", "c", "p", "r", "x"}
	for name, problem := range map[string]cfp.Problem{
		"tree":    cfp.SteinerTree(all...),
		"groups":  cfp.SteinerForest(all),
		"prizes":  cfp.PrizeCollectingTree([]cfp.Prize{{"y", 0.5}}, all...),
		"clients": cfp.FacilityPlacement(all, []cfp.Facility{{"a", 1}, {"p", 1}}),
		"ppc":     cfp.PointToPoint([]string{"a", "p"}, []string{"c", "r"}),
	} {
		options := cfp.Options{AllowDisconnected: true}
		r := solve(t, archipelago, problem, options)
		for i := range r.Forest {
			claim := cfp.Claim{Forest: slices.Delete(slices.Clone(r.Forest), i, i+1), Opened: r.Opened}
			if _, err := cfp.Verify(t.Context(), stream.Slice(archipelago), problem, claim, options); !errors.Is(err, cfp.ErrRejected) {
				t.Errorf("%s without %v: %v", name, r.Forest[i], err)
			}
		}
		// Only the last rank knows of the bridge.
		shares := []stream.Source{stream.Slice(archipelago[:2]), stream.Slice(archipelago[2:]), stream.Slice(unitEdges("y", "z", "z", "r"))}
		if _, err := onRanks(t, shares, options, func(ctx context.Context, own stream.Source) (*cfp.Verdict, error) {
			return cfp.Verify(ctx, own, problem, claimOf(r), options)
		}); len(r.Forest) != 4 || errors.Is(err, cfp.ErrRejected) != (name != "ppc") {
			t.Errorf("%s: %v, with a bridge: %v", name, r.Forest, err)
		}
	}
}

func TestAnIslandWithoutATerminalGetsNoTreeForItsPrizes(t *testing.T) {
	problem, options := cfp.PrizeCollectingTree([]cfp.Prize{{"x", 5}}, "a", "p"), cfp.Options{AllowDisconnected: true}
	claim := claimOf(solve(t, archipelago, problem, options))
	if !slices.Equal(claim.Opened, []cfp.Facility{{"a", 0}, {"p", 0}}) {
		t.Errorf("opened are %v", claim.Opened)
	}
	claim.Opened = append(claim.Opened, cfp.Facility{Node: "x"})
	if _, err := cfp.Verify(t.Context(), stream.Slice(archipelago), problem, claim, options); !errors.Is(err, cfp.ErrRejected) {
		t.Error(err)
	}
}

func TestIslandsAreTheSameFromAPackAndOnRanks(t *testing.T) {
	edges := slices.DeleteFunc(dense(600, 20, scattered), func(e stream.NamedEdge) bool { return node(e.U)/260 != node(e.V)/260 })
	path := stored(t, packOf(t, stream.Slice(edges), cfp.Options{}.Streaming()))
	for _, kind := range []string{"tree", "pairs", "fpc"} {
		options := cfp.Options{Sketch: 4, AllowDisconnected: true}
		want := solve(t, edges, larger()[kind], options)
		if want.Trees < 2 || !slices.ContainsFunc(want.Ledger.Passes, func(p passes.Pass) bool { return p.Routine == "problem" }) {
			t.Errorf("%s: %d trees, by the passes %v", kind, want.Trees, want.Ledger.Passes)
		}
		got, err := cfp.Solve(t.Context(), files(path), larger()[kind], options)
		requireTheSame(t, got, err, want)
		got, err = solveOnRanks(t, deal(rand.New(rand.NewPCG(1, 1)), edges, 3), larger()[kind], options)
		requireTheSame(t, got, err, want)
	}
}
