// Package testgraph gives tests seeded graphs, and exact optima on them. Tests that
// import it also have released arrays poisoned.
package testgraph

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"strconv"

	"github.com/cfpstream/cfpstream/internal/poison"
	"github.com/cfpstream/cfpstream/stream"
)

func init() { poison.On = true }

// A Graph is connected, and may have parallel edges.
type Graph struct {
	Nodes int
	Edges []stream.Edge
}

// Random returns a graph of 30 to 100 points in a square. Its costs are of one of
// several kinds, on most of which neither forests nor bounds come out exact.
func Random(rng *rand.Rand) Graph {
	g := Graph{Nodes: 30 + rng.IntN(71)}
	x, y := make([]float64, g.Nodes), make([]float64, g.Nodes)
	for v := range x {
		x[v], y[v] = rng.Float64(), rng.Float64()
	}
	cost := []func(distance float64) float64{
		func(float64) float64 { return 1 },
		func(float64) float64 { return float64(rng.IntN(10)) },
		func(float64) float64 { return float64(100 + rng.IntN(21)) },
		func(float64) float64 { return float64(1+rng.IntN(999)) / 1000 },
		func(d float64) float64 { return math.Round(1000 * d) },
		math.Sqrt,
		func(d float64) float64 { return 0.3 + d },
	}[rng.IntN(7)]
	reach := []float64{0.3, 0.5, 2}[rng.IntN(3)]
	for u := 1; u < g.Nodes; u++ {
		parent := rng.IntN(u)
		for v := range u {
			if d := math.Hypot(x[u]-x[v], y[u]-y[v]); v == parent || d < reach && rng.Float64() < 0.8/(1+reach) {
				g.Edges = append(g.Edges, stream.Edge{U: uint32(u), V: uint32(v), Cost: cost(d)})
			}
		}
	}
	return g
}

// Streets returns a graph of which a reduction leaves little: a tree of long paths, with a few more edges. Some
// of those are loops, or repeat an edge at any cost.
func Streets(rng *rand.Rand) Graph {
	costs := Random(rng).Edges
	g := Graph{Nodes: 20 + rng.IntN(60)}
	add := func(u, v int) {
		g.Edges = append(g.Edges, stream.Edge{U: uint32(u), V: uint32(v), Cost: costs[rng.IntN(len(costs))].Cost})
	}
	for v := 1; v < g.Nodes; v++ {
		add(v, []int{v - 1, v - 1, rng.IntN(v)}[rng.IntN(3)])
	}
	for range rng.IntN(g.Nodes / 3) {
		u, repeated := rng.IntN(g.Nodes), g.Edges[rng.IntN(len(g.Edges))]
		add(u, []int{rng.IntN(g.Nodes), max(0, u-rng.IntN(6))}[rng.IntN(2)])
		add(int(repeated.V), int(repeated.U))
	}
	return g
}

// Sample returns so many different nodes.
func (g Graph) Sample(rng *rand.Rand, count int) (nodes []uint32) {
	for _, v := range rng.Perm(g.Nodes)[:count] {
		nodes = append(nodes, uint32(v))
	}
	return nodes
}

// Whole reports whether all costs are whole numbers.
func (g Graph) Whole() bool {
	for _, e := range g.Edges {
		if e.Cost != math.Floor(e.Cost) {
			return false
		}
	}
	return true
}

// Distances returns the length of the shortest path between any two nodes.
func (g Graph) Distances() [][]float64 {
	distance := make([][]float64, g.Nodes)
	for u := range distance {
		distance[u] = infinite(g.Nodes)
		distance[u][u] = 0
	}
	for _, e := range g.Edges {
		d := min(distance[e.U][e.V], e.Cost)
		distance[e.U][e.V], distance[e.V][e.U] = d, d
	}
	for k := range distance {
		for _, row := range distance {
			for v := range row {
				row[v] = min(row[v], row[k]+distance[k][v])
			}
		}
	}
	return distance
}

// Trees returns for each subset of the marked nodes, by its bits, the cost of the
// cheapest tree that holds it (Dreyfus and Wagner, Networks 1, 1971).
func (g Graph) Trees(marked []uint32) []float64 {
	distance, costs := g.Distances(), make([]float64, 1<<len(marked))
	holding := make([][]float64, len(costs)) // the subset, and one more node
	for set := 1; set < len(costs); set++ {
		first := marked[bits.TrailingZeros(uint(set))]
		if set&(set-1) == 0 {
			holding[set] = distance[first]
			continue
		}
		branching := infinite(g.Nodes)
		for part := (set - 1) & set; part > set^part; part = (part - 1) & set {
			for v := range branching {
				branching[v] = min(branching[v], holding[part][v]+holding[set^part][v])
			}
		}
		holding[set] = infinite(g.Nodes)
		for v, row := range distance {
			for u := range row {
				holding[set][v] = min(holding[set][v], branching[u]+row[u])
			}
		}
		costs[set] = holding[set][first]
	}
	return costs
}

// Tree returns the cost of the cheapest tree that holds all marked nodes.
func (g Graph) Tree(marked []uint32) float64 { return g.Trees(marked)[1<<len(marked)-1] }

// Forest returns the cost of the cheapest forest in which the marked nodes of each
// tree are a subset that is allowed.
func (g Graph) Forest(marked []uint32, allowed func(set int) bool) float64 {
	trees := g.Trees(marked)
	best := infinite(len(trees))
	best[0] = 0
	for set := range best {
		for part := set; part > 0; part = (part - 1) & set {
			if allowed(part) {
				best[set] = min(best[set], trees[part]+best[set^part])
			}
		}
	}
	return best[len(best)-1]
}

// Collecting returns the least cost of a tree and of the prizes that it leaves out, given the
// result of [Graph.Trees] and a prize for each marked node.
func Collecting(trees, prizes []float64) float64 {
	best := math.Inf(1)
	for set, cost := range trees {
		for i, prize := range prizes {
			if set>>i&1 == 0 {
				cost += prize
			}
		}
		best = min(best, cost)
	}
	return best
}

func infinite(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = math.Inf(1)
	}
	return values
}

// Source names each node by its number.
func (g Graph) Source() stream.Source {
	return stream.Func(func(_ context.Context, add func(u, v string, cost float64) error) (err error) {
		for _, e := range g.Edges {
			err = cmp.Or(err, add(strconv.Itoa(int(e.U)), strconv.Itoa(int(e.V)), e.Cost))
		}
		return err
	})
}
