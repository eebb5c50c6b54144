package schedule

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

// refine goes beyond the guarantee, to a cheaper forest and a higher bound. When time,
// memory or passes run out, or it is told to stop, both stay as good as they have become.
func (s *solver) refine(ctx context.Context) error {
	patient, done := s.untilStopped(ctx)
	defer done()
	err := mem.Guard(func() error { return s.refineOrFail(patient) })
	switch {
	case patient.Err() != nil && (err == nil || errors.Is(err, patient.Err())):
		s.outcome.Limit = limitTime
	case isShortage(err):
		s.outcome.Limit = limitMemory
	case !errors.Is(err, passes.ErrPassLimit):
		return err
	}
	return ctx.Err()
}

// untilStopped returns a context that also ends at the time limit, and when told to stop.
func (s *solver) untilStopped(ctx context.Context) (_ context.Context, done func()) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(s.options.TimeLimit, math.MaxInt64))
	var watcher sync.WaitGroup
	watcher.Go(func() {
		select {
		case <-s.options.Stop:
			cancel()
		case <-ctx.Done():
		}
	})
	return ctx, func() { cancel(); watcher.Wait() }
}

// isEnough reports whether a forest of this cost would be all that is asked for.
func (s *solver) isEnough(cost float64) bool {
	gap := s.options.Gap
	return s.outcome.Scale.Meets(cost, s.best.Bound) || gap != nil && cost <= (1+*gap)*s.best.Bound
}

func (s *solver) refineOrFail(ctx context.Context) error {
	if s.isEnough(s.best.Cost) {
		return nil
	}
	if !s.base.whole && s.region.Floors == nil {
		var sketched bool
		err := s.manager.Run(routine.Sketch, func() (err error) { sketched, err = s.sketchAfterPhases(ctx); return err })
		if !sketched {
			if s.manager.PassesLeft() > 0 {
				s.outcome.Limit = limitMemory
			}
			return err
		}
	}
	if err := s.tightenCheaply(ctx); err != nil {
		return err
	}
	if err := s.regrow(ctx); err != nil {
		return err
	}
	if err := s.improve(ctx, s.usualSearches); err != nil {
		return err
	}
	if s.options.Gap != nil {
		if err := s.closeGap(ctx); err != nil {
			return err
		}
	}
	if s.options.High {
		return s.refineHard(ctx)
	}
	return nil
}

// sketchPlan returns the plan for a sketch, which even the phase schedule refines on.
func (s *solver) sketchPlan() plan {
	p := s.plan
	p.Phases = false
	return p
}
