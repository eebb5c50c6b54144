// Package graph holds the in-memory structures that the solvers share: edge
// lists, adjacency arrays, disjoint sets and Dijkstra's search.
package graph

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// MaxEdges is the most edges that a graph can hold in memory.
const MaxEdges = 1<<31 - 1

// None is not a node.
const None = math.MaxUint32

// A Graph is an undirected graph in adjacency arrays. Each edge is two arcs.
type Graph struct {
	First []uint32 // node v's arcs are those from First[v] up to First[v+1]
	Arcs  []Arc
}

// The sizes of a graph, and of a list of edges.
var (
	Size     = mem.Size{Node: 4, Edge: 2 * mem.SizeOf[Arc]()}
	ListSize = mem.Size{Edge: mem.SizeOf[stream.Edge]()}
)

// An Arc is one direction of an edge. The cost is split so that an arc takes
// 12 bytes rather than 16.
type Arc struct {
	To     uint32
	lo, hi uint32
}

// NewArc returns the arc to a node at a cost.
func NewArc(to uint32, cost float64) Arc {
	bits := math.Float64bits(cost)
	return Arc{to, uint32(bits), uint32(bits >> 32)}
}

// Cost returns the cost of the arc's edge.
func (a *Arc) Cost() float64 { return math.Float64frombits(uint64(a.lo) | uint64(a.hi)<<32) }

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.First) - 1 }

// From returns the arcs that leave v.
func (g *Graph) From(v uint32) []Arc { return g.Arcs[g.First[v]:g.First[v+1]] }

// Tail returns the node that the arc with a number leaves.
func (g *Graph) Tail(arc uint32) uint32 {
	after, _ := slices.BinarySearch(g.First, arc+1)
	return uint32(after - 1)
}

// Reverse returns for each arc the number of one that leads back. The graph has no loops.
func (g *Graph) Reverse(lease *mem.Lease) []uint32 {
	reverse, tails := mem.Make[uint32](lease, len(g.Arcs)), mem.Make[uint32](lease, len(g.Arcs))
	// Until an arc is paired it is on a stack of its head, linked through reverse. Entries are numbers plus 1.
	upward, downward := mem.Make[uint32](lease, g.Len()), mem.Make[uint32](lease, g.Len())
	defer mem.Free(lease, tails)
	defer mem.Free(lease, upward)
	defer mem.Free(lease, downward)
	for u := range uint32(g.Len()) {
		for i := g.First[u]; i < g.First[u+1]; i++ {
			stack := &upward[g.Arcs[i].To]
			if g.Arcs[i].To < u {
				stack = &downward[g.Arcs[i].To]
			}
			reverse[i], tails[i], *stack = *stack, u, i+1
		}
		for upward[u] != 0 {
			up := upward[u] - 1
			down := downward[tails[up]] - 1
			upward[u], downward[tails[up]] = reverse[up], reverse[down]
			reverse[up], reverse[down] = down, up
		}
	}
	return reverse
}

// CostBetween returns that of the cheapest edge between two nodes. There must be one.
func (g *Graph) CostBetween(u, v uint32) float64 {
	if len(g.From(u)) > len(g.From(v)) {
		u, v = v, u
	}
	arcs := g.From(u)
	arcs = arcs[slices.IndexFunc(arcs, func(a Arc) bool { return a.To == v }):]
	cost := arcs[0].Cost()
	for _, arc := range arcs {
		if arc.To == v {
			cost = min(cost, arc.Cost())
		}
	}
	return cost
}

// Bytes returns the size of the arrays.
func (g *Graph) Bytes() int64 { return Size.Of(int64(len(g.First)), int64(len(g.Arcs)/2)) }

// Batches yields each edge whose lower end is from one node up to another, once.
func (g *Graph) Batches(from, to int) iter.Seq[[]stream.Edge] {
	return func(yield func([]stream.Edge) bool) {
		batch := make([]stream.Edge, 0, 1024)
		for u := uint32(from); u < uint32(to); u++ {
			for _, a := range g.From(u) {
				if a.To < u {
					continue
				}
				if batch = append(batch, stream.Edge{U: u, V: a.To, Cost: a.Cost()}); len(batch) == cap(batch) {
					if !yield(batch) {
						return
					}
					batch = batch[:0]
				}
			}
		}
		yield(batch)
	}
}

