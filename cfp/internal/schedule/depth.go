package schedule

import (
	"fmt"
	"math"

	"github.com/cfpstream/cfpstream/internal/tuning"
)

// A node is deep if it lies further inside the moats than any edge is long. An ascent gives each such node several
// potentials, and a pass cannot skip any of its edges. These rules say what follows for a sketch.

// mostPotentials returns how many a default ascent may have for each deep node, or +Inf if that is more than
// any ascent has. A pass must work out the load of each edge at such a node, which takes a step for each potential there.
func (v view) mostPotentials() float64 {
	t := &v.t.Ascent
	most := (t.Affordable + t.AffordablePerNode*float64(v.nodes)) / (v.deepShare * 2 * float64(v.edges))
	if !v.mode.HasAllEdges() && most <= math.Log2(float64(v.nodes)) && v.t.Uses(tuning.DepthLimit) {
		return most
	}
	return math.Inf(1)
}

// isTooDeep reports whether so few could not prove more than the moats.
func (v view) isTooDeep() bool { return v.mostPotentials() < v.t.Ascent.FewestPotentials }

// isPricingDear reports whether there is such a limit.
func (v view) isPricingDear() bool { return !math.IsInf(v.mostPotentials(), 1) }

// depth spells those figures as a further clause, unless they are too high to matter.
func (v view) depth() string {
	if !v.isPricingDear() {
		return ""
	}
	return fmt.Sprintf("; %s of the nodes are deep (further inside the moats around the terminals than any edge is long), and "+
		"a default run can afford to price %.1f potentials for each", percent(v.deepShare), v.mostPotentials())
}

// affordable limits a default ascent to those potentials.
func (v view) affordable(s step) step {
	if v.isPricingDear() {
		s.effort.Potentials = v.mostPotentials() * v.deepShare * float64(v.nodes)
	}
	return s
}

// ascendsLate reports whether the ascents wait until the moats have nearly repaired the sketch, and get passes of their
// own only after that. Earlier ones would be worthless. A forest's are tried all the same for as long as that is cheap.
func (v view) ascendsLate() bool {
	return v.mode.HasFloors() && v.isDeep && (!v.isForest || v.isPricingDear()) && v.t.Uses(tuning.LateAscents)
}

// ascendAgain returns a further late ascent, if that is worth its pass. The first only finds the edges that the next needs.
func (v view) ascendAgain() step {
	t, last, made := &v.t.Repair, v.lastTight(), len(v.ascents())
	if !v.ascendsLate() || !v.canPrice() || made >= t.TightRounds || last.keeps(t.Converged) ||
		made > 1 && (!last.keeps(t.Hopeless) || v.Bound >= t.FarEnough*v.Cost) {
		return step{}
	}
	return v.affordable(do(ascend, "pricing left %s of the last ascent's value, and the gap is %s", percent(last.bound/last.value), v.gap()))
}
