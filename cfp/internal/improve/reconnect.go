package improve

import (
	"math"
	"slices"
)

// tearAndMend removes a few edges at the key node x, and mends the forest by
// shortest paths. With one edge this is Uchoa and Werneck's key-path exchange,
// and with all of x's it is their key-vertex elimination (ACM JEA 17, 2012).
// In a forest, mending may join trees, and may leave edges superfluous, which
// splits them; mostly it goes by routes (route.go). It reports whether the cost rose by at most
// allowed; the caller ends the move.
func (a *annealer) tearAndMend(x uint32, allowed float64) bool {
	a.banned, a.salt, a.noise = none, a.rng.Uint32()|1, 0
	if a.chance(a.moves.Noisy) {
		a.noise = a.moves.Noise * a.rng.Float64()
	}
	routes := a.moves.Route > 0 && a.chance(a.moves.Route)
	if routes {
		x = a.prepareRoutes(x)
	}
	switch kind := a.rng.IntN(100); {
	case kind < a.moves.TearEdge && a.vertices[x].parent != none:
		a.cut(x)
	case kind < a.moves.TearEdge+a.moves.TearNode:
		a.isolate(x)
	default:
		a.tearAround(x, 2+a.rng.IntN(3))
	}
	a.tidy()
	if !a.has(x) && a.chance(a.moves.Ban) {
		a.banned = x
	}
	a.findPieces()
	// Joining two trees can pay off only after it is done, by a split.
	overdraft := 0.0
	if !a.single {
		overdraft = -a.change * a.rng.Float64()
	}
	if routes {
		overdraft *= a.moves.RouteOverdraft
	} else if len(a.pieces) > 1 && a.chance(a.moves.Centre) {
		a.pinCentre(allowed + overdraft - a.change)
	}
	mended := a.mend(allowed+overdraft, routes)
	if a.pinned != none {
		a.edit(a.pinned)
		a.pinned = none
	}
	if mended {
		a.tidy()
		a.shed()
	}
	return mended && a.change <= allowed
}

// isolate cuts the edges at v, though only a few if it is a hub.
func (a *annealer) isolate(v uint32) {
	for i := 0; i < a.moves.MostCuts && a.vertices[v].child != none; i++ {
		a.cut(a.vertices[v].child)
	}
	if a.vertices[v].parent != none {
		a.cut(v)
	}
}

// tearAround isolates about count key nodes along a random walk from x. Now and
// then the walk leaves the forest, to reach parts that are close only in the graph.
func (a *annealer) tearAround(x uint32, count int) {
	keys := a.pieces[:1]
	keys[0] = x
	for tries := 0; len(keys) < count && tries < 2*count; tries++ {
		v := keys[a.rng.IntN(len(keys))]
		if a.chance(a.moves.Wander) {
			v = a.wander(v, 2)
		} else if child := a.vertices[v].child; child != none && a.chance(50) {
			for v = child; a.vertices[v].next != none && a.chance(50); {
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
// random order. It leaves out one that was a root before, as top, since that is
// likely the largest and the dearest to search from. Top needs no turn of its own:
// all charges sum to zero, so once every other tree's do, its own do too.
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

// mend joins each piece to its nearest tree, or by a route, until none needs more. It discards a piece
// whose prizes would not pay for that. It gives up once the cost would have risen by more than allowed.
func (a *annealer) mend(allowed float64, routes bool) bool {
	for i := 0; i < len(a.pieces); i++ {
		piece := a.pieces[i]
		if !a.single && piece != a.pinned {
			if root := a.root(piece); root == a.top || a.vertices[root].flow == 0 {
				continue
			}
			a.pieces = append(a.pieces, piece) // it may need another turn
		}
		if routes {
			if !a.route(a.root(piece), allowed-a.change) {
				return false
			}
			continue
		}
		worth := a.worth(piece)
		switch hit := a.nearest(piece, min(worth, allowed-a.change)); {
		case hit != none:
			a.linkPath(hit)
		case a.change+worth <= allowed:
			a.discard(piece)
		default:
			return false
		}
	}
	return true
}

// pinCentre finds the best node at which to join several pieces to the rest, and
// puts it into the forest as one more piece. Shortest paths alone rarely meet at
// the best branching point.
//
// A node gains what it would shorten the way of each piece that has it nearer
// than any tree, and loses its own distance from a tree that is no piece.
func (a *annealer) pinCentre(limit float64) {
	a.newMarks()
	shared, greatest := a.shared[:0], 0.0
	for _, piece := range a.pieces {
		radius := limit
		if hit := a.nearest(piece, limit); hit != none {
			radius = a.search.Dist(hit)
		}
		for _, v := range a.passed {
			gain := max(0, radius*a.moves.SharingBonus-a.search.Dist(v))
			if a.marks[v] != a.mark {
				a.marks[v], a.gains[v] = a.mark, -gain // negative until a second piece comes by
				continue
			}
			if a.gains[v] <= 0 && gain > 0 {
				shared = append(shared, v)
			}
			a.gains[v] = math.Abs(a.gains[v]) + gain
			greatest = max(greatest, a.gains[v])
		}
		a.steps += 2 * len(a.passed)
	}

	s := a.search
	s.Reset()
	for _, v := range shared {
		s.Lower(v, greatest-a.gains[v]*(1-0.01*float64(scramble(v, a.salt))/(1<<32)), none, 0)
	}
	for deadline := a.steps + a.patience; s.Next() < limit && a.steps < deadline+a.patience; {
		v, dist := s.Pop()
		if a.steps += 8; !a.has(v) {
			if a.steps < deadline {
				a.relax(v, dist, limit, false)
			}
		} else if !slices.Contains(a.pieces, a.root(v)) {
			for s.Label(v).From != none {
				v = s.Label(v).From
			}
			a.pinned, a.pieces = v, append(a.pieces, v)
			return
		}
	}
}
