package cfp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/reach"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// ErrRejected is matched by the error for a claim that is false.
var ErrRejected = audit.ErrRejected

// A Claim is an answer to be checked, from this package or from another tool.
// An edge or opening whose cost is NaN has the lowest that the input gives it.
type Claim struct {
	Forest      []stream.NamedEdge
	Opened      []Facility
	Cost        *float64               // the total, if one is stated
	Certificate iter.Seq2[Step, error] // optional
}

// A Verdict holds the figures of a true claim, worked out from the input.
type Verdict struct {
	Cost       float64
	LowerBound float64       // what the certificate proves; 0 without one
	Optimal    bool          // Cost meets LowerBound
	Prizes     *PrizeAccount // nil if the problem has none
	Skipped    []string      // see [Options.SkipUnknown]
	Strays     []Stray       // see [Options.AllowDisconnected]
	Ledger     passes.Ledger
}

// Verify checks a claim in one pass and O(n) memory, and trusts no number in it:
//
//   - each edge is in the input at its cost, and each opening in the problem;
//   - the edges have no cycle, and meet the requirements;
//   - with a certificate, the cost is at most 2+ε times the bound that it proves.
//
// A false claim gives an error that matches [ErrRejected]. Of the options,
// Epsilon, SkipUnknown, AllowDisconnected, Existing, Memory, Threads and Progress apply. With
// AllowDisconnected the same pass finds the graph's components, so only what is out of reach may be left out.
func Verify(ctx context.Context, source stream.Source, problem Problem, claim Claim, options Options) (*Verdict, error) {
	options.Model = ModelStream
	options, err := options.settled()
	if err != nil {
		return nil, err
	}
	m := options.manager(source)
	var verdict *Verdict
	err = m.Run(routine.Verify, func() (err error) {
		verdict, err = verify(ctx, m, problem, claim, options)
		return err
	})
	err = options.explainShortage(err, m, func(g store.Graph) map[string]int64 {
		bytes := g.OnePass(routine.Verify, audit.BytesPerNode)
		bytes[routine.Verify] += m.Ledger().PeakBytes // which has the claim
		return bytes
	})
	if err := errors.Join(err, m.Close()); err != nil {
		return nil, err
	}
	verdict.Ledger = m.Ledger()
	return verdict, nil
}

func verify(ctx context.Context, m *passes.Manager, problem Problem, claim Claim, options Options) (*Verdict, error) {
	lease := m.Lease(routine.Verify)
	defer lease.Release()
	c, err := audit.Open(ctx, claim.forAudit(), lease)
	if err != nil {
		return nil, err
	}
	if _, err := hook.Of(m).OpenPack(ctx); err != nil {
		return nil, err
	}
	inspection := c.Inspect(m.Names())
	if options.AllowDisconnected {
		inspection.Reach = reach.NewFold(lease)
	}
	if err := cmp.Or(m.ApplyOnce(ctx, inspection), store.CheckCosts(m.Costs(), m.Names().Len())); err != nil {
		return nil, err
	}
	var components graph.Sets
	if options.AllowDisconnected {
		components = inspection.Reach.Components(m.Names().Len())
	}
	r, err := bind(problem, m.Names(), components, options, lease)
	if err != nil {
		return nil, err
	}

	options.state(r.skipped, m.Names())

	costs := m.Costs()
	r.exact.IncludeIn(&costs)
	if err := store.CheckCosts(costs, m.Names().Len()); err != nil && r.exact.Collecting != nil {
		return nil, err
	}
	found, err := inspection.Conclude(&r.exact, m.Costs())
	v := &Verdict{Cost: found.Cost, Prizes: (*PrizeAccount)(found.Prizes), Skipped: r.skipped, Strays: r.strays}
	if unmet, ok := errors.AsType[*InfeasibleError](infeasible(err, m.Names())); ok {
		return nil, fmt.Errorf("%w: in the forest, %s", ErrRejected, unmet.Error())
	}
	if err != nil || claim.Certificate == nil {
		return v, err
	}
	if v.LowerBound = found.Bound + r.exact.FixedCost(); !options.certifies(v.Cost, v.LowerBound) {
		return nil, fmt.Errorf("%w: the certificate proves a lower bound of %v, and the cost of %v is more than %v times that",
			ErrRejected, v.LowerBound, v.Cost, 2+*options.Epsilon)
	}
	scale := store.ScaleOf(costs)
	v.Optimal = scale.Meets(found.Variable, found.Bound)
	err = checkSound(scale, found.Bound, found.Variable)
	v.LowerBound = min(v.LowerBound, v.Cost) // as in a Result; what this takes off is rounding
	return v, err
}

func (c Claim) forAudit() audit.Claim {
	claim := audit.Claim{Forest: c.Forest, Cost: c.Cost}
	for _, f := range c.Opened {
		claim.Opened = append(claim.Opened, audit.Opening(f))
	}
	if c.Certificate != nil {
		claim.Certificate = func(yield func(audit.Step, error) bool) {
			c.Certificate(func(s Step, err error) bool {
				return yield(audit.Step{Kind: byte(s.Kind), U: s.U, V: s.V, Time: s.Time}, err)
			})
		}
	}
	return claim
}
