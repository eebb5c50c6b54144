package ascent

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/cache"
	"github.com/cfpstream/cfpstream/internal/graph"
)

// A turn raises the set of one terminal: it grows the set, enlists its new members, and spends the arcs.
type turn struct {
	terminal uint32  // its index
	widest   int     // the set stops once it is wider,
	most     float64 // or has risen by this

	level  float64 // by which it has risen
	width  int
	done   bool    // the terminal needs no further turn
	known  int     // of the set's open nodes: the first so many were members already,
	raised int     // and the first so many joined below the level
	before float64 // what the terminal had been raised by
	left   float64 // of its prize
}

// raise takes a turn alone.
func (a *Ascent) raise(t *turn, limits Limits) {
	a.set.reset()
	a.grow(t, limits)
	a.enlist(t)
	a.spend(t)
}

// grow finds how far a set rises.
//
// The invariant, at the top of the loop: the set is all that would reach the terminal
// for free after raising by level, and its boundary has each neighbour at the level at
// which that would join.
func (a *Ascent) grow(t *turn, limits Limits) {
	s, terminal, widest := &a.set, a.terminals[t.terminal], t.widest
	if t.before, t.left = a.members.lists[t.terminal].raised, a.caps.left(t.terminal, a.members); t.left == 0 {
		return
	}
	for id, m := range a.members.of(t.terminal) {
		s.resume(id, m)
	}
	a.steps, t.known = a.steps+16+2*s.size, len(s.open)
	most, largest := min(t.most, t.left), s.size+limits.Entries-a.members.count
	for !t.done {
		if t.width, t.done = a.takeInFree(terminal, t.level, widest); t.done || t.width > widest || s.size > largest || a.steps > limits.Steps || s.hasStopped() {
			break
		}
		v, next := s.nearest()
		if a.steps += 16; most < min(next, s.limit) {
			t.level = most
			break
		}
		if t.level, t.done = a.advance(terminal, v, t.level, next); !t.done && a.roles[v] == bottleneck && len(a.graph.From(v)) > a.tuning.HubArcs {
			widest = 0 // the others that depend on the hub go first, or the set would take them in one by one
		}
	}
	a.isFull = !t.done && s.size > largest
}

// advance raises a set from a level to the next, at which v joins it.
func (a *Ascent) advance(terminal, v uint32, level, next float64) (_ float64, done bool) {
	switch s := &a.set; {
	case a.inBatch && math.IsInf(next, 1):
		return level, true
	case math.IsInf(min(next, s.limit), 1): // no arc enters it
	case s.limit < next:
		level = s.limit
	case a.signed != nil || a.inBatch:
		return next, a.join(terminal, v, next)
	case s.width == 1 && a.roles[v] == bottleneck && a.relyOnFirstAt(terminal, v):
		level = next
	default:
		if s.width == 1 && a.roles[v] <= bottleneck {
			a.roles[v] = bottleneck
			a.caps.noteFirstAt(terminal, v)
		}
		return next, a.join(terminal, v, next)
	}
	a.roles[terminal] = plain
	return level, true
}

// takeInFree looks at the arcs into the set's new nodes, and takes in what they have
// nothing left of. It returns the width, and reports whether the terminal is done. Once
// the set has been raised, a hub that would make it too wide waits for a later turn.
func (a *Ascent) takeInFree(terminal uint32, level float64, widest int) (width int, done bool) {
	g, s := a.graph, &a.set
	for ; s.scanned < len(s.open); s.scanned++ {
		// Of a compact set most neighbours will join, so each is prefetched as it is met.
		isCompact := s.isCompact()
		if s.scanned >= s.warmed && (s.scanned+1 < len(s.open) || !isCompact) {
			s.warmed = min(len(s.open), s.scanned+64)
			a.warm(s.open[s.scanned:s.warmed])
		}
		v := s.open[s.scanned].node
		first, arcs := g.First[v], g.From(v)
		if a.unseen != nil {
			s.limit = min(s.limit, level+a.unseen[v])
		}
		if wider := s.width + len(arcs); level > 0 && wider > widest && len(arcs) > a.tuning.HubArcs || !s.hasRoom(len(arcs)) {
			return wider, false
		}
		for i := range arcs {
			to := arcs[i].To
			l := s.own(to)
			if l.turn == s.turn && l.arcs == within {
				continue
			}
			if left := a.left(first + uint32(i)); left <= 0 {
				if a.join(terminal, to, level) {
					a.steps += i
					return 0, true
				}
			} else if s.offer(to, l, level+left) && isCompact {
				a.prefetchArcs(to)
			}
		}
		a.steps += 4 + len(arcs)
	}
	return s.width, false
}

