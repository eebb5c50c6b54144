// Package working holds the graph that a solver works on, and the best forest in it.
//
// Its nodes are a region: those that the terminals reach, under numbers of their own. Its edges
// are those that the base knows there, and an overlay of further ones that passes have found.
// The methods do as they are told; package schedule decides when.
package working

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/spanning"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Mode says which nodes and edges are in memory.
type Mode int

// The modes.
const (
	Streamed   Mode = iota // no edges
	Whole                  // the base's own graph, with all nodes and edges
	WholePart              // some of its nodes, with all their edges
	SketchPart             // some nodes, with their lightest edges and an overlay
	Sketch                 // the same for all nodes
	LateSketch             // all nodes, with an overlay that was collected after the phase schedule
)

// IsPart reports whether some nodes are left out.
func (m Mode) IsPart() bool { return m == WholePart || m == SketchPart }

// HasAllEdges reports whether a pass could tell nothing new.
func (m Mode) HasAllEdges() bool { return m == Whole || m == WholePart }

// HasFloors reports whether edges are missing, and each node has a floor: a cost that all those at it reach.
func (m Mode) HasFloors() bool { return m == SketchPart || m == Sketch }

// A Problem is what must be connected, in terms of node numbers.
type Problem struct {
	Nodes    int // the graph's, and then the virtual one of facility placement
	Demand   *demand.Demand
	Openings []stream.Edge // from each facility to the virtual node
	Fixed    float64       // a cost that every answer has, and only the ledger shows
	// Blame returns the error for a graph whose components cannot meet the demand.
	Blame func(components graph.Sets) error
}

// Renumbered returns a copy with other numbers for the terminals, and then for the facilities.
func (p Problem) Renumbered(number func(uint32) uint32, lease *mem.Lease) Problem {
	p.Demand, p.Openings = new(*p.Demand), mem.Clone(lease, p.Openings)
	p.Demand.Terminals = mem.Clone(lease, p.Demand.Terminals)
	for i, v := range p.Demand.Terminals {
		p.Demand.Terminals[i] = number(v)
	}
	for i, e := range p.Openings {
		p.Openings[i].U, p.Openings[i].V = number(e.U), number(e.V)
	}
	return p
}

// A Graph is what is in memory for one problem. All its fields go by the region's numbers.
type Graph struct {
	Manager *passes.Manager
	Tuning  *tuning.Tuning
	Base    *store.Base
	Scale   tolerance.Scale // of the costs, the openings and the prizes

	Mode Mode
	Problem
	Virtual   uint32 // or graph.None
	Region    region.Region
	Overlay   []stream.Edge // canonical
	Plan      store.Plan
	Best      Forest
	PeakEdges int

	given        Problem      // by the graph's own numbers
	whole, built *graph.Graph // the base's with the virtual node, and the others' adjacency arrays; nil until needed
	broken       error        // a refusal of memory that left the region half changed, and of no more use

	lease, overlayLease, builtLease *mem.Lease
}

// New returns the graph in the mode Whole or Streamed. Its best forest will be kept in forestLease.
func New(base *store.Base, problem Problem, highestPrize float64, forestLease *mem.Lease) *Graph {
	m := base.Manager
	w := &Graph{
		Manager: m, Tuning: base.Options.Tuning, Base: base, given: problem,
		Best:  Forest{Cost: math.Inf(1), MeanEdge: cmp.Or(highestPrize, 1), lease: forestLease},
		lease: m.Lease(routine.Sketch), overlayLease: m.Lease(routine.Sketch), builtLease: m.Lease(routine.Sketch),
	}
	w.useOwnNumbers()
	return w
}

// Release gives up all but the best forest, which gets the graph's own numbers.
func (w *Graph) Release() {
	w.dropRegion()
	w.lease.Release()
}

func (w *Graph) dropRegion() {
	w.DropAdjacency()
	w.Overlay = nil
	w.overlayLease.Release()
	w.Region.Restore(w.Best.Edges)
	w.Region.Release()
}

func (w *Graph) useOwnNumbers() {
	w.Mode, w.Problem, w.Virtual, w.broken = Streamed, w.given, graph.None, nil
	if w.Base.Whole {
		w.Mode = Whole
	}
	if w.Nodes > w.Base.Nodes {
		w.Virtual = uint32(w.Base.Nodes)
	}
	w.Plan = w.Base.Plan(w.Demand, &w.Region)
}

// LeaveRegion changes to the mode Whole or Streamed, and gives up what those do not need.
func (w *Graph) LeaveRegion() {
	if w.dropRegion(); w.Base.LastUse {
		if w.Base.DropIndex(); !w.Base.Whole {
			w.Base.DropGraph()
		}
	}
	w.useOwnNumbers()
}

