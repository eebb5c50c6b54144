package reduction

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Restore returns, in lease, the graph's edges that a forest of the view stands for. It reorders the forest.
func (v *View) Restore(forest []stream.Edge, lease *mem.Lease) (edges []stream.Edge) {
	done := mem.Make[bool](lease, len(forest))
	defer mem.Free(lease, done)
	for i, e := range forest {
		forest[i] = lowFirst(e)
	}
	slices.SortFunc(forest, compareEdges)
	// offer takes a path if the forest has the edge that stands for it, and no parallel path has been taken for that.
	offer := func(first stream.Edge) {
		if i, found := slices.BinarySearchFunc(forest, v.edgeFor(first), compareEdges); found && !done[i] {
			done[i] = true
			v.follow(first, v.has, func(e stream.Edge) { edges = mem.Append(lease, edges, e) })
		}
	}
	v.eachNewPath(offer)
	for i, e := range forest {
		if i == 0 || e.U != forest[i-1].U {
			chain, _ := slices.BinarySearchFunc(v.entries, e.U, func(entry stream.Edge, u uint32) int { return int(entry.U) - int(u) })
			for ; chain < len(v.entries) && v.entries[chain].U == e.U; chain++ {
				offer(v.entries[chain])
			}
		}
		if !done[i] {
			edges = mem.Append(lease, edges, stream.Edge{U: v.Node(e.U), V: v.Node(e.V), Cost: e.Cost})
		}
	}
	return edges
}
