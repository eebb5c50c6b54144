package cfp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Solve reads a graph and solves one problem on it.
//
// Errors that blame the input match [stream.ErrInput]; among them is
// [*UnknownNodesError]. The others that a caller can act on are
// [*InfeasibleError], [*passes.MemoryError], [passes.ErrPassLimit],
// [stream.ErrSpool], [ErrOptions], the context's, and the source's own.
func Solve(ctx context.Context, source stream.Source, problem Problem, options Options) (*Result, error) {
	if problem.kind == spanningKind {
		return solveSpanning(ctx, source, options)
	}
	g, err := Scan(ctx, source, options)
	if err != nil {
		return nil, err
	}
	g.lastUse = true
	result, err := g.Solve(ctx, problem)
	if err := errors.Join(err, g.Close()); err != nil {
		return nil, err
	}
	return result, nil
}

// Solve solves one problem, with the result and the errors of [Solve]. The
// ledger, and [Options.MaxPasses], count the scan and this problem's passes.
// If another call is under way, it waits for that or for its context to end.
func (g *Graph) Solve(ctx context.Context, problem Problem) (*Result, error) {
	select {
	case g.turn <- struct{}{}:
		defer func() { <-g.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if g.closed {
		return nil, errClosed
	}
	m := g.manager
	m.Rewind(g.scanned)
	lease := m.Lease("problem")
	defer lease.Release()
	var r *requirement
	var lookalikes []string
	err := m.Run("problem", func() (err error) {
		b := newBinder(m.Names(), lease)
		if problem, err = problem.settle(b.has); err != nil || problem.kind == spanningKind {
			return err
		}
		lookalikes = m.Names().Lookalikes()
		r, err = b.bind(problem, g.options.SkipUnknown)
		return err
	})
	if err != nil {
		return nil, err
	}
	if problem.kind == spanningKind {
		return g.spanning(ctx)
	}
	s := &solver{Graph: g, requirement: r, cost: math.Inf(1), forestLease: m.Lease("forest"), sketchLease: m.Lease("sketch")}
	s.result = Result{Problem: problem.kind, Nodes: g.nodes, Terminals: r.listed, Skipped: r.skipped, Lookalikes: lookalikes}
	defer s.release()
	if err := s.solve(ctx); err != nil {
		return nil, err
	}
	result := s.result // so that it does not keep the solver alive
	result.Ledger = m.Ledger()
	return &result, nil
}

// A solver is the state of solving one problem.
type solver struct {
	*Graph
	*requirement
	task      shell.Task
	scale     tolerance.Scale
	aloneCost float64
	result    Result

	extra       []stream.Edge // the sketch beyond the base; canonical
	sketchLease *stream.Lease
	ties        ties

	// The best so far, each from any round.
	forest      []stream.Edge
	cost, bound float64
	forestLease *stream.Lease
	proof       *shell.Growth // of the bound; kept only for a certificate
	proofLease  *stream.Lease
}

func (s *solver) release() {
	s.sketchLease.Release()
	s.forestLease.Release()
	if s.proofLease != nil {
		s.proofLease.Detach() // the result's certificate reads it
	}
}

func (s *solver) solve(ctx context.Context) error {
	if err := s.prepare(); err != nil {
		return err
	}
	if err := s.decompose(ctx); err != nil {
		return err
	}
	shell := standing{s.cost, s.bound}
	if s.options.Effort != EffortNone && !s.scale.Meets(s.cost, s.bound) {
		if err := s.manager.Run(improve.Routine, func() error { return s.improve(ctx) }); err != nil {
			return err
		}
	}
	s.sketchLease.Release()
	return s.manager.Run("check", func() error {
		if err := s.checkForest(); err != nil {
			return err
		}
		if err := s.result.setForest(s.forest, s.alone, s.manager.Names(), s.forestLease); err != nil {
			return err
		}
		if err := s.result.setBounds(s.options, s.scale, standing{s.cost, s.bound}, shell, s.aloneCost); err != nil {
			return err
		}
		s.manager.SetStanding(s.result.Cost, s.result.LowerBound)
		if s.options.Certificate {
			s.result.Certificate = certificateOf(s.proof, s.demand.Terminals, s.manager.Names())
		}
		return ctx.Err()
	})
}

func (s *solver) prepare() error {
	costs := s.manager.Costs()
	costs.Include(s.openings)
	s.aloneCost, s.scale = costOf(s.alone), scaleOf(costs)
	s.task = shell.Task{
		Nodes: s.nodes, Demand: s.demand, Manager: s.manager,
		Clock: shell.Clock{First: costs.LeastPositive / 2, Delta: s.options.delta()},
	}
	if s.virtual {
		s.task.Nodes++
	}
	costs.Greatest = max(costs.Greatest, s.aloneCost)
	return checkCosts(costs, s.nodes)
}

// decompose finds a forest and a bound that prove the guarantee, unless it runs
// out of passes first.
func (s *solver) decompose(ctx context.Context) (err error) {
	plan := s.options.planFor(s.manager.Names(), len(s.demand.Terminals))
	switch {
	case len(s.demand.Terminals) == 0:
		s.cost = 0
		return nil
	case s.whole:
		err = s.untilCertified(ctx, s.solveWhole)
	case s.floors != nil:
		err = s.solveShared(ctx, plan)
		if _, tight := errors.AsType[*passes.MemoryError](err); tight {
			err = nil // the phase schedule needs less
		}
	}
	if err == nil && !s.certified() {
		err = s.untilCertified(ctx, s.solveInPhases)
	}
	if errors.Is(err, passes.ErrPassLimit) && !math.IsInf(s.cost, 1) {
		return nil
	}
	if tight, ok := errors.AsType[*passes.MemoryError](err); ok {
		if estimate, _ := errors.AsType[*passes.MemoryError](plan.tooLittle(s.scanned.Edges, false)); estimate.Needed > tight.Needed {
			return estimate
		}
	}
	return err
}

func (s *solver) certified() bool { return s.options.certifies(s.cost, s.bound) }

// untilCertified runs a schedule that sees every edge. In exact arithmetic that
// proves the guarantee at once. Should rounding ever take the slack that δ leaves,
// it runs again with shorter phases, and at last with a phase for every merge.
func (s *solver) untilCertified(ctx context.Context, schedule func(context.Context) error) error {
	for _, delta := range [...]float64{s.task.Clock.Delta, s.task.Clock.Delta / 4, 0} {
		s.task.Clock.Delta = delta
		if err := schedule(ctx); err != nil || s.certified() {
			return err
		}
		if delta == 0 {
			break
		}
	}
	return fmt.Errorf("internal error: the bound %v does not prove the guarantee for the cost %v", s.bound, s.cost)
}

// solveWhole is the shared schedule on a graph that is all in memory.
func (s *solver) solveWhole(ctx context.Context) error {
	s.result.PeakSketchEdges = len(s.base)
	r, err := s.growOnSketch(ctx, nil)
	if err != nil {
		return err
	}
	return s.price(r, func(pricing *dual.Pricing) error {
		return s.priceInMemory(ctx, pricing, s.base)
	})
}

// solveInPhases is the paper's schedule.
func (s *solver) solveInPhases(ctx context.Context) error {
	s.sketchLease.Release()
	s.extra, s.ties = nil, ties{}
	if s.lastUse {
		s.lease.Release()
		s.base, s.floors = nil, nil
	}
	r, err := s.grow(func(lease *stream.Lease) (*shell.Growth, error) { return s.task.InPasses(ctx, s.openings, lease) })
	if err != nil {
		return err
	}
	s.result.Schedule = SchedulePhase
	return s.price(r, func(pricing *dual.Pricing) error {
		return s.manager.Pass(ctx, 0, stream.Sieve{Below: pricing.Reach()}, func(worker int, batch []stream.Edge) error {
			pricing.Price(worker, batch, nil)
			return nil
		})
	})
}

// A round is one growth of moats.
type round struct {
	growth *shell.Growth
	lease  *stream.Lease
	cost   float64 // of the pruned forest
	value  float64 // D, once priced
	bound  float64
}

// grow runs the phases, prunes their forest, and keeps it if it is the best.
func (s *solver) grow(phases func(*stream.Lease) (*shell.Growth, error)) (*round, error) {
	r := &round{lease: s.manager.Lease("moats")}
	var err error
	if r.growth, err = phases(r.lease); err == nil {
		err = s.manager.Run("pruning", func() error { return s.prune(r) })
	}
	if err != nil {
		r.lease.Release()
		return nil, err
	}
	s.result.Phases = nil
	for _, p := range r.growth.Phases {
		s.result.Phases = append(s.result.Phases, Phase(p))
	}
	return r, nil
}

func (s *solver) prune(r *round) (err error) {
	lease := s.manager.Lease("pruning")
	defer lease.Release()
	growth := r.growth
	if growth.Stuck {
		// The moats that are still active are whole components of the graph.
		return cmp.Or(s.checkComponents(lease, growth.Forest), errors.New("internal error: feasible moats are stuck"))
	}
	if growth.Forest, err = s.demand.Prune(s.task.Nodes, growth.Forest, lease); err != nil {
		return err
	}
	r.cost = graph.Cost(growth.Forest)
	return s.offer(growth.Forest)
}

// offer keeps a copy of a forest if it is the best so far.
func (s *solver) offer(forest []stream.Edge) error {
	if cost := graph.Cost(forest); cost < s.cost {
		kept := stream.Make[stream.Edge](s.forestLease, len(forest))
		if len(kept) < len(forest) {
			return s.forestLease.Err()
		}
		copy(kept, forest)
		stream.Free(s.forestLease, s.forest)
		s.forest, s.cost = kept, cost
		s.announce(s.cost, s.bound)
	}
	return nil
}

// announce books a cost and a bound as those of the whole problem.
func (s *solver) announce(cost, bound float64) {
	s.manager.SetStanding(cost+s.aloneCost, min(bound, cost)+s.aloneCost)
}

func costOf(facilities []Facility) float64 {
	var sum graph.Sum
	for _, f := range facilities {
		sum.Add(f.Cost)
	}
	return sum.Value()
}

// price has priceEdges show every edge to a round's dual, and keeps the bound
// if it is the best. That is the end of the round's growth.
func (s *solver) price(r *round, priceEdges func(*dual.Pricing) error) error {
	lease := s.manager.Lease("pricing")
	defer lease.Release()
	defer func() { r.lease.Release() }()
	return s.manager.Run("pricing", func() error {
		d, err := dual.New(s.task.Nodes, s.demand.Terminals, r.growth, lease)
		if err != nil {
			return err
		}
		pricing, err := d.NewPricing(s.manager.Workers(), lease)
		if err != nil {
			return err
		}
		pricing.Price(0, s.openings, nil)
		if err := priceEdges(pricing); err != nil {
			return err
		}
		if r.value, r.bound = d.Value, pricing.Bound(s.scale.Whole); r.bound < s.bound {
			return nil
		}
		s.bound = r.bound
		s.announce(s.cost, s.bound)
		if s.options.Certificate {
			previous := cmp.Or(s.proofLease, stream.NewLease(nil))
			s.proof, s.proofLease, r.lease = r.growth, r.lease, previous
		}
		return nil
	})
}

func (s *solver) checkComponents(lease *stream.Lease, lists ...[]stream.Edge) error {
	parts, err := graph.Components(s.task.Nodes, lease, lists...)
	if err != nil {
		return err
	}
	return s.check(parts)
}

// checkForest is the last guard against a wrong answer. It shares no reasoning
// with the solver, whose test for groups is randomized.
func (s *solver) checkForest() error {
	lease := s.manager.Lease("check")
	defer lease.Release()
	parts := graph.NewSets(s.task.Nodes, lease)
	if err := lease.Err(); err != nil {
		return err
	}
	for _, e := range s.forest {
		if a, b := parts.Union(e.U, e.V); a == b {
			return errors.New("internal error: the forest has a cycle")
		}
	}
	err := s.check(parts)
	if _, unmet := errors.AsType[*InfeasibleError](err); unmet {
		return fmt.Errorf("internal error, or a forest function that is not proper: in the forest, %s", err.Error())
	}
	return err
}
