package gen

import (
	"math/rand/v2"
	"strconv"
)

// Terminals returns the names of count different nodes, or of all.
func (g Graph) Terminals(count int) (names []string) {
	for _, v := range rand.New(rand.NewPCG(g.Seed, 1)).Perm(g.Nodes)[:min(count, g.Nodes)] {
		names = append(names, strconv.Itoa(v))
	}
	return names
}

// NearPairs returns so many pairs of names. A node's partner is among the 4·nodes/count that are the
// fewest edges away, so that some pairs should share a tree, and some should not.
func (g Graph) NearPairs(count int) (pairs [][]string) {
	rng, names := g.start()
	around := make([][]int, g.Nodes)
	for e := range g.costedEdges(rng) {
		around[e.u], around[e.v] = append(around[e.u], e.v), append(around[e.v], e.u)
	}
	for _, start := range rng.Perm(g.Nodes)[:count] {
		rank, order, seen := 1+rng.IntN(min(4*g.Nodes/count, g.Nodes-1)), []int{start}, map[int]bool{start: true}
		for i := 0; len(order) <= rank; i++ {
			for _, v := range around[order[i]] {
				if !seen[v] {
					order, seen[v] = append(order, v), true
				}
			}
		}
		pairs = append(pairs, []string{strconv.Itoa(names[start]), strconv.Itoa(names[order[rank]])})
	}
	return pairs
}
