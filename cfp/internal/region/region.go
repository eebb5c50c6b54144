// Package region lets a solver work on just the nodes that its terminals reach.
//
// The simple way gives every routine an array over all n nodes. But a tree on a thousand
// terminals, and the dual that proves it, often lie in a hundredth of a large graph. So
// those nodes are numbered anew, from 0, and the routines take them for the whole graph.
//
// The rest of the graph is still priced. In a pass an outside node goes by the region's
// size plus its own number, and a dual is 0 there, so an edge that leaves the region is
// overloaded like any other. If it is then kept, its far end joins. A region only grows,
// and a node keeps its number in it.
package region

import (
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/stream"
)

// A Known appends to edges those that are in memory of each of up to [Stride] nodes, with
// the node's place in the list as U, in an order that is repeatable. It sets each node's
// floor to a cost that every edge to another neighbour reaches. The virtual node has none.
type Known func(nodes []uint32, floors []float64, edges []stream.Edge) []stream.Edge

// Stride is how many nodes are looked at together, so that their cache misses overlap.
const Stride = 128

// An Index has a word for each node of the graph, and one for the virtual node: its number
// in the region plus 1, or 0. It is the only part that does not follow the region's size,
// so regions use the same one after another, and each leaves it cleared.
type Index []uint32

// A Region is some of a graph's nodes. The zero value is all of them, under their own
// numbers, and has no edges.
type Region struct {
	// These three are as of the last call of Gather.
	Edges  []stream.Edge // the known ones within, canonical
	Exits  []stream.Edge // for each node, the lightest known edge that leaves, if it is below the floor
	Floors []float64     // by node: no edge there that Edges lacks is lighter

	nodes []uint32 // the graph's number of each
	real  int      // those that are not the virtual node
	index Index
	lease *mem.Lease
}

// Size is that of a region: a floor and a number for each node, and the list of its edges.
var Size = mem.Size{Node: 8 + 4}.Plus(graph.ListSize)

// New returns an empty region, which takes over the lease.
func New(index Index, lease *mem.Lease) Region { return Region{index: index, lease: lease} }

// Release makes r the zero value.
func (r *Region) Release() {
	if r.index == nil {
		return
	}
	for _, v := range r.nodes {
		r.index[v] = 0
	}
	r.lease.Release()
	*r = Region{}
}

// Renumbers reports whether r is not the zero value.
func (r *Region) Renumbers() bool { return r.index != nil }

// Partial reports whether some node is outside.
func (r *Region) Partial() bool { return r.real < len(r.index)-1 }

// Nodes returns the graph's number of each node, until the region grows.
func (r *Region) Nodes() []uint32 { return r.nodes }

// Add takes in one of the graph's nodes, unless it has it, and returns its number here.
func (r *Region) Add(node uint32) uint32 {
	if r.index[node] == 0 {
		r.nodes = mem.Append(r.lease, r.nodes, node)
		if r.index[node] = uint32(len(r.nodes)); int(node) < len(r.index)-1 {
			r.real++
		}
	}
	return r.index[node] - 1
}

// Gather brings the edges, exits and floors up to date. It calls done once it needs
// known no more, which is before it takes the most memory.
func (r *Region) Gather(known Known, threads int, done func()) {
	const partNodes = 1 << 14
	mem.Free(r.lease, r.Edges)
	mem.Free(r.lease, r.Exits)
	mem.Free(r.lease, r.Floors)
	r.Edges, r.Exits, r.Floors = nil, nil, mem.Make[float64](r.lease, len(r.nodes))
	scratch := mem.NewLease(r.lease.Reserve)
	defer scratch.Release()
	parts := (len(r.nodes) + partNodes - 1) / partNodes
	within, exits := make([][]stream.Edge, parts), make([][]stream.Edge, parts)
	parallel.Each(parts, threads, func(i int) {
		within[i], exits[i] = r.gather(known, i*partNodes, min((i+1)*partNodes, len(r.nodes)), scratch)
	})
	done()
	r.Exits = mem.Make[stream.Edge](r.lease, graph.Count(exits))[:0]
	for _, part := range exits {
		r.Exits = append(r.Exits, part...)
	}
	r.Edges = graph.CanonicalOn(threads, len(r.nodes), r.lease, within...)
}

func (r *Region) gather(known Known, from, to int, lease *mem.Lease) (within, exits []stream.Edge) {
	within = mem.Make[stream.Edge](lease, 4*(to-from))[:0]
	var edges []stream.Edge
	for ; from < to; from += Stride {
		end := min(from+Stride, to)
		edges = known(r.nodes[from:end], r.Floors[from:end], edges[:0])
		for i := range edges {
			edges[i].U, edges[i].V = edges[i].U+uint32(from), r.local(edges[i].V)
		}
		for _, e := range edges {
			switch last := len(exits) - 1; {
			case int(e.V) < len(r.nodes):
				within = mem.Append(lease, within, e)
			case e.Cost >= r.Floors[e.U]:
			case last >= 0 && exits[last].U == e.U:
				exits[last], r.Floors[e.U] = e, e.Cost
			default:
				exits, r.Floors[e.U] = mem.Append(lease, exits, e), e.Cost
			}
		}
	}
	return within, exits
}

// local returns the number that one of the graph's nodes goes by, inside or outside: its
// entry in the index less 1, or if that is 0 the region's size plus its own. It has no branch.
func (r *Region) local(node uint32) uint32 {
	number := r.index[node] - 1
	return number + (uint32(len(r.nodes))+node+1)&uint32(int32(number)>>31)
}

// Admit takes in the outside ends of canonical edges from the last pass, while the region
// has fewer than most nodes. It returns, in place, the edges that are then within it.
func (r *Region) Admit(edges []stream.Edge, most int) []stream.Edge {
	size, kept := uint32(len(r.nodes)), edges[:0]
	for _, e := range edges {
		if e.V >= size {
			if r.index[e.V-size] == 0 && len(r.nodes) >= most {
				continue
			}
			e.V = r.Add(e.V - size)
		}
		kept = append(kept, e)
	}
	return kept
}

// Restore gives edges within the region the graph's own numbers.
func (r *Region) Restore(edges []stream.Edge) {
	for i := 0; i < len(edges) && r.Renumbers(); i++ {
		edges[i].U, edges[i].V = r.nodes[edges[i].U], r.nodes[edges[i].V]
	}
}
