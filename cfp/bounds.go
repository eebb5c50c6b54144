package cfp

import (
	"cmp"
	"fmt"

	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
)

func scaleOf(costs passes.Costs) tolerance.Scale {
	return tolerance.Scale{Whole: !costs.Fractional, Least: costs.LeastPositive}
}

// checkSound fails for a bound that a feasible forest refutes.
func checkSound(scale tolerance.Scale, bound, cost float64) error {
	if scale.Exceeds(bound, cost) {
		return fmt.Errorf("internal error: the lower bound %v is above the cost %v of a feasible forest", bound, cost)
	}
	return nil
}

// A standing is the cost of a forest and a lower bound, both without the
// clients that can only open themselves.
type standing struct{ cost, bound float64 }

// setBounds fills in the rest of the figures, once the cost is known. Fixed is
// the part of it that the standings leave out.
func (r *Result) setBounds(o Options, scale tolerance.Scale, final, shell standing, fixed float64) error {
	if err := checkSound(scale, max(final.bound, shell.bound), final.cost); err != nil {
		return err
	}
	// What the clamps take off is rounding.
	r.LowerBound, r.ShellCost, r.ShellBound = min(final.bound+fixed, r.Cost), max(shell.cost+fixed, r.Cost), min(shell.bound+fixed, r.Cost)
	r.Certified, r.Optimal = o.certifies(r.Cost, r.LowerBound), scale.Meets(final.cost, final.bound)
	r.Epsilon, r.Schedule = *o.Epsilon, cmp.Or(r.Schedule, o.Schedule)
	return nil
}
