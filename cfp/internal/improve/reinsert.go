package improve

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
)

// reinsert takes some terminals near x out of their groups, removes the edges that only they needed,
// and puts them back in a random order, each by a route. It reports whether the cost rose by at most
// allowed; the caller ends the move.
func (a *annealer) reinsert(x uint32, allowed float64) bool {
	a.banned, a.salt, a.noise, a.lifted = none, a.rng.Uint32()|1, a.moves.Noise*a.rng.Float64(), a.lifted[:0]
	for _, v := range a.terminalsNear(x, 1+a.rng.IntN(a.moves.MostLifted)) {
		a.lift(v)
	}
	a.tidy()
	// The last comes back first, as it may hold the charges of earlier ones.
	for _, l := range slices.Backward(a.lifted) {
		a.reroot(l.terminal)
		a.addFlow(l.terminal, l.charge)
		a.addFlow(l.partner, -l.charge)
		if a.vertices[l.terminal].flow != 0 && !a.route(l.terminal, (allowed-a.change)*(1+a.toll)) {
			return false
		}
	}
	a.tidy()
	return a.change <= allowed
}

// terminalsNear returns up to so many of the nearest, in a random order.
func (a *annealer) terminalsNear(x uint32, count int) []uint32 {
	s, found := a.search, a.pieces[:0]
	s.Reset()
	s.Lower(x, 0, none, none)
	for deadline := a.steps + a.patience; len(found) < count && s.Queued() > 0 && a.steps < deadline; a.steps += 8 {
		v, dist := s.Pop()
		if a.relax(v, dist, math.Inf(1), false); a.terminal[v] {
			found = append(found, v)
		}
	}
	a.rng.Shuffle(len(found), func(i, j int) { found[i], found[j] = found[j], found[i] })
	return found
}

// A lift has handed a terminal's charge to a partner in its group. The terminal then needs no edge.
type lift struct {
	terminal, partner uint32
	charge            uint64
}

// lift takes a terminal out of its group, unless it is the last one there.
func (a *annealer) lift(v uint32) {
	i := graph.Place(a.terminals, v)
	next, charge := a.partners[i], a.charges[i]
	for slices.ContainsFunc(a.lifted, func(l lift) bool { return l.terminal == a.terminals[next] }) {
		next = a.partners[next]
	}
	if next == i {
		return
	}
	for _, l := range a.lifted {
		if l.partner == v {
			charge += l.charge
		}
	}
	a.lifted = append(a.lifted, lift{v, a.terminals[next], charge})
	a.addFlow(v, -charge)
	a.addFlow(a.terminals[next], charge)
}
