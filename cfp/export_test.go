package cfp

import (
	"github.com/cfpstream/cfpstream/cfp/internal/schedule"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// Conclude returns a result with this cost and bound.
func Conclude(cost, bound float64) (*Result, error) {
	o, _ := Options{}.settled()
	r, s := &Result{Cost: cost}, schedule.Standing{Cost: cost, Bound: bound}
	return r, r.setFigures(&schedule.Outcome{Standing: s, Shell: s, Scale: tolerance.Scale{Least: 1}}, 0, o)
}

// Narrow returns the options with regions that grow by a few nodes at a time, so that
// small graphs have them too.
func (o Options) Narrow() Options {
	o.tuning = tuning.Narrow()
	return o
}

// Streaming returns the options with which a small graph is not kept whole for being small.
func (o Options) Streaming() Options {
	o.tuning = tuning.Narrow()
	o.tuning.Sketch.Least = 0
	return o
}
