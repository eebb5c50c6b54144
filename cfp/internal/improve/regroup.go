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

// regroup is Run for a forest of several trees. Much of its cost depends on which terminals share one.
//
// Often nearly all should, and the search for a single tree is then the strongest. So that comes first,
// and its result is pruned. After that, each lane anneals on the skeleton, where routes (route.go) and
// reinsertion (reinsert.go) are cheap, and then polishes its trees on the core.
func (t Task) regroup(lease *mem.Lease) []stream.Edge {
	n, tuned := t.Graph.Len(), &t.Tuning.Search
	if t.Rivals != nil && t.Rivals.Tree != nil && t.Tuning.Uses(tuning.OneTree) {
		t.improveOneTree()
		if pruned := t.Demand.Combine(n, lease, t.Rivals.Tree); graph.Cost(pruned) <= graph.Cost(t.Forest) {
			if t.Forest = pruned; t.treeIsNear(pruned) {
				t.Steps *= tuned.AfterTree
			}
		}
	}
	if t.Demand.Charges != nil {
		return t.inRounds(tuned.OfForest, lease)
	}
	// A custom function has no charges. But a union of inactive sets is inactive, so the
	// present trees can stand in as groups. The function itself may then split them.
	groups := t
	groups.Demand = demand.Connect(slices.Clone(t.Demand.Terminals), graph.Components(n, lease, t.Forest).Find)
	return t.Demand.Combine(n, lease, groups.inRounds(tuned.OfForest, lease))
}

// improveOneTree searches for a cheaper tree on all terminals, in up to half the time. The rivals' first
// tree can be a third too dear. So if the demand needs most of it, a short search tells whether a full one is worthwhile.
func (t Task) improveOneTree() {
	n, rivals, lease := t.Graph.Len(), t.Rivals, t.Manager.Lease(routine.Improvement)
	defer lease.Release()
	one := t
	one.Demand, one.Rivals, one.Announce = demand.Connect(t.Demand.Terminals, func(uint32) uint32 { return 0 }), nil, func(float64) {}
	if !t.Deadline.IsZero() {
		one.Deadline = t.Deadline.Add(-time.Until(t.Deadline) / 2)
		one.Enough = func(cost float64) bool { return t.Enough(cost) || time.Now().After(one.Deadline) }
	}
	search := func(effort Effort, budget tuning.Budget) {
		lease.Release()
		one.Forest, one.Effort, rivals.Searched = rivals.Tree, effort, true
		rivals.OfferTree(one.inRounds(budget, lease))
	}
	isUntried := !rivals.Searched && t.treeIsNear(t.Demand.Combine(n, lease, rivals.Tree))
	rivals.OfferTree(one.Demand.Combine(n, lease, t.Forest, rivals.Tree))
	full, short := one.Effort, Effort{Width: t.Tuning.Effort.NarrowCore, Steps: min(t.Steps, t.Tuning.Effort.ShortSearch)}
	if isUntried {
		search(short, t.Tuning.Search.OfTree)
	}
	if t.treeIsNear(t.Forest) {
		search(full, t.Tuning.Search.OfOneTree)
	}
}

// treeIsNear reports whether the tree on all terminals costs little more than a forest.
func (t Task) treeIsNear(forest []stream.Edge) bool {
	return graph.Cost(t.Rivals.Tree) <= t.Tuning.Search.TreeWithin*graph.Cost(forest)
}
