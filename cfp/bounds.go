package cfp

import (
	"cmp"

	"github.com/cfpstream/cfpstream/cfp/internal/improve"
)

// setBounds fills in the rest of the figures, once the cost is known.
func (r *Result) setBounds(o Options, bound, shellCost, shellBound float64) {
	r.LowerBound, r.ShellCost, r.ShellBound = min(bound, r.Cost), max(shellCost, r.Cost), min(shellBound, r.Cost)
	r.Certified, r.Optimal = o.certifies(r.Cost, r.LowerBound), improve.Meets(r.Cost, r.LowerBound)
	r.Epsilon, r.Schedule = *o.Epsilon, cmp.Or(r.Schedule, o.Schedule)
}
