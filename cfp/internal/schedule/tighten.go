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
		_, err = s.tighten(ctx, s.cheap, 0)
	}
	ascendedFully := s.guide != nil && s.guide.keeps(0.85) && s.rein.target == 0
	if err != nil || s.base.whole || s.region.Floors == nil || ascendedFully {
		return err
	}
	// An ascent that stays below the lightest edges which the sketch lacks needs no pass.
	_, err = s.ascendInMemory(ctx, func(g *graph.Graph) *record {
		return s.ascendOnce(ctx, g, attempt{floors: s.region.Floors, steps: s.glance(g).steps})
	})
	return err
}

// tighten ascends and prices once. If that takes a pass, the sketch's size is
// doubled so many times afterwards.
func (s *solver) tighten(ctx context.Context, how func(*graph.Graph) attempt, doublings int) (yield, error) {
	if s.base.whole {
		hold(&s.guide, nil)
		return s.ascendInMemory(ctx, func(g *graph.Graph) *record { return s.ascendBothWays(ctx, g, how(g)) })
	}
	_, y, err := s.repair(ctx, round{doublings: doublings, ascent: s.reined(ctx, how)})
	return y, err
}

// ascendInMemory prices an ascent against the edges in memory, and for the others
// against the floors. On a whole graph it becomes the guide.
func (s *solver) ascendInMemory(ctx context.Context, ascend func(*graph.Graph) *record) (yield, error) {
	lease := s.manager.Lease(routine.Sketch)
	defer lease.Release()
	p, err := s.propose(ctx, round{ascent: ascend}, lease)
	if err != nil {
		return yield{}, err
	}
	r := p.potentials
	defer r.release()
	if lease.Release(); s.base.whole {
		hold(&s.guide, r)
	}
	if r == nil || r.value <= s.best.Bound {
		return yield{}, ctx.Err()
	}
	err = s.price(nil, r, s.withoutPass(ctx), nil)
	return r.yield, err
}
