package improve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// poorTask has so many groups among 8 terminals, and starts from whichever
// spanning tree comes first.
func poorTask(seed uint64, groups int) (task Task, in testgraph.Graph, optimum float64) {
	rng, lease := rand.New(rand.NewPCG(seed, 0)), mem.NewLease(nil)
	in = testgraph.Random(rng)
	terminals, size := slices.Sorted(slices.Values(in.Sample(rng, 8))), 8/groups
	d := demand.Connect(terminals, func(v uint32) uint32 { return uint32(slices.Index(terminals, v) / size) })
	sets := graph.NewSets(in.Nodes, lease)
	forest := d.Prune(in.Nodes, slices.DeleteFunc(slices.Clone(in.Edges), func(e stream.Edge) bool {
		root, gone := sets.Union(e.U, e.V)
		return root == gone
	}), lease)
	task = Task{
		Graph: graph.Build(in.Nodes, 1, lease, in.Edges), Demand: d, Forest: forest, Scale: tolerance.Scale{Whole: in.Whole(), Least: 1e-3}, Ascend: d.Single,
		Memory: math.MaxInt64, Manager: passes.New(nil, passes.Config{Workers: 1}), Announce: func(_, _ float64) {},
	}
	return task, in, in.Forest(terminals, func(set int) bool {
		for ; set != 0; set >>= size {
			if group := set & (1<<size - 1); group != 0 && group != 1<<size-1 {
				return false
			}
		}
		return true
	})
}

func checkForest(t *testing.T, in testgraph.Graph, d *demand.Demand, forest []stream.Edge) {
	t.Helper()
	lease := mem.NewLease(nil)
	sets := graph.NewSets(in.Nodes, lease)
	for _, e := range forest {
		root, gone := sets.Union(e.U, e.V)
		if root == gone || !slices.Contains(in.Edges, stream.Edge{U: max(e.U, e.V), V: min(e.U, e.V), Cost: e.Cost}) {
			t.Fatalf("%v closes a cycle, or is no edge", e)
		}
	}
	if v := d.Unmet(sets, lease); v != graph.None {
		t.Fatalf("%v leaves %d apart", forest, v)
	}
}

func TestAPoorForestBecomesNearlyOptimal(t *testing.T) {
	for _, groups := range []int{1, 2, 4} {
		excess := 0.0
		for seed := range uint64(8) {
			task, in, optimum := poorTask(seed, groups)
			forest, bound, err := task.Run(t.Context(), mem.NewLease(nil), func() {})
			if err != nil || bound > optimum {
				t.Fatalf("seed %d: bound %v, optimum %v: %v", seed, bound, optimum, err)
			}
			checkForest(t, in, task.Demand, forest)
			excess += (graph.Cost(forest) - optimum) / max(optimum, 1e-9) / 8
		}
		if excess > 0.005 {
			t.Errorf("with %d groups the forests are %.1f%% too dear", groups, 100*excess)
		}
	}
}

// The region is just the poor forest's nodes, and the optimum lies beyond it.
func TestABoundFromARegionHoldsForTheWholeGraph(t *testing.T) {
	for seed := range uint64(30) {
		task, _, optimum := poorTask(seed, 1)
		s, p := &search{Task: task, ctx: t.Context(), cost: graph.Cost(task.Forest)}, plan{lanes: 2, threads: 1, ascentSteps: math.MaxInt}
		s.prepare(p, mem.NewLease(nil))
		if s.round(p, true, 1000); s.Bound > optimum {
			t.Errorf("seed %d: bound %v, optimum %v", seed, s.Bound, optimum)
		}
	}
}

func TestAMoveKeepsTheForestFeasibleAndKnowsItsCost(t *testing.T) {
	for seed := range uint64(30) {
		task, in, _ := poorTask(seed, 1<<(seed%3))
		lease, s := mem.NewLease(nil), &search{Task: task}
		s.prepare(plan{nodes: in.Nodes, arcs: len(task.Graph.Arcs)}, lease)
		a := newAnnealer(s.region, rand.New(rand.NewPCG(seed, 1)), lease)
		a.load(s.best, lease)
		for cost, moves := graph.Cost(a.appendEdges(nil)), 0; moves < 300; moves++ {
			a.startSweep()
			keep := a.move(a.keys[0], cost/4)
			if keep {
				cost += a.change
			}
			a.end(keep)
			forest := a.appendEdges(nil)
			if checkForest(t, in, task.Demand, forest); math.Abs(graph.Cost(forest)-cost) > 1e-9 {
				t.Fatalf("seed %d, move %d: the forest costs %v, not %v", seed, moves, graph.Cost(forest), cost)
			}
		}
	}
}
