package shell

import (
	"cmp"
	"context"
	"math"
	"runtime"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// inMemory runs aSSSP as Dijkstra's algorithm out of all growing moats at once.
//
// Starting it afresh in each phase would cost O(n) a phase, so the queue lives
// on. The invariant: each edge that leaves a moat is queued no later than it can
// become tight, for as long as no resting moat at its ends wakes; and it is on
// the waiting list of each such moat, which looks at it again on waking.
type inMemory struct {
	*moats
	graph    *graph.Graph
	queue    *queue
	contacts []Event // tight edges between growing moats, by rising time, for MST

	// The rest is used only if moats can rest before the end.
	waiting []uint32 // by moat: the head of its list in waiters, plus 1
	waiters []waiter
	free    uint32  // the head of the unused waiters, plus 1
	stamps  []uint8 // by arc: a hash of when it is due, which exposes its older events
}

type waiter struct{ from, arc, next uint32 }

func newInMemory(m *moats, g *graph.Graph) (*inMemory, error) {
	s := &inMemory{moats: m, graph: g}
	s.queue = newQueue(m.pathLease, s.warm)
	if !m.Demand.Single {
		s.waiting = stream.Make[uint32](m.pathLease, len(m.all))
		s.stamps = stream.Make[uint8](m.pathLease, len(g.Arcs))
	}
	if s.contacts = stream.Make[Event](m.treeLease, 4096)[:0]; s.contacts == nil {
		return nil, m.treeLease.Err()
	}
	return s, m.pathLease.Err()
}

func (s *inMemory) shortestPaths(ctx context.Context) (end float64, err error) {
	if s.phase == 1 {
		for _, v := range s.Demand.Terminals {
			s.scan(v, 0, true)
		}
	}
	end = math.Inf(1)
	for steps := 0; ; steps++ {
		if steps%4096 == 0 {
			if err := cmp.Or(ctx.Err(), s.pathLease.Err()); err != nil {
				return 0, err
			}
		}
		e, ok := s.queue.pop(end)
		if !ok {
			return end, s.pathLease.Err()
		}
		if met := s.fire(e); met && math.IsInf(end, 1) {
			end = s.Clock.endOf(e.time)
		}
	}
}

// fire handles an event, and reports whether two moats met.
func (s *inMemory) fire(e event) (met bool) {
	if s.stamps != nil && s.stamps[e.arc] != stampOf(e.time) {
		return false
	}
	arc := &s.graph.Arcs[e.arc]
	if due := s.due(e.from, e.arc); due > e.time {
		s.schedule(event{due, e.from, e.arc})
		return false
	}
	tight := Event{stream.Edge{U: e.from, V: arc.To, Cost: arc.Cost()}, e.time}
	if s.nodes[arc.To].owner == 0 {
		s.reach(tight)
		s.scan(arc.To, e.time, false)
		return false
	}
	for _, id := range [...]uint32{s.moatOf(tight.U), s.moatOf(tight.V)} {
		if !s.all[id].grows() {
			s.swallow(id, tight)
			return true
		}
	}
	s.touch(tight)
	return true
}

// due returns when an arc from a reached node becomes tight if no moat rests
// or wakes, or +Inf. It puts the arc on the waiting lists where it belongs.
func (s *inMemory) due(from, arc uint32) float64 {
	a := &s.graph.Arcs[arc]
	near, start := s.locate(&s.nodes[from])
	nearMoat, target := &s.all[near], &s.nodes[a.To]
	if target.owner == 0 {
		if nearMoat.grows() {
			return start + a.Cost()
		}
		s.wait(near, from, arc)
		return math.Inf(1)
	}
	far, farStart := s.locate(target)
	farMoat, sum := &s.all[far], start+farStart+a.Cost()
	switch {
	case near == far:
		return math.Inf(1)
	case nearMoat.grows() && farMoat.grows():
		return sum / 2
	}
	if !nearMoat.grows() {
		s.wait(near, from, arc)
	}
	if !farMoat.grows() {
		s.wait(far, from, arc)
	}
	if nearMoat.grows() || farMoat.grows() {
		return sum - min(nearMoat.resting, farMoat.resting)
	}
	return math.Inf(1)
}

func stampOf(time float64) uint8 { return uint8(math.Float64bits(time) * 0x9e3779b97f4a7c15 >> 56) }

func (s *inMemory) schedule(e event) {
	if s.stamps != nil {
		s.stamps[e.arc] = stampOf(e.time)
	}
	if !math.IsInf(e.time, 1) {
		s.queue.push(e)
	}
}

// scan queues the arcs of a node that has just been reached. An edge between two
// terminals is left to one of them.
func (s *inMemory) scan(u uint32, now float64, terminal bool) {
	owner := s.nodes[u].owner
	own, start := s.locate(&s.nodes[u])
	for i := s.graph.First[u]; i < s.graph.First[u+1]; i++ {
		arc := &s.graph.Arcs[i]
		switch v := &s.nodes[arc.To]; {
		case v.owner == 0:
			// If no moat rests, only the earliest offer to a node can matter.
			// Until the node is reached its dist holds that, if arrival is set.
			due := max(now, start+arc.Cost())
			if s.stamps != nil || v.arrival == 0 || due < v.dist {
				v.dist, v.arrival = due, 1
				s.schedule(event{due, u, i})
			}
		case v.owner == owner, terminal && arc.To > u, s.terminals[v.owner-1].moat == own:
		default:
			s.schedule(event{max(now, s.due(u, i)), u, i})
		}
	}
}

func (s *inMemory) wait(moat, from, arc uint32) {
	if s.free == 0 {
		var err error
		if s.waiters, err = stream.Grow(s.pathLease, s.waiters, 1); err != nil {
			return // shortestPaths finds the refusal in the lease
		}
		s.waiters = append(s.waiters, waiter{})
		s.free = uint32(len(s.waiters))
	}
	at := s.free
	s.free = s.waiters[at-1].next
	s.waiters[at-1], s.waiting[moat] = waiter{from, arc, s.waiting[moat]}, at
}

// swallow wakes a resting moat that a growing one has reached.
func (s *inMemory) swallow(id uint32, tight Event) {
	s.wake(id, tight.Time)
	s.merge(tight)
	at := s.waiting[id]
	for s.waiting[id] = 0; at != 0; {
		w := s.waiters[at-1]
		s.waiters[at-1].next, s.free, at = s.free, at, w.next
		s.schedule(event{max(tight.Time, s.due(w.from, w.arc)), w.from, w.arc})
	}
}

// warm touches what firing the events will read. Each loop's loads are
// independent, so their cache misses overlap; those of fire form a chain.
func (s *inMemory) warm(events []event) {
	g, sum := s.graph, uint32(0)
	for _, e := range events {
		sum += g.Arcs[e.arc].To + s.nodes[e.from].owner
	}
	var fresh [chunkSize]uint32
	count := 0
	for _, e := range events {
		v := g.Arcs[e.arc].To
		fresh[count] = v
		sum += g.First[v]
		if s.nodes[v].owner == 0 {
			count++
		}
	}
	for _, v := range fresh[:count] {
		sum += g.Arcs[g.First[v]].To + g.Arcs[g.First[v+1]-1].To
	}
	for _, v := range fresh[:count] {
		for _, a := range g.From(v) {
			sum += s.nodes[a.To].owner
		}
	}
	runtime.KeepAlive(sum)
}
