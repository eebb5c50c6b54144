package shell

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// inPasses runs aSSSP as Bellman and Ford's algorithm, one round to a pass.
//
// What can be reached is a unit: a lone node, or a resting moat as a whole,
// which goes by the node of the terminal it is known by. A pass reads only the
// routes of the pass before, so the order of the edges does not matter.
type inPasses struct {
	*moats
	extra  []stream.Edge
	now    float64
	views  []view  // by node; constant during a pass
	routes []Event // by unit: the edge and the time at which it is reached
	offers []Event // by unit: the best route found in this pass
	units  []uint32
	locks  [64]sync.Mutex // guard offers
}

// view is what a pass needs to know of a node, if the routes come true.
type view struct {
	start float64 // +Inf if nothing reaches it
	depth float64 // while it waits to be reached
	unit  uint32  // graph.None if it grows already
	moat  uint32  // the growing moat that has or reaches it, or graph.None
}

var noRoute = Event{Time: math.Inf(1)}

func newInPasses(m *moats, extra []stream.Edge) (*inPasses, error) {
	s := &inPasses{
		moats: m, extra: extra,
		views:  stream.Make[view](m.pathLease, m.Nodes),
		routes: stream.Make[Event](m.pathLease, m.Nodes),
		offers: stream.Make[Event](m.pathLease, m.Nodes),
		units:  stream.Make[uint32](m.pathLease, m.Nodes)[:0],
	}
	s.forgetRoutes()
	return s, m.pathLease.Err()
}

func (s *inPasses) forgetRoutes() {
	for i := range s.routes {
		s.routes[i] = noRoute
	}
}

// pass folds over the edges that can become tight by a time, at least.
func (s *inPasses) pass(ctx context.Context, time float64, fold stream.Fold) error {
	if err := fold(0, s.extra); err != nil {
		return err
	}
	return s.Manager.Pass(ctx, s.phase, stream.Sieve{Below: math.Nextafter(2.001*time, math.Inf(1))}, fold)
}

func (s *inPasses) shortestPaths(ctx context.Context) (float64, error) {
	// A route is a real path, so a meeting along routes bounds the first true one.
	end, meetings := math.Inf(1), make([]float64, s.Manager.Workers())
	for changed := true; changed; {
		s.survey()
		copy(s.offers, s.routes)
		for i := range meetings {
			meetings[i] = math.Inf(1)
		}
		err := s.pass(ctx, end, func(worker int, batch []stream.Edge) error {
			meetings[worker] = min(meetings[worker], s.relax(batch, end))
			return nil
		})
		if err != nil {
			return 0, err
		}
		end, changed = min(end, s.Clock.endOf(max(s.now, slices.Min(meetings)))), false
		for unit, offer := range s.offers {
			// Never on equal time alone: with zero costs that would make cycles.
			if offer.Time < s.routes[unit].Time && offer.Time <= end {
				s.routes[unit], changed = offer, true
			}
		}
	}
	s.commit(end)
	return end, nil
}

// relax makes offers along the edges, and returns the first time at which one
// of them lets two moats meet.
func (s *inPasses) relax(batch []stream.Edge, end float64) (meeting float64) {
	meeting = math.Inf(1)
	for _, e := range batch {
		u, v := &s.views[e.U], &s.views[e.V]
		if u.moat != v.moat {
			meeting = min(meeting, max((u.start+v.start+e.Cost)/2, s.reachedAt(u), s.reachedAt(v)))
		}
		if u.unit != v.unit && min(u.start, v.start) <= end {
			meeting = min(meeting, s.offer(e, end), s.offer(stream.Edge{U: e.V, V: e.U, Cost: e.Cost}, end))
		}
	}
	return meeting
}

func (s *inPasses) reachedAt(v *view) float64 {
	if v.unit == graph.None {
		return s.now
	}
	return s.routes[v.unit].Time
}

// offer proposes e as the route to the unit of e.V. It returns the time if that
// is an improvement for a resting moat, and +Inf otherwise.
func (s *inPasses) offer(e stream.Edge, end float64) float64 {
	u, v := &s.views[e.U], &s.views[e.V]
	time := u.start + e.Cost - v.depth
	if v.unit == graph.None || time > end || time >= s.routes[v.unit].Time {
		return math.Inf(1)
	}
	route := Event{e, max(time, s.reachedAt(u))}
	lock := &s.locks[v.unit%uint32(len(s.locks))]
	lock.Lock()
	if best := &s.offers[v.unit]; compareEvents(route, *best) < 0 {
		*best = route
	}
	lock.Unlock()
	if s.nodes[e.V].owner == 0 {
		return math.Inf(1)
	}
	return route.Time
}

func compareEvents(a, b Event) int {
	return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V))
}

// survey brings the views up to date with the moats and the routes.
func (s *inPasses) survey() {
	for v := range s.views {
		w := view{start: s.routes[v].Time, unit: uint32(v), moat: graph.None}
		if n := &s.nodes[v]; n.owner != 0 {
			id, start := s.locate(n)
			if moat := &s.all[id]; moat.grows() {
				w = view{start: start, unit: graph.None, moat: id}
			} else {
				w.unit, w.depth = s.Demand.Terminals[id], moat.resting-start
				w.start = s.routes[w.unit].Time - w.depth
			}
		}
		s.views[v] = w
	}
	for v := range s.views {
		if w := &s.views[v]; w.unit != graph.None && !math.IsInf(w.start, 1) {
			w.moat = s.trace(uint32(v))
		}
	}
}

// trace follows routes back from v to a growing moat, and notes it on the way.
func (s *inPasses) trace(v uint32) uint32 {
	source := v
	for s.views[source].moat == graph.None {
		source = s.routes[s.views[source].unit].U
	}
	for ; v != source; v = s.routes[s.views[v].unit].U {
		s.views[v].moat = s.views[source].moat
	}
	return s.views[source].moat
}

// commit makes the routes up to the phase's end come true, in order of time.
func (s *inPasses) commit(end float64) {
	units := s.units[:0]
	for unit, route := range s.routes {
		if route.Time <= end && !math.IsInf(route.Time, 1) {
			units = append(units, uint32(unit))
		}
	}
	slices.SortFunc(units, func(a, b uint32) int { return compareEvents(s.routes[a], s.routes[b]) })
	var chain []uint32 // routes of equal time, each depending on the next
	for _, unit := range units {
		for ; unit != graph.None && s.routes[unit] != noRoute; unit = s.views[s.routes[unit].U].unit {
			chain = append(chain, unit)
		}
		for _, unit := range slices.Backward(chain) {
			route := s.routes[unit]
			if s.routes[unit] = noRoute; s.nodes[unit].owner == 0 {
				s.reach(route)
			} else {
				s.wake(s.moatOf(unit), route.Time)
				s.merge(route)
			}
		}
		chain = chain[:0]
	}
	s.forgetRoutes()
}

// since returns when v was first reached.
func (s *inPasses) since(v uint32) float64 {
	if i := s.nodes[v].arrival; i != graph.None {
		return s.Arrivals[i].Time
	}
	return 0
}
