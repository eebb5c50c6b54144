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

	"golang.org/x/sys/cpu"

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
	*shared
	set     set    // of the terminal whose turn it is
	outward bool   // that set is raised on the arcs that leave it, which only a signed ascent does
	met     uint32 // the node that ended the turn, if that is left to be dealt with; or graph.None
	steps   int
	isFull  bool // the last turn ended at the limit on entries

	batch   *batch // nil if all turns are taken alone
	inBatch bool   // this is one of its growers, which changes nothing that is shared until it spends
	_       cpu.CacheLinePad
}

type shared struct {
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
	labels    *labels
	value     graph.Sum

	// At most one of these is set.
	caps    *caps // with prizes
	signed  *signed
	leaders *leaders
	reverse []uint32 // by arc; only for the last two
}

// Size is that of an ascent without its potentials, each of which takes BytesPerPotential:
// as a member while it runs, in the result, and once more in a proof that is kept.
var (
	Size              = mem.Size{Node: mem.SizeOf[label]() + mem.SizeOf[role](), Edge: 2 * 8}
	BytesPerPotential = mem.SizeOf[member]() + mem.SizeOf[run]()/3 + 2*bytesPerEntry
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
		if a.roles[next] >= reached && !a.inBatch {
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
	a := &Ascent{shared: &shared{
		tuning: t, graph: g, terminals: terminals, root: root, increment: increment,
		spent:   mem.Make[float64](lease, len(g.Arcs)),
		roles:   mem.Make[role](lease, g.Len()),
		turns:   graph.NewSearch(len(terminals), lease),
		members: &members{lists: mem.Make[memberList](lease, len(terminals))[:0], lease: lease},
		labels:  &labels{pages: pagesFor(g.Len()), lease: lease},
	}}
	a.set = newSet(g.Len(), a.labels, lease)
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
	for a.isFull = false; a.turns.Queued() > 0; {
		if a.steps >= limits.Steps || a.IsFull(limits.Entries) || limits.Stop(a.Value()) {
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

// turnOfNarrowest takes that turn, or a batch. The terminals are queued by the last known widths of their sets.
func (a *Ascent) turnOfNarrowest(limits Limits) {
	if b := a.batch; b != nil {
		if b.fill(a); len(b.turns) > 0 {
			b.take(a, limits)
			return
		}
	}
	t := a.nextOfNarrowest(a.tuning.Lead)
	if a.signed != nil {
		a.raiseSigned(&t, limits)
	} else if a.raise(&t, limits); a.batch != nil {
		a.batch.pages[t.terminal] = uint32(len(a.set.pages))
	}
	a.requeue(&t, float64(t.width))
}

// nextOfNarrowest returns a turn that lasts until its set is lead times as wide as the next.
func (a *Ascent) nextOfNarrowest(lead float64) turn {
	t, _ := a.turns.Pop()
	return turn{terminal: t, widest: int(min(lead*a.turns.Next(), math.MaxInt32)), most: math.Inf(1), left: math.Inf(1)}
}

// turnOfIncrement queues the terminals as if all rose at once, each at a rate of 1/width³.
func (a *Ascent) turnOfIncrement(limits Limits) {
	i, time := a.turns.Pop()
	t := turn{terminal: i, widest: math.MaxInt32, most: max(a.increment, a.tuning.RelativeIncrement*a.members.lists[i].raised)}
	a.raise(&t, limits)
	w := float64(t.width)
	a.requeue(&t, time+float64(w*w*w*((a.members.lists[i].raised-t.before)/a.increment)))
}

// requeue gives a terminal its place for a further turn, if it needs one.
func (a *Ascent) requeue(t *turn, place float64) {
	if !t.done && t.level >= t.left {
		a.exhaust(t.terminal)
	} else if !t.done {
		a.turns.Lower(t.terminal, place, graph.None, 0)
	}
}

// Value returns the bound so far, for the graph that the ascent sees and up to rounding.
func (a *Ascent) Value() float64 { return a.value.Value() }

// IsFull reports whether a run has ended at a limit of so many entries.
func (a *Ascent) IsFull(entries int) bool { return a.isFull || a.Entries() >= entries }

// Entries returns how many potentials there are so far, at most. Where the turns
// have been very short it is more, as those take memory too.
func (a *Ascent) Entries() int {
	return max(a.members.count, (a.members.count+len(a.members.runs))*3/4)
}

// Steps returns the work so far.
func (a *Ascent) Steps() int { return a.steps }
