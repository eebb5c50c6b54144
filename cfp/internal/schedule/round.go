package schedule

import (
	"cmp"
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/memory"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// A round says what to do on the sketch, before one pass prices it.
type round struct {
	grow   bool                       // moats; an ascent then runs only if they say that it is cheap
	ascent func(*graph.Graph) *record // nil for none
	// leastShare is what pricing must leave of the potentials' value, for them to become
	// the guide and to have a say in the overlay.
	leastShare float64
	doublings  int // of the sketch's usual size, afterwards

	// In a partial region, and with passes to spare, moats need not get the round's.
	// They may leave it to the potentials; or to exploring, if they are worthless.
	mayYield, mayExplore bool
}

// A proposal is a sketch and duals on it, either of which may be nil.
type proposal struct {
	graph             *graph.Graph
	moats, potentials *record
	// With like costs a node's lightest edges are a random few, and the first duals overload
	// most others. Pricing those is slow, and tells less than the terminals' own edges do.
	// So that round explores: its pass only collects the edges around the forest.
	explores bool
	yields   bool // the moats leave the pass to the potentials
}

func (p *proposal) release() {
	hold(&p.moats, nil)
	hold(&p.potentials, nil)
}

// repair runs a round, and refills the overlay. A yield is zero for what did not run,
// and both are if the round explores.
func (s *solver) repair(ctx context.Context, r round) (ofMoats, ofPotentials yield, err error) {
	lease, graphLease := s.manager.Lease(routine.Repair), s.manager.Lease(routine.Sketch)
	defer lease.Release()
	defer graphLease.Release()
	hold(&s.guide, nil)
	proposed, err := s.propose(ctx, r, graphLease)
	g, moats, potentials, exploring := proposed.graph, proposed.moats, proposed.potentials, proposed.explores
	if moats == nil && potentials == nil {
		return yield{}, yield{}, err
	}
	defer func() { moats.release(); potentials.release() }()
	room := s.sketchPlan().overlayRoom(r.doublings, len(s.region.Edges))
	if room < min(s.problem.Nodes, s.base.Nodes) {
		return yield{}, yield{}, s.plan.tooLittle(s.base.streamed, false)
	}
	room = min(room, 2*int(s.base.streamed))

	if exploring || proposed.yields {
		if err := s.price(moats, nil, s.withoutPass(ctx), nil); err != nil {
			return yield{}, yield{}, err
		}
		if !exploring {
			ofMoats = moats.yield
		}
		hold(&moats, nil)
	}
	var near []uint8
	if potentials != nil || exploring || !s.isFarFromLast() {
		s.book(routine.Repair, func() { near = s.nearness(g, potentials, exploring, lease) })
	}
	graphLease.Release()

	var found findings
	err = s.price(moats, potentials, func(p pricing) (err error) {
		found, err = s.survey(ctx, p, moats, near, room, lease)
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
		s.book(routine.Repair, func() { s.refill(p, found, room) })
	})
	if lease.Release(); err == nil {
		s.admit()
	}
	return ofMoats, ofPotentials, err
}

// propose returns a round's proposal, in a region that is wide enough for it. The graph is in lease.
func (s *solver) propose(ctx context.Context, r round, lease *mem.Lease) (proposal, error) {
	for retries := 0; ; retries++ {
		var p proposal
		var again bool
		err := mem.Guard(func() error {
			o, err := s.tryToPropose(ctx, r, &p, lease)
			again = err == nil && s.outgrows(o, retries, lease)
			return cmp.Or(err, ctx.Err())
		})
		if err == nil && !again {
			return p, nil
		}
		if p.release(); err != nil {
			return proposal{}, err
		}
	}
}

// tryToPropose fills in a proposal, and returns the overrun of a dual that is to be priced.
func (s *solver) tryToPropose(ctx context.Context, r round, p *proposal, lease *mem.Lease) (o overrun, err error) {
	const worthless = 0.2
	if p.graph = s.sketchGraph(lease); r.grow {
		if p.moats, err = s.grow(ctx, memory.On(p.graph)); err != nil {
			return o, err
		}
		o = s.overrunOf(p.moats)
		p.explores = r.mayExplore && o.unseen > worthless && s.best.hasLikeCosts()
		// Moats that promise a tight bound spare a partial region the ascent's far reach.
		if p.explores || r.ascent == nil || !s.terrain.cheap || p.moats.value >= converged*s.best.Cost {
			return o, nil
		}
	}
	if r.ascent != nil {
		p.potentials = r.ascent(p.graph)
	}
	p.yields = r.mayYield && p.moats != nil && p.potentials != nil && s.region.Partial()
	// Short of memory the moats come first, since the guarantee rests on them.
	if other := s.overrunOf(p.potentials); (s.mayTakeAll() || s.certified()) && (p.yields || other.atExits > o.atExits) {
		return other, nil
	}
	return o, nil
}

// reined returns the ascent of a round of repair.
func (s *solver) reined(ctx context.Context, how func(*graph.Graph) attempt) func(*graph.Graph) *record {
	return func(g *graph.Graph) *record {
		try := how(g)
		try.target = s.rein.target
		return s.ascendOnce(ctx, g, try)
	}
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
