package graph

import (
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Sets is a partition of the numbers below its length. Its zero values are
// singletons: an entry above 0 is the parent plus 1, any other is 1 − the size.
type Sets []int32

// NewSets returns n singletons.
func NewSets(n int, lease *mem.Lease) Sets { return mem.Make[int32](lease, n) }

// Find returns the root of x's set.
func (s Sets) Find(x uint32) uint32 {
	for s[x] > 0 {
		parent := uint32(s[x] - 1)
		if s[parent] > 0 {
			s[x] = s[parent]
		}
		x = uint32(s[x] - 1)
	}
	return x
}

// Root is Find without its shortening of paths, so that several goroutines may call it at once.
func (s Sets) Root(x uint32) uint32 {
	for s[x] > 0 {
		x = uint32(s[x] - 1)
	}
	return x
}

// Size returns that of the set with a root.
func (s Sets) Size(root uint32) int { return 1 - int(s[root]) }

// Union joins the sets of x and y, and returns the root that remains and the
// one that is gone. They are equal if there was only one set.
func (s Sets) Union(x, y uint32) (root, gone uint32) {
	root, gone = s.Find(x), s.Find(y)
	if root != gone {
		if s[root] > s[gone] {
			root, gone = gone, root
		}
		s[root] += s[gone] - 1
		s[gone] = int32(root + 1)
	}
	return root, gone
}

// Components returns the connected components of the edges of all lists.
func Components(n int, lease *mem.Lease, lists ...[]stream.Edge) Sets {
	sets := NewSets(n, lease)
	for _, list := range lists {
		for _, e := range list {
			sets.Union(e.U, e.V)
		}
	}
	return sets
}

// Components returns those of the graph.
func (g *Graph) Components(lease *mem.Lease) Sets {
	parts := NewSets(g.Len(), lease)
	for batch := range g.Batches(0, g.Len()) {
		for _, e := range batch {
			if a, b := parts.Find(e.U), parts.Find(e.V); a != b {
				parts.Union(a, b)
			}
		}
	}
	return parts
}

// Renumbered returns the same sets among n nodes, where number gives each node's place.
func (s Sets) Renumbered(n int, number func(uint32) uint32, lease *mem.Lease) Sets {
	sets := NewSets(n, lease)
	for v := range uint32(len(s)) {
		sets.Union(number(v), number(s.Find(v)))
	}
	return sets
}
