package cfp

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"context"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/reduction"
	"github.com/cfpstream/cfpstream/cfp/internal/schedule"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// solveOnView is [schedule.Solve] for a base that may be reduced. The outcome speaks of the whole graph.
func solveOnView(ctx context.Context, base *store.Base, problem working.Problem, options schedule.Options, forestLease *mem.Lease) (outcome *schedule.Outcome, err error) {
	if base.Junctions() == base.Nodes {
		return schedule.Solve(ctx, base, problem, options, forestLease)
	}
	defer mem.Catch(&err)
	m, lease := base.Manager, base.Manager.Lease(routine.Sketch)
	defer func() {
		if outcome != nil && outcome.Proof != nil {
			lease.Detach() // the certificate reads the view
		}
		lease.Release()
	}()
	reason := fmt.Sprintf("all but %s of the %s nodes lie on dead ends and chains, and are left out unless the problem needs them",
		humanize.Comma(int64(base.Junctions())), humanize.Comma(int64(base.Nodes)))
	mem.Check(m.Step("reduce", reason, func() error {
		return m.Run(routine.Sketch, func() error {
			named := namedNodes(problem, base.Nodes, lease)
			defer mem.Free(lease, named)
			if base = base.With(named, lease); base.View != nil {
				problem = restated(problem, base.View, lease)
			}
			return nil
		})
	}))
	found, err := schedule.Solve(ctx, base, problem, options, forestLease)
	if base.Done(); err != nil || base.View == nil {
		return found, err
	}
	mem.Check(m.Run(routine.Sketch, func() error {
		if found.Forest = base.View.Restore(found.Forest, forestLease); found.Proof != nil {
			found.Proof = base.View.Lift(found.Proof, lease)
		}
		return nil
	}))
	return found, nil
}

// namedNodes returns those of a graph's nodes that a problem tells from the others.
func namedNodes(problem working.Problem, nodes int, lease *mem.Lease) []uint32 {
	named := slices.DeleteFunc(mem.Clone(lease, problem.Demand.Terminals), func(v uint32) bool { return int(v) == nodes })
	for _, e := range problem.Openings {
		named = mem.Append(lease, named, e.U)
	}
	return named
}

// restated returns a problem by a view's numbers.
func restated(problem working.Problem, view *reduction.View, lease *mem.Lease) working.Problem {
	p := problem.Renumbered(view.Number, lease)
	p.Nodes -= view.Lacks()
	p.Blame = func(parts graph.Sets) error {
		return problem.Blame(parts.Renumbered(problem.Nodes, view.Node, lease))
	}
	return p
}
