package demand

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Prune drops, in place, each edge of a feasible forest on n nodes that has an
// inactive set on one side. With prizes it keeps the best subtree.
func (d *Demand) Prune(n int, forest []stream.Edge, lease *mem.Lease) []stream.Edge {
	if d.Prizes != nil {
		return d.bestSubtree(n, forest, lease)
	}
	// By node: the set of the terminals peeled into it, plus 1.
	sets, needed := mem.Make[uint32](lease, n), mem.Make[bool](lease, len(forest))
	defer mem.Free(lease, sets)
	defer mem.Free(lease, needed)
	states := d.NewStates(lease)
	for i, v := range d.Terminals {
		sets[v] = uint32(i + 1)
	}
	peel(n, forest, graph.None, lease, func(leaf, parent, edge uint32) {
		switch needed[edge] = sets[leaf] != 0 && states.Active(sets[leaf]-1); {
		case !needed[edge]:
		case sets[parent] == 0:
			sets[parent] = sets[leaf]
		default:
			states.Merge(sets[parent]-1, sets[leaf]-1)
		}
	})
	return only(forest, needed)
}

// Combine returns, in lease, a pruned forest from lists of edges that together are feasible. It takes
// them in order, and leaves out each that would close a cycle.
func (d *Demand) Combine(n int, lease *mem.Lease, lists ...[]stream.Edge) []stream.Edge {
	parts, forest := graph.NewSets(n, lease), []stream.Edge(nil)
	defer mem.Free(lease, parts)
	for _, edges := range lists {
		for _, e := range edges {
			if root, gone := parts.Union(e.U, e.V); root != gone {
				forest = mem.Append(lease, forest, e)
			}
		}
	}
	return d.Prune(n, forest, lease)
}

// peel takes the leaves off a forest one by one, but never the root, which may be graph.None.
func peel(n int, forest []stream.Edge, root uint32, lease *mem.Lease, visit func(leaf, parent, edge uint32)) {
	// A node's edges are kept as their count and the xor of their indices, which at a
	// leaf is its only edge.
	nodes := mem.Make[struct{ degree, edges uint32 }](lease, n)
	defer mem.Free(lease, nodes)
	for i, e := range forest {
		for _, v := range [...]uint32{e.U, e.V} {
			nodes[v].degree++
			nodes[v].edges ^= uint32(i)
		}
	}
	for _, start := range forest {
		for _, v := range [...]uint32{start.U, start.V} {
			for nodes[v].degree == 1 && v != root {
				i := nodes[v].edges
				parent := v ^ forest[i].U ^ forest[i].V
				nodes[v].degree, nodes[parent].degree, nodes[parent].edges = 0, nodes[parent].degree-1, nodes[parent].edges^i
				visit(v, parent, i)
				v = parent
			}
		}
	}
}

// only returns, in place, the edges that are marked.
func only(edges []stream.Edge, marks []bool) []stream.Edge {
	kept := edges[:0]
	for i, e := range edges {
		if marks[i] {
			kept = append(kept, e)
		}
	}
	return kept
}

// ActiveParts returns, by root, which components are active.
func (d *Demand) ActiveParts(components graph.Sets, lease *mem.Lease) []bool {
	first, active := mem.Make[uint32](lease, len(components)), mem.Make[bool](lease, len(components)) // first is a terminal, plus 1
	defer mem.Free(lease, first)
	states := d.NewStates(lease)
	for i, v := range d.Terminals {
		if set := &first[components.Find(v)]; *set == 0 {
			*set = uint32(i + 1)
		} else {
			states.Merge(*set-1, uint32(i))
		}
	}
	for _, v := range d.Terminals {
		root := components.Find(v)
		active[root] = states.Active(first[root] - 1)
	}
	return active
}

// IsMet reports whether no component is active.
func (d *Demand) IsMet(components graph.Sets, lease *mem.Lease) bool {
	active := d.ActiveParts(components, lease)
	defer mem.Free(lease, active)
	return !slices.Contains(active, true)
}
