package audit

import "math"

// The bounds' margins are shares of them. But the error of a product that underflows is no small share of
// it, and any positive bound becomes 1 if costs are whole. So such products are rounded to the safe side.
// Sums and differences of such small numbers are exact.
const leastNormal = 0x1p-1022

// roundedUp returns factor·x, for a factor of at most 1. If that underflows, it is not below the true product.
func roundedUp(factor, x float64) float64 {
	product := float64(factor * x)
	if product < leastNormal && x > 0 && factor < 1 {
		return product + math.SmallestNonzeroFloat64
	}
	return product
}

// roundedDown is [roundedUp] for a result that is not above it.
func roundedDown(factor, x float64) float64 {
	product := float64(factor * x)
	if factor < leastNormal { // which has lost digits itself
		return 0
	} else if product < leastNormal && factor < 1 {
		return max(0, product-2*math.SmallestNonzeroFloat64)
	}
	return product
}
