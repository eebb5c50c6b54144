package audit

import (
	"math"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// What potentials prove for a forest; docs/certificates.md has the arguments in full. A potential is
// entering, and loads the arcs along which it rises; or leaving, and loads those along which it falls; or
// the ball of a leader. Each of two ways to direct an answer shows that its arcs' loads sum to at least a D:
//
//   - With charges that sum to zero in every tree, an edge goes the way of the net flow over it. So an arc leaves
//     each set of positive charge, and one enters each negative one.
//   - With leaders, a tree is directed away from the last one whose group it holds.
//
// An arc costs at least α·load less its excess. With leaders a node has one arc into it. With charges, each
// edge can be given an end of its own, and so both ends note its excess. The edges from a node to those without
// potentials share what the node has, however many they are. So only the cheapest of them counts, once each way.

func (p *potentials) hasLeaders() bool {
	return len(p.kinds) > 0 && p.kinds[len(p.kinds)-1] == stepLeader
}

// A cheapest is the least cost of some edges. It holds the complement of the bits, so that 0 stands for none.
type cheapest struct{ complement atomic.Uint64 }

// raise is safe for concurrent use.
func (c *cheapest) raise(to uint64) {
	for have := c.complement.Load(); have < to && !c.complement.CompareAndSwap(have, to); {
		have = c.complement.Load()
	}
}

// priceInForest takes an edge into account in the excesses and in toPlain, which are by node.
func (p *potentials) priceInForest(u, v uint32, cost float64, excesses []arcExcess, toPlain []cheapest) {
	if p.scaled(p.total(u)+p.total(v)) <= cost {
		return
	}
	if p.total(u) == 0 {
		u, v = v, u
	}
	if p.total(v) == 0 {
		toPlain[u].raise(^math.Float64bits(math.Abs(cost)))
		return
	}
	intoU, intoV := p.loads(u, v)
	if !p.hasLeaders() {
		intoU, intoV = max(intoU, intoV), max(intoU, intoV)
	}
	excesses[u].note(p.scaled(intoU) - cost)
	excesses[v].note(p.scaled(intoV) - cost)
}

// excessToPlain returns that of all edges to nodes without potentials.
func (p *potentials) excessToPlain(toPlain []cheapest) float64 {
	var sum graph.Sum
	for v := range toPlain {
		if complement := toPlain[v].complement.Load(); complement != 0 {
			cost := math.Float64frombits(^complement)
			into, from := p.loads(uint32(v), graph.None)
			sum.Add(max(0, p.scaled(into)-cost) + max(0, p.scaled(from)-cost))
		}
	}
	return sum.Value()
}

// valueOfForest returns D, or rejects potentials that say nothing about the requirement.
func (in *Inspection) valueOfForest(r *Requirement, inGraph []uint32) (float64, error) {
	if r.Custom != nil || r.Collecting != nil || r.Facilities || r.Spanning {
		return 0, rejectf("the certificate is for groups, or for sources and targets, and the problem has none")
	}
	group := r.groups(len(in.nodes), in.lease)
	defer mem.Free(in.lease, group)
	if in.potentials.hasLeaders() {
		return in.valueOfLeaders(group, inGraph)
	}
	if err := in.checkCharges(r, group, inGraph); err != nil {
		return 0, err
	}
	return in.potentials.valueOfCharges(in.lease), nil
}
