package schedule

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// tightenCheaply makes up for the ascents that repair did not run, or that did not hold.
func (s *solver) tightenCheaply(ctx context.Context) (err error) {
	if !s.problem.Demand.Single || !s.terrain.cheap {
		return nil
	}
	if s.base.whole || s.outcome.InPasses && s.manager.PassesLeft() > 0 {
		_, err = s.tighten(ctx, cheap, s.sketchPlan().sketchEdges(s.plan.wanted()))
	}
	ascendedFully := s.guide != nil && !s.rein.unsettled && s.rein.target == 0
	if err != nil || s.base.floors == nil || ascendedFully {
		return err
	}
	// An ascent that stays below the lightest edges which the sketch lacks needs no pass.
	_, err = s.ascendInMemory(ctx, func(g *graph.Graph) *record {
		return s.ascendOnce(ctx, g, attempt{floors: s.base.floors, steps: glance(g).steps})
	})
	return err
}

// tighten ascends and prices once. If that takes a pass, the sketch has the given
// size afterwards.
func (s *solver) tighten(ctx context.Context, how func(*graph.Graph) attempt, size int) (yield, error) {
	if s.base.whole {
		hold(&s.guide, nil)
		return s.ascendInMemory(ctx, func(g *graph.Graph) *record { return s.ascendBothWays(ctx, g, how(g)) })
	}
	_, y, err := s.repair(ctx, round{room: min(size-len(s.base.edges), 2*int(s.base.streamed)), ascent: how})
	return y, err
}

// ascendInMemory prices an ascent against the edges in memory, and for the others
// against the floors. It becomes the guide if there is none.
func (s *solver) ascendInMemory(ctx context.Context, ascend func(*graph.Graph) *record) (yield, error) {
	lease := s.manager.Lease(routine.Sketch)
	defer lease.Release()
	r := ascend(s.sketchGraph(s.best.forest, lease))
	defer r.release()
	lease.Release()
	if s.guide == nil {
		hold(&s.guide, r)
	}
	if r == nil || r.value <= s.best.Bound {
		return yield{}, ctx.Err()
	}
	err := s.price(nil, r, func(p pricing) error {
		if !s.base.whole {
			p.potentials.PriceUnseen(s.base.floors)
		}
		return s.inMemory(ctx)(p)
	}, nil)
	return r.yield, err
}
