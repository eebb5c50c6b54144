package improve

import (
	"slices"
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// regroup is Run for a forest of several trees. Most of its cost depends on which terminals share one.
//
// Often nearly all should, and the search for a single tree is then the strongest. So that
// comes first, and its result is pruned. After that, each lane anneals on the skeleton, where
// routes (route.go) and reinsertion (reinsert.go) are cheap, and then polishes the result on the core.
func (t Task) regroup(lease *mem.Lease) []stream.Edge {
	steps := t.Tuning.Search.ForestSteps
	if t.Rivals != nil && t.Rivals.Tree != nil && t.Tuning.Uses(tuning.OneTree) {
		t.improveOneTree()
		if pruned := t.Demand.Combine(t.Graph.Len(), lease, t.Rivals.Tree); graph.Cost(pruned) <= graph.Cost(t.Forest) {
			t.Forest, steps = pruned, t.Tuning.Search.AfterTree
		}
	}
	if t.Steps *= steps; t.Demand.Charges != nil {
		return t.inRounds(lease)
	}
	// A custom function has no charges. But a union of inactive sets is inactive, so the
	// present trees can stand in as groups. The function itself may then split them.
	groups := t
	groups.Demand = demand.Connect(slices.Clone(t.Demand.Terminals), graph.Components(t.Graph.Len(), lease, t.Forest).Find)
	return t.Demand.Combine(t.Graph.Len(), lease, groups.inRounds(lease))
}

// improveOneTree searches for a cheaper tree on all terminals, in up to half the time. The rivals' first
// tree can be a third too dear, so it always gets a short search, which tells whether more are worthwhile.
func (t Task) improveOneTree() {
	rivals, lease := t.Rivals, t.Manager.Lease(routine.Improvement)
	defer lease.Release()
	one := t
	one.Demand, one.Rivals, one.Announce = demand.Connect(t.Demand.Terminals, func(uint32) uint32 { return 0 }), nil, func(float64) {}
	if !t.Deadline.IsZero() {
		one.Deadline = t.Deadline.Add(-time.Until(t.Deadline) / 2)
		one.Enough = func(cost float64) bool { return t.Enough(cost) || time.Now().After(one.Deadline) }
	}
	rivals.OfferTree(one.Demand.Combine(t.Graph.Len(), lease, t.Forest, rivals.Tree))
	search := func(effort Effort) {
		lease.Release()
		one.Forest, one.Effort, rivals.Searched = rivals.Tree, effort, true
		rivals.OfferTree(one.inRounds(lease))
	}
	full, short := one.Effort, Effort{Width: min(t.Width, t.Tuning.Effort.NarrowCore), Steps: min(t.Steps, t.Tuning.Effort.ShortSearch)}
	if !rivals.Searched {
		if search(short); short == full {
			return
		}
	}
	if graph.Cost(rivals.Tree) <= t.Tuning.Search.TreeWithin*graph.Cost(t.Forest) {
		search(full)
	}
}
