package improve

import "math"

// insert joins v, a node outside the forest, to several nodes of one tree by
// shortest paths, and breaks each cycle at its dearest key path. It extends
// Uchoa and Werneck's vertex insertion from edges to paths. It reports whether
// the cost rose by at most allowed; the caller ends the move.
func (a *annealer) insert(v uint32, allowed float64) bool {
	a.pinned = v
	swapped := false
	for i, hit := range a.neighboursOf(v) {
		if !a.has(hit) {
			continue
		}
		// The path runs from hit back to the first node that is in the forest.
		end, length := hit, 0.0
		for first := true; first || !a.has(end); first = false {
			label := a.search.Label(end)
			end, length = label.From, length+a.graph.Arcs[label.Arc].Cost()
		}
		if i == 0 {
			a.linkBack(hit, end, false)
			continue
		}
		if lower, cost, onHitSide := a.dearestKeyPath(hit, end); lower != none && cost >= length {
			upper := a.vertices[lower].parent
			a.cut(lower)
			a.linkBack(hit, end, onHitSide)
			a.trim(lower)
			a.trim(upper)
			swapped = true
		}
	}
	a.pinned = none
	a.tidy()
	a.shed()
	return (swapped || len(a.toggled) > 0) && a.change <= allowed
}

const mostHits = 32

// neighboursOf returns the nearest few nodes of the forest that v reaches
// without passing through it.
func (a *annealer) neighboursOf(v uint32) []uint32 {
	s, hits, limit := a.search, a.pieces[:0], math.Inf(1)
	s.Reset()
	s.Settle(v, 0)
	a.banned, a.salt, a.noise = none, a.rng.Uint32()|1, 0.01
	a.relax(v, 0, limit, false)
	want := 3 + a.rng.IntN(5)
	for deadline := a.steps + a.patience/4; !math.IsInf(s.Next(), 1) && a.steps < deadline+a.patience; {
		// Direct neighbours come at no further search.
		if len(hits) >= want && s.Next() > s.Dist(hits[len(hits)-1])*1.02 || len(hits) == mostHits {
			break
		}
		u, dist := s.Pop()
		if a.steps += 8; a.has(u) {
			hits = append(hits, u)
		} else if len(hits) < want && a.steps < deadline {
			a.relax(u, dist, limit, false)
		}
	}
	a.pieces = hits
	return hits
}

// linkBack adds the search's path between hit and end, which are in different
// trees. The tree that was cut loose goes below the other.
func (a *annealer) linkBack(hit, end uint32, hitIsLoose bool) {
	for v := hit; v != end; {
		label := a.search.Label(v)
		if cost := a.graph.Arcs[label.Arc].Cost(); hitIsLoose {
			a.link(v, label.From, cost)
		} else {
			a.link(label.From, v, cost)
		}
		v = label.From
	}
}

// dearestKeyPath looks at the tree path between u and v, and returns a node whose
// parent edge is on its dearest key path, the cost of that, and whether the node
// is on u's side. It returns none if u and v are in different trees.
func (a *annealer) dearestKeyPath(u, v uint32) (lower uint32, cost float64, onSideOfU bool) {
	apex := a.commonAncestor(u, v)
	if apex == none {
		return none, 0, false
	}
	lower, cost = none, -1
	carried := 0.0 // a key path can run through the apex
	for side, x := range [...]uint32{u, v} {
		for x != apex {
			start, sum := x, 0.0
			for first := true; first || x != apex && !a.isKey(x); first = false {
				x, sum = a.vertices[x].parent, sum+a.vertices[x].cost
				a.steps += 2
			}
			if x == apex && x != u && x != v && !a.isKey(x) {
				sum, carried = sum+carried, sum
			}
			if sum > cost || sum == cost && a.chance(50) {
				lower, cost, onSideOfU = start, sum, side == 0
			}
		}
	}
	return lower, cost, onSideOfU
}

// commonAncestor climbs from both nodes in turn, so that it takes about as long
// as the path between them.
func (a *annealer) commonAncestor(u, v uint32) uint32 {
	a.newMarks()
	for ; u != none || v != none; u, v = v, u {
		if u == none {
			continue
		}
		if a.marks[u] == a.mark {
			return u
		}
		a.marks[u], u = a.mark, a.vertices[u].parent
		a.steps += 2
	}
	return none
}
