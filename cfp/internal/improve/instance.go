package improve

import (
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// instance is a problem on a graph whose arcs are sorted by cost.
type instance struct {
	graph     *graph.Graph
	terminals []uint32
	terminal  []bool // by node
	single    bool
	charges   []uint64 // by terminal; nil if single
	fellows   []uint32 // as in the demand

	// Of the graph that this one was cut from: the node there of each node
	// here, and the reverse.
	outer, inner []uint32
}

// restrict returns the instance on the marked nodes, which include the terminals.
func (in *instance) restrict(marks []bool, lease *mem.Lease) *instance {
	count := 0
	for _, marked := range marks {
		if marked {
			count++
		}
	}
	sub := &instance{
		single: in.single, charges: in.charges, fellows: in.fellows,
		terminals: mem.Make[uint32](lease, len(in.terminals)),
		terminal:  mem.Make[bool](lease, count),
		outer:     mem.Make[uint32](lease, count)[:0],
	}
	for v, marked := range marks {
		if marked {
			sub.outer = append(sub.outer, uint32(v))
		}
	}
	sub.graph, sub.inner = in.graph.Subgraph(sub.outer, lease)
	for i, v := range in.terminals {
		sub.terminals[i], sub.terminal[sub.inner[v]] = sub.inner[v], true
	}
	return sub
}

// renamed returns, in out, the edges with each node v as to[v].
func renamed(out, edges []stream.Edge, to []uint32) []stream.Edge {
	out = out[:len(edges)]
	for i, e := range edges {
		out[i] = stream.Edge{U: to[e.U], V: to[e.V], Cost: e.Cost}
	}
	return out
}

func mark(marks []bool, edges []stream.Edge) {
	for _, e := range edges {
		marks[e.U], marks[e.V] = true, true
	}
}
