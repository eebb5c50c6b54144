// Package spanning finds minimum spanning forests. They need no phases: one pass of streaming Kruskal is exact.
package spanning

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/engine"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// BytesPerNode covers Kruskal's arrays while they grow by copying, and later the forest with its names.
const BytesPerNode = 160

// Find returns the forest, in lease, by rising cost. Without a base, it makes the manager's first and only pass.
func Find(ctx context.Context, m *passes.Manager, base *store.Base, lease *mem.Lease) (forest []stream.Edge, err error) {
	defer mem.Catch(&err)
	tree := NewKruskal(m.Names(), nil, lease)
	switch {
	case base == nil:
		err = m.ApplyOnce(ctx, tree)
	case base.Whole:
		for batch := range base.Batches() {
			err = cmp.Or(err, tree.Add(0, batch))
		}
	default:
		err = m.Apply(ctx, 0, tree)
	}
	if err := cmp.Or(err, store.CheckCosts(m.Costs(), m.Names().Len())); err != nil {
		return nil, err
	}
	return tree.Edges(lease), nil
}

// Kruskal is the fold that finds a minimum spanning forest: of the graph, or between the parts of a region.
type Kruskal struct {
	*sketch.Forest
	parts []uint32
}

// NewKruskal takes either the nodes, or the part that each is in.
func NewKruskal(names sketch.Nodes, parts []uint32, lease *mem.Lease) *Kruskal {
	if parts != nil {
		names = graph.Numbers(len(parts))
	}
	return &Kruskal{sketch.NewForest(names, parts, lease), parts}
}

// Copy implements [passes.Fold].
func (k *Kruskal) Copy(c *wire.Codec) {
	if wire.Slice(c, &k.parts); c.Reads() {
		*k = *NewKruskal(c.Names, k.parts, c.Lease)
	}
}

// Edges returns the forest, by rising cost.
func (k *Kruskal) Edges(lease *mem.Lease) []stream.Edge {
	links := mem.Must(k.Links())
	edges := mem.Make[stream.Edge](lease, len(links))
	for i := range edges {
		edges[i] = links[i].Edge
	}
	return edges
}

// FindInModel is [Find] by a model's engine: every node is a terminal of its component's tree,
// and one phase lasts until all edges are tight.
func FindInModel(ctx context.Context, b *store.Base, model engine.Model, lease *mem.Lease) (forest []stream.Edge, phases []shell.Phase, err error) {
	mem.Check(lease.Reserve(demand.BytesWhileMade * int64(b.Nodes)))
	m, g := b.Manager, b.Graph(nil, false, lease)
	nodes := mem.Make[uint32](lease, b.Nodes)
	for v := range nodes {
		nodes[v] = uint32(v)
	}
	d := demand.Connect(nodes, g.Components(lease).Find)
	d.Form = demand.Tree
	task := shell.Task{Nodes: b.Nodes, Demand: d, Clock: shell.ClockFor(m.Costs(), shell.OnePhase), Manager: m}
	growth, err := task.Grow(ctx, model.On(g, graph.None, m.Workers()), lease)
	if err != nil {
		return nil, nil, err
	}
	for i, merge := range growth.Merges { // which are the forest, by rising cost
		growth.Forest[i] = merge.Edge
	}
	return growth.Forest, growth.Phases, nil
}

// Proof returns the merges that moats around all of n nodes would make:
// Kruskal's edges, in his order, each at half its cost.
func Proof(n int, forest []stream.Edge, lease *mem.Lease) proof.Proof {
	growth := &shell.Growth{Merges: mem.Make[shell.Event](lease, len(forest)), Active: mem.Make[bool](lease, len(forest))}
	terminals := mem.Make[uint32](lease, n)[:0]
	seen, parts := mem.Make[bool](lease, n), graph.Components(n, lease, forest)
	for i, e := range forest {
		growth.Merges[i] = shell.Event{Edge: e, Time: e.Cost / 2}
		for _, v := range [...]uint32{e.U, e.V} {
			if !seen[v] {
				terminals, seen[v] = append(terminals, v), true
			}
		}
	}
	// Only the last merge of each component leaves it inactive.
	clear(seen)
	for i, e := range slices.Backward(forest) {
		part := parts.Find(e.U)
		growth.Active[i], seen[part] = seen[part], true
	}
	return growth.Proof(terminals, false)
}
