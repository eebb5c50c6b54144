package dual

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// An Ascent is Wong's dual ascent for Steiner tree (Math. Programming 28, 1984).
//
// Directed away from a root, a tree enters every set that holds a terminal but
// not the root. The ascent picks such a set, takes the same amount off every arc
// that enters it, and adds that amount to the bound, which is valid at any time.
// The set is what reaches a terminal by arcs with nothing left. Sets with few
// entering arcs go first, as they use up the least.
//
// Wong raises one set at a time. Here a terminal's sets are raised in one run of
// Dijkstra's algorithm, for as long as they stay about the narrowest.
type Ascent struct {
	graph     *graph.Graph
	terminals []uint32
	root      uint32
	left      []float64 // for the arc that is the reverse of graph.Arcs[i]
	// outside stands for all edges that graph lacks, as an arc from the root to
	// each node at the cost of the lightest such edge there.
	outside []float64
	waiting []bool        // terminals that neither the root nor another of them reaches
	turns   *graph.Search // serves as a heap of them, by the last known width of their sets
	search  *graph.Search
	set     []uint32 // of the terminal whose turn it is, which comes first
	limit   float64  // the level at which an outside arc into the set is used up

	bound         graph.Sum
	raises, steps int
}

// NewAscent prepares an ascent on a result of [graph.Graph.Subgraph]. Floors has
// for each node a cost that all its edges beyond g reach or exceed, or +Inf.
func NewAscent(g *graph.Graph, terminals []uint32, root uint32, floors []float64, lease *mem.Lease) *Ascent {
	n := g.Len()
	a := &Ascent{
		graph: g, root: root,
		left:      mem.Make[float64](lease, len(g.Arcs)),
		outside:   mem.Make[float64](lease, n),
		waiting:   mem.Make[bool](lease, n),
		terminals: terminals,
		turns:     graph.NewSearch(len(terminals), lease),
		search:    graph.NewSearch(n, lease),
		set:       mem.Make[uint32](lease, n),
	}
	copy(a.outside, floors)
	for i := range a.left {
		a.left[i] = g.Arcs[i].Cost()
	}
	for i, v := range terminals {
		if a.waiting[v] = v != root; v != root {
			a.turns.Lower(uint32(i), float64(len(g.From(v))), graph.None, 0)
		}
	}
	return a
}

// Run ascends until it is done, has looked at so many arcs, or is told to stop.
func (a *Ascent) Run(steps int, stop func() bool) {
	for !math.IsInf(a.turns.Next(), 1) && a.steps < steps && !stop() {
		i, _ := a.turns.Pop()
		// Some lead over the next in line saves many turns, and costs the bound little.
		width, done := a.raise(a.terminals[i], int(min(1.25*a.turns.Next(), math.MaxInt32)))
		if a.waiting[a.terminals[i]] = !done; !done {
			a.turns.Lower(i, float64(width), graph.None, 0)
		}
	}
}

// raise grows a terminal's set until more than widest arcs enter it, and returns
// their number; or until it takes in the root or a waiting terminal, and is done.
//
// The invariant, at the top of the loop: the set is all that would reach the
// terminal for free after raising by level; the heap has each of its neighbours at
// the level at which that would join; and at limit an outside arc would be used up.
func (a *Ascent) raise(terminal uint32, widest int) (width int, done bool) {
	s := a.search
	s.Reset()
	s.Settle(terminal, 0)
	a.set, a.limit = append(a.set[:0], terminal), math.Inf(1)
	if a.takeInFree(0, 0) {
		return 0, true
	}
	if width = a.countEntering(a.set); width > widest {
		return width, false
	}
	a.relax(a.set)

	level := 0.0
	for !done && (width <= widest || s.Next() == level) {
		if done = s.Next() >= a.limit; done {
			if !math.IsInf(a.limit, 1) {
				level = a.limit
			}
			break
		}
		var v uint32
		v, level = s.Pop()
		joined := len(a.set)
		a.set = append(a.set, v)
		if done = a.takeInFree(joined, level); !done {
			width += a.relax(a.set[joined:])
		}
	}
	if level > 0 {
		a.subtract(a.set, level)
	}
	return width, done
}

