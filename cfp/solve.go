package cfp

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/schedule"
	"github.com/cfpstream/cfpstream/cfp/internal/spanning"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/routine"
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
	if cluster.Of(ctx).Follows() {
		return nil, serve(ctx, source, options)
	}
	if options.Model = cmp.Or(options.Model, ModelStream); problem.kind != "" && options.Model.check(problem) != nil {
		return nil, options.Model.check(problem) // rather now than after the scan
	} else if problem.kind == spanningKind && options.Model == ModelStream {
		options, err := options.settled()
		if err != nil {
			return nil, err
		}
		m := options.manager(source)
		var result *Result
		if _, err = hook.Of(m).OpenPack(ctx); err == nil {
			result, err = span(ctx, m, nil, options)
		}
		return unlessFailed(result, options.explainShortage(err, m, options.estimateFor(ctx, problem, m.Names())), m.Close())
	}
	g, err := scan(ctx, source, options, &problem)
	if err != nil {
		return nil, err
	}
	g.base.LastUse = true
	result, err := g.Solve(ctx, problem)
	return unlessFailed(result, err, g.Close())
}

func unlessFailed(result *Result, errs ...error) (*Result, error) {
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return result, nil
}

// solve turns names into numbers, has a problem that is not deferred solved, and turns them back.
func solve(ctx context.Context, m *passes.Manager, base *store.Base, problem Problem, options Options) (*Result, error) {
	lease, forestLease, names := m.Lease(routine.Problem), m.Lease(routine.Forest), m.Names()
	defer lease.Release()
	defer forestLease.Release()
	result := &Result{Nodes: base.Nodes}
	var r *requirement
	err := m.Run(routine.Problem, func() (err error) {
		if r, err = bind(problem, names, nil, options, lease); err == nil {
			result.Skipped, result.Lookalikes = r.skipped, options.state(r.skipped, names)
		}
		return err
	})
	switch {
	case err != nil:
		return nil, err
	case r.exact.Spanning:
		return span(ctx, m, base, options)
	case options.AllowDisconnected && r.exact.Custom == nil:
		lease.Release()
		if r, err = bindWithinReach(ctx, base, problem, options, lease); err != nil {
			return nil, err
		}
	}
	result.Problem, result.Terminals, result.Strays = r.kind, r.listed, r.strays

	numbered := working.Problem{
		Nodes: base.Nodes, Demand: r.demand, Openings: r.exact.Openings, Fixed: r.exact.FixedCost(),
		Blame: func(parts graph.Sets) error {
			return withStrays(infeasible(r.exact.Check(parts, lease), names), problem, names, parts, options, lease)
		},
	}
	if result.Form = string(r.demand.Form); r.exact.Facilities {
		numbered.Nodes++
	}
	outcome, err := solveOnView(ctx, base, numbered, options.schedule(), forestLease)
	if err != nil {
		return nil, err
	}

	err = m.Run(routine.Check, func() error {
		scratch := m.Lease(routine.Check)
		defer scratch.Release()
		err := r.exact.CheckForest(numbered.Nodes, outcome.Forest, scratch)
		if err == nil && r.exact.Collecting != nil {
			outcome.Forest, err = result.collect(r, numbered.Nodes, outcome.Forest, scratch)
		}
		if err := infeasible(err, names); err != nil {
			// The problem was feasible, so this must not match an InfeasibleError.
			return fmt.Errorf("internal error, or a forest function that is not proper: in the forest, %s", err.Error())
		}
		if options.Certificate {
			result.Certificate = certificateOf(outcome.Proof, names)
		}
		result.setForest(outcome.Forest, r, names, options, forestLease)
		return cmp.Or(result.setFigures(outcome, numbered.Fixed, options), ctx.Err())
	})
	return finished(result, m, err)
}

// span finds the minimum spanning forest. Base is nil if there has been no scan.
func span(ctx context.Context, m *passes.Manager, base *store.Base, options Options) (*Result, error) {
	lease, names := m.Lease(routine.MST), m.Names()
	defer lease.Release()
	result := &Result{Problem: spanningKind}
	find := func() error {
		outcome := new(schedule.Outcome)
		var forest []stream.Edge
		var err error
		if options.Model == ModelStream {
			forest, err = spanning.Find(ctx, m, base, lease)
		} else {
			forest, outcome.Phases, err = spanning.FindInModel(ctx, base, models[options.Model], lease)
		}
		if options.Model == ModelCongest {
			result.Form = string(demand.Tree)
		}
		if err != nil {
			return err
		}
		if result.Nodes, result.Terminals, result.Lookalikes = names.Len(), names.Len(), names.Lookalikes(); base == nil {
			options.state(nil, names)
		}
		if options.Certificate {
			proofLease := m.Lease(routine.Moats)
			defer proofLease.Detach() // the certificate reads it
			result.Certificate = certificateOf(spanning.Proof(names.Len(), forest, proofLease), names)
		}
		result.setForest(forest, &requirement{exact: audit.Requirement{Spanning: true}}, names, options, lease)
		exact := schedule.Standing{Cost: result.Cost, Bound: result.Cost}
		outcome.Standing, outcome.Shell, outcome.PeakSketchEdges = exact, exact, len(forest)
		m.SetStanding(result.Cost, result.Cost)
		return result.setFigures(outcome, 0, options)
	}
	err := m.Step("span", "every node is a terminal, so Kruskal's algorithm is exact", func() error { return m.Run(routine.MST, find) })
	return finished(result, m, err)
}

// finished closes the account of a result.
func finished(result *Result, m *passes.Manager, err error) (*Result, error) {
	if err != nil {
		return nil, err
	}
	m.SetStanding(result.Cost, result.LowerBound)
	result.Ledger = m.Ledger()
	return result, nil
}
