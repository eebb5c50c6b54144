// Package dual turns a growth of moats into a lower bound.
//
// Each active moat S gets the value y(S), its lifetime. The load of an edge is
// the sum of y over the moats that hold exactly one of its ends. Every feasible
// forest leaves every active moat, so if no load exceeds its edge's cost, the
// sum D of all y is at most the optimum. With prizes, D is the least that a tree
// must pay in moats that it leaves and prizes that it forgoes (prizes.go).
package dual

import (
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
)

// A Dual holds the values y in a form that gives any edge's load in O(1).
//
// Summing over the moats would take O(n) an edge. But the merges form a tree,
// and the moats that hold both ends of an edge are the top part of a path to its
// root. With d(v) the sum of y over all moats that hold v, the load is
// d(u) + d(v) less twice the sum over that part.
type Dual struct {
	Value   float64 // D
	Deepest float64 // the largest d(v)
	nodes   []node  // and one for all that are beyond the growth's
	// With the terminals in the order of the tree's leaves, the sum over the
	// moats that hold two of them is the least such sum for neighbours between.
	shared rangeMin
}

type node struct {
	depth     float64 // d(v)
	leaf      uint32  // the place of a terminal in the first moat that held it
	swallower uint32  // the node of the tree that first held it
}

// moat is a node of the tree: the terminals first, then one for each merge.
type moat struct {
	born, died float64
	until      float64 // the end of its y; 0 if it is inactive
	top        float64 // the sum of y from here to the root
	parent     uint32  // 0 at a root
	leaves     uint32
	firstLeaf  uint32
	heir       uint32 // the first moat above it that outlives it
}

// New returns the dual of a growth on n nodes that is not stuck. Any higher number
// is a node that no moat holds.
func New(n int, wanted *demand.Demand, growth *shell.Growth, threads int, lease *mem.Lease) *Dual {
	terminals, last := wanted.Terminals, growth.Span()
	if len(growth.Arrivals) > 0 && !growth.InCells {
		last = max(last, growth.Arrivals[len(growth.Arrivals)-1].Time)
	}
	t := len(terminals)
	d := &Dual{nodes: mem.Make[node](lease, n+1)}
	tree := mem.Make[moat](lease, t+len(growth.Merges))
	holder := mem.Make[uint32](lease, t) // the tree node of each set
	gaps := mem.Make[float64](lease, t)
	sets := graph.NewSets(t, lease)
	defer mem.Free(lease, tree)
	defer mem.Free(lease, holder)
	defer mem.Free(lease, sets)

	// Until the tree is whole, leaf holds a node's terminal. What grows at the last event stops there.
	for i, v := range terminals {
		tree[i], holder[i], d.nodes[v].leaf = moat{leaves: 1, until: last}, uint32(i), uint32(i)
	}
	arrive := func(a shell.Event) {
		owner := d.nodes[a.U].leaf
		d.nodes[a.V] = node{leaf: owner, swallower: holder[sets.Find(owner)]}
	}
	if growth.InCells { // no moat's y is missing above a terminal's own, so that can stand in for any
		parallel.Ranges(len(growth.Arrivals), threads, func(from, to int) {
			for _, a := range growth.Arrivals[from:to] {
				d.nodes[a.V] = node{leaf: d.nodes[a.U].leaf, swallower: d.nodes[a.U].leaf}
			}
		})
		arrive = nil
	}
	growth.Replay(arrive, func(i int, m shell.Event) {
		root, gone := sets.Union(d.nodes[m.U].leaf, d.nodes[m.V].leaf)
		id, a, b := uint32(t+i), &tree[holder[root]], &tree[holder[gone]]
		a.parent, a.died, b.parent, b.died = id, m.Time, id, m.Time
		b.firstLeaf = a.leaves // relative to the parent's, for now
		a.until, b.until = min(a.until, m.Time), min(b.until, m.Time)
		if tree[id], holder[root] = (moat{born: m.Time, leaves: a.leaves + b.leaves}), id; growth.Active[i] {
			tree[id].until = last
		}
	}, func(s shell.Stop) {
		m := &tree[holder[sets.Find(d.nodes[s.Node].leaf)]]
		m.until = min(m.until, s.Time)
	})

	if d.Value = descend(tree, gaps); wanted.Prizes != nil {
		d.Value = leastPayment(tree, wanted.Prizes, lease)
	}
	parallel.Ranges(len(growth.Arrivals), threads, func(from, to int) {
		for _, a := range growth.Arrivals[from:to] {
			v := &d.nodes[a.V]
			// Any leaf below that moat will do. The first makes most edges' ends agree.
			first := &tree[v.swallower]
			if growth.InCells {
				v.depth, v.leaf = max(0, first.top-a.Time), first.firstLeaf
				continue
			}
			if first.parent != 0 && first.died <= a.Time {
				first = &tree[first.heir]
			}
			v.depth, v.leaf = first.above(tree, a.Time), first.firstLeaf
		}
	})
	for i, v := range terminals {
		d.nodes[v] = node{depth: tree[i].top, leaf: tree[i].firstLeaf}
		d.Deepest = max(d.Deepest, tree[i].top)
	}
	d.shared = newRangeMin(gaps, lease)
	return d
}

// above returns the sum of y from a time in the moat's life to the root.
func (m *moat) above(tree []moat, time float64) float64 {
	return m.base(tree) + max(0, m.until-time)
}

// base returns the sum of y over the moats above.
func (m *moat) base(tree []moat) float64 {
	if m.parent == 0 {
		return 0
	}
	return tree[m.parent].top
}

// descend fills in top, firstLeaf and heir from the roots down, and returns D. It sets
// gaps[i] to the sum of y over the moats that hold leaves i−1 and i.
func descend(tree []moat, gaps []float64) float64 {
	var value graph.Sum
	placed := uint32(0)
	for i := len(tree) - 1; i >= 0; i-- {
		m := &tree[i]
		m.top = m.above(tree, m.born)
		value.Add(m.top - m.base(tree)) // y as the loads see it, rounding and all
		if m.parent == 0 {
			m.firstLeaf, placed = placed, placed+m.leaves
			continue
		}
		parent := &tree[m.parent]
		if m.firstLeaf > 0 {
			gaps[parent.firstLeaf+m.firstLeaf] = parent.top
		}
		m.firstLeaf += parent.firstLeaf
		if m.heir = m.parent; parent.parent != 0 && parent.died == m.died {
			m.heir = parent.heir
		}
	}
	return value.Value()
}

func (d *Dual) at(v uint32) *node { return &d.nodes[min(int(v), len(d.nodes)-1)] }

// Depth returns the sum of y over the moats that hold v.
func (d *Dual) Depth(v uint32) float64 { return d.at(v).depth }

// Load returns the sum of y over the moats that hold exactly one of u and v.
func (d *Dual) Load(u, v uint32) float64 { return d.load(d.at(u), d.at(v)) }

func (d *Dual) load(a, b *node) float64 {
	both := lesser(a.depth, b.depth)
	if a.leaf != b.leaf {
		both = d.shared.least(min(a.leaf, b.leaf)+1, max(a.leaf, b.leaf), both)
	}
	return (a.depth - both) + (b.depth - both)
}

// Reach returns a cost from which on no edge is overloaded.
func (d *Dual) Reach() float64 { return math.Nextafter(2*d.Deepest, math.Inf(1)) }
