package schedule

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/engine"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// connect chooses the nodes to work on, and sees to it that the edges in memory are feasible.
func (v view) connect() step {
	last, t := v.past.last(), &v.t.Region
	switch stranded := count(last.stranded); {
	case len(v.past) == 0:
		return v.chooseNodes()
	case last.failure != "" || v.mode == working.Whole || last.action == bridge:
		return step{}
	case v.mode == working.SketchPart && v.mayTakeAll && v.passesLeft < t.FewPasses && v.t.Uses(tuning.AllNodesEarly):
		return do(takeAll, "only %s passes are left, and they go further on all nodes", count(v.passesLeft))
	case v.mode.IsPart() && v.mayTakeAll && (float64(v.regionNodes) > t.Largest*float64(v.nodes) || !v.t.Uses(tuning.Regions)):
		return do(takeAll, "the region has %s of the %s nodes", count(v.regionNodes), count(v.nodes))
	case last.action != connect && !last.stuck:
		return do(connect, "the %s edges among %s nodes must connect the terminals", count(v.heldEdges), count(v.regionNodes))
	case last.stranded == 0 && !last.stuck:
		return step{}
	case v.mode == working.Sketch:
		return do(bridge, "the lightest edges leave %s nodes cut off, so a pass finds the lightest between all components", stranded)
	case v.mode == working.SketchPart && !last.stuck && v.passesLeft > 2 && // bridging and pricing need two
		(len(v.past.done(escape)) < t.Escapes || !v.mayTakeAll) && v.t.Uses(tuning.Escapes):
		return do(escape, "the lightest edges keep %s nodes within clusters, so a pass finds edges out of those", stranded)
	}
	return do(takeAll, "the edges of %s nodes do not connect the terminals", count(v.regionNodes))
}

func (v view) chooseNodes() step {
	t := &v.t.Region
	more := max(t.PerSeed*v.seeds, t.Least)
	if v.Model != engine.Stream || v.mode == working.Streamed && !v.hasLightest ||
		v.mode == working.Whole && v.seeds+more > int(t.Largest*float64(v.nodes)) {
		return step{}
	}
	return step{action: enter, nodes: more, reason: "the work starts on up to " + count(min(v.seeds+more, v.nodes)) + " of the " + count(v.nodes) + " nodes, around the terminals"}
}

// proveInMemory grows moats on a graph that has all its edges.
func (v view) proveInMemory() step {
	switch {
	case !v.mode.HasAllEdges() || v.certified() || v.mode == working.Whole && v.past.last().failure != "":
		return step{}
	case v.past.last().failure != "":
		return do(takeAll, "all nodes need no copy of their edges")
	}
	return v.untilCertified(grow, len(v.past.done(price)), "all edges of the %s nodes are in memory, so the moats need no pass", count(v.regionNodes))
}

// proveInPhases is the paper's schedule, which needs the least memory and always proves the guarantee.
func (v view) proveInPhases() step {
	tries, reason := v.past.where(func(r record) bool { return r.action == phases }), "no sketch fits the memory or the options"
	switch {
	case v.hasAnswer() || v.mode.HasAllEdges() || len(tries.failed()) > 0 || v.past.last().failure == LimitPasses:
		return step{}
	case v.Improve && v.mode.HasFloors() && !math.IsInf(v.Cost, 1) && v.past.last().action != search:
		return v.guided(improve.Effort{Width: v.t.Effort.WideCore, Steps: 1}, "the sketch is about to be given up, and there may be no room for another")
	case len(v.rounds()) > 0 && len(v.past.of(repairing).failed()) == 0:
		reason = "repair has stalled at a gap of " + v.gap() + ", and the sketch may not grow"
	}
	return v.untilCertified(phases, len(tries), reason+", so each phase makes passes of its own")
}

// untilCertified returns a try of a schedule that sees every edge. In exact arithmetic the first
// proves the guarantee. Should rounding ever take the slack that δ leaves, the next has shorter
// phases, and the last a phase for every merge.
func (v view) untilCertified(a action, tries int, reason string, figures ...string) step {
	deltas := slices.Compact([]float64{v.Delta, v.Delta / 4, 0})
	if tries >= len(deltas) {
		return step{}
	}
	s := do(a, reason, figures...)
	if s.delta = deltas[tries]; tries > 0 {
		s.reason = "a gap of " + v.gap() + " is outside the guarantee, so the phases are made shorter"
	}
	return s
}

