package cfp_test

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/gen"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

func shuffled(edges []stream.NamedEdge) []stream.NamedEdge {
	other := slices.Clone(edges)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(other), func(i, j int) {
		other[i], other[j] = other[j], other[i]
		other[i].U, other[i].V = other[i].V, other[i].U
	})
	return other
}

func solveTuned(t *testing.T, tuned *tuning.Tuning, edges []stream.NamedEdge, problem cfp.Problem, options cfp.Options) *cfp.Result {
	t.Helper()
	r, err := cfp.Solve(tuning.With(t.Context(), tuned), stream.Slice(edges), problem, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// The verifier knows nothing of reductions, so it checks both the restored forest and the lifted proof.
func TestAReducedGraphHasTheSameOptimumAndItsProofHoldsOnTheInput(t *testing.T) {
	onAllNodes := tuning.Narrow()
	onAllNodes.Region = tuning.Default().Region
	for _, kind := range mediumKinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			for seed := range 5 * *seeds {
				edges, problem, optimum := medium(testgraph.Streets, seed, kind)
				tuned := []*tuning.Tuning{onAllNodes, tuning.Narrow()}[seed%2]
				for _, options := range []cfp.Options{{}, {Effort: cfp.EffortNone}, {Effort: cfp.EffortNone, Epsilon: new(3.0)}} {
					options.Certificate, options.Threads = true, 1
					r := solveTuned(t, tuned, edges, problem, options)
					if !atMost(r.LowerBound, optimum) || !atMost(optimum, r.Cost) || !r.Certified {
						t.Fatalf("seed %d, %+v: bound %v, optimum %v, cost %v", seed, options, r.LowerBound, optimum, r.Cost)
					}
					verdict, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), options)
					if err != nil || !atMost(verdict.LowerBound, optimum) || verdict.LowerBound < r.LowerBound*(1-1e-11) {
						t.Fatalf("seed %d, %+v: the bound %v was verified as %+v: %v", seed, options, r.LowerBound, verdict, err)
					}
					options.Threads = 3
					if other := solveTuned(t, tuned, shuffled(edges), problem, options); !slices.Equal(other.Forest, r.Forest) || !slices.Equal(stepsOf(other), stepsOf(r)) {
						t.Fatalf("seed %d, %+v: in another order it costs %v, not %v, or has another proof", seed, options, other.Cost, r.Cost)
					}
				}
			}
		})
	}
}

func TestAReducedGraphServesManyProblemsUnderAnyNames(t *testing.T) {
	t.Parallel()
	rename := func(v string) string { return []string{"", "9000000000", "n", "a long street name "}[node(v)%4] + v }
	edges, terminals := streets.Edges(), streets.Terminals(40)
	for i, e := range edges {
		edges[i].U, edges[i].V = rename(e.U), rename(e.V)
	}
	for i, v := range terminals {
		terminals[i] = rename(v)
	}
	options := cfp.Options{Effort: cfp.EffortNone, Certificate: true}
	g, err := cfp.Scan(t.Context(), stream.Slice(edges), options)
	if err != nil {
		t.Fatal(err)
	}
	problems := []cfp.Problem{cfp.SteinerTree(terminals[:2]...), cfp.SpanningForest(), cfp.PointToPoint(terminals[:20], terminals[20:]), cfp.SteinerTree(terminals...)}
	var results []*cfp.Result
	for _, problem := range problems {
		r, err := g.Solve(t.Context(), problem)
		if results = append(results, r); err != nil {
			t.Fatal(err)
		}
	}
	if err := g.Close(); err != nil {
		t.Fatal(err)
	}
	for i, r := range results { // which outlast their graph
		if want := solve(t, edges, problems[i], options); !slices.Equal(r.Forest, want.Forest) || r.Nodes != streets.Nodes {
			t.Errorf("problem %d costs %v on %d nodes, but %v alone", i, r.Cost, r.Nodes, want.Cost)
		}
		if i != 1 {
			verified(t, stream.Slice(edges), problems[i], r)
		}
	}
	if kept := results[3].PeakSketchEdges; 3*kept > len(edges) {
		t.Errorf("%d of the %d edges are left", kept, len(edges))
	}
}