// prefetchArcs is for a node that has some.
func (a *Ascent) prefetchArcs(v uint32) {
	first, last := a.graph.First[v], a.graph.First[v+1]-1
	cache.Prefetch(&a.graph.Arcs[first], &a.spent[first])
	cache.Prefetch(&a.graph.Arcs[last], &a.spent[last])
}

// spentOn returns what is spent of an arc of the graph, in the direction in which it crosses the set's boundary.
func (a *Ascent) spentOn(arc uint32) *float64 {
	if a.outward {
		arc = a.reverse[arc]
	}
	return &a.spent[arc]
}

// left returns by how much the set must be raised to take in the far end of an arc from one of its nodes.
func (a *Ascent) left(arc uint32) float64 {
	if a.signed != nil && a.along(a.signed.flow[arc]) < 0 {
		return 0
	}
	return a.graph.Arcs[arc].Cost() - *a.spentOn(arc)
}

// warm prefetches what scanning the nodes will read. Each loop's cache misses are independent,
// so they overlap; those of a scan form a chain.
func (a *Ascent) warm(nodes []openNode) {
	g := a.graph
	if len(g.Arcs) < 1<<18 {
		return // all is in the cache anyway
	}
	for _, open := range nodes {
		if len(g.From(open.node)) > 0 {
			a.prefetchArcs(open.node)
		}
	}
	for i := 0; i < len(nodes) && !a.inBatch; i++ { // a batch has few pages of labels
		arcs := g.From(nodes[i].node)
		arcs = arcs[:min(len(arcs), a.tuning.HubArcs)]
		for j := range (len(arcs) + 1) / 2 {
			cache.Prefetch(a.set.own(arcs[j].To), a.set.own(arcs[len(arcs)-1-j].To))
		}
	}
}

// join adds a node to a terminal's set, and reports whether the terminal is then done.
func (a *Ascent) join(terminal, v uint32, level float64) (done bool) {
	switch a.set.join(v, level); {
	case a.signed != nil:
		return a.meets(terminal, v)
	case a.roles[v] < waiting:
		return false
	case !a.inBatch:
		return a.isReached(terminal, v)
	}
	if w := a.reacher(v); w != graph.None && w != terminal {
		a.met = v
	}
	return a.met != graph.None
}

// isReached reports whether a node in a terminal's set makes the terminal done, and if so notes that.
func (a *Ascent) isReached(terminal, v uint32) bool {
	w := a.reacher(v)
	if w == graph.None || w == terminal {
		return false
	}
	a.roles[terminal] = reached + role(w)
	a.relyOn(terminal, w)
	return true
}

// enlist makes room for the nodes that have joined below the turn's level. The rest joined last, at a
// potential of 0, and the next turn finds them again.
func (a *Ascent) enlist(t *turn) {
	if t.raised = a.set.joinedBelow(t.level); t.raised == 0 {
		return
	}
	first := a.members.extend(t.terminal, t.raised-t.known)
	for i := t.known; i < t.raised; i++ {
		a.set.open[i].member = first + uint32(i-t.known)
	}
	a.members.lists[t.terminal].raised += t.level
	a.value.Add(t.level)
}

// spend charges each arc for as long as its head was in the set and its tail was
// not, and records when the new members joined.
func (a *Ascent) spend(t *turn) {
	g, s, level := a.graph, &a.set, t.level
	for i, open := range s.open[:t.raised] {
		if a.inBatch && i+2*cache.Ahead < t.raised { // other sets have grown since
			far := s.open[i+2*cache.Ahead].node
			cache.Prefetch(&g.First[far], s.label(far))
			a.prefetchArcs(s.open[i+cache.Ahead].node)
		}
		joined := s.levelOf(open.node)
		first, arcs, latest := g.First[open.node], g.From(open.node), uint64(0)
		// Levels and costs sort as their bits do, and branches on them would go either way.
		for j := range arcs {
			until := math.Float64bits(level)
			if l := s.label(arcs[j].To); l.turn == s.turn {
				until = min(until, math.Float64bits(l.level))
			}
			spent, cost := a.spentOn(first+uint32(j)), arcs[j].Cost()
			after := min(math.Float64bits(cost), math.Float64bits(*spent+positivePart(math.Float64frombits(until)-joined)))
			if until >= math.Float64bits(joined+(cost-*spent)) {
				after = math.Float64bits(cost)
			}
			*spent, latest = math.Float64frombits(after), max(latest, until)
		}
		a.steps += 4 + len(arcs)
		m := a.members.at(open.member)
		if i >= t.known {
			*m = newMember(open.node, t.before+joined)
		}
		if a.unseen != nil {
			a.unseen[open.node] = max(0, a.unseen[open.node]-(level-joined))
		} else if latest < math.Float64bits(level) {
			m.close()
		}
	}
}
