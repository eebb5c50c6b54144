// Package tolerance decides when two amounts count as equal. Every comparison
// behind a claim of "optimal", "certified" or "as stated" is made here.
package tolerance

import (
	"math"
	"strconv"
	"strings"
)

const (
	// rounding is the relative error allowed to a sum or a bound. Bounds are rounded
	// down by less, so one that is tight still meets its cost.
	rounding = 1e-12
	// negligible is the share of the least positive cost that rounding may reach. One
	// huge edge would otherwise hide whole edges in the rounding of the total.
	negligible = 1e-3
	// printing is the most relative error allowed to a total that another tool printed.
	printing = 1e-9
	// exactBelow is where sums of whole numbers start to be rounded.
	exactBelow = 1 << 53
)

// A Scale describes the costs of which some amounts are sums.
type Scale struct {
	Whole bool    // every cost is a whole number
	Least float64 // the least positive cost, or 0 if there is none
}

func (s Scale) exact(amount float64) bool { return s.Whole && amount < exactBelow }

// Meets reports whether a lower bound proves a cost optimal.
func (s Scale) Meets(cost, bound float64) bool {
	if s.exact(cost) {
		return cost <= bound
	}
	return cost-bound <= min(rounding*bound, negligible*s.Least)
}

// Exceeds reports whether a bound is above the cost of a feasible forest by more
// than rounding, and so is false.
func (s Scale) Exceeds(bound, cost float64) bool {
	if s.exact(cost) {
		return !(bound <= cost)
	}
	return !(bound <= cost*(1+rounding))
}

// Agrees reports whether a stated total is the true sum of so many terms: to the
// digits that it shows, or as nearly as adding them one by one would give it.
func (s Scale) Agrees(stated, total float64, terms int) bool {
	if s.exact(total) {
		return stated == total
	}
	_, decimals, _ := strings.Cut(strconv.FormatFloat(stated, 'f', -1, 64), ".")
	return math.Abs(stated-total) <= min(printing*total, max(0x1p-53*total*float64(terms), math.Pow10(-len(decimals))/2))
}

// Within reports whether a cost is at most factor times a bound.
func Within(cost, factor, bound float64) bool { return cost <= factor*bound*(1+rounding) }
