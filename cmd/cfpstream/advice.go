package main

import (
	"fmt"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/tolerance"
)

// caveats says where a result may not be what was hoped for.
func (j *solveJob) caveats(r *cfp.Result) (warnings []string) {
	if !r.Certified {
		warnings = append(warnings, fmt.Sprintf("--max-passes %d ended the run before the guarantee was proven", j.tuning.MaxPasses))
	}
	if gap := j.tuning.Gap; gap != nil && !r.Optimal && !tolerance.Within(r.Cost, 1+*gap, r.LowerBound) {
		warnings = append(warnings, fmt.Sprintf("--gap %s was not reached: %s", j.gap, j.obstacle(r)))
	}
	if built := j.built.Edges; len(built) > 0 && len(r.Forest) > 0 && len(r.Reused) == 0 {
		warnings = append(warnings, fmt.Sprintf("no edge of --existing is of use; the first was read as %q to %q", built[0].U, built[0].V))
	}
	if r.Schedule != j.tuning.Schedule {
		warnings = append(warnings, "the sketch was too small, so the run changed to the phase schedule; more --memory or --sketch saves passes")
	}
	return warnings
}

// obstacle says why a run ended short of its gap.
func (j *solveJob) obstacle(r *cfp.Result) string {
	switch r.Limit {
	case cfp.LimitPasses:
		return fmt.Sprintf("--max-passes %d ended the run", j.tuning.MaxPasses)
	case cfp.LimitTime:
		return "--time-limit or an interrupt ended the run"
	case cfp.LimitMemory:
		return "there was too little --memory for dual ascent"
	case cfp.LimitSketch:
		return "rounds stopped gaining; a larger --sketch may let them go on"
	}
	return "rounds stopped gaining"
}

// hint says what would tighten a proof that leaves much open, or is empty.
func (j *solveJob) hint(r *cfp.Result) string {
	const worthAHint = 1.05
	switch {
	case j.prizeHint(r) != "":
		return j.prizeHint(r)
	case j.tuning.Gap != nil && *j.tuning.Gap >= 1 && !strings.HasSuffix(j.gap, "%"):
		return fmt.Sprintf("--gap %s is a share; for percent, give --gap %[1]s%%", j.gap)
	case j.tuning.Gap != nil || j.tuning.Effort == cfp.EffortHigh || !r.Certified || r.Cost <= worthAHint*r.LowerBound:
		return ""
	case r.Limit == cfp.LimitPasses:
		return "more --max-passes would tighten the proof"
	case r.Limit == cfp.LimitMemory:
		return "more --memory would tighten the proof"
	case r.Limit == cfp.LimitTime:
		return "a longer --time-limit would tighten the proof"
	case j.tuning.Effort == cfp.EffortNone:
		return "--effort normal would tighten the proof"
	case r.Limit == cfp.LimitDepth:
		return "the bound is only the moats', as dual ascent is slow on a deep graph with this many edges; --gap 0.02 would run it"
	case r.Limit == cfp.LimitSketch && j.sketch != "":
		return "--gap 0.02 with a larger --sketch would tighten the proof: edges that the sketch lacks took much off the bound"
	case r.Limit == cfp.LimitSketch:
		return "edges that the sketch lacks took much off the bound; --gap 0.02 would spend more passes on finding them"
	}
	return "dual ascent has had its default effort; --gap 0.02 would spend more time on the bound and the forest"
}
