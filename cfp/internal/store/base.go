// Package store makes the first pass over a graph, and holds what it leaves for any number of
// problems: the base. Its plan says how many edges fit the memory, then and later.
package store

import (
	"iter"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/reduction"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// Options say how much may be kept.
type Options struct {
	Sketch int   // edges a node, or 0 for the default
	Memory int64 // bytes, or 0 for no limit
	Phases bool  // keep no edges, for the paper's schedule
	Once   bool  // no pass can follow the scan
	// FewPasses says that further passes are limited or dear, so that memory is the
	// better place for a graph of up to a sketch's size.
	FewPasses bool
	WholeOnly bool // fail rather than drop an edge, and reduce nothing

	Needs  Needs
	Tuning *tuning.Tuning
}

// A Base is what the scan keeps of a graph: all its edges, or the lightest of each node, or for
// the phase schedule none. Solvers only read it, unless LastUse is set.
type Base struct {
	Options Options
	Manager *passes.Manager
	Nodes   int
	Edges   int64 // in a pass, or in the view
	LastUse bool  // no other problem follows, so the edges may be given up
	Whole   bool

	// View is set by [Base.With]. Its nodes and edges then stand for the graph's.
	View *reduction.View
	*held
	beside int64 // bytes of the base that With made this one from, where they share nothing
}

// Held is what all views of a base share.
type held struct {
	graph    *graph.Graph // if the base is whole; only of the junctions if it is reduced
	lightest *sketch.Lightest
	lease    *mem.Lease // holds either
	// The lightest edges were listed after the nodes had been renumbered, and not during the scan.
	listsRenumbered bool

	reduction      *reduction.Reduction // or nil
	reductionLease *mem.Lease

	index      region.Index
	indexLease *mem.Lease
}

// Junctions returns how many nodes a reduction has left. Unless that is all, a problem must be solved on the base that With returns.
func (b *Base) Junctions() int {
	if b.reduction == nil {
		return b.Nodes
	}
	return b.reduction.Junctions()
}

// With returns a base, in lease, in which some nodes are put back. If they are many, it has all, and no view.
func (b *Base) With(nodes []uint32, lease *mem.Lease) *Base {
	with := *b
	if float64(len(nodes)) <= b.Options.Tuning.Reduction.MostNamed*float64(b.Nodes) {
		with.View = b.reduction.View(b.graph, nodes, lease)
		with.Nodes, with.Edges = with.View.Len(), int64(with.View.Edges())
		return &with
	}
	var edges []stream.Edge
	for batch := range b.Batches() {
		edges = mem.Append(lease, edges, batch...)
	}
	defer mem.Free(lease, edges)
	if b.DropIndex(); b.LastUse {
		b.DropGraph()
		b.reduction = nil
		b.reductionLease.Release()
	} else {
		with.beside = b.bytes() + b.reduction.Bytes()
	}
	// Leases of their own, as they may be given up early.
	with.held = &held{lease: b.Manager.Lease(routine.Sketch), indexLease: b.Manager.Lease(routine.Sketch)}
	if err := mem.Guard(func() error { with.graph = graph.Simple(b.Nodes, b.Manager.Workers(), with.lease, edges); return nil }); err != nil {
		with.DropGraph()
		mem.Check(err)
	}
	return &with
}

// Done gives up what a base from With has beside its lease.
func (b *Base) Done() {
	if b.View == nil {
		b.DropIndex()
	}
	if b.View == nil || b.LastUse {
		b.DropGraph()
	}
}

// Batches yields all edges of a whole base, reduced or not.
func (b *Base) Batches() iter.Seq[[]stream.Edge] {
	if b.reduction != nil {
		return b.reduction.Batches(b.graph)
	}
	return b.graph.Batches(0, b.Nodes)
}

// From returns the arcs of a whole base that leave a node. The virtual one has none.
func (b *Base) From(v uint32) []graph.Arc {
	switch {
	case int(v) == b.Nodes:
		return nil
	case b.View != nil:
		return b.View.From(b.graph, v)
	}
	return b.graph.From(v)
}

// Arcs returns how many a whole base has.
func (b *Base) Arcs() int {
	if b.View != nil {
		return 2 * b.View.Edges()
	}
	return len(b.graph.Arcs)
}

// Graph returns that of a whole base, with a virtual node at its openings if wanted. It may be
// a copy in lease, and after the last use the base then gives up its own.
func (b *Base) Graph(openings []stream.Edge, withVirtual bool, lease *mem.Lease) *graph.Graph {
	g := b.graph
	replace := func(copied *graph.Graph) {
		mem.Free(lease, g.First) // nothing happens unless that is a copy too
		mem.Free(lease, g.Arcs)
		if g = copied; b.LastUse {
			b.DropGraph()
		}
	}
	if b.View != nil {
		replace(b.View.Graph(g, lease))
	}
	if withVirtual {
		replace(g.WithHub(openings, lease))
	}
	return g
}

// HasLightest reports whether the base has each node's lightest edges.
func (b *Base) HasLightest() bool { return b.lightest != nil }

// Index returns the one that regions of the graph use in turn.
func (b *Base) Index() region.Index {
	if len(b.index) <= b.Nodes {
		b.indexLease.Release()
		b.index = nil // should the lease refuse
		b.index = mem.Make[uint32](b.indexLease, b.Nodes+1)
	}
	return b.index[:b.Nodes+1]
}

// DropIndex gives up the index, until it is needed again.
func (b *Base) DropIndex() {
	b.index = nil
	b.indexLease.Release()
}

// DropGraph gives up the edges, but for those that a reduction has taken out.
func (b *Base) DropGraph() {
	if b.View != nil {
		b.View.DropPatch()
	}
	b.graph, b.lightest = nil, nil
	b.lease.Release()
}

// Release gives up all. The reduction is left to the garbage collector, as a certificate may read it.
func (b *Base) Release() {
	b.DropIndex()
	b.DropGraph()
	b.reduction = nil
	b.reductionLease.Detach()
}

// bytes returns the size of what DropGraph gives up.
func (b *Base) bytes() int64 {
	if b.graph != nil {
		return b.graph.Bytes()
	} else if b.lightest != nil {
		return b.lightest.Bytes()
	}
	return 0
}

// Known returns all of each node's edges if the base is whole, and otherwise up to k.
func (b *Base) Known(k int) region.Known {
	if b.Whole {
		return b.allEdges
	}
	if b.listsRenumbered {
		return func(nodes []uint32, floors []float64, edges []stream.Edge) []stream.Edge {
			return b.lightest.Of(nodes, k, floors, edges)
		}
	}
	order, rank := b.Manager.Names().Renumbering()
	return func(nodes []uint32, floors []float64, edges []stream.Edge) []stream.Edge {
		var scanned [region.Stride]uint32
		for i, node := range nodes {
			if scanned[i] = graph.None; int(node) < b.Nodes {
				scanned[i] = order[node]
			}
		}
		before := len(edges)
		edges = b.lightest.Of(scanned[:len(nodes)], k, floors, edges)
		for i := before; i < len(edges); i++ {
			edges[i].V = rank[edges[i].V]
		}
		return edges
	}
}

func (b *Base) allEdges(nodes []uint32, floors []float64, edges []stream.Edge) []stream.Edge {
	for i, node := range nodes {
		floors[i] = math.Inf(1)
		for _, arc := range b.From(node) {
			edges = append(edges, stream.Edge{U: uint32(i), V: arc.To, Cost: arc.Cost()})
		}
	}
	return edges
}
