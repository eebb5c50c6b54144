package cfp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// social returns a graph of unit costs and degree 12, in which low numbers are hubs.
func social(n int) (edges []stream.NamedEdge) {
	rng := rand.New(rand.NewPCG(5, 5))
	for v := 1; v < n; v++ {
		for range 6 {
			edges = append(edges, stream.NamedEdge{U: name(int(float64(v) * math.Pow(rng.Float64(), 4))), V: name(v), Cost: 1})
		}
	}
	return edges
}

func verified(t *testing.T, source stream.Source, problem cfp.Problem, r *cfp.Result) {
	t.Helper()
	if verdict, err := cfp.Verify(t.Context(), source, problem, claimOf(r), cfp.Options{}); err != nil || verdict.LowerBound < r.LowerBound*(1-1e-9) {
		t.Errorf("the bound %v was verified as %+v: %v", r.LowerBound, verdict, err)
	}
}

func TestAFewTerminalsTakeASmallPartOfASparseGraph(t *testing.T) {
	const n = 60_000
	edges, terminals := social(n), every(5003, n)
	for kind, problem := range map[string]cfp.Problem{
		"tree":  cfp.SteinerTree(terminals...),
		"pairs": cfp.SteinerForest(slices.Collect(slices.Chunk(terminals, 2))...),
	} {
		r := solve(t, edges, problem, cfp.Options{Sketch: 5, Certificate: true})
		whole := solve(t, edges, problem, cfp.Options{Sketch: cfp.SketchAll})
		if r.PeakSketchEdges > n || len(r.Ledger.Passes) > 5 || r.Cost > 1.05*whole.Cost || !r.Certified || kind == "tree" && r.Cost > 1.1*r.LowerBound {
			t.Errorf("%s: cost %v against %v, bound %v, %d edges, %d passes", kind, r.Cost, whole.Cost, r.LowerBound, r.PeakSketchEdges, len(r.Ledger.Passes))
		}
		verified(t, stream.Slice(edges), problem, r)
	}
}