// Build returns the graph on n nodes with the edges of all lists. Each node's
// arcs keep the order of the lists.
func Build(n, workers int, lease *mem.Lease, lists ...[]stream.Edge) *Graph {
	next := offsets(n, lease, lists)
	arcs := mem.Make[Arc](lease, 2*Count(lists))
	// Each worker reads all edges, which is cheap, and writes for its own nodes.
	workers = min(workers, 4, len(arcs)>>18+1)
	var group sync.WaitGroup
	for w := range workers {
		from := uint32(n * w / workers)
		count := uint32(n*(w+1)/workers) - from
		group.Go(func() {
			for _, list := range lists {
				for i := range list {
					if e := &list[i]; e.U-from < count {
						arcs[next[e.U+1]] = NewArc(e.V, e.Cost)
						next[e.U+1]++
					}
					if e := &list[i]; e.V-from < count {
						arcs[next[e.V+1]] = NewArc(e.U, e.Cost)
						next[e.V+1]++
					}
				}
			}
		})
	}
	group.Wait()
	return &Graph{First: next[:n+1], Arcs: arcs}
}

// Neighbours returns the graph that [Build] would, with only the head of each arc.
func Neighbours(n int, lease *mem.Lease, lists ...[]stream.Edge) (first, heads []uint32) {
	next, heads := offsets(n, lease, lists), mem.Make[uint32](lease, 2*Count(lists))
	for _, list := range lists {
		for _, e := range list {
			heads[next[e.U+1]] = e.V
			next[e.U+1]++
			heads[next[e.V+1]] = e.U
			next[e.V+1]++
		}
	}
	return next[:n+1], heads
}

// offsets returns an array whose entry v+1 is where node v's arcs start. Once
// each arc has advanced its node's entry, entry v is that start instead.
func offsets(n int, lease *mem.Lease, lists [][]stream.Edge) []uint32 {
	next := mem.Make[uint32](lease, n+2)
	for _, list := range lists {
		for _, e := range list {
			next[e.U+2]++
			next[e.V+2]++
		}
	}
	Accumulate(next)
	return next
}

// Accumulate replaces each count by the sum of those up to it.
func Accumulate(counts []uint32) {
	var sum uint32
	for i, c := range counts {
		sum += c
		counts[i] = sum
	}
}

// Subgraph returns the graph that the given nodes induce, with nodes[i] as node
// i and each node's arcs by rising cost. It also returns the inverse of nodes,
// which is None for the others.
func (g *Graph) Subgraph(nodes []uint32, lease *mem.Lease) (sub *Graph, local []uint32) {
	local = mem.Make[uint32](lease, g.Len())
	sub = &Graph{First: mem.Make[uint32](lease, len(nodes)+1)}
	for v := range local {
		local[v] = None
	}
	for i, v := range nodes {
		local[v] = uint32(i)
	}
	for i, v := range nodes {
		for _, a := range g.From(v) {
			if local[a.To] != None {
				sub.First[i+1]++
			}
		}
	}
	Accumulate(sub.First)
	sub.Arcs = mem.Make[Arc](lease, int(sub.First[len(nodes)]))[:0]
	for i, v := range nodes {
		for _, a := range g.From(v) {
			if a.To = local[a.To]; a.To != None {
				sub.Arcs = append(sub.Arcs, a)
			}
		}
		slices.SortFunc(sub.From(uint32(i)), CompareArcs)
	}
	return sub, local
}

// CompareArcs orders arcs by cost, and then by where they lead.
func CompareArcs(a, b Arc) int {
	if a.hi != b.hi || a.lo != b.lo {
		return cmp.Compare(a.Cost(), b.Cost())
	}
	return int(a.To) - int(b.To)
}
