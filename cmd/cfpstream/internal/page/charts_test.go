package page

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/passes"
)

// runOf returns a run with that many passes and phases, which finds a forest in the first pass.
func runOf(count int) Run {
	run := Run{Result: &cfp.Result{Nodes: 10, Cost: 2, LowerBound: 1, Phases: make([]cfp.Phase, count)}}
	run.Ledger.Passes, run.Ledger.Standings = make([]passes.Pass, count), []passes.Standing{{Passes: 1, Cost: 3}}
	run.Phases[0].Growing = count
	return run
}

func TestNoTickCountsMoreThanThereWere(t *testing.T) {
	for count := 1; count < 900; count++ {
		run := runOf(count)
		for name, ticks := range map[string][]label{
			"passes": run.closing().XTicks, "phases of moats": run.moats().XTicks,
			"phases of work": run.byPhase(MeasuresOf(cfp.ModelPRAM)[0]).XTicks,
		} {
			last, err := strconv.Atoi(ticks[len(ticks)-1].Text)
			if err != nil || last > count || 2*last < count || count <= 5 && last != count {
				t.Fatalf("the axis of %d %s has the ticks %v", count, name, ticks)
			}
		}
	}
}

func TestTheLastBarEndsWithTheLastPhase(t *testing.T) {
	c := runOf(241).byPhase(MeasuresOf(cfp.ModelPRAM)[0])
	var left, top, right float64
	bars := c.Shapes[0].Path
	_, err := fmt.Sscanf(bars[strings.LastIndex(bars, "M"):], "M%g %gH%g", &left, &top, &right)
	if err != nil || right > c.Right || c.Note != "Each bar is the sum of 3 phases, and the last of 1." {
		t.Errorf("it ends at %g of %g, with the note %q: %v", right, c.Right, c.Note, err)
	}
}
