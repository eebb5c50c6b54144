package schedule

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/graph"
)

// reined returns the ascent of a round of repair.
func (s *solver) reined(ctx context.Context, how func(*graph.Graph) attempt) func(*graph.Graph) *record {
	return func(g *graph.Graph) *record {
		try := how(g)
		try.target = s.rein.target
		return s.ascendOnce(ctx, g, try)
	}
}

// settled is the share of their value that potentials keep if they overload next to nothing.
const settled = 0.98

// A rein holds the ascent back where its end does harm. On a shallow graph the last
// few percent of D come from large sets, which overload more edges than any sketch
// holds, while the start of the ascent overloads none.
type rein struct {
	rounds    int
	unsettled bool    // the last ascent
	target    float64 // for the ascent's value; 0 for none
}

// shallow is the share of deep nodes below which a graph counts as shallow.
const shallow = 0.1

// adjust takes a round's yield, the best bound so far, and whether the round overloaded
// more edges of a shallow graph than it could collect.
func (r *rein) adjust(y yield, best float64, flooded bool) {
	// The target goes from the bound, or the share start of the value if that is more,
	// the share approach of the way to the value. A round that does no harm raises it.
	const start, approach, release = 0.8, 0.4, 1.03
	r.rounds, r.unsettled = r.rounds+1, !y.keeps(settled)
	if r.rounds > 1 && flooded && r.unsettled {
		from := max(best, start*y.value)
		r.target = from + approach*max(0, y.value-from)
	} else {
		r.target *= release
	}
}