// takeInFree adds to the set all that reaches its nodes from the given index on by
// arcs with nothing left. It reports whether that ends the terminal's ascent.
func (a *Ascent) takeInFree(from int, level float64) (done bool) {
	g, s := a.graph, a.search
	for ; from < len(a.set) && !done; from++ {
		v := a.set[from]
		a.limit = min(a.limit, level+a.outside[v])
		done = v == a.root || from > 0 && a.waiting[v] || a.limit <= level
		for i := g.First[v]; i < g.First[v+1]; i++ {
			if a.left[i] == 0 && math.IsInf(s.Dist(g.Arcs[i].To), 1) {
				s.Settle(g.Arcs[i].To, level)
				a.set = append(a.set, g.Arcs[i].To)
			}
		}
		a.steps += 4 + len(g.From(v))
	}
	return done
}

func (a *Ascent) countEntering(set []uint32) (count int) {
	for _, v := range set {
		for _, arc := range a.graph.From(v) {
			if !a.search.Settled(arc.To) {
				count++
			}
		}
	}
	return count
}

// relax queues the neighbours of nodes that have joined the set, and returns
// about how many more arcs enter it for them.
func (a *Ascent) relax(nodes []uint32) (wider int) {
	g, s := a.graph, a.search
	for _, v := range nodes {
		dist := s.Dist(v)
		for i := g.First[v]; i < g.First[v+1]; i++ {
			u := g.Arcs[i].To
			if s.Settled(u) {
				wider--
				continue
			}
			if wider++; dist+a.left[i] < s.Dist(u) {
				s.Lower(u, dist+a.left[i], v, i)
			}
		}
		a.steps += 8 + len(g.From(v))
	}
	return wider
}

// subtract charges each arc for as long as its head was in the set and its tail
// was not.
func (a *Ascent) subtract(set []uint32, level float64) {
	g, s := a.graph, a.search
	for _, v := range set {
		joined := s.Dist(v)
		a.outside[v] = max(0, a.outside[v]-(level-joined))
		for i := g.First[v]; i < g.First[v+1]; i++ {
			if until := min(level, s.Dist(g.Arcs[i].To)); until >= joined+a.left[i] {
				a.left[i] = 0
			} else if until > joined {
				a.left[i] = max(0, a.left[i]-(until-joined))
			}
		}
	}
	a.bound.Add(level)
	a.raises++
}

// Bound returns the lower bound so far.
func (a *Ascent) Bound(wholeCosts bool) float64 {
	bound := a.bound.Value()
	if wholeCosts && bound < 1<<52 {
		return bound // nothing that mattered was rounded
	}
	// A raise can miscount an arc by a rounding of the arc's cost and of the level.
	return bound * (1 - 0x1p-51*float64(a.raises+a.graph.Len()))
}

// MarkReached marks the nodes that the root reaches by arcs with nothing left.
// When the bound is good, they hold a good tree.
func (a *Ascent) MarkReached(marks []bool) {
	g, s := a.graph, a.search
	s.Reset()
	s.Settle(a.root, 0)
	set := a.set[:1]
	set[0] = a.root
	for i := 0; i < len(set); i++ {
		u := set[i]
		marks[u] = true
		for _, arc := range g.From(u) {
			if !s.Settled(arc.To) && a.spent(u, arc) {
				s.Settle(arc.To, 0)
				set = append(set, arc.To)
			}
		}
	}
}

// spent reports whether nothing is left of an arc that leaves u.
func (a *Ascent) spent(u uint32, arc graph.Arc) bool {
	reverse, _ := slices.BinarySearchFunc(a.graph.From(arc.To), graph.NewArc(u, arc.Cost()), graph.CompareArcs)
	return a.left[int(a.graph.First[arc.To])+reverse] == 0
}
