package store

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// CheckCosts refuses a graph without edges, and costs whose sums could overflow
// or whose halves could be rounded.
func CheckCosts(costs passes.Costs, nodes int) error {
	switch {
	case nodes == 0:
		return stream.InputErrorf("the input has no edges")
	case math.IsInf(costs.Greatest*8*float64(nodes+1), 1):
		return stream.InputErrorf("a cost of %g is too large: sums over %d nodes could overflow; scale the costs down", costs.Greatest, nodes)
	case costs.LeastPositive > 0 && costs.LeastPositive < 1e-305:
		return stream.InputErrorf("a cost of %g is too small to compute with; make it 0, or scale the costs up", costs.LeastPositive)
	}
	return nil
}

// IncludePrizes extends costs to cover the prizes that are finite, and returns the highest.
func IncludePrizes(costs *passes.Costs, prizes []float64) (highest float64) {
	for _, prize := range prizes {
		if !math.IsInf(prize, 1) {
			costs.Include([]stream.Edge{{Cost: prize}})
			highest = max(highest, prize)
		}
	}
	return highest
}

// ScaleOf returns the scale on which sums of the costs compare.
func ScaleOf(costs passes.Costs) tolerance.Scale {
	return tolerance.Scale{Whole: !costs.Fractional, Least: costs.LeastPositive}
}
