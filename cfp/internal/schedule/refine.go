package schedule

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

func (v view) sketchLate() step {
	if v.mode != working.Streamed || v.passesLeft == 0 || v.past.last().goal == sketchingLate {
		return step{}
	}
	return do(resketch, "the phase schedule leaves no edges to search, so a pass collects some")
}

// bound runs the ascent of a default run, where repair has not.
func (v view) bound() step {
	switch attempts := v.attempts(bounding); {
	case !v.hasTight || len(attempts) > 0 && attempts.last().priced[tight].value == 0:
		return step{}
	case len(v.ascents()) > 0:
		return v.ascendAgain()
	case v.isTooDeep():
		return do(skip, "dual ascent could narrow the gap of %s, but is left out%s", v.gap(), v.depth())
	case v.mode.HasFloors() && (!v.ascendsLate() || v.Gap != nil) || !v.canPrice(): // a gap gets thorough ones instead
		return step{}
	}
	s := v.affordable(do(ascend, "dual ascent can narrow the gap of %s%s", v.gap(), v.depth()))
	if v.effortShare() < 1 {
		s.effort.Level = bound.Local
	}
	return s
}

func (v view) boundWithoutPass() step {
	last := v.lastTight()
	if !v.hasTight || v.isForest || !v.mode.HasFloors() || v.passesLeft > 0 || len(v.attempts(boundingWithoutPass)) > 0 ||
		last.value > 0 && last.keeps(v.t.Ascent.Enough) || v.isTooDeep() || !v.t.Uses(tuning.BelowFloors) {
		return step{}
	}
	return step{action: ascend, effort: bound.Effort{Level: bound.BelowFloors}, reason: "no pass is left, so an ascent stays below each node's lightest missing edge"}
}

func (v view) canPrice() bool { return v.mode.HasAllEdges() || v.passesLeft > 0 }

// attempts returns the last step of each of a goal's attempts at a bound.
func (v view) attempts(g goal) history {
	return v.past.of(g).where(func(r record) bool {
		return r.action == price || r.action == skip || r.failure != "" && r.action != search && r.action != guide && r.action != rivals
	})
}

// ascents returns the steps that have priced one.
func (v view) ascents() history {
	return v.past.where(func(r record) bool { return r.priced[tight].value > 0 })
}

func (v view) lastTight() priced { return v.ascents().last().priced[tight] }

// effortShare returns the share of the usual effort that a problem gets. It is below 1 for a
// few terminals in a corner of a graph that is in memory. Such a problem is one of many,
// where no pass dwarfs the time of a search, and its trees have few shapes to try.
func (v view) effortShare() float64 {
	share := float64(v.terminals) / float64(v.t.Effort.LocalTerminals)
	if v.mode != working.WholePart || share >= 1 || !v.t.Uses(tuning.LocalEffort) {
		return 1
	}
	return share * share
}

// search runs a short search of a narrow core, and then one that is the longer, the more there
// may be left to gain.
func (v view) search() step {
	t, done := &v.t.Effort, v.past.of(searching).where(func(r record) bool { return r.action == search })
	usualGap := t.UsualGap
	if v.isForest {
		usualGap = t.ForestGap
	}
	steps := min((v.ratio()-1)/usualGap, t.MostSteps)
	switch share := v.effortShare(); {
	case share < 1 && len(done) == 0:
		return v.guided(improve.Effort{Width: max(t.NarrowCore, int(share*float64(t.WideCore))), Steps: share},
			"only %s terminals lie in a corner of the graph, so one brief search is enough", count(v.terminals))
	case share < 1 || done.last().search.Seed == 1:
		return step{}
	case v.isDeep && v.forestEdges >= t.LargeForest && v.hasGuide && !v.isForest && steps >= t.LeastSteps:
		return v.guided(improve.Effort{Width: t.DeepCore, Steps: steps, Seed: 1}, "the gap is %s, and the ascent shows which other routes a better tree may take", v.gap())
	case len(done) == 0 && !v.isForest && !v.isTooDeep() && v.t.Uses(tuning.ShortSearch):
		return v.guided(improve.Effort{Width: t.NarrowCore, Steps: t.ShortSearch}, "a short search close to the forest finds the easy gains")
	case steps < t.LeastSteps:
		return step{}
	case v.deepShare < t.Shallow && v.edges >= t.Dense*v.nodes && !v.wasShortOfMemory() && v.t.Uses(tuning.NarrowCore):
		// The hubs that an ascent finds then matter more than routes.
		return v.guided(improve.Effort{Width: t.NarrowCore, Steps: steps, Seed: 1}, "the gap is %s, and on a shallow, dense graph better forests lie close by", v.gap())
	}
	return v.guided(improve.Effort{Width: t.WideCore, Steps: steps, Seed: 1}, "the gap is %s, and a better forest may take other routes", v.gap())
}

// guided returns a search, or first what guides it: rivals, and a dual. On a whole graph a tight method has had its turn at that.
func (v view) guided(effort improve.Effort, reason string, figures ...string) step {
	tried := func(a action) bool {
		return slices.ContainsFunc(v.past.since(price), func(r record) bool { return r.action == a })
	}
	if v.isForest && !v.hasRivals && !tried(rivals) {
		return do(rivals, "the classical methods may give a cheaper forest, and their paths show the search which terminals could share a tree")
	}
	if !v.hasGuide && !tried(guide) && (!v.hasTight || !v.mode.HasAllEdges()) && !v.isTooDeep() && v.t.Uses(tuning.Guide) {
		return do(guide, "a brief ascent on all terminals proves nothing, but shows the search where good forests lie")
	}
	return step{action: search, reason: do(search, reason, figures...).reason, search: effort}
}