func TestIslandsOfAReducedGraphAreToldApart(t *testing.T) {
	var edges []stream.NamedEdge
	for _, walk := range []string{"a b c a", "d e f g", "e h", "i i", "j k l m k", "n o p q n", "n r p"} {
		nodes := strings.Fields(walk)
		for i := range nodes[1:] {
			edges = append(edges, stream.NamedEdge{U: nodes[i], V: nodes[i+1], Cost: float64(i + 1)})
		}
	}
	ctx := tuning.With(t.Context(), tuning.Narrow())
	for _, u := range "abcdefghijklmnopqr" {
		for _, v := range "behimq" {
			problem := cfp.SteinerTree(string(u), string(v))
			want, wantErr := cfp.Solve(t.Context(), stream.Slice(edges), problem, cfp.Options{})
			got, err := cfp.Solve(ctx, stream.Slice(edges), problem, cfp.Options{Certificate: true})
			if errors.As(err, new(*cfp.InfeasibleError)) != (wantErr != nil) || wantErr == nil && (err != nil || got.Cost != want.Cost || !got.Optimal) {
				t.Fatalf("%c and %c: got %+v, %v; want %+v, %v", u, v, got, err, want, wantErr)
			}
			if err == nil {
				verified(t, stream.Slice(edges), problem, got)
			}
		}
	}
}

// Added one by one from the first, these costs are rounded up at every step.
func TestRoundingAlongAChainLiftsNoBound(t *testing.T) {
	const length, cost = 20_000, 0x1.1p-53
	edges := []stream.NamedEdge{{U: "0", V: "1", Cost: 1}, {U: name(length), V: "end", Cost: 1}}
	for v := 1; v < length; v++ {
		edges = append(edges, stream.NamedEdge{U: name(v), V: name(v + 1), Cost: cost})
	}
	problem := cfp.SteinerTree("0", "end")
	r := solve(t, edges, problem, cfp.Options{Certificate: true})
	if optimum := 2 + (length-1)*cost; r.LowerBound > optimum || r.Cost != optimum || len(r.Forest) != len(edges) {
		t.Errorf("bound %v, optimum %v, cost %v", r.LowerBound, optimum, r.Cost)
	}
	verified(t, stream.Slice(edges), problem, r)
}

func TestTheModelsKeepTheGraphAsGiven(t *testing.T) {
	t.Parallel()
	edges := streets.Edges()
	if r := solve(t, edges, cfp.SteinerTree(streets.Terminals(5)...), cfp.Options{Model: cfp.ModelPRAM, Effort: cfp.EffortNone}); r.PeakSketchEdges != len(edges) {
		t.Errorf("%d of the %d edges are left", r.PeakSketchEdges, len(edges))
	}
}

// Without ties there is only one way for the moats to grow.
func TestZonesGrowTheSameMoatsAsOneQueue(t *testing.T) {
	t.Parallel()
	g, rng := gen.Graph{Family: "grid", Nodes: 10_000, Seed: 1}, rand.New(rand.NewPCG(1, 1))
	edges, problem := g.Edges(), cfp.SteinerTree(g.Terminals(30)...)
	for i := range edges {
		edges[i].Cost = float64(rng.IntN(1 << 30))
	}
	tuned, options, isUsed := tuning.Default(), cfp.Options{Effort: cfp.EffortNone, Certificate: true, Threads: 3}, false
	tuned.Reduction.BallNodes, tuned.Zones.Bits = 64, 7
	tuned.Watch = func(technique tuning.Technique) { isUsed = isUsed || technique == tuning.Zoning }
	got := solveTuned(t, tuned, edges, problem, options)
	tuned.Off = []tuning.Technique{tuning.Zoning}
	want := solveTuned(t, tuned, edges, problem, options)
	if !isUsed || !slices.Equal(got.Forest, want.Forest) || got.LowerBound != want.LowerBound || !reflect.DeepEqual(got.Phases, want.Phases) {
		t.Errorf("cost %v and bound %v in the phases %v, but %v and %v in %v", got.Cost, got.LowerBound, got.Phases, want.Cost, want.LowerBound, want.Phases)
	}
	verified(t, stream.Slice(edges), problem, got)
}

