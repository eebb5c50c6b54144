package audit

import (
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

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
