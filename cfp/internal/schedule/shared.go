package schedule

import (
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// The shared schedule. The paper spends passes on each phase, hundreds in all.
// Here all phases run in memory on a sketch, and passes only check the outcome:
//
//  1. The scan keeps each node's lightest edges.
//  2. If those do not connect what must be connected, one pass finds the
//     lightest edges between their components.
//  3. Each round grows moats on the sketch, and prices all edges in one pass.
//     That gives a bound for the whole graph, and the edges that the moats
//     overran. Those replace the slackest of the sketch for the next round.
//
// Eviction can cycle. When rounds stop gaining the sketch grows, if it may, and
// at last the phase schedule takes over, so the guarantee is unconditional.

const (
	// A proven guarantee ends the repair once the bound is this share of D; or,
	// from patientPasses on, once a round gains little.
	converged     = 0.94
	patientPasses = 6
	littleGain    = 0.005
	// stallRounds in a row without such a gain call for a way out.
	stallRounds = 4
)

// An overlay is the part of the sketch that is chosen for one problem.
type overlay struct {
	edges []stream.Edge // canonical
	ties  ties
	lease *mem.Lease
}

func (o *overlay) drop() {
	o.edges, o.ties = nil, ties{}
	o.lease.Release()
}

// solveShared repairs the sketch until that is done, or gains no more.
func (s *solver) solveShared(ctx context.Context) error {
	size := s.plan.sketchEdges(s.plan.wanted())
	if size < len(s.base.edges)+s.problem.Nodes {
		return nil
	}
	if err := s.manager.Run(routine.MST, func() error { return s.bridge(ctx) }); err != nil {
		return err
	}
	for stalled, ratio := 0, math.Inf(1); ; {
		r, err := s.repairRound(ctx, size-len(s.base.edges))
		if err != nil {
			return err
		}
		previous := ratio
		ratio = s.best.Cost / s.best.Bound
		gained := ratio < previous*(1-littleGain)
		if s.certified() && (r.bound >= converged*r.value || !gained && len(s.manager.Ledger().Passes) >= patientPasses) {
			return nil
		}
		if stalled++; gained {
			stalled = 0
		}
		if stalled == stallRounds || s.options.impatient {
			larger := min(2*size, s.plan.largestSketch())
			if larger <= size {
				return nil
			}
			size, stalled = larger, 0
		}
	}
}

// repairRound grows moats, prices them, and refills the overlay with at most room edges.
func (s *solver) repairRound(ctx context.Context, room int) (*round, error) {
	lease := s.manager.Lease(routine.Repair)
	defer lease.Release()
	var near []uint8
	r, err := s.growOnSketch(ctx, func(g *graph.Graph) { near = s.nearness(g, lease) })
	if err != nil {
		return nil, err
	}
	defer r.release()
	return r, s.price(r, func(pricing *dual.Pricing) error {
		found, err := s.survey(ctx, r.Growth, pricing, near, room, lease)
		if err == nil {
			s.book(routine.Repair, func() { s.refill(pricing.Dual, found, room) })
		}
		return err
	})
}
