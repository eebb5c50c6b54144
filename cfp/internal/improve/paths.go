package improve

import (
	"math"
	"slices"
)

// The shortest-path searches from which moves are made.

// nearest searches from the tree that holds anchor, and returns the nearest node
// of another, or none if that is beyond limit. It lists in passed the nodes on
// the way that are in no tree.
func (a *annealer) nearest(anchor uint32, limit float64) uint32 {
	s := a.search
	a.passed = a.passed[:0]
	s.Reset()
	sources, whole := a.gather(anchor)
	limit = math.Nextafter(limit*(1+a.noise), math.Inf(1))
	root := uint32(none)
	if !whole {
		root = a.root(anchor)
	}
	for _, v := range sources {
		limit = a.relax(v, 0, limit, whole)
	}
	// Out of patience it spreads no further, but still finds what is queued.
	for deadline := a.steps + a.patience; s.Next() < limit && a.steps < deadline+a.patience; {
		v, dist := s.Pop()
		a.steps += 8
		if !a.has(v) {
			if a.passed = append(a.passed, v); a.steps < deadline {
				limit = a.relax(v, dist, limit, whole)
			}
		} else if whole || a.foreign(v, root) {
			return v
		}
	}
	return none
}

// foreign reports whether v, a node of the forest, is in another tree than root.
// The settled nodes of the forest are not, which cuts most climbs short.
func (a *annealer) foreign(v, root uint32) bool {
	for v != root {
		if v = a.vertices[v].parent; v == none {
			return true
		}
		if a.steps += 4; a.search.Settled(v) {
			break
		}
	}
	return false
}

// gather settles the nodes of anchor's tree that are the fewest edges from it,
// and reports whether that is all of them.
func (a *annealer) gather(anchor uint32) (sources []uint32, whole bool) {
	s := a.search
	s.Settle(anchor, 0)
	sources = a.queue[:1]
	sources[0] = anchor
	for i := 0; i < len(sources); i++ {
		x := &a.vertices[sources[i]]
		if x.parent != none && !s.Settled(x.parent) {
			s.Settle(x.parent, 0)
			sources = append(sources, x.parent)
		}
		for v := x.child; v != none; v = a.vertices[v].next {
			if len(sources) >= a.reach {
				return sources, false
			}
			if !s.Settled(v) {
				s.Settle(v, 0)
				sources = append(sources, v)
			}
		}
	}
	return sources, true
}

// relax offers the neighbours of v paths that are shorter than limit. If every
// node of the forest that it can still meet is a goal, it lowers the limit.
func (a *annealer) relax(v uint32, dist, limit float64, anyIsGoal bool) float64 {
	g, s := a.graph, a.search
	i, scale := g.First[v], a.noise/(1<<32)
	for ; i < g.First[v+1]; i++ {
		arc := &g.Arcs[i]
		total := dist + arc.Cost()
		if total >= limit {
			break // the arcs are sorted
		}
		// The noise lets a move find other paths than the one it tore out.
		total += arc.Cost() * scale * float64(scramble(arc.To, a.salt))
		if a.prizes != nil && !a.terminal[arc.To] && a.prize[arc.To] > 0 {
			total = max(dist, total-a.prize[arc.To])
		}
		if total < s.Dist(arc.To) && total < limit && arc.To != a.banned && !s.Settled(arc.To) {
			s.Lower(arc.To, total, v, i)
			if anyIsGoal && a.has(arc.To) {
				limit = math.Nextafter(total, math.Inf(1))
			}
		}
	}
	a.steps += 4 + 2*int(i-g.First[v])
	return limit
}

func scramble(v, salt uint32) uint32 {
	x := (v + 1) * salt
	return (x ^ x>>15) * 0x85ebca6b
}

// linkPath adds the path that the search found to v, and hangs the tree at its
// source below v.
func (a *annealer) linkPath(v uint32) {
	path := a.queue[:0]
	for ; a.search.Label(v).From != none; v = a.search.Label(v).From {
		path = append(path, v)
	}
	// From the source on, so that flow passes each edge only once.
	for _, next := range slices.Backward(path) {
		a.link(v, next, a.graph.Arcs[a.search.Label(next).Arc].Cost())
		v = next
	}
}
