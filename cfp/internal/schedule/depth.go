package schedule

import (
	"fmt"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/tuning"
)

// A node is deep if it lies further inside the moats than any edge is long. An ascent gives each such node several
// potentials, and a pass cannot skip any of its edges. These rules say what follows for a sketch.

// mostPotentials returns how many a default ascent may have for each deep node. A pass must work out
// the load of each edge at such a node, which takes a step for each potential there.
func (v view) mostPotentials() float64 {
	if v.mode.HasAllEdges() || v.deepShare == 0 || !v.t.Uses(tuning.DepthLimit) {
		return math.Inf(1)
	}
	t := &v.t.Ascent
	return (t.Affordable + t.AffordablePerNode*float64(v.nodes)) / (v.deepShare * 2 * float64(v.edges))
}

// isTooDeep reports whether so few could not prove more than the moats.
func (v view) isTooDeep() bool { return v.mostPotentials() < v.t.Ascent.FewestPotentials }

// depth spells those figures as a further clause, unless they are too high to matter.
func (v view) depth() string {
	if v.mostPotentials() > math.Log2(float64(v.nodes)) {
		return ""
	}
	return fmt.Sprintf("; %s of the nodes are deep (further inside the moats around the terminals than any edge is long), and "+
		"a default run can afford to price %.1f potentials for each", percent(v.deepShare), v.mostPotentials())
}

// affordable limits a default ascent to those potentials.
func (v view) affordable(s step) step {
	if most := v.mostPotentials(); !math.IsInf(most, 1) {
		s.effort.Potentials = most * v.deepShare * float64(v.nodes)
	}
	return s
}

// ascendsLate reports whether the ascents wait until the moats have repaired the sketch, and then get passes of their
// own. Before that they would be worthless. A forest's are tried all the same for as long as that is cheap.
func (v view) ascendsLate() bool {
	hasWaited := slices.ContainsFunc(v.rounds(), func(r record) bool { return r.pass != nil && r.pass.ascentsWait }) // repair can make a graph seem less deep
	return v.mode.HasFloors() && (hasWaited || v.deepShare >= v.t.Effort.Deep) && v.passesLeft >= v.t.Region.FewPasses-v.passes &&
		(!v.isForest || v.depth() != "") && v.t.Uses(tuning.LateAscents)
}
