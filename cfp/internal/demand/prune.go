package demand

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Prune drops, in place, each edge of a feasible forest on n nodes that has an
// inactive set on one side.
func (d *Demand) Prune(n int, forest []stream.Edge, lease *mem.Lease) []stream.Edge {
	// Leaves are peeled off one by one. A node's edges are kept as their count
	// and the xor of their indices, which at a leaf is its only edge.
	type node struct {
		degree, edges uint32
		set           uint32 // of the terminals peeled into the node, plus 1
	}
	nodes, needed := mem.Make[node](lease, n), mem.Make[bool](lease, len(forest))
	states := d.NewStates(lease)
	for i, v := range d.Terminals {
		nodes[v].set = uint32(i + 1)
	}
	for i, e := range forest {
		for _, v := range [...]uint32{e.U, e.V} {
			nodes[v].degree++
			nodes[v].edges ^= uint32(i)
		}
	}
	for _, start := range forest {
		for _, v := range [...]uint32{start.U, start.V} {
			for nodes[v].degree == 1 {
				leaf := &nodes[v]
				i := leaf.edges
				v ^= forest[i].U ^ forest[i].V
				parent := &nodes[v]
				leaf.degree, parent.degree, parent.edges = 0, parent.degree-1, parent.edges^i
				switch needed[i] = leaf.set != 0 && states.Active(leaf.set-1); {
				case !needed[i]:
				case parent.set == 0:
					parent.set = leaf.set
				default:
					states.Merge(parent.set-1, leaf.set-1)
				}
			}
		}
	}
	kept := forest[:0]
	for i, e := range forest {
		if needed[i] {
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
