package ascent

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// caps keep each terminal from being raised by more than its prize, for which a tree could
// leave it out. A terminal that is done may have relied on another's set to grow on for it.
// When that one's prize is used up, it takes its turns again.
type caps struct {
	prizes  []float64 // by terminal
	states  []capState
	firstAt []uint32 // by bottleneck: the terminal whose set grows on from there
}

type capState struct {
	// The terminals that rely on one form a list. Each entry is a terminal plus 1, or 0.
	first, next uint32
	exhausted   bool
}

// Cap gives the terminals prizes, unless those are nil. The root's does not hold it in the tree.
func (a *Ascent) Cap(prizes []float64, lease *mem.Lease) {
	if prizes != nil {
		a.caps = &caps{prizes, mem.Make[capState](lease, len(prizes)), mem.Make[uint32](lease, a.graph.Len())}
	}
}

// left returns by how much the t-th terminal may yet be raised.
func (c *caps) left(t uint32, m *members) float64 {
	if c == nil {
		return math.Inf(1)
	}
	return max(0, c.prizes[t]-m.lists[t].raised)
}

func (c *caps) noteFirstAt(terminal, v uint32) {
	if c != nil {
		c.firstAt[v] = terminal
	}
}

// relyOn lets one terminal wait for another, and reports false if that will not grow again.
func (a *Ascent) relyOn(terminal, other uint32) bool {
	if a.caps == nil || other == a.root {
		return true
	}
	t, theirs := graph.Place(a.terminals, terminal), &a.caps.states[graph.Place(a.terminals, other)]
	if !theirs.exhausted {
		a.caps.states[t].next, theirs.first = theirs.first, t+1
	}
	return !theirs.exhausted
}

func (a *Ascent) relyOnFirstAt(terminal, v uint32) bool {
	return a.caps == nil || a.relyOn(terminal, a.caps.firstAt[v])
}

// exhaust ends the t-th terminal's turns for good.
func (a *Ascent) exhaust(t uint32) {
	states := a.caps.states
	a.roles[a.terminals[t]], states[t].exhausted = plain, true
	for next := states[t].first; next != 0; next = states[next-1].next {
		a.roles[a.terminals[next-1]] = waiting
		a.turns.Lower(next-1, a.turns.Dist(t), graph.None, 0)
	}
}

// valueWithPrizes returns D, given each terminal's potential at itself.
//
// A tree pays at least min(prize, πₜ(t)) for each terminal, less the total at the node from
// which it is directed. Order the terminals by their totals, and direct it from the first
// that it holds. It then also pays the rest of the prizes of all before that one. The loss is
// the worst case of that, and 0 if a required terminal has no potentials.
func (p *Potentials) valueWithPrizes(prizes []float64, lease *mem.Lease) float64 {
	type start struct{ total, surplus float64 }
	starts := mem.Make[start](lease, len(prizes))
	defer mem.Free(lease, starts)
	var value, surplus graph.Sum
	for i, t := range p.declared {
		paid := min(prizes[i], p.valueAt(t.node, ownerOf(i, t.kind)))
		value.Add(paid)
		starts[i] = start{p.Total(t.node), prizes[i] - paid}
	}
	slices.SortFunc(starts, func(a, b start) int { return cmp.Or(cmp.Compare(a.total, b.total), cmp.Compare(b.surplus, a.surplus)) })
	loss, margin := 0.0, p.margin()
	for _, s := range starts {
		if loss = max(loss, float64(s.total*(1+margin))-float64(surplus.Value()*(1-margin))); math.IsInf(s.surplus, 1) {
			break
		}
		surplus.Add(s.surplus)
	}
	if loss == 0 {
		return value.Value()
	}
	return max(0, float64(value.Value()*(1-margin))-loss)
}