func TestNearbyTerminalsTakeACornerOfAWholeGraph(t *testing.T) {
	const grid = lattice(300)
	g, err := cfp.Scan(t.Context(), grid, cfp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5 {
		terminals := grid.nearby(rng, 15)
		r, err := g.SolveWith(t.Context(), cfp.SteinerTree(terminals...), cfp.SolveOptions{Certificate: true})
		if err != nil || r.PeakSketchEdges > 18_000 || r.Cost > 1.1*r.LowerBound {
			t.Fatalf("%v: %+v, %v", terminals, r, err)
		}
		verified(t, grid, cfp.SteinerTree(terminals...), r)
	}
	if err := g.Close(); err != nil {
		t.Error(err)
	}
}

// The lightest edges never leave a clique, and the cliques hang on a much larger graph.
func TestATerminalInACliqueGetsOutWithoutTheWholeGraph(t *testing.T) {
	const n = 30_000
	edges, terminals := dense(n, 6, func(int, int) float64 { return 1 }), []string{"25000"}
	for first := n; first < n+30; first += 10 {
		for _, e := range dense(10, 10, scattered) {
			edges = append(edges, stream.NamedEdge{U: name(first) + "." + e.U, V: name(first) + "." + e.V, Cost: 0.01})
		}
		edges = append(edges, stream.NamedEdge{U: name(first) + ".9", V: name(first - 5006), Cost: 0.02})
		terminals = append(terminals, name(first)+".0")
	}
	r := solve(t, edges, cfp.SteinerTree(terminals...), cfp.Options{Sketch: 5})
	if escaped := slices.ContainsFunc(r.Ledger.Steps, func(s passes.Step) bool { return s.Name == "escape" }); !escaped || r.PeakSketchEdges > n || r.Cost > 5.1 {
		t.Errorf("cost %v, %d edges, passes %+v", r.Cost, r.PeakSketchEdges, r.Ledger.Passes)
	}

	edges = append(edges, stream.NamedEdge{U: "far", V: "away", Cost: 1})
	_, err := cfp.Solve(t.Context(), stream.Slice(edges), cfp.SteinerTree("5", "6", "far"), cfp.Options{Sketch: 5})
	if apart, ok := errors.AsType[*cfp.InfeasibleError](err); !ok || !slices.Contains(apart.Nodes, "far") {
		t.Errorf("with a terminal on an island: %v", err)
	}
}

// Memory decides how wide a region gets and how many edges it keeps, in mid-run too.
func TestNoMemoryLimitMakesAProblemInfeasible(t *testing.T) {
	const n = 12_000
	rng := rand.New(rand.NewPCG(7, 7))
	var edges []stream.NamedEdge
	for i := range 12 * n {
		edges = append(edges, stream.NamedEdge{U: name(i % n), V: name(rng.IntN(n)), Cost: float64(1 + rng.IntN(999))})
	}
	options, shared := cfp.Options{Threads: 1, Epsilon: new(2.0), Effort: cfp.EffortNone}, 0
	for options.Memory = 13 << 20; options.Memory > 8<<20; options.Memory -= 200 << 10 {
		r, err := cfp.Solve(t.Context(), stream.Slice(edges), cfp.SteinerTree(every(601, n)...), options)
		switch {
		case errors.As(err, new(*passes.MemoryError)):
		case err != nil || !r.Certified:
			t.Fatalf("within %d bytes: %v", options.Memory, err)
		case r.Schedule == cfp.ScheduleShared && len(r.Ledger.Passes) > 1:
			shared++
		}
	}
	if shared < 5 {
		t.Errorf("only %d runs used a sketch", shared)
	}
}

func TestEachProblemOnAGraphHasOptionsOfItsOwn(t *testing.T) {
	edges, problem, calls := dense(600, 30, scattered), larger()["tree"], map[string]int{}
	g, err := cfp.Scan(t.Context(), stream.Slice(edges), cfp.Options{Effort: cfp.EffortNone, Progress: func(passes.Progress) { calls["graph"]++ }})
	if err != nil {
		t.Fatal(err)
	}
	scanned := calls["graph"]
	own, errOwn := g.SolveWith(t.Context(), problem, cfp.SolveOptions{Certificate: true, Progress: func(passes.Progress) { calls["own"]++ }})
	if errOwn != nil || calls["own"] == 0 || calls["graph"] != scanned {
		t.Fatalf("progress went to %v: %v", calls, errOwn)
	}
	plain, err := g.Solve(t.Context(), problem)
	if err != nil || calls["graph"] == scanned || own.Cost >= plain.Cost || own.Certificate == nil || plain.Certificate != nil {
		t.Errorf("costs %v and %v, progress %v: %v", own.Cost, plain.Cost, calls, err)
	}
	if _, err := g.SolveWith(t.Context(), problem, cfp.SolveOptions{Effort: cfp.EffortNone, Gap: new(0.1)}); !errors.Is(err, cfp.ErrOptions) || g.Close() != nil {
		t.Error(err)
	}
}

// A crowd is a graph just beyond what the scan keeps whole, with six edges a node. They go
// to the next nodes on a ring, at cost 1.
type crowd struct{}

func (crowd) Replayable() bool { return false }

func (crowd) Edges(_ context.Context, sink *stream.Sink) error {
	w, err := sink.NewWriter()
	const nodes, reach = 360_000, 6
	for i := uint64(0); i < nodes*reach && err == nil; i++ {
		e := stream.IntEdge{U: i / reach, V: (i/reach + 1 + i%reach) % nodes, Cost: 1}
		err = w.AddInts([]stream.IntEdge{e})
	}
	return err
}

// Such a graph is sketched only because a pass is cheap.
func TestWithoutPassesAGraphOfASketchsSizeIsKeptWhole(t *testing.T) {
	for way, options := range map[string]cfp.Options{
		"default": {}, "no spool": {NoSpool: true}, "one pass": {MaxPasses: 1}, "nowhere to spool": {SpoolDir: filepath.Join(t.TempDir(), "missing")},
	} {
		r, err := cfp.Solve(t.Context(), crowd{}, cfp.SteinerTree("0", "20"), options)
		if err != nil || r.Cost != 4 || !r.Certified || (r.Ledger.SpoolBytes > 0) != (way == "default") {
			t.Errorf("%s: %+v, %v", way, r, err)
		}
	}
}
