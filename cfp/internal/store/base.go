// Package store makes the first pass over a graph, and holds what it leaves for any number of
// problems: the base. Its plan says how many edges fit the memory, then and later.
package store

import (
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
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
	WholeOnly bool // fail rather than drop an edge

	Needs  Needs
	Tuning *tuning.Tuning
}

// A Base is what the scan keeps of a graph: all its edges, or the lightest of each node, or for
// the phase schedule none. Solvers only read it, unless LastUse is set.
type Base struct {
	Options Options
	Manager *passes.Manager
	Nodes   int
	Edges   int64 // in a pass
	LastUse bool  // no other problem follows, so the edges may be given up

	Whole    bool
	Graph    *graph.Graph     // if Whole
	lightest *sketch.Lightest // by the numbers that the nodes had during the scan
	lease    *mem.Lease       // holds either

	index      region.Index
	indexLease *mem.Lease
}

// HasLightest reports whether the base has each node's lightest edges.
func (b *Base) HasLightest() bool { return b.lightest != nil }

// Index returns the one that regions of the graph use in turn.
func (b *Base) Index() region.Index {
	if b.index == nil {
		b.index = mem.Make[uint32](b.indexLease, b.Nodes+1)
	}
	return b.index
}

// Release gives up all that the base holds, or all but a whole graph.
func (b *Base) Release(keepGraph bool) {
	b.index = nil
	if b.indexLease.Release(); !keepGraph {
		b.DropEdges()
	}
}

// DropEdges gives up the edges.
func (b *Base) DropEdges() {
	b.Graph, b.lightest = nil, nil
	b.lease.Release()
}

// bytes returns the size of the edges that the base holds.
func (b *Base) bytes() int64 {
	if b.Graph != nil {
		return b.Graph.Bytes()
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
		if floors[i] = math.Inf(1); int(node) == b.Nodes {
			continue
		}
		for _, arc := range b.Graph.From(node) {
			edges = append(edges, stream.Edge{U: uint32(i), V: arc.To, Cost: arc.Cost()})
		}
	}
	return edges
}
