package ascent

import (
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
)

// Sets that lie apart use different arcs, so their turns can be taken at once. A batch is the
// narrowest few. Each grows on a thread, reading only. They are then accepted in the order of
// the queue: a set keeps what it rose before it met a node that an earlier one has. Last,
// the sets spend their arcs, on threads again. The batch's size is fixed, so the number of threads
// changes nothing.
type batch struct {
	threads int
	growers []*Ascent // each with a set of its own
	turns   []turn
	claimed graph.Marks
	pages   []uint32 // by terminal: the pages of labels that its last turn took, or 0 if its next must be alone
}

// InBatches lets an ascent for one tree that goes narrowest first use several threads. It is called before the first
// turn, on a graph where the nodes of a set have numbers close together. Half the labels are then mostly enough.
func (a *Ascent) InBatches(threads int, lease *mem.Lease) {
	if a.signed != nil || a.unseen != nil || a.increment != 0 {
		return
	}
	a.labels.pages = a.labels.pages/2 + 1
	a.batch = &batch{threads: threads, claimed: graph.NewMarks(a.graph.Len(), lease), pages: mem.Make[uint32](lease, len(a.terminals))}
	for range a.tuning.Batch {
		a.batch.growers = append(a.batch.growers, &Ascent{shared: a.shared, set: newSet(a.graph.Len(), a.labels, lease), inBatch: true})
	}
}

// fill takes the turns of a batch off the queue. It takes none if the narrowest set is too small to be
// worth a thread, or has its nodes all over the graph.
func (b *batch) fill(a *Ascent) {
	// Among few sets, most of a full batch would meet.
	most, narrowest, largest := min(len(b.growers), max(2, a.turns.Queued()/a.tuning.QueuedPerTurn)), a.turns.Next(), 0
	for b.turns = b.turns[:0]; len(b.turns) < most && a.turns.Queued() > 1 && a.turns.Next() <= a.tuning.BatchLead*narrowest; {
		pages := int(b.pages[a.turns.Top()])
		if largest = max(largest, pages); pages == 0 || narrowest < a.tuning.BatchWidth || 3*largest*max(2, len(b.turns)+1) > a.labels.pages {
			return
		}
		b.turns = append(b.turns, a.nextOfNarrowest(a.tuning.BatchLead))
	}
}

// take takes the turns.
func (b *batch) take(a *Ascent, limits Limits) {
	limits.Entries = a.members.count + (limits.Entries-a.members.count)/len(b.turns) + 1
	a.labels.recycle()
	parallel.Each(len(b.turns), b.threads, func(i int) {
		g, t := b.growers[i], b.turns[i] // a copy, as its neighbours are other threads'
		g.steps, g.met = a.steps, graph.None
		g.set.start(a.labels.pages / len(b.turns))
		g.grow(&t, limits)
		b.turns[i] = t
	})
	before := a.steps
	for i := range b.turns {
		b.accept(a, b.growers[i], &b.turns[i])
		a.steps += b.growers[i].steps - before
	}
	parallel.Each(len(b.turns), b.threads, func(i int) {
		b.growers[i].steps = 0
		b.growers[i].spend(&b.turns[i])
	})
	for i := range b.turns {
		for _, open := range b.growers[i].set.open[:b.turns[i].raised] {
			b.claimed.Clear(open.node)
		}
		a.steps += b.growers[i].steps
		a.requeue(&b.turns[i], float64(b.turns[i].width))
	}
}

// accept cuts a turn short where it meets an earlier one, and does what its grower could not.
func (b *batch) accept(a, grower *Ascent, t *turn) {
	s, oldWidth, isCut := &grower.set, int(a.turns.Dist(t.terminal)), false
	b.pages[t.terminal] = uint32(len(s.pages))
	if isStuck := grower.met == graph.None && (t.done || t.level == 0); isStuck {
		b.pages[t.terminal], t.width = 0, max(t.width, oldWidth)
	}
	for _, open := range s.open[:s.joinedBelow(t.level)] {
		if b.claimed.Has(open.node) {
			t.level, t.width, isCut = s.levelOf(open.node), oldWidth, true
			break
		}
	}
	t.done = !isCut && grower.met != graph.None && a.isReached(a.terminals[t.terminal], grower.met)
	grower.enlist(t)
	for _, open := range s.open[:t.raised] {
		b.claimed.Set(open.node)
	}
}
