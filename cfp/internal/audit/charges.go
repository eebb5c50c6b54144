package audit

import (
	"cmp"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// A charge is that of a node of the case.
type charge struct {
	node   uint32
	amount int64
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
