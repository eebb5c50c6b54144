// Package page draws a run as one web page that needs no network and no script.
// Its size is bounded by its pixels, however many passes or edges the run has.
package page

import (
	_ "embed"
	"html/template"
	"io"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/formats"
)

// A Run is all that the page shows.
type Run struct {
	*cfp.Result
	Facts        []Fact
	Warnings     []string
	Points       map[string]formats.Point // may be empty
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
		"size": units.Size, "amount": units.Amount, "duration": units.Duration, "color": colorOf,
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
	}{run, gap, run.timeline(), run.memory(), run.closing(), run.moats(), run.picture()})
}

var colors = map[string]string{
	"scan": "#3b78c3", "names": "#9bbbe3", "spool": "#7d8ea3", "sketch": "#35a7a0", "problem": "#c9ced6",
	"aSSSP": "#ee8a2e", "MST": "#d1495b", "RPS": "#f0c24b", "FFE": "#a9713f", "moats": "#f5c59a",
	"pruning": "#b3a36b", "pricing": "#8a62c4", "repair": "#d79ad3", "improvement": "#4ca24c", "forest": "#a9d39b",
}

func colorOf(routine string) string {
	if color, ok := colors[routine]; ok {
		return color
	}
	return "#98a0ab"
}
