// Package gen writes connected benchmark graphs. The same parameters always give
// the same bytes.
package gen

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/cfpstream/cfpstream/stream"
)

// Families lists the kinds of graph.
var Families = []string{"uniform", "rmat", "geo", "band", "grid", "narrow", "spread", "toll", "line", "caves", "layers", "ratings", "roads"}

// A Graph is the parameters of one.
type Graph struct {
	Family        string
	Nodes, Degree int
	Unit          bool // every cost is 1
	Seed          uint64
}

const maxCost = 10_000

type edge struct{ u, v, cost int } // a cost of 0 is still to be drawn

// start returns the random source, and each node's name, which is shuffled so
// that it says nothing about the node's place. Only roads keep their order, as real maps do.
func (g Graph) start() (*rand.Rand, []int) {
	rng := rand.New(rand.NewPCG(g.Seed, 0))
	names := rng.Perm(g.Nodes)
	if g.Family == "roads" {
		slices.Sort(names)
	}
	return rng, names
}

// WriteEdges writes lines "u v cost".
func (g Graph) WriteEdges(w io.Writer) error {
	rng, names := g.start()
	out := bufio.NewWriterSize(w, 1<<20)
	for e := range g.costedEdges(rng) {
		b := strconv.AppendInt(out.AvailableBuffer(), int64(names[e.u]), 10)
		b = strconv.AppendInt(append(b, ' '), int64(names[e.v]), 10)
		b = strconv.AppendInt(append(b, ' '), int64(e.cost), 10)
		if _, err := out.Write(append(b, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}

// Edges returns those that WriteEdges writes.
func (g Graph) Edges() (edges []stream.NamedEdge) {
	rng, names := g.start()
	for e := range g.costedEdges(rng) {
		edges = append(edges, stream.NamedEdge{U: strconv.Itoa(names[e.u]), V: strconv.Itoa(names[e.v]), Cost: float64(e.cost)})
	}
	return edges
}

// WriteTerminals writes those of [Graph.Terminals], one on a line.
func (g Graph) WriteTerminals(w io.Writer, count int) error {
	out := bufio.NewWriter(w)
	for _, name := range g.Terminals(count) {
		if _, err := fmt.Fprintln(out, name); err != nil {
			return err
		}
	}
	return out.Flush()
}

// WriteCoordinates writes lines "node x y" for a geo or grid graph.
func (g Graph) WriteCoordinates(w io.Writer) error {
	rng, names := g.start()
	out := bufio.NewWriter(w)
	for v, name := range names {
		x, y := float64(v%g.side())/float64(g.side()), float64(v/g.side())/float64(g.side())
		if g.Family == "geo" {
			x, y = rng.Float64(), rng.Float64()
		}
		if _, err := fmt.Fprintf(out, "%d %.6f %.6f\n", name, x, y); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (g Graph) side() int { return int(math.Sqrt(float64(g.Nodes))) }

func (g Graph) costedEdges(rng *rand.Rand) iter.Seq[edge] {
	return recosted(g.edges(rng), func(e edge) int {
		if e.cost == 0 {
			e.cost = 1 + rng.IntN(maxCost)
		}
		if g.Unit {
			return 1
		}
		return e.cost
	})
}

func (g Graph) edges(rng *rand.Rand) iter.Seq[edge] {
	uniform := func() (int, int) { return rng.IntN(g.Nodes), rng.IntN(g.Nodes) }
	switch g.Family {
	case "rmat":
		return g.random(rng, func() (int, int) { return rmat(rng, g.Nodes) })
	case "geo":
		return g.geo(rng)
	case "band":
		return g.band(rng)
	case "grid":
		return g.grid
	case "narrow":
		return recosted(g.random(rng, uniform), func(edge) int { return 1000 + rng.IntN(101) })
	case "spread":
		return recosted(g.random(rng, uniform), func(edge) int { return 1 + rng.IntN(1<<rng.IntN(31)) })
	case "toll":
		return recosted(g.geo(rng), func(e edge) int { return (maxCost + e.cost) / 2 })
	case "line":
		return recosted(g.band(rng), func(e edge) int { return int(1000*math.Sqrt(float64(e.v-e.u))) + rng.IntN(100) })
	case "caves":
		return g.caves(rng)
	case "layers":
		return g.layers(rng)
	case "ratings":
		return g.ratings(rng)
	case "roads":
		return g.roads(rng)
	}
	return g.random(rng, uniform)
}

func recosted(edges iter.Seq[edge], cost func(edge) int) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		edges(func(e edge) bool { return yield(edge{e.u, e.v, cost(e)}) })
	}
}

// random draws the edges. The last n−1 form a tree, which connects the graph.
func (g Graph) random(rng *rand.Rand, draw func() (u, v int)) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		for range g.Nodes*g.Degree/2 - (g.Nodes - 1) {
			if u, v := draw(); !yield(edge{u: u, v: v}) {
				return
			}
		}
		for v := 1; v < g.Nodes; v++ {
			if !yield(edge{u: rng.IntN(v), v: v}) {
				return
			}
		}
	}
}

// rmat picks a quadrant for each bit, with probabilities 0.57, 0.19, 0.19 and 0.05.
func rmat(rng *rand.Rand, n int) (u, v int) {
	for range bits.Len(uint(n - 1)) {
		u, v = 2*u, 2*v
		switch x := rng.IntN(100); {
		case x < 57:
		case x < 76:
			u++
		case x < 95:
			v++
		default:
			u, v = u+1, v+1
		}
	}
	return u % n, v % n
}

func (g Graph) band(rng *rand.Rand) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		for _, u := range rng.Perm(g.Nodes) {
			for v := u + 1; v <= u+g.Degree/2 && v < g.Nodes; v++ {
				if !yield(edge{u: u, v: v}) {
					return
				}
			}
		}
	}
}

func (g Graph) grid(yield func(edge) bool) {
	side := g.side()
	for u := range g.Nodes {
		if (u+1)%side != 0 && u+1 < g.Nodes && !yield(edge{u: u, v: u + 1}) {
			return
		}
		if u+side < g.Nodes && !yield(edge{u: u, v: u + side}) {
			return
		}
	}
}

func (g Graph) geo(rng *rand.Rand) iter.Seq[edge] {
	n := g.Nodes
	radius := math.Sqrt(float64(g.Degree) / float64(n) / math.Pi)
	side := max(1, int(1/radius))
	x, y, cells := make([]float64, n), make([]float64, n), make([][]int, side*side)
	cell := func(c float64) int { return int(c * float64(side)) }
	for v := range n {
		x[v], y[v] = rng.Float64(), rng.Float64()
		at := cell(x[v])*side + cell(y[v])
		cells[at] = append(cells[at], v)
	}
	return func(yield func(edge) bool) {
		for u := range n {
			for i := max(0, cell(x[u])-1); i <= min(side-1, cell(x[u])+1); i++ {
				for j := max(0, cell(y[u])-1); j <= min(side-1, cell(y[u])+1); j++ {
					for _, v := range cells[i*side+j] {
						if d := math.Hypot(x[u]-x[v], y[u]-y[v]); v > u && d < radius && !yield(edge{u, v, 1 + int(d/radius*maxCost)}) {
							return
						}
					}
				}
			}
		}
	}
}
