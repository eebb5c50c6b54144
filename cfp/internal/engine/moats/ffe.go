package moats

import (
	"cmp"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
)

// An Evaluator keeps the state of the forest function for each moat.
type Evaluator struct {
	state  *State
	sets   graph.Sets // of terminals; they catch up with the moats in each call
	values demand.States
}

// NewEvaluator returns an evaluator for moats that have not merged yet.
func NewEvaluator(m *State, leases shell.Leases) *Evaluator {
	return &Evaluator{m, graph.NewSets(len(m.Terminal), leases.FFE), m.Demand.NewStates(leases.FFE)}
}

// Evaluate replays a phase's merges, puts the inactive moats to rest, and returns
// how many grow on. Growth needs f only on the moats that result. The lower bound
// needs it after every merge, which costs nothing more.
func (e *Evaluator) Evaluate(merges []shell.Event, end float64) (growing int) {
	m := e.state
	slices.SortStableFunc(merges, func(a, b shell.Event) int { return cmp.Compare(a.Time, b.Time) })
	for _, merge := range merges {
		into, from := e.sets.Union(m.Node[merge.U].Owner-1, m.Node[merge.V].Owner-1)
		e.values.Merge(into, from)
		m.Active = append(m.Active, e.values.Active(into))
	}
	for _, merge := range merges {
		id := m.MoatOf(merge.U)
		if moat := &m.Moat[id]; moat.Grows() && !e.values.Active(e.sets.Find(id)) {
			moat.Resting = end
			m.growing--
		}
	}
	return m.growing
}
