package memory

import (
	"context"
	"math"
	"runtime"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

type waiter struct{ from, arc, next uint32 }

// ShortestPaths is aSSSP, as Dijkstra's algorithm out of all growing moats at once.
//
// Starting it afresh in each phase would cost O(n) a phase, so the queue lives
// on. The invariant: each edge that leaves a moat is queued no later than it can
// become tight, for as long as no resting moat at its ends wakes; and it is on
// the waiting list of each such moat, which looks at it again on waking.
func (s *engine) ShortestPaths(ctx context.Context) (end float64, err error) {
	if len(s.Phases) == 0 {
		for _, v := range s.Demand.Terminals {
			s.scan(v, 0, true)
		}
	}
	end = s.Clock.EndOf(s.Deadline)
	for steps, met := 0, false; ; steps++ {
		if steps%4096 == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		e, ok := s.queue.pop(end)
		if !ok {
			return end, nil
		}
		if s.fire(e) && !met {
			end, met = min(end, s.Clock.EndOf(e.time)), true
		}
	}
}

// fire handles an event, and reports whether two moats met.
func (s *engine) fire(e event) (met bool) {
	if s.stamps != nil && s.stamps[e.arc] != stampOf(e.time) {
		return false
	}
	arc := &s.graph.Arcs[e.arc]
	if due := s.due(e.from, e.arc); due > e.time {
		s.schedule(event{due, e.from, e.arc})
		return false
	}
	tight := shell.Event{Edge: stream.Edge{U: e.from, V: arc.To, Cost: arc.Cost()}, Time: e.time}
	if s.Node[arc.To].Owner == 0 {
		s.Reach(tight)
		s.scan(arc.To, e.time, false)
		return false
	}
	for _, id := range [...]uint32{s.MoatOf(tight.U), s.MoatOf(tight.V)} {
		if !s.Moat[id].Grows() {
			s.wakeAndMerge(id, tight)
			return true
		}
	}
	s.touch(tight)
	return true
}

// due returns when an arc from a reached node becomes tight if no moat rests
// or wakes, or +Inf. It puts the arc on the waiting lists where it belongs.
func (s *engine) due(from, arc uint32) float64 {
	a := &s.graph.Arcs[arc]
	near, start := s.Locate(&s.Node[from])
	nearMoat, target := &s.Moat[near], &s.Node[a.To]
	if target.Owner == 0 {
		if nearMoat.Grows() {
			return start + a.Cost()
		}
		s.wait(near, from, arc)
		return math.Inf(1)
	}
	far, farStart := s.Locate(target)
	farMoat, sum := &s.Moat[far], start+farStart+a.Cost()
	switch {
	case near == far:
		return math.Inf(1)
	case nearMoat.Grows() && farMoat.Grows():
		return sum / 2
	}
	if !nearMoat.Grows() {
		s.wait(near, from, arc)
	}
	if !farMoat.Grows() {
		s.wait(far, from, arc)
	}
	if nearMoat.Grows() || farMoat.Grows() {
		return sum - min(nearMoat.Resting, farMoat.Resting)
	}
	return math.Inf(1)
}

func stampOf(time float64) uint8 { return uint8(math.Float64bits(time) * 0x9e3779b97f4a7c15 >> 56) }

func (s *engine) schedule(e event) {
	if s.stamps != nil {
		s.stamps[e.arc] = stampOf(e.time)
	}
	if !math.IsInf(e.time, 1) {
		s.queue.push(e)
	}
}

// scan queues the arcs of a node that has just been reached. An edge between two
// terminals is left to one of them.
func (s *engine) scan(u uint32, now float64, terminal bool) {
	owner := s.Node[u].Owner
	own, start := s.Locate(&s.Node[u])
	for i := s.graph.First[u]; i < s.graph.First[u+1]; i++ {
		arc := &s.graph.Arcs[i]
		switch v := &s.Node[arc.To]; {
		case v.Owner == 0:
			// If no moat rests, only the earliest offer to a node can matter.
			// Until the node is reached its Dist holds that, if Arrival is set.
			due := max(now, start+arc.Cost())
			if s.stamps != nil || v.Arrival == 0 || due < v.Dist {
				v.Dist, v.Arrival = due, 1
				s.schedule(event{due, u, i})
			}
		case v.Owner == owner, terminal && arc.To > u, s.Terminal[v.Owner-1].Moat == own:
		default:
			s.schedule(event{max(now, s.due(u, i)), u, i})
		}
	}
}

func (s *engine) wait(moat, from, arc uint32) {
	if s.free == 0 {
		s.waiters = mem.Append(s.leases.ASSSP, s.waiters, waiter{})
		s.free = uint32(len(s.waiters))
	}
	at := s.free
	s.free = s.waiters[at-1].next
	s.waiters[at-1], s.waiting[moat] = waiter{from, arc, s.waiting[moat]}, at
}

// wakeAndMerge wakes a resting moat that a growing one has reached.
func (s *engine) wakeAndMerge(id uint32, tight shell.Event) {
	s.Wake(id, tight.Time)
	s.Merge(tight)
	at := s.waiting[id]
	for s.waiting[id] = 0; at != 0; {
		w := s.waiters[at-1]
		s.waiters[at-1].next, s.free, at = s.free, at, w.next
		s.schedule(event{max(tight.Time, s.due(w.from, w.arc)), w.from, w.arc})
	}
}

// warm prefetches what firing the events will read. Each loop's loads are independent, so their
// cache misses overlap, whereas each load in fire waits for the one before.
func (s *engine) warm(events []event) {
	g, sum := s.graph, uint32(0)
	for _, e := range events {
		sum += g.Arcs[e.arc].To + s.Node[e.from].Owner
	}
	var fresh [chunkSize]uint32
	count := 0
	for _, e := range events {
		v := g.Arcs[e.arc].To
		fresh[count] = v
		sum += g.First[v]
		if s.Node[v].Owner == 0 {
			count++
		}
	}
	for _, v := range fresh[:count] {
		sum += g.Arcs[g.First[v]].To + g.Arcs[g.First[v+1]-1].To
	}
	for _, v := range fresh[:count] {
		for _, a := range g.From(v) {
			sum += s.Node[a.To].Owner
		}
	}
	runtime.KeepAlive(sum)
}
