package store

import (
	"cmp"
	"context"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// Span returns the minimum spanning forest, in lease, by rising cost. It needs no
// phases: one pass of streaming Kruskal is exact. Without a base, that is the
// manager's first and only pass.
func Span(ctx context.Context, m *passes.Manager, base *Base, lease *mem.Lease) (forest []stream.Edge, err error) {
	defer mem.Catch(&err)
	tree := NewKruskal(m.Names(), nil, lease)
	switch {
	case base == nil:
		err = m.ApplyOnce(ctx, tree)
	case base.Whole:
		for batch := range base.Graph.Batches(0, base.Nodes) {
			err = cmp.Or(err, tree.Add(0, batch))
		}
	default:
		err = m.Apply(ctx, 0, tree)
	}
	if err := cmp.Or(err, CheckCosts(m.Costs(), m.Names().Len())); err != nil {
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
