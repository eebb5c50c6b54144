package improve

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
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
		Graph: graph.Build(in.Nodes, 1, lease, in.Edges), Demand: d, Forest: forest, Effort: Effort{Width: 64, Steps: 0.3},
		Enough: func(float64) bool { return false }, Announce: func(float64) {},
		Tuning: tuning.Default(), Memory: math.MaxInt64, Manager: passes.New(nil, passes.Config{Workers: 1}),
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

// poorFlowTask has sources and targets in turn on those terminals.
func poorFlowTask(seed uint64) (task Task, in testgraph.Graph, optimum float64) {
	task, in, _ = poorTask(seed, 1)
	var charged []demand.Charged
	for i, v := range task.Demand.Terminals {
		charged = append(charged, demand.Charged{Node: v, Charge: demand.Unit(1 - i%2*2)})
	}
	task.Demand = demand.Balance(charged)
	task.Forest = task.Demand.Prune(in.Nodes, task.Forest, mem.NewLease(nil))
	return task, in, in.Forest(task.Demand.Terminals, func(set int) bool { return bits.OnesCount(uint(set&0x55)) == bits.OnesCount(uint(set&0xaa)) })
}

// poorPrizeTask has prizes on those terminals, and starts from the best of them alone.
func poorPrizeTask(seed uint64) (task Task, in testgraph.Graph, optimum float64) {
	task, in, optimum = poorTask(seed, 1)
	rng, terminals, prizes := rand.New(rand.NewPCG(seed, 5)), task.Demand.Terminals, []float64(nil)
	for range terminals {
		prizes = append(prizes, (0.01+rng.Float64())*(0.1+optimum)/3)
	}
	task.Demand, task.Forest = demand.Collect(terminals, prizes), nil
	return task, in, testgraph.Collecting(in.Trees(terminals), prizes)
}

func TestALoneNodeGrowsIntoANearlyOptimalTree(t *testing.T) {
	excess := 0.0
	for seed := range uint64(12) {
		task, _, optimum := poorPrizeTask(seed)
		excess += (task.Demand.Cost(task.Run(mem.NewLease(nil)))/optimum - 1) / 12
	}
	if !(math.Abs(excess) < 0.005) {
		t.Errorf("the trees are %.1f%% too dear", 100*excess)
	}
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
	if !d.IsMet(sets, lease) {
		t.Fatal("the demand is not met")
	}
}

func TestAPoorForestBecomesNearlyOptimal(t *testing.T) {
	for _, groups := range []int{0, 1, 2, 4} { // 0 for sources and targets
		excess := 0.0
		for seed := range uint64(8) {
			task, in, optimum := poorFlowTask(seed)
			if groups > 0 {
				task, in, optimum = poorTask(seed, groups)
			}
			forest := task.Run(mem.NewLease(nil))
			checkForest(t, in, task.Demand, forest)
			excess += (graph.Cost(forest) - optimum) / max(optimum, 1e-9) / 8
		}
		if excess > 0.005 {
			t.Errorf("with %d groups the forests are %.1f%% too dear", groups, 100*excess)
		}
	}
}

