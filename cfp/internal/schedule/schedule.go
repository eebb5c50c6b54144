// Package schedule decides what a run does next.
//
// A run is one loop. It gathers the facts, asks the pure function [next] for a step and its
// reason, takes that step (act.go), and appends the outcome to its history. The rules for proving
// the guarantee are in prove.go, and those for going beyond it in refine.go. Their numbers are in
// package tuning.
package schedule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/engine"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/memory"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/streamed"
	"github.com/cfpstream/cfpstream/cfp/internal/pricing"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/rival"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/cfp/internal/spanning"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Options are those of package cfp that concern one problem, settled.
type Options struct {
	Epsilon float64
	Delta   float64 // by which phases grow; see [DeltaFor]
	Model   engine.Model

	Improve, High bool
	Gap           *float64 // if not nil, go on until cost ≤ (1+Gap)·bound
	TimeLimit     time.Duration
	Stop          <-chan struct{} // acts like the time limit
	KeepProof     bool
}

// DeltaFor returns the δ for a guarantee of 2+ε. The forest costs at most 2(1+δ)·D,
// and pricing may lose another factor 1+δ of D, which together stay within 2+ε.
func DeltaFor(epsilon float64) float64 { return min(epsilon/5, 0.5) }

// Needs are the sizes of the largest stages: growing moats on a whole graph, pricing them against
// a sketch, and growing them in passes.
var Needs = store.Needs{
	Whole:  graph.Size.Plus(memory.Size, shell.Size),
	Sketch: graph.Size.Plus(region.Size, bound.MoatsSize, pricing.Size, demand.Size, mem.Size{Terminal: memory.Size.Terminal}),
	Phases: streamed.Size.Plus(shell.Size),
}

// ZeroFolds returns a zero value of each fold that a run applies, for other ranks to read copies into.
func ZeroFolds() []passes.Fold {
	return slices.Concat(store.ZeroFolds(), working.ZeroFolds(), []passes.Fold{pricing.ZeroFold(), new(spanning.Kruskal), new(streamed.Relax), new(streamed.Contacts)})
}

// A Standing is the cost of a forest, and a lower bound on the optimum.
type Standing struct{ Cost, Bound float64 }

func (s Standing) ratio() float64 { return s.Cost / s.Bound }

// An Outcome is a feasible forest, and how it was come by.
type Outcome struct {
	Forest []stream.Edge
	Standing
	Shell Standing // before improvement, and from the moats alone
	Scale tolerance.Scale

	Proof proof.Proof // of Bound, if it was to be kept and there is one

	Phases          []shell.Phase // of the last growth
	InPasses        bool          // the phase schedule finished the run
	PeakSketchEdges int
	Limit           Limit
}

// A solver is the state of solving one problem.
type solver struct {
	Options
	Outcome // so far
	w       *working.Graph
	moats   bound.Moats
	tight   bound.Method // nil if the problem has none

	pending    [2]proposal     // the duals of the round that has begun, by role
	guide      *bound.Proposal // the last tight dual that held up; it says where good forests lie
	proven     *bound.Proposal // the one that Proof reads
	rivals     *rival.Rivals   // on the edges in memory
	proofNodes []uint32        // the base's number for each of that one's
	proofLease *mem.Lease      // holds them
}

type proposal struct {
	*bound.Proposal
	overrun working.Overrun
}

// Solve returns a forest, in lease, and a bound that proves the guarantee, unless it
// runs out of passes first.
func Solve(ctx context.Context, base *store.Base, problem working.Problem, options Options, lease *mem.Lease) (*Outcome, error) {
	m, costs := base.Manager, base.Manager.Costs()
	costs.Include(problem.Openings)
	s := &solver{Options: options, tight: bound.Tightest(problem.Demand), proofLease: m.Lease(routine.Moats)}
	s.moats = bound.Moats{Clock: shell.ClockFor(costs, options.Delta), Model: options.Model, Cost: math.Inf(1), Lease: m.Lease(routine.Sketch)}
	s.w = working.New(base, problem, store.IncludePrizes(&costs, problem.Demand.Prizes), lease)
	s.Scale, costs.Greatest = store.ScaleOf(costs), max(costs.Greatest, problem.Fixed)
	s.w.Scale = s.Scale
	defer s.release()
	if err := store.CheckCosts(costs, base.Nodes); err != nil {
		return nil, err
	}
	if len(problem.Demand.Terminals) == 0 || len(problem.Demand.Prizes) == 1 {
		s.w.Offer(nil)
		s.moats.Cost = s.w.Best.Cost
	}
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	if s.proven != nil {
		s.proven.Detach() // the certificate reads them
		s.proofLease.Detach()
	}
	outcome := s.Outcome // so that it does not keep the solver alive
	outcome.Forest, outcome.Shell.Cost, outcome.Phases, outcome.PeakSketchEdges = s.w.Best.Edges, s.moats.Cost, s.moats.Phases, s.w.PeakEdges
	return &outcome, nil
}