// repair starts a round of the shared schedule. The paper spends passes on each phase, hundreds in
// all. Here all phases run on the sketch, and one pass prices the outcome. The edges that were
// overloaded then replace the slackest of the sketch, until either bound is good. That can cycle.
// So when rounds stop gaining the sketch doubles, and at last the phase schedule takes over.
func (v view) repair() step {
	rounds, failures, t := v.rounds(), len(v.past.of(repairing).failed()), &v.t.Repair
	last := rounds.last()
	moatsBecause := func(reason string, figures ...string) step {
		s := do(grow, reason, figures...)
		s.delta = v.Delta
		return s
	}
	switch {
	case !v.mode.HasFloors() || len(v.past.of(connecting).failed()) > 0 || failures > 1 || failures == 1 && (!v.Improve || !v.hasTight):
		return step{} // after one failure the moats alone may still fit
	case len(rounds) == 0:
		return moatsBecause("the sketch of %s edges on %s nodes has not been tried", count(v.heldEdges), count(v.regionNodes))
	case v.passesLeft == 0 && (v.certified() || last.pass == nil):
		return step{}
	case v.passesLeft == 0 || last.pass.explores:
		return moatsBecause("the last pass has brought the sketch to %s edges", count(v.heldEdges))
	case v.mode == working.SketchPart && v.mayTakeAll && (last.pass.round >= v.t.Region.Rounds && !v.certified() || !last.priced[tight].keeps(last.pass.leastShare) && !v.likeCosts && !v.isForest):
		// An outside node joins with one edge, and needs another pass for the rest. With like costs,
		// all nodes would do no better for a hopeless tight dual.
		return do(takeAll, "%s rounds on a part of the nodes have left a gap of %s", count(last.pass.round), v.gap())
	}

	value := rounds.where(func(r record) bool { return r.priced[moats].value > 0 && !r.pass.explores }).last().priced[moats].value
	// A forest's ascent gets only the passes that the moats would take anyway.
	tightDone := v.isTightDone() || v.isForest && (last.priced[moats].keeps(t.Converged) || v.stalledRounds() > 0 && v.passes >= t.PatientPasses)
	moatsMayWin := !v.certified() || v.Bound < value && (tightDone || !last.priced[tight].keeps(t.Promising)) || v.isForest && !tightDone
	moatsDone := !moatsMayWin || v.Bound >= t.Converged*value || v.stalledRounds() > 0 && v.passes >= t.PatientPasses
	switch {
	case v.certified() && moatsDone && tightDone, v.stalledRounds() >= t.StalledRounds && last.pass.doublings >= v.doublings:
		return step{}
	case !v.certified():
		return moatsBecause("a gap of %s is outside the guarantee", v.gap())
	case moatsMayWin:
		return moatsBecause("pricing left only %s of the moats' value", percent(last.priced[moats].bound/value))
	}
	return v.ascendInRepair()
}

// rounds returns the pricing steps of repair, unless they were on a region that has been given up.
func (v view) rounds() history { return v.past.of(repairing).since(takeAll).done(price) }

// round returns the number of the next. No earlier pass has seen to the nodes that a change of mode brings.
func (v view) round() int {
	if last := v.rounds().last(); last.pass != nil && last.mode == v.mode {
		return last.pass.round + 1
	}
	return 1
}

// stalledRounds returns how many of the last ones, with the sketch at its present size, have gained little.
func (v view) stalledRounds() (stalled int) {
	rounds := v.rounds()
	for i := len(rounds) - 1; i > 0 && rounds[i].pass.doublings == rounds.last().pass.doublings; i-- {
		if rounds[i].after.ratio() < rounds[i-1].after.ratio()*(1-v.t.Repair.LittleGain) {
			break
		}
		stalled++
	}
	return stalled
}

