// Package ascent bounds a Steiner tree by Wong's dual ascent (Math. Programming 28,
// 1984), on a graph of which it may see only a part.
//
// Directed away from a root, a tree enters every set that holds a terminal but not
// the root. The ascent picks such a set, takes the same amount off every arc that
// enters it, and adds that amount to the bound. That is valid only for the arcs that
// it saw. So its result is kept as [Potentials], from which a [Pricing] works out
// what any other arc would have lost, and so a bound for the whole graph.
//
// Two variants bound a forest: the signed ascent (signed.go), and leaders (leaders.go).
package ascent

import (
	"math"
	"runtime"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// An Ascent raises, in turns, the set of each terminal: all that reaches it by arcs
// with nothing left. A terminal is done once the root or another waiting terminal is
// in its set. Wong raises one set at a time; here a turn is one run of Dijkstra's
// algorithm, which raises ever larger sets.
//
// A set's width is the number of arcs that enter it. Narrow sets use up the least, and
// there are two ways to favour them:
//
//   - Narrowest first: a turn lasts while the set stays about the narrowest.
//   - By increments: a turn raises by a small amount, and narrow sets get far more turns.
//
// With like costs the first lets one set use up the arcs that several could have
// shared, and increments prove up to 30% more. Where costs differ by orders of magnitude no
// one increment suits all sets, and the first is better.
type Ascent struct {
	tuning    *tuning.Ascent
	graph     *graph.Graph
	terminals []uint32
	root      uint32
	spent     []float64 // of the arc that is the reverse of graph.Arcs[i]
	roles     []role    // by node
	unseen    []float64 // by node: what is left of the arcs that graph lacks; may be nil

	increment float64       // 0 for narrowest first
	turns     *graph.Search // serves as a heap of the waiting terminals
	members   *members
	set       set  // of the terminal whose turn it is
	outward   bool // that set is raised on the arcs that leave it, which only a signed ascent does

	// At most one of these is set.
	caps    *caps // with prizes
	signed  *signed
	leaders *leaders
	reverse []uint32 // by arc; only for the last two

	value graph.Sum
	steps int
}

// Size is that of an ascent without its potentials, each of which takes BytesPerPotential:
// as a member while it runs, in the result, and once more in a proof that is kept.
var (
	Size              = mem.Size{Node: mem.SizeOf[label]() + mem.SizeOf[role](), Edge: 2 * 8}
	BytesPerPotential = mem.SizeOf[member]() + 2*bytesPerEntry
)

// A role is what a node means to a set that takes it in.
type role uint32

const (
	plain      role = iota
	bottleneck      // the tail of the only arc into some set; other sets that only it enters leave the growing to that one
	waiting         // it is the root, or a terminal that is not done
	// A role of reached+w is a terminal that is done, because the node w reaches it.
	reached
)

// reacher returns the waiting node that is known to reach v for free, or graph.None.
// It spares a set the search through all that the terminals in it have taken in.
func (a *Ascent) reacher(v uint32) uint32 {
	for a.roles[v] >= reached {
		next := uint32(a.roles[v] - reached)
		if a.roles[next] >= reached {
			a.roles[v] = a.roles[next]
		}
		v = next
	}
	if a.roles[v] != waiting {
		return graph.None
	}
	return v
}

// New prepares an ascent on a graph that connects the terminals, which include the
// root. It goes by increments of the given size, or if that is 0, narrowest first.
func New(g *graph.Graph, terminals []uint32, root uint32, increment float64, t *tuning.Ascent, lease *mem.Lease) *Ascent {
	a := &Ascent{
		tuning: t, graph: g, terminals: terminals, root: root, increment: increment,
		spent:   mem.Make[float64](lease, len(g.Arcs)),
		roles:   mem.Make[role](lease, g.Len()),
		turns:   graph.NewSearch(len(terminals), lease),
		members: &members{lists: mem.Make[memberList](lease, len(terminals))[:0], lease: lease},
		set:     newSet(g.Len(), lease),
	}
	for i, v := range terminals {
		a.members.addList(v, proof.Entering)
		if a.roles[v] = waiting; v != root {
			a.members.add(uint32(i), v, 0)
			a.turns.Lower(uint32(i), float64(len(g.From(v))), graph.None, 0)
		}
	}
	return a
}

// StayBelow keeps each node's total below its floor, a cost that all its edges beyond
// the graph reach. That makes a weak bound, but one that needs no pass to be priced.
func (a *Ascent) StayBelow(floors []float64, lease *mem.Lease) {
	a.unseen = mem.Make[float64](lease, a.graph.Len())
	copy(a.unseen, floors)
}

// Limits end an ascent early. Any prefix gives a bound, and the start gives most of it.
type Limits struct {
	Steps   int // about the arcs looked at
	Entries int // of the potentials
	Stop    func(value float64) bool
}

// Run ascends until a limit is met, or until it is done, which it reports.
func (a *Ascent) Run(limits Limits) (done bool) {
	for !math.IsInf(a.turns.Next(), 1) {
		if a.steps >= limits.Steps || a.members.count >= limits.Entries || limits.Stop(a.Value()) {
			return false
		}
		if a.increment == 0 {
			a.turnOfNarrowest(limits)
		} else {
			a.turnOfIncrement(limits)
		}
	}
	return true
}

// turnOfNarrowest queues the terminals by the last known widths of their sets.
func (a *Ascent) turnOfNarrowest(limits Limits) {
	t, _ := a.turns.Pop()
	widest := int(min(a.tuning.Lead*a.turns.Next(), math.MaxInt32))
	var width int
	var done bool
	if a.signed != nil {
		width, done = a.raiseSigned(t, widest, limits)
	} else {
		width, done = a.raise(t, widest, math.Inf(1), limits)
	}
	if !done {
		a.turns.Lower(t, float64(width), graph.None, 0)
	}
}

// turnOfIncrement queues the terminals as if all rose at once, each at a rate of 1/width³.
func (a *Ascent) turnOfIncrement(limits Limits) {
	t, time := a.turns.Pop()
	before := a.members.lists[t].raised
	if width, done := a.raise(t, math.MaxInt32, max(a.increment, a.tuning.RelativeIncrement*before), limits); !done {
		w := float64(width)
		a.turns.Lower(t, time+float64(w*w*w*((a.members.lists[t].raised-before)/a.increment)), graph.None, 0)
	}
}

// Value returns the bound so far, for the graph that the ascent sees and up to rounding.
func (a *Ascent) Value() float64 { return a.value.Value() }

// Entries returns how many potentials there are so far, at most.
func (a *Ascent) Entries() int { return a.members.count }

// Steps returns the work so far.
func (a *Ascent) Steps() int { return a.steps }

// raise grows the set of the t-th terminal until it is wider than widest or has been
// raised by most, and returns its width; or until the terminal is done.
//
// The invariant, at the top of the loop: the set is all that would reach the terminal
// for free after raising by level, and its boundary has each neighbour at the level at
// which that would join.
func (a *Ascent) raise(t uint32, widest int, most float64, limits Limits) (width int, done bool) {
	left := a.caps.left(t, a.members)
	if most = min(most, left); left == 0 {
		a.exhaust(t)
		return 0, true
	}
	s := &a.set
	s.reset()
	for id, m := range a.members.of(t) {
		s.resume(id, m)
	}
	a.steps += 16 + 2*s.size
	terminal, known, level := a.terminals[t], len(s.open), 0.0
	largest := s.size + limits.Entries - a.members.count
	for !done {
		if width, done = a.takeInFree(terminal, level, widest); done || width > widest || s.size > largest || a.steps > limits.Steps {
			break
		}
		v, next := s.nearest()
		if a.steps += 16; most < min(next, s.limit) {
			level = most
			break
		}
		if level, done = a.advance(terminal, v, level, next); !done && a.roles[v] == bottleneck && len(a.graph.From(v)) > a.tuning.HubArcs {
			widest = 0 // the others that depend on the hub go first, or the set would take them in one by one
		}
	}
	if level > 0 {
		a.subtract(t, known, level)
	}
	if !done && level >= left {
		a.exhaust(t)
		done = true
	}
	return width, done
}

// advance raises a set from a level to the next, at which v joins it.
func (a *Ascent) advance(terminal, v uint32, level, next float64) (_ float64, done bool) {
	switch s := &a.set; {
	case math.IsInf(min(next, s.limit), 1): // no arc enters it
	case s.limit < next:
		level = s.limit
	case a.signed != nil:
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
		if s.scanned >= s.warmed {
			s.warmed = min(len(s.open), s.scanned+64)
			a.warm(s.open[s.scanned:s.warmed])
		}
		v := s.open[s.scanned].node
		first, arcs := g.First[v], g.From(v)
		if a.unseen != nil {
			s.limit = min(s.limit, level+a.unseen[v])
		}
		if wider := s.width + len(arcs); level > 0 && wider > widest && len(arcs) > a.tuning.HubArcs {
			return wider, false
		}
		for i := range arcs {
			arc := &arcs[i]
			if s.holds(arc.To) {
				continue
			}
			if left := a.left(first + uint32(i)); left > 0 {
				s.offer(arc.To, level+left)
			} else if a.join(terminal, arc.To, level) {
				a.steps += i
				return 0, true
			}
		}
		a.steps += 4 + len(arcs)
	}
	return s.width, false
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

// warm touches what scanning the nodes will read. Each loop's loads are independent,
// so their cache misses overlap; those of a scan form a chain.
func (a *Ascent) warm(nodes []openNode) {
	g, sum := a.graph, uint32(0)
	if len(g.Arcs) < 1<<18 {
		return // all is in the cache anyway
	}
	for _, open := range nodes {
		if first, end := g.First[open.node], g.First[open.node+1]; first < end {
			sum += g.Arcs[first].To + g.Arcs[end-1].To + uint32(math.Float64bits(a.spent[first])+math.Float64bits(a.spent[end-1]))
		}
	}
	for _, open := range nodes {
		arcs := g.From(open.node)
		for _, arc := range arcs[:min(len(arcs), a.tuning.HubArcs)] {
			sum += a.set.labels[arc.To].turn
		}
	}
	runtime.KeepAlive(sum)
}

// join adds a node to a terminal's set, and reports whether the terminal is then done.
func (a *Ascent) join(terminal, v uint32, level float64) (done bool) {
	if a.set.join(v, level); a.signed != nil {
		return a.meets(terminal, v)
	}
	if a.roles[v] < waiting {
		return false
	}
	w := a.reacher(v)
	if done = w != graph.None && w != terminal; done {
		a.roles[terminal] = reached + role(w)
		a.relyOn(terminal, w)
	}
	return done
}

// subtract charges each arc for as long as its head was in the set and its tail was
// not, and records when the nodes beyond the known ones joined.
func (a *Ascent) subtract(t uint32, known int, level float64) {
	g, s := a.graph, &a.set
	for i, open := range s.open {
		joined := s.levelOf(open.node)
		if joined == level {
			break // it and the rest joined last, at a potential of 0, and the next turn finds them again
		}
		first, arcs, inside := g.First[open.node], g.From(open.node), true
		for j := range arcs {
			spent, cost, until := a.spentOn(first+uint32(j)), arcs[j].Cost(), min(level, s.levelOf(arcs[j].To))
			if inside = inside && until < level; until >= joined+(cost-*spent) {
				*spent = cost
			} else if until > joined {
				*spent = min(cost, *spent+(until-joined))
			}
		}
		a.steps += 4 + len(arcs)
		if i >= known {
			open.member = a.members.add(t, open.node, joined)
		}
		if a.unseen != nil {
			a.unseen[open.node] = max(0, a.unseen[open.node]-(level-joined))
		} else if inside {
			a.members.at(open.member).close()
		}
	}
	a.members.lists[t].raised += level
	a.value.Add(level)
}
