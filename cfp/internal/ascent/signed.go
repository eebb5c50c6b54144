package ascent

import (
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// The signed ascent bounds a forest. Give the terminals charges that sum to zero in every feasible
// tree, and direct each edge of a forest by the net flow over it. A set of positive charge then has
// an arc that leaves it, and a negative one an arc that enters it. So a positive terminal raises a
// set that grows outward, and a negative one a set that grows inward, as in Wong's ascent.
//
// It is successive shortest paths in which arcs stay paid for. A flow runs on arcs with nothing left,
// and a terminal's excess is the part of its charge that the flow does not yet carry. A set also takes
// in what it reaches against the flow. So no flow crosses its boundary, and its charge is the sum of
// the excesses in it. That has its terminal's sign until it meets an opposite one, and sends flow there.
type signed struct {
	charges, excess []int32  // by node
	flow            []int32  // by arc: the net flow along it
	via             []uint32 // by node: the arc by which a search for a path reached it

	// A terminal that meets another of its sign waits until that one has no excess.
	waits []waitList // by terminal
}

// The terminals that wait for one form a list. Each entry is a terminal plus 1, or 0.
type waitList struct{ first, next uint32 }

// SignedSize is what a signed ascent takes beyond [Size]. Leaders take less.
var SignedSize = mem.Size{Node: 3 * 4, Edge: 4 * 4}

// NewSigned is [New] for terminals with charges, none of which is 0. The positive ones sum to an int32.
// It goes narrowest first.
func NewSigned(g *graph.Graph, terminals []uint32, charges []int32, t *tuning.Ascent, lease *mem.Lease) *Ascent {
	reverse := g.Reverse(lease) // first, as it takes the most while it is made
	a := New(g, terminals, graph.None, 0, t, lease)
	s := &signed{
		charges: mem.Make[int32](lease, g.Len()), flow: mem.Make[int32](lease, len(g.Arcs)),
		via: mem.Make[uint32](lease, g.Len()), waits: mem.Make[waitList](lease, len(terminals)),
	}
	for i, v := range terminals {
		if s.charges[v] = charges[i]; charges[i] > 0 {
			a.members.lists[i].kind = proof.Leaving
		}
	}
	s.excess, a.signed, a.reverse = mem.Clone(lease, s.charges), s, reverse
	return a
}

// along returns an amount as the set whose turn it is sees it: positive for its own sign, and for
// flow away from its terminal.
func (a *Ascent) along(amount int32) int32 {
	if a.outward {
		return amount
	}
	return -amount
}

// raiseSigned is raise with what follows when the set meets another terminal.
func (a *Ascent) raiseSigned(t *turn, limits Limits) {
	s, terminal := a.signed, a.terminals[t.terminal]
	if t.done = s.excess[terminal] == 0; t.done {
		return
	}
	a.outward, a.met = s.excess[terminal] > 0, graph.None
	if a.raise(t, limits); a.met == graph.None {
		return
	}
	if t.width = a.set.width; a.along(s.excess[a.met]) > 0 {
		theirs := &s.waits[graph.Place(a.terminals, a.met)]
		a.roles[terminal], s.waits[t.terminal].next, theirs.first = plain, theirs.first, t.terminal+1
		return
	}
	for s.excess[terminal] != 0 && s.excess[a.met] != 0 && a.steps <= limits.Steps {
		if !a.augment(t.terminal) {
			// Flow has changed within the set, so that its terminal no longer reaches all of it.
			a.members.retire(t.terminal)
			break
		}
	}
	t.done = s.excess[terminal] == 0
}

// meets reports whether a node that joins a terminal's set ends its turn.
func (a *Ascent) meets(terminal, v uint32) bool {
	own := a.along(a.signed.excess[v])
	if own < 0 || own > 0 && a.roles[v] == waiting && v != terminal {
		a.met = v
		return true
	}
	return false
}

// augment sends flow between the t-th terminal and the nearest opposite excess that it reaches for free, if there is one.
func (a *Ascent) augment(t uint32) bool {
	g, s, terminal := a.graph, a.signed, a.terminals[t]
	end := a.nearestOpposite(terminal)
	if end == graph.None {
		return false
	}
	back := func(v uint32) uint32 { return g.Arcs[a.reverse[s.via[v]]].To }
	amount := min(a.along(s.excess[terminal]), -a.along(s.excess[end]))
	for v := end; v != terminal; v = back(v) {
		if arc := s.via[v]; *a.spentOn(arc) < g.Arcs[arc].Cost() {
			amount = min(amount, -a.along(s.flow[arc]))
		}
	}
	amount = a.along(amount)
	for v := end; v != terminal; v = back(v) {
		s.flow[s.via[v]] += amount
		s.flow[a.reverse[s.via[v]]] -= amount
	}
	s.excess[terminal] -= amount
	s.excess[end] += amount
	a.wake(terminal, a.turns.Dist(t))
	a.wake(end, a.turns.Dist(t))
	return true
}

// nearestOpposite searches breadth first.
func (a *Ascent) nearestOpposite(terminal uint32) uint32 {
	g, s := a.graph, &a.set
	s.reset()
	s.join(terminal, 0)
	for i := 0; i < len(s.open); i++ {
		u := s.open[i].node
		a.steps += 4 + len(g.From(u))
		for arc := g.First[u]; arc < g.First[u+1]; arc++ {
			if v := g.Arcs[arc].To; !s.holds(v) && a.left(arc) <= 0 {
				if a.signed.via[v] = arc; a.along(a.signed.excess[v]) < 0 {
					return v
				}
				s.join(v, 0)
			}
		}
	}
	return graph.None
}

// wake gives turns again to those that wait for a terminal, if it has no excess.
func (a *Ascent) wake(terminal uint32, place float64) {
	s := a.signed
	if s.excess[terminal] != 0 {
		return
	}
	for next := s.waits[graph.Place(a.terminals, terminal)].first; next != 0; next = s.waits[next-1].next {
		a.roles[a.terminals[next-1]] = waiting
		a.turns.Lower(next-1, place, graph.None, 0)
	}
}

// signedValue returns D from the charges alone, so that it does not rest on the flow having been right: for
// each potential, the measure of the levels above which the nodes have a charge of its sign.
func (a *Ascent) signedValue() float64 {
	var sum graph.Sum
	for j, list := range a.members.lists {
		charge, below := int64(0), 0.0
		for _, m := range a.members.of(uint32(j)) {
			charge += int64(a.signed.charges[m.node()])
		}
		for _, m := range a.members.of(uint32(j)) { // by rising potential
			if own := a.signed.charges[m.node()]; own != 0 {
				value := list.raised - m.joined()
				if charge != 0 && charge > 0 == (list.kind == proof.Leaving) {
					sum.Add(value - below)
				}
				charge, below = charge-int64(own), value
			}
		}
	}
	return sum.Value()
}
