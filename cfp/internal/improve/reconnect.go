package improve

import (
	"math"
	"slices"
)

// tearAndMend removes a few edges at the key node x, and mends the forest by
// shortest paths. With one edge this is Uchoa and Werneck's key-path exchange,
// and with all of x's it is their key-vertex elimination (ACM JEA 17, 2012).
// Mending may lead through other trees, which joins them, and may leave edges
// superfluous, which splits them. It reports whether the cost rose by at most
// allowed; the caller ends the move.
func (a *annealer) tearAndMend(x uint32, allowed float64) bool {
	a.banned, a.salt, a.noise = none, a.rng.Uint32()|1, 0
	if a.rng.IntN(2) == 0 {
		a.noise = tune.Noise * a.rng.Float64()
	}
	switch kind := a.rng.IntN(100); {
	case kind < tune.Path && a.vertices[x].parent != none:
		a.cut(x)
	case kind < tune.Path+tune.Vertex:
		a.isolate(x)
	default:
		a.tearAround(x, 2+a.rng.IntN(tune.Around))
	}
	a.tidy()
	if !a.has(x) && a.rng.IntN(100) < tune.Ban {
		a.banned = x
	}
	a.findPieces()
	// Joining two trees can pay off only after it is done, by a split.
	overdraft := 0.0
	if !a.single {
		overdraft = -a.change * a.rng.Float64()
	}
	if len(a.pieces) > 1 && a.rng.IntN(100) < tune.Star {
		a.pinCentre(allowed + overdraft - a.change)
	}
	mended := a.mend(allowed + overdraft)
	if a.pinned != none {
		a.edit(a.pinned)
		a.pinned = none
	}
	if mended {
		a.tidy()
	}
	return mended && a.change <= allowed
}

// isolate cuts the edges at v, though only a few if it is a hub.
func (a *annealer) isolate(v uint32) {
	const most = 12
	for i := 0; i < most && a.vertices[v].child != none; i++ {
		a.cut(a.vertices[v].child)
	}
	if a.vertices[v].parent != none {
		a.cut(v)
	}
}

// tearAround isolates about count key nodes along a random walk from x. Now and
// then the walk leaves the forest, to reach parts that are close only in the graph.
func (a *annealer) tearAround(x uint32, count int) {
	keys := append(a.pieces[:0], x)
	for tries := 0; len(keys) < count && tries < 2*count; tries++ {
		v := keys[a.rng.IntN(len(keys))]
		if a.rng.IntN(100) < tune.Jump {
			v = a.wander(v, 2)
		} else if child := a.vertices[v].child; child != none && a.rng.IntN(2) == 0 {
			for v = child; a.vertices[v].next != none && a.rng.IntN(2) == 0; {
				v = a.vertices[v].next
			}
		} else if v = a.vertices[v].parent; v != none {
			for !a.isKey(v) && a.vertices[v].parent != none {
				v = a.vertices[v].parent
			}
		}
		if v == none || !a.has(v) {
			continue
		}
		for !a.isKey(v) {
			v = a.vertices[v].child
		}
		if !slices.Contains(keys, v) {
			keys = append(keys, v)
		}
	}
	for _, v := range keys {
		a.isolate(v)
	}
}

// wander takes random steps in the graph, preferring light edges.
func (a *annealer) wander(v uint32, steps int) uint32 {
	for range steps {
		if arcs := a.graph.From(v); len(arcs) > 0 {
			v = arcs[a.rng.IntN(1+a.rng.IntN(len(arcs)))].To
		}
	}
	return v
}

// findPieces lists the roots of the trees that must be joined to others, in a
// random order. One that was a root before is left out as top: it is likely the
// largest, and when all others are content, so is it.
func (a *annealer) findPieces() {
	a.pieces, a.top = a.pieces[:0], none
	for _, s := range a.log {
		switch x := &a.vertices[s.node]; {
		case x.parent != none || !a.has(s.node) || !a.single && x.flow == 0:
		case s.parent == none && a.top == none:
			a.top = s.node
		default:
			a.pieces = append(a.pieces, s.node)
		}
	}
	a.rng.Shuffle(len(a.pieces), func(i, j int) { a.pieces[i], a.pieces[j] = a.pieces[j], a.pieces[i] })
}

// mend joins each piece to its nearest tree until none needs more, and gives up
// once the cost would have risen by more than allowed.
func (a *annealer) mend(allowed float64) bool {
	for i := 0; i < len(a.pieces); i++ {
		piece := a.pieces[i]
		if !a.single && piece != a.pinned {
			if root := a.root(piece); root == a.top || a.vertices[root].flow == 0 {
				continue
			}
			a.pieces = append(a.pieces, piece) // it may need another turn
		}
		hit := a.nearest(piece, allowed-a.change, nil)
		if hit == none {
			return false
		}
		a.linkPath(hit)
	}
	return true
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

// nearest searches from the tree that holds anchor, and returns the nearest node
// of another, or none if that is beyond limit. It calls passed, unless that is
// nil, for each node on the way that is in no tree.
func (a *annealer) nearest(anchor uint32, limit float64, passed func(v uint32, dist float64)) uint32 {
	s := a.search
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
	for deadline := a.steps + a.patience; s.Next() < limit && a.steps < deadline; {
		v, dist := s.Pop()
		a.steps += 8
		if !a.has(v) {
			if passed != nil {
				passed(v, dist)
			}
			limit = a.relax(v, dist, limit, whole)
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
		if a.steps++; a.search.Settled(v) {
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
	sources = append(a.queue[:0], anchor)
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
		if total < s.Dist(arc.To) && total < limit && arc.To != a.banned {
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

// pinCentre finds the node that would shorten the ways of most pieces if it were
// in the forest, and puts it there as one more piece. Shortest paths alone
// rarely meet at the best branching point.
func (a *annealer) pinCentre(limit float64) {
	clear(a.gains)
	best, bestGain := uint32(none), 0.0
	for _, piece := range a.pieces {
		ball := a.ball[:0]
		hit := a.nearest(piece, limit, func(v uint32, _ float64) { ball = append(ball, v) })
		radius := limit
		if hit != none {
			radius = a.search.Dist(hit)
		}
		for _, v := range ball {
			earlier, seen := a.gains[v]
			gain := earlier + radius*(1+tune.Bonus) - a.search.Dist(v)
			if a.gains[v] = gain; seen && gain > bestGain {
				best, bestGain = v, gain
			}
		}
		a.steps += 8 * len(ball)
		a.ball = ball
	}
	if a.pinned = best; best != none {
		a.pieces = append(a.pieces, best)
	}
}
