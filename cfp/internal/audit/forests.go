package audit

import (
	"cmp"
	"math"
	"slices"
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

// A charge is that of a node of the case.
type charge struct {
	node   uint32
	amount int64
}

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

// checkCharges rejects charges that need not sum to zero in a tree.
func (in *Inspection) checkCharges(r *Requirement, group, inGraph []uint32) error {
	// By node, what must cancel there: a group's charges at its leader, and any other's with its being a source or a target.
	left := mem.Make[int64](in.lease, len(in.nodes))
	defer mem.Free(in.lease, left)
	for i := range r.Sources {
		left[r.Sources[i]]--
		left[r.Targets[i]]++
	}
	for _, c := range in.potentials.charges {
		if v := inGraph[c.node]; len(r.Members) > 0 && group[v] != 0 {
			left[group[v]-1] += c.amount
		} else {
			left[v] += c.amount
		}
	}
	wrong, found := "", false // the first by name, as the nodes' numbers depend on the threads
	for v, amount := range left {
		if amount != 0 && (!found || in.graph.Name(uint32(v)) < wrong) {
			wrong, found = in.graph.Name(uint32(v)), true
		}
	}
	if found {
		return rejectf("the certificate's charges do not cancel as the problem does, at %q", wrong)
	}
	return nil
}

// valueOfCharges returns D: for each potential, the measure of the levels above which the nodes have a
// positive charge if it is leaving, and a negative one if it is entering.
func (p *potentials) valueOfCharges(lease *mem.Lease) float64 {
	type charged struct {
		owner  uint32
		value  float64
		amount int64
	}
	var all []charged
	for _, c := range p.charges {
		owners, values := p.at(c.node)
		for i := range owners {
			all = mem.Append(lease, all, charged{owners[i], values[i], c.amount})
		}
	}
	defer mem.Free(lease, all)
	slices.SortFunc(all, func(a, b charged) int { return cmp.Or(cmp.Compare(a.owner, b.owner), cmp.Compare(b.value, a.value)) })
	var sum graph.Sum
	above := int64(0)
	for i, c := range all {
		next, isLast := 0.0, i+1 == len(all) || all[i+1].owner != c.owner
		if !isLast {
			next = all[i+1].value
		}
		if above += c.amount; above > 0 && p.kinds[c.owner] == stepLeaving || above < 0 && p.kinds[c.owner] == stepEntering {
			sum.Add(c.value - next)
		}
		if isLast {
			above = 0
		}
	}
	return sum.Value()
}

// valueOfLeaders returns D: the terminals' potentials at themselves, less each leader's loss. That is what the
// potentials before its ball have at the leader, less the most by which the ball falls on the way to a node of its group.
func (in *Inspection) valueOfLeaders(group, inGraph []uint32) (float64, error) {
	p := in.potentials
	groupOf := func(j int) uint32 { return group[inGraph[p.terminals[j]]] }
	for j := range p.kinds {
		if groupOf(j) == 0 || p.kinds[j] == stepEntering && groupOf(j) != groupOf(j+1) {
			return 0, rejectf("the certificate has a potential for %q, which need not be connected to its leader", in.names.Name(p.terminals[j]))
		}
	}
	lowest, margin := in.lowestInGroups(group, inGraph), p.margin(true)
	defer mem.Free(in.lease, lowest)
	var own, losses graph.Sum
	for j, kind := range p.kinds {
		if kind == stepEntering {
			own.Add(p.own(j))
			continue
		}
		lost := 0.0
		owners, values := p.at(p.terminals[j])
		for i, owner := range owners {
			if int(owner) < j && p.kinds[owner] == stepEntering {
				lost += values[i]
			}
		}
		losses.Add(max(0, float64(lost*(1+margin))-float64((p.own(j)-lowest[j])*(1-margin))))
	}
	return max(0, float64(own.Value()*(1-margin))-float64(losses.Value()*(1+margin))), nil
}

// lowestInGroups returns for each potential its least value at a node of its own node's group.
func (in *Inspection) lowestInGroups(group, inGraph []uint32) []float64 {
	p := in.potentials
	lowest, met, sizes := mem.Make[float64](in.lease, len(p.kinds)), mem.Make[uint32](in.lease, len(p.kinds)), mem.Make[uint32](in.lease, len(group)+1)
	defer mem.Free(in.lease, met)
	defer mem.Free(in.lease, sizes)
	for _, g := range group {
		sizes[g]++
	}
	for v, node := range inGraph {
		owners, values := p.at(uint32(v))
		for i, j := range owners {
			if group[node] != group[inGraph[p.terminals[j]]] {
				continue
			}
			if met[j]++; met[j] == 1 || values[i] < lowest[j] {
				lowest[j] = values[i]
			}
		}
	}
	for j, v := range p.terminals {
		if met[j] < sizes[group[inGraph[v]]] {
			lowest[j] = 0
		}
	}
	return lowest
}