// closeGap takes turns at the bound and at the forest, for as long as either gains.
func (v view) closeGap() step {
	if v.Gap == nil {
		return step{}
	}
	// An attempt at the forest is two searches. It takes twice as long as the one before, and must gain twice as much.
	t, searches := &v.t.Effort, v.past.of(closingGap).where(func(r record) bool { return r.action == search })
	attempts, forestGains := len(searches)/2, true
	if len(searches)%2 == 0 && attempts > 0 {
		before := searches[len(searches)-2].before
		forestGains = searches.last().after.Cost < before.Cost-math.Ldexp(t.Worthwhile, attempts-1)*(before.Cost-before.Bound)
	}
	boundsTurn := len(searches)%2 == 0 && (!forestGains || len(v.attempts(closingGap)) < t.BoundTurns*(attempts+1))
	if s := v.ascendThoroughly(closingGap); boundsTurn && s.action != "" {
		return s
	}
	if !forestGains {
		return step{}
	}
	effort := improve.Effort{Width: []int{t.WideCore, t.NarrowCore}[len(searches)%2], Steps: math.Ldexp(2, attempts), Seed: uint64(len(searches) + 3)}
	return v.guided(effort, "the gap is %s where %s is asked for, so a longer search follows", v.gap(), percent(*v.Gap))
}

// ascendThoroughly returns one more attempt at the bound, unless a goal's last ones have gained little.
// On a sketch they may gain for a while before they overtake the moats, and a round may lose.
func (v view) ascendThoroughly(g goal) step {
	t, attempts, patience := &v.t.Effort, v.attempts(g), v.t.Effort.Patience
	idle, highest := 0, 0.0
	for _, r := range attempts {
		if v.mode.HasAllEdges() {
			highest = r.before.Bound
		}
		if idle++; r.priced[tight].bound > highest+t.Worthwhile*(r.after.Cost-highest) {
			idle = 0
		}
		highest = max(highest, r.priced[tight].bound)
	}
	if v.mode.HasAllEdges() {
		// On a large graph another root would gain a thousandth, in as long again.
		if patience = 1; 2*v.heldEdges > v.t.Ascent.SmallArcs {
			idle = len(attempts)
		}
	}
	if !v.hasTight || !v.canPrice() || idle >= patience || len(attempts.failed()) > 0 || v.past.of(g).wasHurried() {
		return step{}
	}
	return step{action: ascend, effort: bound.Effort{Level: bound.Thorough, Attempt: len(attempts)}, reason: "the gap is " + v.gap() + " and more is asked for, so a thorough ascent follows"}
}

// tryHard spends passes on the bound, unless a gap has had them, and then searches on all cores.
func (v view) tryHard() step {
	if !v.High || v.past.last().search.High {
		return step{}
	}
	if s := v.ascendThoroughly(tryingHard); v.Gap == nil && s.action != "" {
		return s
	}
	return v.guided(improve.Effort{Width: v.t.Effort.HighCore, Steps: 1, High: true, Seed: 2}, "the effort is high, and the gap is %s", v.gap())
}

func (v view) wasShortOfMemory() bool {
	return slices.ContainsFunc(v.past, func(r record) bool { return r.failure == LimitMemory && r.goal != provingInMemory || r.cramped })
}

// A Limit is what kept a bound from getting nearer to the cost.
type Limit string

// The limits, as package cfp describes them.
const (
	LimitProblem Limit = "problem"
	LimitPasses  Limit = "passes"
	LimitTime    Limit = "time"
	LimitMemory  Limit = "memory"
	LimitSketch  Limit = "sketch"
	LimitDepth   Limit = "depth"
)

// end returns the last step, with the limit that the run has met.
func (v view) end() step {
	at := func(limit Limit, reason string, figures ...string) step {
		s := do(stop, "the gap is "+v.gap()+", and "+reason, figures...)
		s.goal, s.limit = ending, limit
		return s
	}
	switch last := v.lastTight(); {
	case !v.hasAnswer():
		return at("", "no way is left to prove the guarantee")
	case v.isOptimal():
		return do(stop, "the bound meets the cost")
	case v.isEnough():
		return at("", "that is within the %s asked for", percent(*v.Gap))
	case !v.certified():
		return at(LimitPasses, "no pass is left to prove the guarantee")
	case v.stopped || v.past.of(bounding).wasHurried():
		return at(LimitTime, "time is up")
	case !v.hasTight:
		return at(LimitProblem, "a custom function has only the moats' bound, which is often near half the optimum")
	case v.wasShortOfMemory():
		return at(LimitMemory, "memory cut a step short")
	case v.isCramped && !last.keeps(v.t.Repair.Settled):
		return at(LimitMemory, "memory has no room for the edges that left only %s of the last ascent's value", percent(last.bound/last.value))
	case last.value == 0 && len(v.past.done(skip)) > 0 && v.Gap == nil && !v.High:
		return at(LimitDepth, "the bound is only the moats', as dual ascent was left out")
	case !v.canPrice():
		return at(LimitPasses, "no pass is left")
	case !v.mode.HasAllEdges() && !last.keeps(v.t.Repair.Settled):
		return at(LimitSketch, "edges that the sketch lacks left only %s of the last ascent's value", percent(last.bound/last.value))
	case v.Gap != nil || v.High:
		return at("", "further attempts have stopped gaining")
	}
	return at("", "all that this effort asks for is done")
}
