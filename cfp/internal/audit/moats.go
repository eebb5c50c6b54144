package audit

import (
	"iter"
	"math"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// What moats prove. A certificate's merges define nested sets, the moats. Give each
// active moat S the value y(S), its lifetime, and let D be the sum of all y. A
// feasible forest has an edge leaving each active moat, so its edges' loads sum
// to at least D, where the load of an edge is the sum of y over the moats that
// hold exactly one of its ends. Hence, whatever the merges and their times are,
// the forest costs at least D/α, with α the largest ratio of load to cost; and at
// least D less its edges' excesses of load over cost. A forest can give each edge
// an end of its own, so those sum to at most the largest excess at each node.
// All this also holds after multiplying every y by the same factor.

// Moats are disjoint sets, united by size and never compressed, so that the
// path from a node to its root lists the moats that held it, in O(log n) steps.
type Moats struct {
	nodes  []node
	merges uint32
	now    float64
	lease  *mem.Lease
}

type node struct {
	y      float64 // summed over the moats of which the node was the root
	before float64 // the parent's y when the node joined it
	since  float64 // when the root's present moat was formed
	parent uint32
	joined uint32 // the number of that merge; never, for a root
	size   uint32
	active bool
}

const never = math.MaxUint32

// NewMoats returns moats without nodes.
func NewMoats(lease *mem.Lease) *Moats { return &Moats{lease: lease} }

// Cover adds inactive singletons until there are n nodes.
func (m *Moats) Cover(n int) {
	for len(m.nodes) < n {
		m.nodes = mem.Append(m.lease, m.nodes, node{joined: never, size: 1})
	}
}

// Activate makes a node active from time 0. It has not merged yet.
func (m *Moats) Activate(v uint32) { m.nodes[v].active = true }

// Now returns the time of the last merge or stop.
func (m *Moats) Now() float64 { return m.now }

func (m *Moats) root(v uint32) uint32 {
	for m.nodes[v].joined != never {
		v = m.nodes[v].parent
	}
	return v
}

// Merge unites the moats of u and v at a time not before Now. The result is
// active if one of them was, unless it rests. Ok is false if they were one.
func (m *Moats) Merge(u, v uint32, time float64, rests bool) (active, ok bool) {
	u, v = m.root(u), m.root(v)
	if u == v {
		return false, false
	}
	if m.nodes[u].size < m.nodes[v].size {
		u, v = v, u
	}
	root, child := &m.nodes[u], &m.nodes[v]
	for _, moat := range [...]*node{root, child} {
		if moat.active {
			moat.y += time - moat.since
		}
	}
	child.parent, child.joined, child.before = u, m.merges, root.y
	root.size, root.since, root.active = root.size+child.size, time, !rests && (root.active || child.active)
	m.merges, m.now = m.merges+1, time
	return root.active, true
}

// Stop makes the moat of v inactive, at a time not before Now.
func (m *Moats) Stop(v uint32, time float64) {
	if root := &m.nodes[m.root(v)]; root.active {
		root.y, root.active = root.y+(time-root.since), false
	}
	m.now = time
}

// Load returns the sum of y over the moats that hold exactly one of u and v.
// Numbers beyond the covered nodes stand for nodes in no moat.
func (m *Moats) Load(u, v uint32) (load float64) {
	var fromU, fromV float64 // the part of each one's y from before the end joined it
	for u != v {
		if m.joined(v) < m.joined(u) {
			u, v, fromU, fromV = v, u, fromV, fromU
		}
		if m.joined(u) == never {
			return load + (m.y(u) - fromU) + (m.y(v) - fromV)
		}
		load += m.nodes[u].y - fromU
		u, fromU = m.nodes[u].parent, m.nodes[u].before
	}
	return load + math.Abs(fromU-fromV)
}

// Meeting returns the number of the merge, counted from 0, that put two different
// nodes into one moat. Ok is false if none did.
func (m *Moats) Meeting(u, v uint32) (merge uint32, ok bool) {
	for u != v {
		if m.joined(v) < m.joined(u) {
			u, v = v, u
		}
		if merge = m.joined(u); merge == never {
			return 0, false
		}
		u = m.nodes[u].parent
	}
	return merge, true
}

func (m *Moats) joined(v uint32) uint32 {
	if uint(v) >= uint(len(m.nodes)) {
		return never
	}
	return m.nodes[v].joined
}

func (m *Moats) y(v uint32) float64 {
	if uint(v) >= uint(len(m.nodes)) {
		return 0
	}
	return m.nodes[v].y
}

// scales are the factors that Bound tries.
var scales = [...]float64{1, 63.0 / 64}

// An Excess is the most by which an edge at one node is overloaded, at each scale.
type Excess [len(scales)]float64

// Note takes an edge at the node into account.
func (e *Excess) Note(load, cost float64) {
	for i, scale := range scales {
		e[i] = max(e[i], roundedUp(scale, load)-cost)
	}
}

// Value returns D.
func (m *Moats) Value() float64 {
	var sum graph.Sum
	for i := range m.nodes {
		sum.Add(m.nodes[i].y)
	}
	return sum.Value()
}

// Bound returns the lower bound, given D, the largest ratio of load to cost and the
// excess of every node. It errs low by more than all roundings.
func (m *Moats) Bound(value, ratio float64, excesses iter.Seq[Excess]) float64 {
	const margin = 0x1p-45
	d := value * (1 - margin)
	bound := roundedDown(1/max(1, ratio), d)
	for i, scale := range scales {
		var excess graph.Sum
		for e := range excesses {
			excess.Add(e[i])
		}
		if other := roundedDown(scale, d) - excess.Value()*(1+margin); other > bound {
			bound = other
		}
	}
	if !(bound <= math.MaxFloat64) { // a sum overflowed
		return 0
	}
	return bound
}
