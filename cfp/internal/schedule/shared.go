package schedule

import (
	"cmp"
	"context"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// The shared schedule. The paper spends passes on each phase, hundreds in all.
// Here all phases run in memory on a sketch, and passes only check the outcome:
//
//  1. The scan keeps each node's lightest edges.
//  2. If those do not connect what must be connected, passes find the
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
	// Potentials that keep this share from the start will prove more than moats can.
	promising = 0.5
)

// An overlay is the part of the sketch that is chosen for one problem.
type overlay struct {
	edges    []stream.Edge // canonical
	ties     ties
	explored bool // it has been offered the edges among the nodes near the forest
	lease    *mem.Lease
}

func (o *overlay) drop() {
	o.lease.Release()
	*o = overlay{lease: o.lease}
}

// solveShared repairs the sketch until either bound is good, or repair gains no more.
func (s *solver) solveShared(ctx context.Context) error {
	s.enterRegion()
	if err := s.manager.Run(routine.MST, func() error { return s.connect(ctx) }); err != nil {
		return err
	}
	ascending := s.options.Improve && s.problem.Demand.Single
	moatsMayWin, potentialsDone, moatsValue := true, false, 0.0
	for number, stalled, doublings := 1, 0, 0; ; number++ {
		before, partial := s.best.ratio(), s.region.Partial()
		spare := s.manager.PassesLeft() > 2
		r := round{grow: moatsMayWin, doublings: doublings, mayYield: spare && !potentialsDone && number <= ascentRounds, mayExplore: spare && number == 1}
		if ascending && s.manager.PassesLeft() > 0 {
			if r.ascent = s.reined(ctx, s.glance); number > 1 {
				r.ascent, r.leastShare = s.reined(ctx, s.cheap), hopeless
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
		if r.mayExplore && s.overlay.explored && !moats.ran() && !potentials.ran() {
			continue
		}
		if partial && !s.region.Partial() {
			number = 1 // no pass has seen to the nodes that have just joined
		}
		gained := s.best.ratio() < before*(1-littleGain)
		potentialsDone = s.guide == nil || potentials.keeps(converged) || number > 1 && !potentials.keeps(unsettled) || number >= ascentRounds
		moatsValue = cmp.Or(moats.value, moatsValue)
		moatsMayWin = !s.certified() || s.best.Bound < moatsValue && (potentialsDone || !potentials.keeps(promising))
		moatsDone := !moatsMayWin || s.best.Bound >= converged*moatsValue || !gained && len(s.manager.Ledger().Passes) >= patientPasses
		if s.certified() && (moatsDone && potentialsDone || s.isEnough(s.best.Cost)) {
			return nil
		}
		ascending = ascending && number <= ascentRounds && (s.guide != nil || !potentials.ran())

		if stalled++; gained {
			stalled = 0
		}
		if stalled == stallRounds || s.options.impatient {
			switch stalled = 0; {
			case s.region.Partial() && s.takeAll():
			case s.plan.sketchSize(doublings+1) > s.plan.sketchSize(doublings):
				doublings++
			default:
				return nil
			}
		}
	}
}
