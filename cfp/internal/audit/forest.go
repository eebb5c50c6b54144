package audit

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/tolerance"
)

// A tally is a sum of costs that knows whether it is exact.
type tally struct {
	sum, variable graph.Sum
	fractional    bool
}

func (t *tally) add(cost float64) {
	t.variable.Add(cost)
	t.addFixed(cost)
}

func (t *tally) addFixed(cost float64) {
	t.sum.Add(cost)
	t.fractional = t.fractional || isFractional(cost)
}

// checkForest checks the edges, the openings and the requirement, and sums the cost.
func (in *Inspection) checkForest(r *Requirement) (f Findings, err error) {
	var total tally
	parts := graph.NewSets(in.graph.Len()+1, in.lease) // with the virtual node
	if err := cmp.Or(in.checkEdges(parts, &total), in.checkOpenings(r, parts, &total)); err != nil {
		return f, err
	}
	if err := r.Check(parts, in.lease); err != nil {
		return f, err
	}
	terms := len(in.claim.Forest) + len(in.claim.Opened)
	if r.Collecting != nil {
		if f.Prizes, err = r.Account(parts, in.claimedNodes); err != nil {
			return f, err
		}
		total.add(f.Prizes.Forfeited)
		total.fractional = total.fractional || slices.ContainsFunc(r.Collecting.Prizes, isFractional)
		terms += f.Prizes.ForfeitedNodes
	}
	f.Cost, f.Variable = total.sum.Value(), total.variable.Value()
	if stated := in.claim.Cost; stated != nil && !(tolerance.Scale{Whole: !total.fractional}).Agrees(*stated, f.Cost, terms) {
		return f, rejectf("the forest costs %s, not %s as stated", allDigits(f.Cost), allDigits(*stated))
	}
	return f, nil
}

// claimedNodes yields the graph's nodes that the claim's edges and openings name.
func (in *Inspection) claimedNodes(yield func(uint32) bool) {
	known := func(name string) bool {
		v, ok := in.graph.Lookup(name)
		return !ok || yield(v)
	}
	for _, e := range in.claim.Forest {
		if !known(e.U) {
			return
		}
	}
	for _, f := range in.claim.Opened {
		if !known(f.Node) {
			return
		}
	}
}

func isFractional(x float64) bool { return x != math.Floor(x) }

func allDigits(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (in *Inspection) checkEdges(parts graph.Sets, total *tally) error {
	for i, e := range in.claim.Forest {
		switch f := in.found[i]; {
		case !f.seen:
			return rejectf("edge %q %q is not in the input", e.U, e.V)
		case math.IsNaN(e.Cost):
			e.Cost = f.cheapest
		case !f.atItsCost:
			return rejectf("edge %q %q costs %v in the input, not %v", e.U, e.V, f.cheapest, e.Cost)
		}
		a, _ := in.graph.Lookup(e.U)
		b, _ := in.graph.Lookup(e.V)
		parts.Union(a, b)
		total.add(e.Cost)
	}
	return nil
}

func (in *Inspection) checkOpenings(r *Requirement, parts graph.Sets, total *tally) error {
	names, closed := in.graph, map[string]float64{}
	for _, e := range r.Openings {
		if cost, listed := closed[names.Name(e.U)]; !listed || e.Cost < cost {
			closed[names.Name(e.U)] = e.Cost
		}
		if r.Rooted {
			parts.Union(e.U, e.V)
		}
	}
	for _, f := range r.Alone {
		closed[f.Node] = f.Cost
	}
	for _, f := range in.claim.Opened {
		_, listed := closed[f.Node]
		if _, ok := names.Lookup(f.Node); ok && !listed && r.Collecting != nil && r.Collecting.Anywhere {
			closed[f.Node] = r.Collecting.TreeCost
		}
	}
	for _, f := range in.claim.Opened {
		cost, ok := closed[f.Node]
		switch {
		case !ok:
			return rejectf("%q is opened, but is no facility, or is opened twice", f.Node)
		case f.Cost != cost && !math.IsNaN(f.Cost):
			return rejectf("facility %q costs %v to open, not %v", f.Node, cost, f.Cost)
		}
		delete(closed, f.Node)
		node, inGraph := names.Lookup(f.Node)
		if !inGraph {
			total.addFixed(cost)
			continue
		}
		if total.add(cost); r.Facilities {
			parts.Union(node, uint32(names.Len()))
		}
	}
	for _, f := range r.Alone {
		if _, ok := closed[f.Node]; ok {
			return rejectf("client %q has no edge, and is not opened", f.Node)
		}
	}
	return nil
}