// Adjacency returns the edges in memory as a graph, which lasts until they change. It also has
// those of the best forest, so it stays feasible whatever edges the overlay gives up.
func (w *Graph) Adjacency() *graph.Graph {
	switch mem.Check(w.broken); {
	case w.Mode == Whole && w.whole == nil:
		w.Book(routine.Sketch, func() { w.whole = w.Base.Graph(w.Openings, w.Virtual != graph.None, w.lease) })
		w.PeakEdges = max(w.PeakEdges, len(w.whole.Arcs)/2-len(w.Openings))
	case w.Mode != Whole && w.built == nil:
		w.PeakEdges = max(w.PeakEdges, w.Edges())
		w.Book(routine.Sketch, func() {
			var missing []stream.Edge
			if !w.Mode.HasAllEdges() {
				missing = w.WithoutOpenings(mem.Clone(w.builtLease, w.Best.Edges), w.builtLease)
				missing = graph.Minus(graph.Minus(missing, w.Region.Edges), w.Overlay)
			}
			w.built = graph.Build(w.Nodes, w.Manager.Workers(), w.builtLease, w.Region.Edges, w.Overlay, missing, w.Openings)
		})
	}
	return cmp.Or(w.built, w.whole)
}

// DropAdjacency frees what Adjacency has built.
func (w *Graph) DropAdjacency() {
	w.built = nil
	w.builtLease.Release()
}

// Edges returns how many are in memory.
func (w *Graph) Edges() int {
	if w.Mode == Whole {
		return int(w.Base.Edges)
	}
	return len(w.Region.Edges) + len(w.Overlay)
}

// Spare returns the bytes that are left beside the graph in memory, during a stage of the size whole
// in the mode Whole, and of the size part in the others.
func (w *Graph) Spare(whole, part mem.Size) int64 {
	if w.Mode == Whole {
		part = whole
	}
	return w.Plan.Spare() - part.Of(int64(w.Nodes), int64(len(w.Adjacency().Arcs)/2))
}

func (w *Graph) addToOverlay(nodes int, edges []stream.Edge) {
	merged := graph.Canonical(nodes, w.overlayLease, w.Overlay, edges)
	mem.Free(w.overlayLease, w.Overlay)
	w.Overlay = merged
}

// Book runs work that can fail only through a lease, as a routine.
func (w *Graph) Book(name string, work func()) {
	mem.Check(w.Manager.Run(name, func() error { work(); return nil }))
}

// WithoutOpenings returns those of some edges that are the graph's own, canonical. It frees the list.
func (w *Graph) WithoutOpenings(edges []stream.Edge, lease *mem.Lease) []stream.Edge {
	defer mem.Free(lease, edges)
	return graph.Canonical(w.Nodes, lease, slices.DeleteFunc(edges, func(e stream.Edge) bool { return e.U == w.Virtual || e.V == w.Virtual }))
}

// Infeasible returns the error for components of the whole graph that do not meet the demand.
func (w *Graph) Infeasible(parts graph.Sets, lease *mem.Lease) error {
	if w.Mode == Sketch {
		parts = parts.Renumbered(w.given.Nodes, func(v uint32) uint32 { return w.Region.Nodes()[v] }, lease)
	}
	return cmp.Or(w.Blame(parts), errors.New("internal error: a feasible problem was taken for infeasible"))
}

// A Forest is the cheapest so far.
type Forest struct {
	Edges     []stream.Edge
	Cost      float64 // +Inf until there is one
	MeanEdge  float64 // the mean cost of its edges, but never 0
	LikeCosts bool    // its edges cost about the same
	lease     *mem.Lease
}

// Offer keeps a copy of a feasible forest if it is the cheapest.
func (w *Graph) Offer(forest []stream.Edge) {
	b, cost := &w.Best, w.Demand.Cost(forest)
	if cost >= b.Cost {
		return
	}
	kept := mem.Clone(b.lease, forest)
	mem.Free(b.lease, b.Edges)
	b.Edges, b.Cost, b.MeanEdge = kept, cost, cmp.Or(graph.Cost(forest)/float64(len(forest)+1), b.MeanEdge)
	squares, limit := 0.0, w.Tuning.Repair.LikeCosts
	for _, e := range forest {
		squares += float64((e.Cost/b.MeanEdge - 1) * (e.Cost/b.MeanEdge - 1))
	}
	b.LikeCosts = squares <= limit*limit*float64(len(forest))
}

// ZeroFolds returns a zero value of each of the package's folds, for other ranks to read copies into.
func ZeroFolds() []passes.Fold {
	return []passes.Fold{region.ZeroFold(new(spanning.Kruskal))}
}
