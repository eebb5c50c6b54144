package schedule

import (
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// continueRound returns the next step for the pending duals: an ascent beside the moats, a
// wider region, or their pricing. Widening drops them, and the goal's rule then starts anew.
func (v view) continueRound() step {
	last, grown, ascended := v.past.last(), v.pending[moats], v.pending[tight]
	pass, reason := v.orderPass()
	if last.goal == repairing && last.action == grow && v.mayAscend() && !pass.explores && !v.isTooDeep() {
		return v.ascendInRepair()
	}

	role := moats
	// Short of memory the moats come first, since the guarantee rests on them.
	if grown == nil || ascended != nil && (v.mayTakeAll || v.certified()) && (pass != nil && pass.moatsInMemory || ascended.atExits > grown.atExits) {
		role = tight
	}
	// With a sketch, the next pass mends a slight overrun.
	if over := v.pending[role].atExits; v.mayWiden && (over > v.t.Region.Overrun || over > 0 && v.mode.HasAllEdges()) {
		s := do(widen, "%s of the dual's value reaches beyond the region's %s nodes", percent(over), count(v.regionNodes))
		s.role, s.exact = role, len(v.past.since(price).done(widen)) < v.t.Region.ExactRetries
		return s
	}
	return step{action: price, reason: reason, pass: pass}
}

// orderPass returns the pass that prices the pending duals, or nil if none does, and why.
func (v view) orderPass() (*passOrder, string) {
	goal, grown, ascended, t := v.past.last().goal, v.pending[moats], v.pending[tight], &v.t.Repair
	switch {
	case v.mode.HasAllEdges():
		return nil, "the edges in memory tell how much of the dual's value is a bound"
	case v.mode.HasFloors() && v.passesLeft == 0:
		return nil, "no pass is left, so each node's lightest missing edge stands in for all that are"
	}
	pass := &passOrder{round: v.round(), nearby: true, amongNear: len(v.past.done(price)) == 0}
	reason := "a pass tells how much of the dual's value is a bound, and collects the edges that it overloads"
	if goal >= closingGap {
		pass.doublings = v.doublings
	}
	if goal != repairing {
		return pass, reason
	}

	if last := v.rounds().last(); last.pass != nil {
		if pass.doublings, pass.leastShare = last.pass.doublings, t.Hopeless; v.stalledRounds() >= t.StalledRounds {
			pass.doublings, reason = pass.doublings+1, reason+"; the sketch doubles, as rounds have stalled"
		}
	}
	hasSparePass := v.mode == working.SketchPart && v.passesLeft > 2 && grown != nil
	switch {
	case hasSparePass && pass.round == 1 && v.likeCosts && grown.unseen > v.t.Region.Worthless && v.t.Uses(tuning.Exploring):
		// With like costs a node's lightest edges are a random few, and the first duals overload
		// most others. Pricing those is slow, and tells less than the terminals' own edges do.
		pass.explores, pass.moatsInMemory = true, true
		reason = percent(grown.unseen) + " of the moats' value rests on missing edges, so the pass only collects edges around the forest"
	case hasSparePass && ascended != nil && pass.round <= t.TightRounds && !v.isTightDone() && v.t.Uses(tuning.MoatsInMemory):
		pass.moatsInMemory, reason = true, reason+"; the moats are priced without it"
	case v.mode == working.Sketch && ascended == nil && v.ratio() > t.FarOff && v.passesLeft > 1 && v.isTooDeep() && v.t.Uses(tuning.LateCollecting):
		pass.nearby = false // later passes will follow, and can collect those
	}
	return pass, reason
}
