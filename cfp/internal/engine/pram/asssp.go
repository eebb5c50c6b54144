package pram

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/stream"
)

// A search is the state of aSSSP.
type search struct {
	now, end          float64 // of the advance
	round, firstRound uint32  // the latest round, and the last one before the advance
	soonest           []timeCell
	maybe             []timeCell // by node: when it is due if a moat wakes; nil if no moat rests before the end

	blocks, frontier, next *list[uint32]
	watched                []uint32 // all that have been in a frontier of the advance
	offers                 *list[offer]
	arrivals               *list[arrival]
}

// An offer is the best way to reach a node, or to wake its moat.
type offer struct {
	time        float64
	node, owner uint32 // the second is 0 for waking
	place       treeNode
}

type arrival struct {
	shell.Event
	round uint32
}

func (e *engine) newSearch() search {
	m, lease := &e.machine, e.leases.ASSSP
	s := search{
		soonest: mem.Make[timeCell](lease, (e.Nodes+blockSize-1)/blockSize),
		blocks:  newList[uint32](m, lease), frontier: newList[uint32](m, lease), next: newList[uint32](m, lease),
		offers: newList[offer](m, lease), arrivals: newList[arrival](m, lease),
	}
	if !e.Demand.Single {
		s.maybe = mem.Make[timeCell](lease, e.Nodes)
	}
	return s
}

// ShortestPaths is aSSSP, by buckets of time as in Δ-stepping. Each advance goes to the end of
// the next phase in which a node is due, until two moats have met.
func (e *engine) ShortestPaths(ctx context.Context) (end float64, err error) {
	defer e.book()
	for e.contacts.items = e.contacts.items[:0]; len(e.contacts.items) == 0; e.now = e.end {
		if e.firstRound = e.round; e.round == 0 {
			terminals := e.Demand.Terminals
			e.frontier.fill(&e.machine, len(terminals), func(i int, out *part[uint32]) int { return e.push(terminals[i], out) })
			e.round, e.firstRound = 1, 1
		} else if e.end = e.Clock.EndOf(max(e.nextDue(), math.Nextafter(e.now, never))); e.end == never {
			break
		}
		if err := e.advance(ctx); err != nil {
			return 0, err
		}
	}
	return e.end, nil
}

// advance is Bellman–Ford within one bucket, so its depth follows the hops that a path makes there.
func (e *engine) advance(ctx context.Context) error {
	e.watched = e.watched[:0]
	anyWoke := false
	for e.takeDue(); len(e.frontier.items) > 0; e.frontier, e.next = e.next, e.frontier {
		if err := ctx.Err(); err != nil {
			return err
		}
		e.round++
		frontier := e.frontier.items
		e.offers.fill(&e.machine, len(frontier), func(i int, out *part[offer]) int { return e.pull(frontier[i], out) })
		woke, offers := e.accept(), e.offers.items
		e.watched = mem.Append(e.leases.ASSSP, e.watched, frontier...)
		e.next.fill(&e.machine, len(offers), func(i int, out *part[uint32]) int {
			if offers[i].owner == 0 {
				return 0
			}
			return e.push(offers[i].node, out)
		})
		if woke {
			e.requeue(!anyWoke)
			anyWoke = true
		}
	}
	e.conclude(anyWoke)
	return nil
}

// pull finds whether a node can be reached, or its moat woken, sooner than was known.
func (e *engine) pull(v uint32, out *part[offer]) (reads int) {
	n, first := &e.nodes[v], e.graph.First[v]
	best, via, own := math.Nextafter(e.end, never), -1, view{moat: math.MaxUint32}
	switch {
	case n.round > e.firstRound:
		// A parent may change its owner at a gain that rounding hides from its child.
		if best = n.start; e.nodes[e.trees[v].parent].round >= n.round {
			via = int(e.trees[v].arc - first)
		}
	case n.owner != 0:
		if own = e.view(n); e.moats[own.moat].resting == never {
			return 0
		}
		best = min(best, own.since)
	}
	arcs := e.graph.From(v)
	for i := range arcs {
		if far := &e.nodes[arcs[i].To]; far.owner != 0 {
			if other := e.view(far); other.moat != own.moat && other.reaches(arcs[i].Cost(), own.depth) < best {
				best, via = other.reaches(arcs[i].Cost(), own.depth), i
			}
		}
	}
	switch {
	case via < 0:
	case own.moat != math.MaxUint32:
		out.add(offer{time: best, node: v})
	default:
		parent := arcs[via].To
		out.add(offer{best, v, e.nodes[parent].owner, e.below(parent, first+uint32(via))})
	}
	return len(arcs)
}

// accept carries out the offers, and reports whether a moat woke.
func (e *engine) accept() bool {
	var woke atomic.Bool
	e.each(len(e.offers.items), func(i int) {
		o := &e.offers.items[i]
		n := &e.nodes[o.node]
		if o.owner == 0 {
			e.moats[e.terminals[n.owner-1].moat].wake.advance(o.time)
			woke.Store(true)
			return
		}
		n.start, n.owner, n.round, e.trees[o.node] = o.time, o.owner, e.round, o.place
		n.due.clear()
	})
	return woke.Load()
}

