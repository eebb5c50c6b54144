package schedule

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/memory"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// A round says what to do on the sketch, before one pass prices it.
type round struct {
	room   int                        // for the overlay afterwards
	grow   bool                       // moats; an ascent then runs only if they say that it is cheap
	ascent func(*graph.Graph) attempt // nil for none
	// leastShare is what pricing must leave of the potentials' value, for them to become
	// the guide and to have a say in the overlay.
	leastShare float64
}

// repair runs a round, and refills the overlay. A yield is zero for what did not run.
func (s *solver) repair(ctx context.Context, r round) (ofMoats, ofPotentials yield, err error) {
	lease, graphLease := s.manager.Lease(routine.Repair), s.manager.Lease(routine.Sketch)
	defer lease.Release()
	defer graphLease.Release()
	var moats, potentials *record
	defer func() { moats.release(); potentials.release() }()
	hold(&s.guide, nil)

	var g *graph.Graph
	if r.grow {
		g = s.sketchGraph(nil, graphLease)
		if moats, err = s.grow(ctx, memory.On(g)); err != nil {
			return yield{}, yield{}, err
		}
	} else {
		g = s.sketchGraph(s.best.forest, graphLease)
	}
	if r.ascent != nil && (!r.grow || s.terrain.cheap) {
		try := r.ascent(g)
		try.target = s.rein.target
		potentials = s.ascendOnce(ctx, g, try)
	}
	if moats == nil && potentials == nil {
		return yield{}, yield{}, ctx.Err()
	}
	var near []uint8
	s.book(routine.Repair, func() { near = s.nearness(g, potentials, lease) })
	graphLease.Release()

	var found findings
	err = s.price(moats, potentials, func(p pricing) (err error) {
		found, err = s.survey(ctx, p, moats, near, r.room, lease)
		return err
	}, func(p pricing) {
		if moats != nil {
			ofMoats = moats.yield
		}
		if potentials != nil {
			ofPotentials = potentials.yield
			s.rein.adjust(ofPotentials, s.best.Bound, found.overflowed && s.terrain.deepShare < shallow)
			if ofPotentials.keeps(r.leastShare) {
				hold(&s.guide, potentials)
			}
		}
		s.book(routine.Repair, func() { s.refill(p, found, r.room) })
	})
	return ofMoats, ofPotentials, err
}

// settled is the share of their value that potentials keep if they overload next to nothing.
const settled = 0.98

// A rein holds the ascent back where its end does harm. On a shallow graph the last
// few percent of D come from large sets, which overload more edges than any sketch
// holds, while the start of the ascent overloads none.
type rein struct {
	rounds    int
	unsettled bool    // the last ascent
	target    float64 // for the ascent's value; 0 for none
}

// shallow is the share of deep nodes below which a graph counts as shallow.
const shallow = 0.1

// adjust takes a round's yield, the best bound so far, and whether the round overloaded
// more edges of a shallow graph than it could collect.
func (r *rein) adjust(y yield, best float64, flooded bool) {
	// The target goes from the bound, or the share start of the value if that is more,
	// the share approach of the way to the value. A round that does no harm raises it.
	const start, approach, release = 0.8, 0.4, 1.03
	r.rounds, r.unsettled = r.rounds+1, !y.keeps(settled)
	if r.rounds > 1 && flooded && r.unsettled {
		from := max(best, start*y.value)
		r.target = from + approach*max(0, y.value-from)
	} else {
		r.target *= release
	}
}
