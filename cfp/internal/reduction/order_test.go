package reduction

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

func ordered(n int, t *tuning.Tuning, edges []stream.Edge) (order []uint32, junctions int) {
	byName := make([]uint32, n)
	for v := range byName {
		byName[v] = uint32(v)
	}
	return Order(byName, true, t, 2, mem.NewLease(nil), edges)
}

func TestJunctionsComeFirstThenChainsThenDeadEnds(t *testing.T) {
	var edges []stream.Edge
	// Two junctions with a chain, an edge and a chain between them; a dead end that forks; a cycle; a loop; repeats.
	for _, walk := range [][]uint32{{1, 2, 3, 4}, {1, 4}, {4, 5, 1}, {3, 6, 7}, {6, 0}, {8, 9, 10, 8}, {2, 2}, {3, 2}, {6, 7}} {
		for i := range walk[1:] {
			edges = append(edges, stream.Edge{U: walk[i], V: walk[i+1]})
		}
	}
	if order, junctions := ordered(11, tuning.Narrow(), edges); junctions != 3 || !slices.Equal(order, []uint32{1, 4, 8, 3, 2, 5, 10, 9, 6, 0, 7}) {
		t.Errorf("the order is %v, with %d junctions", order, junctions)
	}
}

func TestAHubOfAnyDegreeLosesItsLeaves(t *testing.T) {
	for _, leaves := range []uint32{254, 255, 256, 258, 600} {
		var edges []stream.Edge
		for v := range leaves {
			edges = append(edges, stream.Edge{U: v, V: leaves})
		}
		if order, junctions := ordered(int(leaves)+1, tuning.Narrow(), edges); junctions != 1 || len(order) != int(leaves)+1 {
			t.Errorf("of a star with %d leaves, %d junctions are left", leaves, junctions)
		}
	}
}

func TestMostEdgesOfALatticeStayWithinARunOfNumbers(t *testing.T) {
	const side, run = 300, 1024
	tuned, names := tuning.Default(), rand.New(rand.NewPCG(1, 1)).Perm(side*side)
	tuned.Reduction.BallNodes = run / 2
	var edges []stream.Edge
	for v := side; v < side*side; v++ {
		edges = append(edges, stream.Edge{U: uint32(names[v]), V: uint32(names[v-1])}, stream.Edge{U: uint32(names[v]), V: uint32(names[v-side])})
	}
	order, _ := ordered(side*side, tuned, edges)
	place, crossing := make([]int, len(order)), 0
	for i, v := range order {
		place[v] = i
	}
	for _, e := range edges {
		if place[e.U]/run != place[e.V]/run {
			crossing++
		}
	}
	if 8*crossing > len(edges) {
		t.Errorf("%d of %d edges lead from one run to another", crossing, len(edges))
	}
}
