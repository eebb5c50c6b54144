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
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// Rivals are what the methods leave for a search. They hold until the edges in memory change.
type Rivals struct {
	Skeleton []bool        // by node
	Own      []stream.Edge // the forest of the flow, or of the own paths; nil for a custom function
	Tree     []stream.Edge // on all terminals; nil if they are not connected
	Searched bool          // that has had a search

	graph  *graph.Graph
	demand *demand.Demand
	lease  *mem.Lease
}

// Find runs the methods on the graph in memory, and offers it their forests.
func Find(ctx context.Context, w *working.Graph) (*Rivals, error) {
	r := &Rivals{graph: w.Adjacency(), demand: w.Demand, lease: w.Manager.Lease(routine.Improvement)}
	lease, threads := w.Manager.Lease(routine.Improvement), w.Manager.Workers()
	defer lease.Release()
	if both := graph.Size.Plus(size, size); w.Spare(both, both.Plus(region.Size)) < 0 {
		threads = 1
	}
	err := w.Manager.Run(routine.Improvement, func() error {
		var paths []stream.Edge
		r.Skeleton = mem.Make[bool](r.lease, w.Nodes)
		parallel.Do(threads, func() { paths = r.ownPaths(ctx, w, lease) }, func() { r.linkNeighbours(ctx, w) })
		if paths != nil {
			// Should the steps have run out, the best forest's edges do the rest.
			slices.SortStableFunc(paths, func(a, b stream.Edge) int { return cmp.Compare(a.Cost, b.Cost) })
			r.Own = mem.Clone(r.lease, r.demand.Combine(w.Nodes, lease, paths, w.Best.Edges))
			graph.MarkEnds(r.Skeleton, paths)
			graph.MarkEnds(r.Skeleton, r.Own)
			w.Offer(r.Own)
		}
		if r.Tree != nil {
			w.Offer(r.demand.Combine(w.Nodes, lease, r.Tree))
		}
		return ctx.Err()
	})
	if err != nil {
		return r.Release(), err
	}
	return r, nil
}

// size is about the most that one method leases: a search, a number for each node, and one for each arc.
var size = mem.Size{Node: 64, Edge: 16}

// ownPaths returns, in lease, shortest paths that meet the demand and take no notice of each other.
func (r *Rivals) ownPaths(ctx context.Context, w *working.Graph, lease *mem.Lease) []stream.Edge {
	t, scratch := &w.Tuning.Rivals, w.Manager.Lease(routine.Improvement)
	defer scratch.Release()
	if deadline, ok := ctx.Deadline(); ok { // the search makes more of a short time
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/4)
		defer cancel()
	}
	switch {
	case r.demand.Charges == nil || !w.Tuning.Uses(tuning.OwnPaths):
		return nil
	case r.demand.NextInGroup == nil:
		return r.minCostFlow(ctx, t.Flow.On(len(r.graph.Arcs)), scratch, lease)
	}
	return r.ownTrees(ctx, t.OwnPaths, scratch, lease)
}

// ownTrees returns a tree for each group as if there were no other. For a pair that is its shortest path.
func (r *Rivals) ownTrees(ctx context.Context, allowed tuning.Steps, scratch, lease *mem.Lease) []stream.Edge {
	steps, done := allowed.On(len(r.graph.Arcs)), 0
	v, next, group := r.newVoronoi(0, steps, scratch, lease), r.demand.NextInGroup, []uint32(nil)
	for last := range uint32(len(next)) {
		if next[last] > last {
			continue
		}
		if steps-v.stepsLeft > allowed.Fixed+int(float64(steps)*float64(done)/float64(len(next))) {
			break // at this pace it would not finish
		}
		group = mem.Append(scratch, group[:0], last)
		for i := next[last]; i != last; i = next[i] {
			group = mem.Append(scratch, group, i)
		}
		v.grow(ctx, group)
		done += len(group)
	}
	return v.trees
}

// OfferTree keeps a copy of a tree on all terminals, if it is the cheapest, and adds it to the skeleton.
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
