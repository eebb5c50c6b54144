package congest

import (
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/congest/network"
)

// shortestPaths is aSSSP, as Bellman–Ford out of the growing moats. The nodes agree on the
// next time at which anything can happen, and grow to the end of that phase. They go on until
// two moats have met. Each such advance takes as many rounds as its paths have hops, and O(D).
func (s *site) shortestPaths(ctx context.Context) {
	for s.err == nil {
		soonest := s.agree(ctx, step{share: s.nextEvents, flow: flow{total: earlier}})
		offer, contact := math.Float64frombits(soonest.Words[0]), math.Float64frombits(soonest.Words[1])
		if contact <= s.now && offer > s.now {
			break
		}
		end := s.clock.EndOf(min(offer, contact))
		if math.IsInf(end, 1) {
			s.now = end
			return
		}
		s.relax(ctx, max(end, s.now))
	}
	s.exchange(ctx, exchange{
		send: func(n *node) {
			if v := &n.State; v.grows() && !v.joined {
				v.joined = true
				branch(n, v.parent, message{Tag: tagJoin})
			}
		},
		receive: func(n *node, port int, _ *message) { addBranch(n, port) },
	})
}

// branch makes an edge part of a moat's tree at both its ends, unless it leads to the virtual node.
func branch(n *node, port int, m message) {
	if port < n.Degree() {
		addBranch(n, port)
		n.Send(port, m)
	}
}

func addBranch(n *node, port int) {
	n.State.branches = network.Append(n, n.State.branches, int32(port))
}

// nextEvents returns when a node will be reached or woken, and when it will meet another moat.
func (s *site) nextEvents(n *node) value {
	v := &n.State
	v.refresh(s.now)
	if v.grows() {
		return value{Words: [2]uint64{math.Float64bits(math.Inf(1)), math.Float64bits(v.contact)}}
	}
	return value{Words: [2]uint64{math.Float64bits(v.offer), math.Float64bits(math.Inf(1))}}
}

// earlier compares times, which sort as their bits do.
func earlier(a, b value) value {
	return value{Words: [2]uint64{min(a.Words[0], b.Words[0]), min(a.Words[1], b.Words[1])}}
}

// relax grows the moats up to a time.
func (s *site) relax(ctx context.Context, end float64) {
	now := s.now
	s.diffuse(ctx, hear, func(n *node) {
		v := &n.State
		if v.wake <= now && v.joined {
			return // no offer can be better
		}
		if v.refresh(now); v.offer <= end && v.offer < v.wake {
			v.wake, v.start, v.changed = v.offer, v.offer-v.depth, true
			if !v.joined {
				v.parent, v.labelled = v.offerAt, n.Clock()
			}
		}
		// A parent may change moats at a gain that rounding hides from its child.
		if !v.joined && v.parent != noPort && v.ports[v.parent].moat != v.moat {
			v.moat, v.changed = v.ports[v.parent].moat, true
		}
		broadcast(n, tell)
	})
	s.now = end
}

// refresh works out what the neighbours' labels imply, if any has changed.
func (v *vertex) refresh(now float64) {
	if !v.stale {
		return
	}
	v.stale, v.offer, v.contact = false, math.Inf(1), math.Inf(1)
	for i := range v.ports {
		p := &v.ports[i]
		offer := max(now, p.wake) // a resting moat wakes as a whole
		if p.moat != v.moat || !v.joined {
			offer = max(offer, p.start+p.cost-v.depth)
		}
		if offer < v.offer {
			v.offer, v.offerAt = offer, i
		}
		// Ties go to the lower neighbour, which is the order of the edges' ends in MST.
		if contact := max((v.start+p.start+p.cost)/2, v.wake, p.wake); p.moat != v.moat &&
			(contact < v.contact || contact == v.contact && p.id < v.ports[v.contactAt].id) {
			v.contact, v.contactAt = contact, i
		}
	}
}

// announce tells all neighbours of a label that has changed.
func announce(n *node) { broadcast(n, (*node).Send) }

func broadcast(n *node, send func(n *node, port int, m message)) {
	v := &n.State
	if !v.changed {
		return
	}
	v.changed, v.stale = false, true
	m := message{Tag: tagLabel, Value: value{Words: [2]uint64{math.Float64bits(v.start), math.Float64bits(v.wake)}, IDs: [3]uint32{v.moat}}}
	for port := range n.Degree() {
		send(n, port, m)
	}
}

// hear takes a neighbour's label.
func hear(n *node, port int, m *message) {
	n.State.ports[port].label, n.State.stale = label{m.IDs[0], math.Float64frombits(m.Words[0]), math.Float64frombits(m.Words[1])}, true
}