func (s *solver) release() {
	s.dropDuals()
	bound.Hold(&s.proven, nil)
	s.proofLease.Release()
	s.moats.Lease.Release()
	s.w.Release()
}

// run is the loop. A step that runs out of memory, passes or time is an outcome like any other.
func (s *solver) run(ctx context.Context) error {
	var past history
	var lastFailure error
	stepCtx := ctx // which the time limit ends too, once the answer is only being made better
	for {
		s.Cost = s.w.Best.Cost
		f := s.facts(stepCtx)
		r := record{step: next(f, past, s.w.Tuning), mode: f.mode, before: f.Standing}
		if stepCtx == ctx && r.goal >= sketchingLate {
			var done func()
			stepCtx, done = s.untilStopped(ctx)
			defer done()
		}
		switch err := s.take(stepCtx, &r); {
		case ctx.Err() != nil:
			return ctx.Err()
		case r.action == stop && f.hasAnswer():
			s.Limit = r.limit
			return nil
		case r.action == stop:
			return cmp.Or(lastFailure, fmt.Errorf("internal error: the bound %v does not prove the guarantee for the cost %v", s.Bound, s.Cost))
		case err != nil && r.failure == "":
			return err
		default:
			past, lastFailure = append(past, r), cmp.Or(err, lastFailure)
		}
	}
}

// take takes a step, and books it. If a limit ends it, it sets the record's failure.
func (s *solver) take(ctx context.Context, r *record) error {
	isForBound := (r.goal == bounding || r.goal == tryingHard) && (r.action == ascend || r.pass != nil)
	if deadline, _ := ctx.Deadline(); isForBound && s.TimeLimit > 0 {
		var cancel func()
		ctx, cancel = context.WithDeadline(ctx, deadline.Add(-s.TimeLimit/2)) // the search gets about half the time
		defer cancel()
	}
	err := s.w.Manager.Step(string(r.action), r.reason, func() error {
		defer func() { s.announce(s.w.Best.Cost) }()
		return s.act(ctx, r)
	})
	switch r.after = (Standing{s.w.Best.Cost, s.Bound}); {
	case store.IsShortage(err):
		r.failure = LimitMemory
	case errors.Is(err, passes.ErrPassLimit):
		r.failure = LimitPasses
	case err != nil && errors.Is(err, ctx.Err()):
		r.failure = LimitTime
	}
	if err != nil && (r.action != ascend || r.failure != LimitMemory) { // without an ascent, moats are still worth their pass
		s.dropPending()
	}
	return err
}

// untilStopped returns a context that also ends at the time limit, and when told to stop.
func (s *solver) untilStopped(ctx context.Context) (_ context.Context, done func()) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(s.TimeLimit, math.MaxInt64))
	var watcher sync.WaitGroup
	watcher.Go(func() {
		select {
		case <-s.Stop:
			cancel()
		case <-ctx.Done():
		}
	})
	return ctx, func() { cancel(); watcher.Wait() }
}

func (s *solver) facts(ctx context.Context) facts {
	w := s.w
	f := facts{
		Options: s.Options, Standing: s.Standing, scale: s.Scale, likeCosts: w.Best.LikeCosts, stopped: ctx.Err() != nil,
		hasTight: s.tight != nil, hasGuide: s.guide != nil, hasRivals: s.rivals != nil, isForest: !w.Demand.Single, hasLightest: w.Base.HasLightest(), deepShare: s.moats.DeepShare, isDeep: s.moats.IsDeep,
		nodes: w.Base.Nodes, edges: int(w.Base.Edges), terminals: len(w.Demand.Terminals), seeds: len(w.Demand.Terminals) + len(w.Openings),
		mode: w.Mode, regionNodes: w.Nodes, heldEdges: w.Edges(), forestEdges: len(w.Best.Edges), passes: w.Manager.PassesMade(), passesLeft: w.Manager.PassesLeft(),
		mayWiden: w.MayWiden(), mayTakeAll: w.MayTakeAll(), isCramped: !w.Mode.HasAllEdges() && w.Plan.IsCramped(), doublings: w.Plan.Doublings(),
	}
	for role, p := range s.pending {
		if p.Proposal != nil {
			f.pending[role] = &pendingDual{p.overrun.AtExits, p.overrun.Unseen}
		}
	}
	return f
}

// announce books a cost and the bound as those of the whole problem.
func (s *solver) announce(cost float64) {
	s.w.Manager.SetStanding(cost+s.w.Fixed, min(s.Bound, cost)+s.w.Fixed)
}