// A tree with a few more edges is nearly all leaves and chains.
func TestAReductionKeepsTheOptimumAndGivesItsForestsBack(t *testing.T) {
	for seed := range uint64(60) {
		task, in, _ := poorTask(seed, 1)
		lease, rng := mem.NewLease(nil), rand.New(rand.NewPCG(seed, 3))
		sets := graph.NewSets(in.Nodes, lease)
		in.Edges = slices.DeleteFunc(in.Edges, func(e stream.Edge) bool {
			a, b := sets.Union(e.U, e.V)
			return a == b && rng.IntN(len(in.Edges)) >= int(seed%20)
		})
		task.Graph = graph.Build(in.Nodes, 1, lease, in.Edges, in.Edges[:9]) // some twice
		s := &search{Task: task, budget: task.Tuning.Search.OfTree}
		r := s.prepare(plan{nodes: in.Nodes, arcs: len(task.Graph.Arcs)}, lease)
		reduced := testgraph.Graph{Nodes: r.graph.Len()}
		for u := range uint32(reduced.Nodes) {
			for _, arc := range r.graph.From(u) {
				reduced.Edges = append(reduced.Edges, stream.Edge{U: u, V: arc.To, Cost: arc.Cost()})
			}
		}
		if got, want := reduced.Tree(r.terminals), in.Tree(task.Demand.Terminals); math.Abs(got-want) > 1e-9 || reduced.Nodes > 14+3*int(seed%20)+9 {
			t.Errorf("seed %d: %d nodes hold a tree of %v, want %v", seed, reduced.Nodes, got, want)
		}
		if forced := len(in.Edges) == in.Nodes-1; forced && s.firstSteps(r.choices) != 0 {
			t.Errorf("seed %d: a tree is searched", seed)
		}
		restored := r.restore(s.best, lease)
		if checkForest(t, in, task.Demand, restored); graph.Cost(restored) > graph.Cost(task.Forest)+1e-9 || math.Abs(graph.Cost(restored)-graph.Cost(s.best)) > 1e-9 {
			t.Errorf("seed %d: a forest of %v became %v, and then %v", seed, graph.Cost(task.Forest), graph.Cost(s.best), graph.Cost(restored))
		}
	}
}

func TestAMoveKeepsTheForestFeasibleAndKnowsItsCost(t *testing.T) {
	for seed := range uint64(60) {
		task, in, _ := poorTask(seed, 1<<(seed%5%3))
		switch seed % 5 {
		case 3:
			task, in, _ = poorPrizeTask(seed)
		case 4:
			task, in, _ = poorFlowTask(seed)
		}
		lease, s := mem.NewLease(nil), &search{Task: task}
		core := s.prepare(plan{nodes: in.Nodes, arcs: len(task.Graph.Arcs)}, lease)
		a := newAnnealer(s.core, movesOf(task.Tuning, s.core, true), rand.New(rand.NewPCG(seed, 1)), lease)
		a.load(s.best)
		a.stepsPerKey = 1e5
		for cost, moves := a.cost(a.appendEdges(nil)), 0; moves < 300; moves++ {
			if a.prizes != nil && moves%50 == 49 {
				cost = a.branchOut(a.steps + moves*moves)
			}
			a.startSweep()
			keep := a.move(a.keys[0], cost/4)
			if keep {
				cost += a.change
			}
			a.end(keep)
			forest := core.restore(a.appendEdges(nil), lease)
			want := task.Demand.Cost(forest)
			if len(forest) == 0 && a.prizes != nil { // it stands for the best node, which need not be the one that is left
				want += a.prize[a.demand().Home()] - a.prize[a.anchor]
			}
			if checkForest(t, in, task.Demand, forest); math.Abs(want-cost) > 1e-9 {
				t.Fatalf("seed %d, move %d: the forest costs %v, not %v", seed, moves, want, cost)
			}
		}
	}
}

func TestAHubComesBeforeNearerNodesThatServeOneTerminal(t *testing.T) {
	const hub = 3
	forest := []stream.Edge{{U: 0, V: 1, Cost: 12}, {U: 1, V: 2, Cost: 12}}
	edges := slices.Clone(forest)
	for v := range uint32(3) {
		edges = append(edges, stream.Edge{U: v, V: hub, Cost: 11}, stream.Edge{U: v, V: 4 + v, Cost: 10})
	}
	lease := mem.NewLease(nil)
	var order []uint32
	Task{Graph: graph.Build(7, 1, lease, edges), Forest: forest, Demand: &demand.Demand{Terminals: []uint32{0, 1, 2}}, Tuning: tuning.Default()}.Around(lease, func(v uint32, _ float64) bool {
		order = append(order, v)
		return len(order) < 5
	})
	if len(order) != 5 || order[3] != hub {
		t.Errorf("the order is %v", order)
	}
}
