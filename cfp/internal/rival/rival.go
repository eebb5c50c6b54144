// Package rival has the classical methods that a forest of several trees must not lose to: a min-cost
// flow for point-to-point connection, each group's own shortest paths, and one tree on all terminals.
//
// Their paths, and those between neighbouring terminals, make up the skeleton. It has about ten
// branchings for each terminal however large the graph is, and holds a fair copy of most good forests.
// So it is where a search can afford to try which terminals should share a tree.
package rival

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// Rivals are what the methods leave for a search. They hold until the edges in memory change.
type Rivals struct {
	Skeleton []bool        // by node
	Own      []stream.Edge // the forest of the flow, or of the own paths; nil for a custom function
	Tree     []stream.Edge // on all terminals; nil if they are not connected
	Searched bool          // a search has improved that

	graph  *graph.Graph
	demand *demand.Demand
	lease  *mem.Lease
}

// Find runs the methods on the graph in memory, and offers it their forests.
func Find(ctx context.Context, w *working.Graph) (*Rivals, error) {
	r := &Rivals{graph: w.Adjacency(), demand: w.Demand, lease: w.Manager.Lease(routine.Improvement)}
	err := w.Manager.Run(routine.Improvement, func() error {
		r.Skeleton = mem.Make[bool](r.lease, w.Nodes)
		if w.Demand.Charges != nil && w.Tuning.Uses(tuning.OwnPaths) {
			r.offerOwnPaths(ctx, w)
		}
		scratch := w.Manager.Lease(routine.Improvement)
		defer scratch.Release()
		r.linkNeighbours(ctx, w.Tuning.Rivals.Neighbours, scratch)
		return ctx.Err()
	})
	if err != nil {
		return r.Release(), err
	}
	return r, nil
}

// offerOwnPaths meets the demand by shortest paths that take no notice of each other. If that takes too
// many steps, the best forest's edges do the rest.
func (r *Rivals) offerOwnPaths(ctx context.Context, w *working.Graph) {
	t, scratch, lease := &w.Tuning.Rivals, w.Manager.Lease(routine.Improvement), w.Manager.Lease(routine.Improvement)
	defer scratch.Release()
	defer lease.Release()
	var paths []stream.Edge
	if r.demand.NextInGroup == nil {
		paths = r.minCostFlow(ctx, t.Flow.On(len(r.graph.Arcs)), scratch, lease)
	} else {
		paths = r.ownTrees(ctx, t.OwnPaths.On(len(r.graph.Arcs)), scratch, lease)
	}
	scratch.Release()
	graph.MarkEnds(r.Skeleton, paths)
	slices.SortStableFunc(paths, func(a, b stream.Edge) int { return cmp.Compare(a.Cost, b.Cost) })
	r.Own = mem.Clone(r.lease, r.demand.Combine(w.Nodes, lease, paths, w.Best.Edges))
	graph.MarkEnds(r.Skeleton, r.Own)
	w.Offer(r.Own)
}

// OfferTree keeps a copy of a tree on all terminals, if it is the cheapest.
func (r *Rivals) OfferTree(tree []stream.Edge) {
	if r.Tree != nil && graph.Cost(tree) >= graph.Cost(r.Tree) {
		return
	}
	kept := mem.Clone(r.lease, tree)
	mem.Free(r.lease, r.Tree)
	r.Tree = kept
	graph.MarkEnds(r.Skeleton, tree)
}

// Release frees the rivals, which may be nil, and returns nil.
func (r *Rivals) Release() *Rivals {
	if r != nil {
		r.lease.Release()
	}
	return nil
}