// push tells the neighbours of a node that has just been reached: in the next frontier if it may
// change them within the advance, and else on the agenda.
func (e *engine) push(u uint32, out *part[uint32]) (reads int) {
	n, due := &e.nodes[u], never
	own, arcs := e.view(n), e.graph.From(u)
	for i := range arcs {
		v, cost := arcs[i].To, arcs[i].Cost()
		far := &e.nodes[v]
		time, matters := own.reaches(cost, 0), true
		switch {
		case far.owner == 0:
		case far.round > e.firstRound && (time < far.start || e.trees[v].parent == u):
			time = e.now
		case far.owner == n.owner:
			continue
		default:
			other := e.view(far)
			if other.moat == own.moat {
				continue
			}
			// A resting moat may wake at any time from now on.
			if matters = far.round <= e.firstRound && e.moats[other.moat].resting != never; matters {
				other.start, other.since = e.now-other.depth, e.now
			}
			time = own.meets(&other, cost)
			due = min(due, time)
		}
		if matters && time <= e.end && e.round > 0 {
			e.addToFrontier(v, out)
		} else {
			e.schedule(v, time)
		}
	}
	e.schedule(u, due)
	return len(arcs)
}

// requeue adds to the next frontier all nodes that a waking moat may change: those that have
// been in a frontier of this advance, and on the first call those whose time in maybe has come.
func (e *engine) requeue(first bool) {
	add := func(elements int, body func(i int, out *part[uint32]) int) {
		e.blocks.fill(&e.machine, elements, body)
		e.next.items = mem.Append(e.leases.ASSSP, e.next.items, e.blocks.items...)
	}
	add(len(e.watched), func(i int, out *part[uint32]) int { e.addToFrontier(e.watched[i], out); return 0 })
	if e.watched = e.watched[:0]; first {
		add(len(e.maybe), func(v int, out *part[uint32]) int {
			if time := e.maybe[v].time(); time <= e.end {
				e.addToFrontier(uint32(v), out)
			} else if time < never {
				e.schedule(uint32(v), time)
			}
			return 0
		})
	}
}

// conclude finds the contacts, and makes the times of the advance final.
func (e *engine) conclude(anyWoke bool) {
	e.frontier.fill(&e.machine, len(e.watched), func(i int, out *part[uint32]) int { e.addToFrontier(e.watched[i], out); return 0 })
	e.round++
	watched := e.frontier.items
	e.contacts.fill(&e.machine, len(watched), func(i int, out *part[contact]) int {
		if n := &e.nodes[watched[i]]; n.round > e.firstRound && n.due.time() > e.end {
			return 0 // pushing has put it on the agenda
		}
		return e.review(watched[i], out)
	})
	if anyWoke {
		e.each(len(e.terminals), func(i int) {
			t := &e.terminals[i]
			if m := &e.moats[t.moat]; m.wake.time() < never {
				t.delay += m.wake.time() - m.resting
			}
		})
		e.each(len(e.moats), func(i int) {
			if m := &e.moats[i]; m.wake.time() < never {
				m.resting = never
				m.wake.clear()
			}
		})
	}
	e.arrivals.fill(&e.machine, len(watched), func(i int, out *part[arrival]) int {
		if v, n := watched[i], &e.nodes[watched[i]]; n.round > e.firstRound {
			arc := &e.graph.Arcs[e.trees[v].arc]
			out.add(arrival{shell.Event{Edge: stream.Edge{U: arc.To, V: v, Cost: arc.Cost()}, Time: n.start}, n.round})
			n.start -= e.terminals[n.owner-1].delay
		}
		return 0
	})
	sortArrivals(e.arrivals.items, e.threads)
	for _, a := range e.arrivals.items {
		e.Arrivals = append(e.Arrivals, a.Event)
	}
}

// sortArrivals is a quicksort on several threads. Of two at one time, the parent has the earlier round.
func sortArrivals(arrivals []arrival, threads int) {
	const worthThreads = 2048
	compare := func(a, b arrival) int {
		if a.Time != b.Time {
			return cmp.Compare(a.Time, b.Time)
		}
		return cmp.Or(cmp.Compare(a.round, b.round), cmp.Compare(a.V, b.V))
	}
	if threads == 1 || len(arrivals) < worthThreads {
		slices.SortFunc(arrivals, compare)
		return
	}
	var sample [31]arrival
	for i := range sample {
		sample[i] = arrivals[i*len(arrivals)/len(sample)]
	}
	slices.SortFunc(sample[:], compare)
	lower := 0
	for i, a := range arrivals {
		if compare(a, sample[len(sample)/2]) < 0 {
			arrivals[i], arrivals[lower], lower = arrivals[lower], a, lower+1
		}
	}
	parallel.Do(2, func() { sortArrivals(arrivals[:lower], threads/2) }, func() { sortArrivals(arrivals[lower:], (threads+1)/2) })
}
