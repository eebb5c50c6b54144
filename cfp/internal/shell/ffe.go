package shell

import (
	"cmp"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// evaluator is FFE, forest-function evaluation.
type evaluator struct {
	*moats
	sets   graph.Sets // of terminals; they catch up with the moats in each call
	states demand.States
}

func newEvaluator(m *moats, lease *stream.Lease) (*evaluator, error) {
	e := &evaluator{moats: m, sets: graph.NewSets(len(m.terminals), lease)}
	var err error
	e.states, err = m.Demand.NewStates(lease)
	return e, err
}

// evaluate replays the phase's merges, which start at index first, and puts the
// inactive moats to rest. Growth needs f only on the moats that result. The
// lower bound needs it after every merge, which costs nothing more.
func (e *evaluator) evaluate(first int, end float64) {
	merges := e.Merges[first:]
	slices.SortStableFunc(merges, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
	for _, merge := range merges {
		into, from := e.sets.Union(e.nodes[merge.U].owner-1, e.nodes[merge.V].owner-1)
		e.states.Merge(into, from)
		e.Active = append(e.Active, e.states.Active(into))
	}
	for _, merge := range merges {
		id := e.moatOf(merge.U)
		if moat := &e.all[id]; moat.grows() && !e.states.Active(e.sets.Find(id)) {
			moat.resting = end
			e.growing--
		}
	}
}
