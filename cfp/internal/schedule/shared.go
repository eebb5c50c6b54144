package schedule

import (
	"context"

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
//  3. Each round grows moats on the sketch, and for a tree also ascends on it. One
//     pass prices all edges against both. That gives bounds for the whole graph, and
//     the edges that were overloaded, which replace the slackest of the sketch.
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

	// Potentials get one round to find their edges. If they then keep less than the
	// share unsettled of D, they get no further pass of their own, and below the share
	// hopeless they are no longer priced in those of the moats. Nor do they get more than ascentRounds.
	unsettled, hopeless = 0.75, 0.25
	ascentRounds        = 3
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

// solveShared repairs the sketch until either bound is good, or repair gains no more.
func (s *solver) solveShared(ctx context.Context) error {
	size := s.plan.sketchEdges(s.plan.wanted())
	if size < len(s.base.edges)+s.problem.Nodes {
		return nil
	}
	if err := s.manager.Run(routine.MST, func() error { return s.bridge(ctx) }); err != nil {
		return err
	}
	ascending := s.options.Improve && s.problem.Demand.Single
	moatsMayWin := true
	for number, stalled := 1, 0; ; number++ {
		before := s.best.ratio()
		r := round{room: size - len(s.base.edges), grow: moatsMayWin}
		if ascending && s.manager.PassesLeft() > 0 {
			if r.ascent = glance; number > 1 {
				r.ascent, r.leastShare = cheap, hopeless
			}
		}
		var moats, potentials yield
		err := mem.Guard(func() (err error) { moats, potentials, err = s.repair(ctx, r); return err })
		if isShortage(err) && r.ascent != nil {
			// The moats alone may fit, and save the passes of the phase schedule.
			ascending, s.outcome.Limit = false, limitMemory
			if s.certified() {
				return nil
			}
			continue
		}
		if err != nil {
			return err
		}
		gained := s.best.ratio() < before*(1-littleGain)
		moatsMayWin = !s.certified() || r.grow && s.best.Bound < moats.value
		moatsDone := !moatsMayWin || moats.keeps(converged) || !gained && len(s.manager.Ledger().Passes) >= patientPasses
		potentialsDone := s.guide == nil || potentials.keeps(converged) || number > 1 && !potentials.keeps(unsettled) || number >= ascentRounds
		if s.certified() && (moatsDone && potentialsDone || s.isEnough(s.best.Cost)) {
			return nil
		}
		ascending = ascending && number <= ascentRounds && (s.guide != nil || !potentials.ran())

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
