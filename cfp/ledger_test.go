package cfp_test

import (
	"slices"
	"testing"
	"time"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/passes"
)

func routine(r *cfp.Result, name string) passes.Routine {
	for _, routine := range r.Ledger.Routines {
		if routine.Name == name {
			return routine
		}
	}
	return passes.Routine{}
}

func TestWorkIsBookedToItsOwnRoutineAndOnlyOnce(t *testing.T) {
	r := solve(t, dense(600, 30, scattered), larger()["tree"], cfp.Options{Sketch: 4, Effort: cfp.EffortNone})
	var booked time.Duration
	for _, routine := range r.Ledger.Routines {
		booked += routine.Duration
	}
	// Each round looks for the forest's surroundings, and refills the sketch.
	if rounds := routine(r, "pricing").Passes; routine(r, "repair").Calls != 2*rounds || routine(r, "problem").Calls != 1 || booked > r.Ledger.Duration {
		t.Errorf("%v of %v booked to %+v", booked, r.Ledger.Duration, r.Ledger.Routines)
	}

	// So many edges become tight at once that Kruskal cannot wait for the phase's end.
	r = solve(t, dense(600, 30, func(int, int) float64 { return 1 }), cfp.SteinerTree(every(1, 600)...), cfp.Options{Effort: cfp.EffortNone})
	if routine(r, "MST").Calls <= routine(r, "FFE").Calls {
		t.Errorf("Kruskal was booked only at the ends of phases: %+v", r.Ledger.Routines)
	}
}

func TestStandingsAreOfTheWholeProblemAndOnlyGetBetter(t *testing.T) {
	sites := []cfp.Facility{{Node: "island", Cost: 1e6}, {Node: "5", Cost: 40}, {Node: "400", Cost: 40}}
	for _, clients := range [][]string{{"island"}, append(every(7, 600), "island")} {
		r := solve(t, dense(600, 30, scattered), cfp.FacilityPlacement(clients, sites), cfp.Options{})
		standings := r.Ledger.Standings
		worse := slices.ContainsFunc(standings, func(s passes.Standing) bool { return s.Cost < r.Cost || s.Bound < 1e6 || s.Bound > r.LowerBound })
		if last := len(standings) - 1; worse || last < 0 || standings[last].Cost != r.Cost || standings[last].Bound != r.LowerBound {
			t.Errorf("cost %v and bound %v after %+v", r.Cost, r.LowerBound, standings)
		}
	}
}
