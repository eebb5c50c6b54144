package cfp

import "github.com/cfpstream/cfpstream/internal/tolerance"

// Impatient returns options under which repair takes its ways out at once. Real
// stalls are too rare to build a test on.
func Impatient(o Options) Options {
	o.impatient = true
	return o
}

// Hasty returns options whose phases are too long to prove the guarantee.
func Hasty(o Options) Options {
	o.hasty = 1e6
	return o
}

// Conclude returns a result with this cost and bound.
func Conclude(cost, bound float64) (*Result, error) {
	o, _ := Options{}.settled()
	r, s := &Result{Cost: cost}, standing{cost, bound}
	return r, r.setBounds(o, tolerance.Scale{Least: 1}, s, s, 0)
}
