package working

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// Connect widens a part of the graph around the terminals that are still apart, for as long as the
// known edges lead on. It returns how many nodes are then stranded, in components that need more edges.
func (w *Graph) Connect(ctx context.Context) (int, error) {
	lease := w.Manager.Lease(routine.MST)
	defer lease.Release()
	for ; w.Mode != Whole && ctx.Err() == nil; lease.Release() {
		stranded := w.Stranded(lease)
		var seeds []region.Seed
		for i := 0; i < len(stranded) && w.Mode.IsPart(); i++ {
			seeds = append(seeds, region.Unbounded(stranded[i]))
		}
		if seeds == nil || !w.widenAround(seeds) {
			return len(stranded), nil
		}
	}
	return 0, ctx.Err() // on a whole graph, the growth of the moats will tell
}

// Stranded returns the nodes of the components of the edges in memory that are still active.
// It leaves out one that has most of the nodes, which the others will find sooner.
func (w *Graph) Stranded(lease *mem.Lease) (nodes []uint32) {
	parts := graph.Components(w.Nodes, lease, w.Region.Edges, w.Overlay, w.Openings)
	active := w.Demand.ActiveParts(parts, lease)
	for _, spareLargest := range [...]bool{true, false} {
		for v := range uint32(len(parts)) {
			if part := parts.Find(v); active[part] && (!spareLargest || 2*parts.Size(part) <= len(parts)) {
				nodes = mem.Append(lease, nodes, v)
			}
		}
		if len(nodes) > 0 {
			break
		}
	}
	return nodes
}

// Bridge makes a sketch of all nodes feasible, or finds that the graph is not. One pass of
// streaming Kruskal finds the lightest edges between the sketch's components.
func (w *Graph) Bridge(ctx context.Context) error {
	lease := w.Manager.Lease(routine.MST)
	defer lease.Release()
	sets, parts := graph.Components(w.Nodes, lease, w.Region.Edges, w.Overlay, w.Openings), mem.Make[uint32](lease, w.Nodes)
	for v := range parts {
		parts[v] = sets.Find(uint32(v))
	}
	tree := store.NewKruskal(nil, parts, lease)
	if err := region.Apply(ctx, w.Manager, &w.Region, nil, tree); err != nil {
		return err
	}
	bridges := tree.Edges(lease)
	for _, e := range bridges {
		sets.Union(e.U, e.V)
	}
	if !w.Demand.IsMet(sets, lease) {
		return w.Infeasible(sets, lease)
	}
	w.addToOverlay(w.Nodes, bridges)
	return nil
}
