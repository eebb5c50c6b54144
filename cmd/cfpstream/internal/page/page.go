// Package page draws a run as one web page that needs no network and no script.
// Its size is bounded by its pixels, however many passes or edges the run has.
package page

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"math"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

// A Run is all that the page shows.
type Run struct {
	*cfp.Result
	Facts        []Fact
	Warnings     []string
	Points       map[string]formats.Point // may be empty
	Terminals    map[string]bool          // the nodes that the problem names; Result.Terminals is a count
	Reused       []int                    // indices of the forest's edges that were built already
	Resident     []Sample                 // may be empty
	PeakResident int64
	Ceiling      int64
}

// A Fact is one line of a run's summary.
type Fact struct{ Name, Text string }

// A Sample is the resident set at one moment.
type Sample struct {
	At    time.Duration
	Bytes int64
}

//go:embed page.html
var source string

// Write writes the page.
func Write(w io.Writer, run Run) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"size": units.Size, "amount": units.Amount, "cost": Cost, "duration": units.Duration, "color": colorOf, "byPhase": run.byPhase,
		"comma": func(n int) string { return humanize.Comma(int64(n)) },
	}).Parse(source)
	if err != nil {
		return err
	}
	gap := "unknown"
	if run.Optimal {
		gap = "optimal"
	} else if run.LowerBound > 0 {
		gap = "≤ " + units.Gap(run.Cost, run.LowerBound)
	}
	return page.Execute(w, struct {
		Run
		Gap                              string
		Timeline, Memory, Closing, Moats *chart
		Map                              *picture
		Measures                         []Measure
		Longest                          []numberedPass
	}{run, gap, run.timeline(), run.memory(), run.closing(), run.moats(), run.picture(), MeasuresOf(run.Model), run.longestSharedPasses()})
}

// Cost spells one that is +Inf while there is no forest.
func Cost(cost float64) string {
	if math.IsInf(cost, 1) {
		return "none"
	}
	return units.Amount(cost)
}

type numberedPass struct {
	passes.Pass
	Number int
}

// longestSharedPasses returns as many of those on several ranks as a table should hold, in order.
func (r Run) longestSharedPasses() (longest []numberedPass) {
	const most = 30
	for i, p := range r.Ledger.Passes {
		if p.NetworkBytes > 0 {
			longest = append(longest, numberedPass{p, i + 1})
		}
	}
	slices.SortFunc(longest, func(a, b numberedPass) int { return cmp.Compare(b.Duration, a.Duration) })
	longest = longest[:min(len(longest), most)]
	slices.SortFunc(longest, func(a, b numberedPass) int { return a.Number - b.Number })
	return longest
}

var colors = map[string]string{
	routine.Scan: "#3b78c3", routine.Names: "#9bbbe3", routine.Spool: "#7d8ea3", routine.Sketch: "#35a7a0", routine.Problem: "#c9ced6",
	routine.ASSSP: "#ee8a2e", routine.MST: "#d1495b", routine.RPS: "#f0c24b", routine.FFE: "#a9713f", routine.Moats: "#f5c59a",
	routine.Pruning: "#b3a36b", routine.Pricing: "#8a62c4", routine.Repair: "#d79ad3", routine.Improvement: "#4ca24c", routine.Forest: "#a9d39b",
	routine.Ascent: "#22577a",
}

func colorOf(routine string) string {
	if color, ok := colors[routine]; ok {
		return color
	}
	return "#98a0ab"
}
