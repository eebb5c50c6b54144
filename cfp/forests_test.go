package cfp_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/gen"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// These instances are large enough that it matters which terminals share a tree.
var (
	streets    = gen.Graph{Family: "roads", Nodes: 5000, Seed: 1}
	forestMaps = []gen.Graph{streets, {Family: "geo", Nodes: 2000, Degree: 20, Seed: 1}, {Family: "uniform", Nodes: 3000, Degree: 20, Seed: 1}}
)

// briefly solves with a tenth of the usual search, and without some techniques.
func briefly(t *testing.T, edges []stream.NamedEdge, problem cfp.Problem, options cfp.Options, off ...tuning.Technique) *cfp.Result {
	t.Helper()
	tuned := tuning.Default()
	tuned.Effort.MostSteps, tuned.Effort.ShortSearch, tuned.Off, options.Threads = 0.15, 0.03, off, max(options.Threads, 1)
	r, err := cfp.Solve(tuning.With(t.Context(), tuned), stream.Slice(edges), problem, options)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), cfp.Options{}); err != nil {
		t.Fatal(err)
	}
	return r
}

// A plainFlow has the units on each edge, from U to V.
type plainFlow struct {
	edges []stream.NamedEdge
	units []int
}

// send adds a unit from one node to another, along the cheapest way (Bellman and Ford). If it cancels, a unit
// that flows the other way is taken back for what it cost. Otherwise the units only count the paths.
func (f plainFlow) send(nodes, from, to int, cancels bool) {
	type step struct{ edge, sign, from int }
	ends, dist, last := make([][2]int, len(f.edges)), slices.Repeat([]float64{math.Inf(1)}, nodes), make([]step, nodes)
	for i, e := range f.edges {
		ends[i] = [2]int{node(e.U), node(e.V)}
	}
	dist[from] = 0
	for changed := true; changed; {
		changed = false
		for i, e := range f.edges {
			for side, sign := range [...]int{1, -1} {
				u, v, cost := ends[i][side], ends[i][1-side], e.Cost
				if cancels && f.units[i]*sign < 0 {
					cost = -cost
				}
				if dist[u]+cost < dist[v] {
					dist[v], last[v], changed = dist[u]+cost, step{i, sign, u}, true
				}
			}
		}
	}
	for v := to; v != from; v = last[v].from {
		if cancels {
			f.units[last[v].edge] += last[v].sign
		} else {
			f.units[last[v].edge]++
		}
	}
}

// plainCost returns that of the edges of a min-cost flow between the pairs' two sides, or else of their own paths.
func plainCost(nodes int, edges []stream.NamedEdge, pairs [][]string, isFlow bool) (cost float64) {
	f := plainFlow{edges, make([]int, len(edges))}
	for _, pair := range pairs {
		f.send(nodes, node(pair[0]), node(pair[1]), isFlow)
	}
	for i, e := range edges {
		if f.units[i] != 0 {
			cost += e.Cost
		}
	}
	return cost
}

func sides(pairs [][]string) (sources, targets []string) {
	for _, pair := range pairs {
		sources, targets = append(sources, pair[0]), append(targets, pair[1])
	}
	return sources, targets
}

func TestAForestIsNoDearerThanItsRivals(t *testing.T) {
	for _, g := range forestMaps {
		far := slices.Collect(slices.Chunk(g.Terminals(100), 2))
		for kind, pairs := range map[string][][]string{"far": far, "near": g.NearPairs(50), "ppc": far} {
			t.Run(fmt.Sprint(g.Family, "/", kind), func(t *testing.T) {
				t.Parallel()
				edges, problem := g.Edges(), cfp.SteinerForest(pairs...)
				if kind == "ppc" {
					problem = cfp.PointToPoint(sides(pairs))
				}
				paths, tree := plainCost(g.Nodes, edges, pairs, kind == "ppc"), briefly(t, edges, cfp.SteinerTree(slices.Concat(pairs...)...), cfp.Options{}).Cost
				// Two searches for a tree differ by chance, and a sketch lacks a few edges.
				for sketch, leeway := range map[int]float64{0: 1, 6: 1.01} {
					r := briefly(t, edges, problem, cfp.Options{Sketch: sketch})
					rivals := r.Ledger.Steps[slices.IndexFunc(r.Ledger.Steps, func(s passes.Step) bool { return s.Name == "rivals" })].Cost
					if r.Cost > leeway*min(paths, 1.005*tree) || sketch == 0 && rivals > paths {
						t.Errorf("with the sketch %d it costs %v and then %v, but plain paths %v and one tree %v", sketch, rivals, r.Cost, paths, tree)
					}
				}
			})
		}
	}
}

func TestRegroupingBeatsMendingTheTrees(t *testing.T) {
	t.Parallel()
	share := map[tuning.Technique]float64{} // of the cost without the move
	const maps = 3
	for seed := range uint64(maps) {
		g := streets
		g.Seed += seed
		edges, terminals := g.Edges(), g.Terminals(200)
		for move, c := range map[tuning.Technique]struct {
			problem cfp.Problem
			without []tuning.Technique
		}{
			tuning.Routes:      {cfp.PointToPoint(terminals[:100], terminals[100:]), []tuning.Technique{tuning.OwnPaths}},
			tuning.Reinsertion: {cfp.SteinerForest(g.NearPairs(100)...), []tuning.Technique{tuning.OwnPaths, tuning.Routes}},
		} {
			share[move] += briefly(t, edges, c.problem, cfp.Options{}, c.without...).Cost / briefly(t, edges, c.problem, cfp.Options{}, append(c.without, move)...).Cost / maps
		}
	}
	if share[tuning.Routes] > 0.995 || share[tuning.Reinsertion] > 0.995 {
		t.Errorf("the forests cost %v of what they do without each move", share)
	}
}

func TestAForestIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	t.Parallel()
	edges, terminals := streets.Edges(), streets.Terminals(100)
	for _, problem := range []cfp.Problem{cfp.PointToPoint(terminals[:50], terminals[50:]), cfp.SteinerForest(streets.NearPairs(50)...), tJoin(terminals...)} {
		if one, three := briefly(t, edges, problem, cfp.Options{}), briefly(t, edges, problem, cfp.Options{Threads: 3}); !slices.Equal(one.Forest, three.Forest) {
			t.Errorf("the forests cost %v and %v", one.Cost, three.Cost)
		}
	}
}

func TestAForestIsProvenWithinAFifth(t *testing.T) {
	for _, g := range forestMaps {
		t.Run(g.Family, func(t *testing.T) {
			t.Parallel()
			edges, terminals, options := g.Edges(), g.Terminals(100), cfp.Options{Sketch: 8, Certificate: true}
			if g.Family == "geo" { // there the ascent needs more passes than the moats, and only a gap grants those
				options.Gap = new(0.2)
			}
			for kind, problem := range map[string]cfp.Problem{
				"far": cfp.SteinerForest(slices.Collect(slices.Chunk(terminals, 2))...), "near": cfp.SteinerForest(g.NearPairs(50)...),
				"groups": cfp.SteinerForest(slices.Collect(slices.Chunk(terminals, 5))...), "ppc": cfp.PointToPoint(terminals[:50], terminals[50:]),
			} {
				r := briefly(t, edges, problem, options)
				verdict, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(r), cfp.Options{})
				if err != nil || verdict.LowerBound < r.LowerBound || r.Cost > 1.2*r.LowerBound {
					t.Errorf("%s: cost %v, bound %v, verified as %+v: %v", kind, r.Cost, r.LowerBound, verdict, err)
				}
			}
		})
	}
}
