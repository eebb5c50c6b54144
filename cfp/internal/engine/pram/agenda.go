package pram

import "github.com/cfpstream/cfpstream/cfp/internal/shell"

// An advance is one bucket of aSSSP: it grows the moats to the end of a phase. The agenda gives
// each node a due time, and an advance starts from the nodes that are due by its end.
//
// The invariant: for each edge between two moats, both ends are due no later than it becomes
// tight if no moat wakes; and for an edge out of a moat, the end outside is. If a resting moat
// could make the edge tight sooner by waking, the same ends have that earlier time in
// [search.maybe].

// blockSize is how many nodes share a time at which the first of them is due.
const blockSize = 128

// A view is how a reached node grows in the current advance.
type view struct {
	moat  uint32
	start float64 // its depth at time t is t − start; +Inf while it rests
	since float64 // it has grown at least since then
	depth float64 // if it rests, or did at the start of the advance
}

func (v *view) grows() bool { return v.start < never }

func (e *engine) view(n *node) view {
	t := &e.terminals[n.owner-1]
	if n.round > e.firstRound {
		return view{t.moat, n.start, n.start, 0}
	}
	m := &e.moats[t.moat]
	if m.resting == never {
		return view{t.moat, n.start + t.delay, e.now, 0}
	}
	depth, wake := m.resting-(n.start+t.delay), m.wake.time()
	return view{t.moat, wake - depth, wake, depth}
}

// reaches returns when a growing node covers an edge up to so far from its other end.
func (v *view) reaches(cost, depth float64) float64 { return max(v.since, v.start+cost-depth) }

// meets returns when two growing nodes cover the edge between them.
func (v *view) meets(other *view, cost float64) float64 {
	return max(v.since, other.since, (v.start+other.start+cost)/2)
}

// woken returns the view as it is, or if its moat rests, as if that woke at a time.
func (v view) woken(at float64) view {
	if !v.grows() {
		v.start, v.since = at-v.depth, at
	}
	return v
}

func (e *engine) schedule(v uint32, time float64) {
	if e.nodes[v].due.advance(time) {
		e.soonest[v/blockSize].advance(time)
	}
}

// nextDue is a reduction over the blocks.
func (e *engine) nextDue() float64 {
	var first timeCell
	e.run(len(e.soonest), true, func(_, from, to int) int {
		for i := from; i < to; i++ {
			first.lower(e.soonest[i].load())
		}
		return 0
	})
	return first.time()
}

// takeDue lists the nodes that are due by the end of the advance.
func (e *engine) takeDue() {
	e.blocks.fill(&e.machine, len(e.soonest), func(i int, out *part[uint32]) int {
		if e.soonest[i].time() <= e.end {
			e.soonest[i].clear()
			out.add(uint32(i))
		}
		return 0
	})
	e.frontier.fill(&e.machine, len(e.blocks.items), func(i int, out *part[uint32]) int {
		block, first := e.blocks.items[i], never
		for v := block * blockSize; v < min((block+1)*blockSize, uint32(len(e.nodes))); v++ {
			if due := e.nodes[v].due.time(); due <= e.end {
				e.addToFrontier(v, out)
			} else if due < first {
				first = due
			}
		}
		e.soonest[block].advance(first)
		return blockSize
	})
}

// addToFrontier adds a node to the next round's frontier, unless another has.
func (e *engine) addToFrontier(v uint32, out *part[uint32]) {
	if seen := &e.nodes[v].seen; seen.Load() <= e.round && seen.Swap(e.round+1) <= e.round {
		out.add(v)
	}
}

// review puts a node on the agenda anew once an advance is over, and lists its contacts.
func (e *engine) review(v uint32, out *part[contact]) (reads int) {
	n, due, maybe := &e.nodes[v], never, never
	var own view
	if n.owner != 0 {
		own = e.view(n)
	}
	arcs := e.graph.From(v)
	for i := range arcs {
		far, cost := &e.nodes[arcs[i].To], arcs[i].Cost()
		if far.owner == 0 || far.owner == n.owner {
			continue
		}
		other := e.view(far)
		switch {
		case n.owner == 0 && other.grows():
			due = min(due, other.reaches(cost, 0))
		case n.owner == 0:
			other = other.woken(e.end)
			maybe = min(maybe, other.reaches(cost, 0))
		case own.moat == other.moat:
		case own.grows() && other.grows():
			if time := own.meets(&other, cost); time > e.end {
				due = min(due, time)
			} else {
				out.add(contact{Event: shell.Event{Edge: orderedEdge(v, arcs[i].To, cost), Time: time}, a: own.moat, b: other.moat})
			}
		default:
			a, b := own.woken(e.end), other.woken(e.end)
			due, maybe = min(due, own.reaches(cost, other.depth), other.reaches(cost, own.depth)), min(maybe, a.meets(&b, cost))
		}
	}
	n.due.clear()
	if e.schedule(v, due); e.maybe != nil {
		e.maybe[v].clear()
		e.maybe[v].advance(maybe)
	}
	return len(arcs)
}