// mayAscend reports whether the next round of repair may have a tight dual.
func (v view) mayAscend() bool {
	hopeless := v.rounds().where(func(r record) bool { return r.pass != nil && !r.priced[tight].keeps(r.pass.leastShare) })
	isDue := v.round() <= v.t.Repair.TightRounds+1 && len(hopeless) == 0
	if v.ascendsLate() {
		isDue = v.Gap == nil && v.ratio() <= v.t.Repair.NearlyProven && len(v.ascents()) < v.t.Repair.TightRounds-1
	}
	return isDue && v.Improve && v.hasTight && v.passesLeft > 0 && !v.isTooDeep() && len(v.past.of(repairing).failed()) == 0
}

// isTightDone reports whether, by the last round, a tight dual deserves no further pass of its own.
func (v view) isTightDone() bool {
	last, t := v.rounds().last(), &v.t.Repair
	if last.pass == nil || last.pass.explores {
		return false
	}
	p, isFirst := last.priced[tight], last.pass.round == 1
	// With many terminals, a brief ascent holds only because it did not get far.
	holds := p.keeps(t.Converged) && (!isFirst || last.after.Bound >= t.FarEnough*last.after.Cost)
	return p == priced{} || holds || !isFirst && !p.keeps(t.Unsettled) || last.pass.round >= t.TightRounds || !v.mayAscend() || v.ascendsLate()
}

func (v view) ascendInRepair() step {
	last := v.rounds().last()
	s := do(ascend, "dual ascent can prove more than the moats%s", v.depth())
	if p := last.priced[tight]; p.value > 0 {
		s = do(ascend, "pricing left %s of the last ascent's value, and the gap is %s", percent(p.bound/p.value), v.gap())
	} else if last.action == "" && v.t.Uses(tuning.BriefAscent) {
		s.effort.Level, s.reason = bound.Brief, "a brief ascent finds the edges that a longer one will need"+v.depth()
	}
	return v.affordable(s)
}

// continueRound returns the next step for the pending duals: an ascent beside the moats, a
// wider region, or their pricing. Widening drops them, and the goal's rule then starts anew.
func (v view) continueRound() step {
	last, grown, ascended := v.past.last(), v.pending[moats], v.pending[tight]
	pass, reason := v.orderPass()
	if last.goal == repairing && last.action == grow && v.mayAscend() && !pass.explores {
		return v.ascendInRepair()
	}

	role := moats
	// Short of memory the moats come first, since the guarantee rests on them.
	if grown == nil || ascended != nil && (v.mayTakeAll || v.certified()) && (pass != nil && pass.moatsInMemory || ascended.atExits > grown.atExits) {
		role = tight
	}
	// With a sketch, the next pass mends a slight overrun.
	if over := v.pending[role].atExits; v.mayWiden && (over > v.t.Region.Overrun || over > 0 && v.mode.HasAllEdges()) {
		s := do(widen, "%s of the last step's result rests on edges that leave the region's %s nodes", percent(over), count(v.regionNodes))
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
		return nil, "checking the last step's result against all edges, in memory, turns it into a lower bound"
	case v.mode.HasFloors() && v.passesLeft == 0:
		return nil, "no pass is left, so each node's lightest missing edge stands in for all that are"
	}
	pass := &passOrder{round: v.round(), nearby: true, amongNear: len(v.past.done(price)) == 0}
	reason := "a pass checks the result against all edges, which turns it into a lower bound, and collects edges that the sketch should have"
	if goal >= closingGap {
		pass.doublings = v.doublings
	}
	if goal != repairing {
		return pass, reason
	}

	if last := v.rounds().last(); last.pass != nil {
		if !v.ascendsLate() {
			pass.leastShare = t.Hopeless
		}
		if pass.doublings = last.pass.doublings; v.stalledRounds() >= t.StalledRounds {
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
	case hasSparePass && ascended != nil && !v.isForest && pass.round <= t.TightRounds && !v.isTightDone() && v.t.Uses(tuning.MoatsInMemory):
		pass.moatsInMemory, reason = true, reason+"; the moats are priced without it"
	case v.mode == working.Sketch && ascended == nil && v.ratio() > t.FarOff && v.passesLeft > 1 && (v.isTooDeep() || v.ascendsLate()) && v.t.Uses(tuning.LateCollecting):
		pass.nearby = false // later passes will follow, and can collect those
	}
	return pass, reason
}
