package main

import (
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/page"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

func readFacts(notes []string) (facts []page.Fact) {
	for _, note := range notes {
		facts = append(facts, page.Fact{Name: "read", Text: note})
	}
	return facts
}

func (j *solveJob) summary(r *cfp.Result) []page.Fact {
	ledger := r.Ledger
	facts := append(readFacts(j.notes()),
		page.Fact{Name: "problem", Text: fmt.Sprintf("%s: %s, %s, %s", r.Problem,
			units.Count(r.Nodes, "node"), units.Count(ledger.Edges, "edge"), units.Count(r.Terminals, "terminal"))},
		page.Fact{Name: "forest", Text: j.describeForest(r)},
		page.Fact{Name: "trees", Text: humanize.Comma(int64(r.Trees))})
	if j.existing != nil {
		facts = append(facts, page.Fact{Name: "existing", Text: j.describeReuse(r)})
	}
	facts = append(facts, strayFacts(r.Strays)...)
	if r.Prizes != nil {
		facts = append(facts, page.Fact{Name: "prizes", Text: describePrizes(r.Prizes)})
	}
	facts = append(facts, page.Fact{Name: "proof", Text: fmt.Sprintf("lower bound %s: %s", units.Amount(r.LowerBound), distance(r.Cost, r.LowerBound, r.Optimal))})
	facts = append(facts, j.runFacts(ledger)...)
	facts = append(facts, rankFacts(ledger)...)
	if r.Model != cfp.ModelStream {
		facts = append(facts, page.Fact{Name: "model", Text: describeModel(r)})
	}
	if hint := j.hint(r); hint != "" {
		facts = append(facts, page.Fact{Name: "hint", Text: hint})
	}
	return facts
}

// runFacts tells what a run took, and what it waited for.
func (j *job) runFacts(ledger passes.Ledger) []page.Fact {
	memory := fmt.Sprintf("peak memory %s (%s leased)", units.Size(peakResident()), units.Size(ledger.PeakBytes))
	if ledger.SpoolBytes > 0 {
		memory += ", spool " + units.Size(ledger.SpoolBytes)
	}
	facts := []page.Fact{{Name: "run", Text: fmt.Sprintf("%s, %s, %s", units.Count(len(ledger.Passes), "pass"), units.Duration(ledger.Duration), memory)}}
	if bottleneck := j.input.Bottleneck(); bottleneck != "" {
		facts = append(facts, page.Fact{Name: "speed", Text: bottleneck})
	}
	return facts
}

func rankFacts(ledger passes.Ledger) []page.Fact {
	if ledger.Ranks == 0 {
		return nil
	}
	return []page.Fact{{Name: "cluster", Text: fmt.Sprintf("%s, %s of traffic; memory is that of rank 0", units.Count(ledger.Ranks, "rank"), units.Size(ledger.NetworkBytes))}}
}

func describeModel(r *cfp.Result) string {
	c, phases := r.Ledger.Counts, units.Count(len(r.Phases), "phase")
	if r.Model == cfp.ModelPRAM {
		return fmt.Sprintf("pram: %s, work %s, depth %s", phases, humanize.Comma(c.Work), humanize.Comma(c.Depth))
	}
	return fmt.Sprintf("congest, input as %s: %s, %s, %s, at most %d bits a round on an edge", r.Form, phases,
		units.Count(c.Rounds, "round"), units.Count(c.Messages, "message"), c.LargestMessageBits)
}

func (j *solveJob) describeForest(r *cfp.Result) string {
	size, parts := units.Count(len(r.Forest), "edge"), "edges "+units.Amount(edgeCost(r))
	switch {
	case j.facilities != "":
		size, parts = size+" and "+units.Count(len(r.Opened), "opened facility"), parts+", opening "+units.Amount(r.OpeningCost)
	case j.treeCost != "":
		size, parts = size+" in "+units.Count(len(r.Opened), "tree"), parts+", trees "+units.Amount(r.OpeningCost)
	case r.Prizes == nil:
		return fmt.Sprintf("%s, cost %s", size, units.Amount(r.Cost))
	}
	if r.Prizes != nil {
		parts += ", prizes left " + units.Amount(r.Prizes.Forfeited)
	}
	return fmt.Sprintf("%s, cost %s (%s)", size, units.Amount(r.Cost), parts)
}

func (j *solveJob) describeReuse(r *cfp.Result) string {
	text := fmt.Sprintf("%s, and %s reused", units.Count(len(r.Forest)-len(r.Reused), "new edge"), humanize.Comma(int64(len(r.Reused))))
	if reopened := j.countReopened(r); reopened > 0 {
		text += "; " + units.Count(reopened, "opening") + " reused"
	}
	return text
}

func (j *solveJob) countReopened(r *cfp.Result) (count int) {
	isOpen := map[string]bool{}
	for _, f := range j.built.Opened {
		isOpen[f.Node] = true
	}
	for _, f := range r.Opened {
		if isOpen[f.Node] {
			count++
		}
	}
	return count
}

// edgeCost is not Cost less OpeningCost, which would show the rounding of both.
func edgeCost(r *cfp.Result) (sum float64) {
	if len(r.Opened) == 0 && r.Prizes == nil {
		return r.Cost
	}
	for _, e := range r.Forest {
		sum += e.Cost
	}
	return sum
}

func distance(cost, bound float64, optimal bool) string {
	switch {
	case optimal:
		return "optimal"
	case bound == 0:
		return "nothing is proven about the optimum"
	}
	return "at most " + units.Gap(cost, bound) + " above the optimum"
}

// exact spells a number for programs.
func exact(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (c *console) printFacts(facts []page.Fact) {
	for _, f := range facts {
		c.printf("%-9s%s\n", f.Name, f.Text)
	}
}

func (c *console) printTable(rows [][]string) {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, cells := range rows {
		_, _ = fmt.Fprintf(table, "%-12s\t%s\t\n", cells[0], strings.Join(cells[1:], "\t"))
	}
	_ = table.Flush() // a strings.Builder cannot fail
	c.printf("\n%s", text.String())
}

func (c *console) printLedger(ledger passes.Ledger, measures ...page.Measure) {
	rows := [][]string{{"routine", "calls", "passes", "time", "peak memory"}}
	for _, m := range measures {
		rows[0] = append(rows[0], m.Name)
	}
	row := func(r passes.Routine, calls string) {
		cells := []string{r.Name, calls, humanize.Comma(int64(r.Passes)), units.Duration(r.Duration), units.Size(r.PeakBytes)}
		for _, m := range measures {
			cells = append(cells, m.Spell(r.Counts))
		}
		rows = append(rows, cells)
	}
	for _, r := range ledger.Routines {
		row(r, humanize.Comma(int64(r.Calls)))
	}
	row(passes.Routine{Name: "total", Passes: len(ledger.Passes), Duration: ledger.Duration, PeakBytes: ledger.PeakBytes, Counts: ledger.Counts}, "")
	c.printTable(rows)
}

// printSteps prints what came of the steps, whose reasons were printed as they began.
func (c *console) printSteps(steps []passes.Step) {
	rows := [][]string{{"step", "time", "cost", "lower bound"}}
	for i, s := range steps {
		rows = append(rows, []string{fmt.Sprint(i+1, " ", s.Name), units.Duration(s.Duration), page.Cost(s.Cost), units.Amount(s.Bound)})
	}
	c.printTable(rows)
}

// printPhases prints what a model counts, by routine and phase.
func (c *console) printPhases(phases []cfp.Phase, measures []page.Measure) {
	if len(measures) == 0 || len(phases) == 0 {
		return
	}
	rows := [][]string{{"phase", "merges"}}
	for i, p := range phases {
		cells := []string{strconv.Itoa(i + 1), humanize.Comma(int64(p.Merges))}
		for _, m := range measures {
			for place, name := range routine.OfAPhase {
				if cells = append(cells, m.Spell(p.Counts[place])); i == 0 {
					rows[0] = append(rows[0], name+" "+m.Name)
				}
			}
		}
		rows = append(rows, cells)
	}
	c.printTable(rows)
}
