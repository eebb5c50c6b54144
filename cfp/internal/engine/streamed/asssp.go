package streamed

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/moats"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

var noRoute = shell.Event{Time: math.Inf(1)}

func (s *engine) forgetRoutes() {
	for i := range s.routes {
		s.routes[i] = noRoute
	}
}

// ShortestPaths is aSSSP, as Bellman and Ford's algorithm with one round to a pass. A route is
// the best way found so far to reach a unit (see [View]). The phase's end is not known
// beforehand. But routes are real paths, so the time at which two moats meet along routes is an
// upper bound on the first true meeting, and so bounds the end.
func (s *engine) ShortestPaths(ctx context.Context) (float64, error) {
	s.phase++
	end := s.Clock.EndOf(s.Deadline)
	for changed := !s.isIdleUntil(end); changed; {
		s.updateViews()
		relax := NewRelax(Round{s.views, s.routes, s.Node, s.now, end}, s.offers, s.Manager.Workers())
		if err := s.pass(ctx, relax); err != nil {
			return 0, err
		}
		end, changed = min(end, s.Clock.EndOf(max(s.now, relax.Meeting()))), false
		for unit, offer := range relax.Offers {
			// Never on equal time alone: with zero costs that would make cycles.
			if offer.Time < s.routes[unit].Time && offer.Time <= end {
				s.routes[unit], changed = offer, true
			}
		}
	}
	s.commit(end)
	return end, nil
}

// isIdleUntil reports whether no edge can become tight in a phase that ends at a time, as
// when tiny prizes run out. The first phase has seen to the edges that cost nothing.
func (s *engine) isIdleUntil(end float64) bool {
	return s.phase > 1 && (end < s.Clock.First || s.Clock.First == 0)
}

// commit applies the routes up to the phase's end to the moats, in order of time.
func (s *engine) commit(end float64) {
	units := s.units[:0]
	for unit, route := range s.routes {
		if route.Time <= end && !math.IsInf(route.Time, 1) {
			units = append(units, uint32(unit))
		}
	}
	slices.SortFunc(units, func(a, b uint32) int { return compareEvents(s.routes[a], s.routes[b]) })
	var chain []uint32 // routes of equal time, each depending on the next
	for _, unit := range units {
		for ; unit != graph.None && s.routes[unit] != noRoute; unit = s.views[s.routes[unit].U].Unit {
			chain = append(chain, unit)
		}
		for _, unit := range slices.Backward(chain) {
			route := s.routes[unit]
			if s.routes[unit] = noRoute; s.Node[unit].Owner == 0 {
				s.Reach(route)
			} else {
				s.Wake(s.MoatOf(unit), route.Time)
				s.Merge(route)
			}
		}
		chain = chain[:0]
	}
	s.forgetRoutes()
}

// A Round is what one round of Bellman–Ford reads, and never changes. So the order
// of the edges does not matter.
type Round struct {
	Views    []View
	Routes   []shell.Event // by unit, from the round before
	Nodes    []moats.Node
	Now, End float64 // the phase's start, and the latest that it can end
}

// Relax is the fold of a round.
type Relax struct {
	Round
	Offers   []shell.Event  // by unit: the best route so far
	meetings []float64      // by worker
	locks    [64]sync.Mutex // guard Offers
}

// NewRelax returns the fold, which overwrites offers.
func NewRelax(round Round, offers []shell.Event, workers int) *Relax {
	r := &Relax{Round: round}
	r.start(offers, workers)
	return r
}

func (r *Relax) start(offers []shell.Event, workers int) {
	copy(offers, r.Routes)
	r.Offers, r.meetings = offers, slices.Repeat([]float64{math.Inf(1)}, workers)
}

// Meeting returns the first time at which an edge lets two moats meet, unless
// that is after the end.
func (r *Relax) Meeting() float64 { return min(slices.Min(r.meetings), r.End) }

// Sieve implements [passes.Fold].
func (r *Relax) Sieve() stream.Sieve { return tightBy(r.End) }

// Add makes offers along the edges.
func (r *Relax) Add(worker int, batch []stream.Edge) error {
	meeting := r.meetings[worker]
	for _, e := range batch {
		u, v := &r.Views[e.U], &r.Views[e.V]
		if u.Moat != v.Moat {
			meeting = min(meeting, max((u.Start+v.Start+e.Cost)/2, r.reachedAt(u), r.reachedAt(v)))
		}
		if u.Unit != v.Unit && min(u.Start, v.Start) <= r.End {
			meeting = min(meeting, r.offer(e), r.offer(stream.Edge{U: e.V, V: e.U, Cost: e.Cost}))
		}
	}
	r.meetings[worker] = meeting
	return nil
}

// Copy implements [passes.Fold].
func (r *Relax) Copy(c *wire.Codec) {
	wire.Slice(c, &r.Views)
	wire.Slice(c, &r.Routes)
	wire.Slice(c, &r.Nodes)
	wire.Value(c, &r.Now)
	if wire.Value(c, &r.End); c.Reads() {
		r.start(mem.Make[shell.Event](c.Lease, len(r.Routes)), c.Workers)
	}
}

// Pool implements [passes.Fold].
func (r *Relax) Pool(c *wire.Codec) {
	wire.Merge(c, r.Meeting(), func(meeting float64) { r.meetings[0] = min(r.meetings[0], meeting) })
	wire.List(c, func(yield func(shell.Event) bool) {
		for unit, offer := range r.Offers {
			if offer != r.Routes[unit] && !yield(offer) {
				return
			}
		}
	}, func(offers []shell.Event) {
		for _, offer := range offers {
			r.keepBetter(r.Views[offer.V].Unit, offer)
		}
	})
}

func (r *Relax) reachedAt(v *View) float64 {
	if v.Unit == graph.None {
		return r.Now
	}
	return r.Routes[v.Unit].Time
}

// offer proposes e as the route to the unit of e.V. It returns the time if that
// is an improvement for a resting moat, and +Inf otherwise.
func (r *Relax) offer(e stream.Edge) float64 {
	u, v := &r.Views[e.U], &r.Views[e.V]
	time := u.Start + e.Cost - v.Depth
	if v.Unit == graph.None || time > r.End || time >= r.Routes[v.Unit].Time {
		return math.Inf(1)
	}
	route := shell.Event{Edge: e, Time: max(time, r.reachedAt(u))}
	r.keepBetter(v.Unit, route)
	if r.Nodes[e.V].Owner == 0 {
		return math.Inf(1)
	}
	return route.Time
}

func (r *Relax) keepBetter(unit uint32, route shell.Event) {
	lock := &r.locks[unit%uint32(len(r.locks))]
	lock.Lock()
	if best := &r.Offers[unit]; compareEvents(route, *best) < 0 {
		*best = route
	}
	lock.Unlock()
}

func compareEvents(a, b shell.Event) int {
	return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V))
}