// The numbers are scaled down, so that a map of a test's size counts as large.
func TestALargeMapIsProvenWithinAFifthOnAnyNumberOfThreads(t *testing.T) {
	for _, g := range []gen.Graph{{Family: "roads", Nodes: 200_000, Seed: 1}, {Family: "grid", Nodes: 60_000, Seed: 1}} {
		t.Run(g.Family, func(t *testing.T) {
			t.Parallel()
			edges, problem, tuned := g.Edges(), cfp.SteinerTree(g.Terminals(300)...), tuning.Default()
			tuned.Zones.Bits, tuned.Ascent.SmallArcs, tuned.Ascent.Deep, tuned.Ascent.BatchWidth = 12, 0, tuning.Steps{PerArc: 20}, 8
			tuned.Effort.LargeForest, tuned.Search.OfTree, tuned.Search.PartEdges = 0, tuning.Budget{PerEdge: 100, Start: 0.5, Core: 1, Recombination: 0.5}, 256
			var mu sync.Mutex
			missing := map[tuning.Technique]bool{tuning.Zoning: true, tuning.Batches: true, tuning.Parts: true}
			tuned.Watch = func(technique tuning.Technique) { mu.Lock(); delete(missing, technique); mu.Unlock() }
			one, many := solveTuned(t, tuned, edges, problem, cfp.Options{Threads: 1}), solveTuned(t, tuned, edges, problem, cfp.Options{Threads: 7, Certificate: true})
			if !slices.Equal(one.Forest, many.Forest) || one.LowerBound != many.LowerBound || one.Cost > 1.2*one.LowerBound || one.Cost > 0.985*one.ShellCost || len(missing) > 0 {
				t.Errorf("from %v to %v above %v, or %v above %v; without %v", one.ShellCost, one.Cost, one.LowerBound, many.Cost, many.LowerBound, missing)
			}
			verified(t, stream.Slice(edges), problem, many)
		})
	}
}

func TestAReducedGraphGivesBackAllItsEdges(t *testing.T) {
	t.Parallel()
	ctx := tuning.With(t.Context(), tuning.Narrow())
	for seed := range 10 * *seeds {
		edges, _, _ := medium(testgraph.Streets, seed, "tree")
		var all []string
		for i, e := range edges {
			edges[i].Cost, all = float64(int(e.Cost*7)%3), append(all, e.U, e.V) // so that chains tie with edges
		}
		g, err := cfp.Scan(ctx, stream.Slice(edges), cfp.Options{})
		if err != nil {
			t.Fatal(err)
		}
		want := solve(t, edges, cfp.SpanningForest(), cfp.Options{})
		tree, treeErr := g.Solve(ctx, cfp.SteinerTree(all...))
		got, err := g.Solve(ctx, cfp.SpanningForest())
		if err := errors.Join(err, treeErr, g.Close()); err != nil || !slices.Equal(got.Forest, want.Forest) || tree.Cost != want.Cost {
			t.Fatalf("seed %d: got %+v and %+v, want %+v: %v", seed, got, tree, want, err)
		}
	}
}

func TestNamingMostNodesTakesNoMoreMemoryForTheReduction(t *testing.T) {
	t.Parallel()
	g, tuned := gen.Graph{Family: "roads", Nodes: 50_000, Seed: 1}, tuning.Default()
	edges, plain := g.Edges(), tuning.Default()
	plain.Off = []tuning.Technique{tuning.Reducing}
	for _, named := range []int{g.Nodes * 3 / 10, g.Nodes} {
		problem, options := cfp.SteinerTree(g.Terminals(named)...), cfp.Options{Effort: cfp.EffortNone, Threads: 1}
		if got, most := solveTuned(t, tuned, edges, problem, options).Ledger.PeakBytes, solveTuned(t, plain, edges, problem, options).Ledger.PeakBytes; got > most {
			t.Errorf("%d terminals take %d bytes, and %d without", named, got, most)
		}
	}
}

func TestAFerryLeavesAMapDeep(t *testing.T) {
	t.Parallel()
	g, tuned := gen.Graph{Family: "grid", Nodes: 70_000, Seed: 1}, tuning.Default()
	tuned.Effort.LargeForest, tuned.Effort.MostSteps, tuned.Ascent.Roots = 0, 0.1, 1
	r := solveTuned(t, tuned, append(g.Edges(), stream.NamedEdge{U: "5", V: "50000", Cost: 1e7}), cfp.SteinerTree(g.Terminals(100)...), cfp.Options{})
	if !slices.ContainsFunc(r.Ledger.Steps, func(s passes.Step) bool { return strings.Contains(s.Reason, "the ascent shows") }) {
		t.Errorf("the steps are %+v", r.Ledger.Steps)
	}
}
