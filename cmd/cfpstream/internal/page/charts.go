package page

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

const wide, narrow = 1000, 490

func (r Run) timeAxis(c *chart) axis {
	return c.xAxis(0, float64(r.Ledger.Duration), 0, func(v float64) string { return units.Duration(time.Duration(v)) })
}

func spellCount(v float64) string { return humanize.Comma(int64(math.Round(v))) }

// timeline has a row of passes above a row of the routines that were running.
func (r Run) timeline() *chart {
	c := newChart(wide, 138, "time")
	x := r.timeAxis(c)
	spans := make([]passes.Span, len(r.Ledger.Passes))
	for i, p := range r.Ledger.Passes {
		spans[i] = p.Span
	}
	c.row(x, c.Top, "passes", spans, true)
	c.row(x, c.Top+42, "all work", r.Ledger.Timeline, false)
	for _, routine := range r.Ledger.Routines {
		if routine.Duration > r.Ledger.Duration/500 {
			c.Legend = append(c.Legend, shape{Fill: colorOf(routine.Name), Title: routine.Name})
		}
	}
	return c
}

// row draws spans. Those too thin to see are drawn together, as the longest of them.
func (c *chart) row(x axis, top float64, name string, spans []passes.Span, numbered bool) {
	const height, thinnest = 34, 2.5
	c.YTicks = append(c.YTicks, label{c.Left - 8, top + height/2, name})
	for i := 0; i < len(spans); {
		first, longest, left, right := i, spans[i], x.at(float64(spans[i].Start)), 0.0
		for ; i < len(spans); i++ {
			end := x.at(float64(spans[i].Start + spans[i].Duration))
			if i > first && end > left+thinnest {
				break
			}
			if right = end; spans[i].Duration > longest.Duration {
				longest = spans[i]
			}
		}
		title := longest.Routine + ", " + units.Duration(longest.Duration)
		if numbered && i-first > 1 {
			title = fmt.Sprintf("passes %d to %d; the longest: %s", first+1, i, title)
		} else if numbered {
			title = fmt.Sprintf("pass %d: %s", i, title)
		}
		c.Shapes = append(c.Shapes, shape{Path: box(left, max(right-0.5, left+0.7), top, top+height), Fill: colorOf(longest.Routine), Title: title})
		text := longest.Routine
		if numbered {
			text = strconv.Itoa(i)
		}
		if right-left > 7*float64(len(text))+6 {
			c.Labels = append(c.Labels, label{math.Round((left + right) / 2), top + height/2, text})
		}
	}
}

// memory stacks the leases, against the resident set and two lines to compare with.
func (r Run) memory() *chart {
	const bytesPerEdge = 24 // two arcs, as this program would hold them
	c := newChart(wide, 300, "time")
	highest := float64(max(r.Ledger.PeakBytes, r.PeakResident))
	marks := []struct {
		name, color string
		bytes       int64
	}{{"the ceiling", "#d1495b", r.Ceiling}, {"holding all edges", "#7d8ea3", bytesPerEdge * r.Ledger.Edges}}
	top := highest
	for _, m := range marks {
		if float64(m.bytes) <= 2.5*highest {
			top = max(top, float64(m.bytes))
		}
	}
	unit := math.Pow(1024, math.Floor(math.Log2(top/2)/10))
	x, y := r.timeAxis(c), c.yAxis(1.06*top, unit, 1, func(v float64) string { return units.Size(int64(v)) })

	// Each layer is the sum up to it, and is drawn over the higher ones.
	for i, routine := range slices.Backward(r.Ledger.Routines) {
		if routine.PeakBytes <= r.Ledger.PeakBytes/200 {
			continue
		}
		points := []point{{c.Left, c.Bottom}}
		for _, s := range r.Ledger.Memory {
			var sum int64
			for _, bytes := range s.Bytes[:min(i+1, len(s.Bytes))] {
				sum += bytes
			}
			points = append(points, point{x.at(float64(s.At)), math.Round(y.at(float64(sum)))})
		}
		layer := shape{Path: c.area(append(points, point{c.Right, points[len(points)-1].y})), Fill: colorOf(routine.Name), Title: routine.Name}
		c.Shapes, c.Legend = append(c.Shapes, layer), slices.Insert(c.Legend, 0, layer)
	}
	if len(r.Resident) > 0 {
		var points []point
		for _, s := range r.Resident {
			points = append(points, point{min(x.at(float64(s.At)), c.Right), y.at(float64(s.Bytes))})
		}
		c.line("resident (RSS)", "currentColor", "", points)
	}
	for _, m := range marks {
		if at := y.at(float64(m.bytes)); at >= c.Top {
			c.line(m.name+": "+units.Size(m.bytes), m.color, "6 4", []point{{c.Left, at}, {c.Right, at}})
		} else {
			c.Note += fmt.Sprintf("Above the chart: %s, at %s. ", m.name, units.Size(m.bytes))
		}
	}
	return c
}

// closing draws the best cost and bound. What is found between two passes is
// spread out between them.
func (r Run) closing() *chart {
	standings := slices.DeleteFunc(slices.Clone(r.Ledger.Standings), func(s passes.Standing) bool { return math.IsInf(s.Cost, 1) })
	if len(standings) == 0 {
		return nil
	}
	c := newChart(narrow, 260, "passes done")
	const spread = 0.8 // of a pass's width; what is found after the last needs that room too
	x := c.xAxis(float64(max(0, standings[0].Passes-1)), float64(len(r.Ledger.Passes)), spread, spellCount)
	y := c.yAxis(1.06*standings[0].Cost, 1, 0, func(v float64) string { return strconv.FormatFloat(v, 'g', 4, 64) })
	for i, tick := range y.ticks(1, 0) {
		if tick >= 1000 && tick < 1e18 {
			c.YTicks[i].Text = humanize.SIWithDigits(tick, 2, "")
		}
	}
	var costs, bounds []point
	for len(standings) > 0 {
		count := 1
		for count < len(standings) && standings[count].Passes == standings[0].Passes {
			count++
		}
		for i, s := range standings[:count] {
			at := x.at(float64(s.Passes) + spread*float64(i)/float64(count))
			costs, bounds = append(costs, point{at, y.at(s.Cost)}), append(bounds, point{at, y.at(s.Bound)})
		}
		standings = standings[count:]
	}
	c.line("cost", colors[routine.ASSSP], "", append(costs, point{c.Right, y.at(r.Cost)}))
	c.line("lower bound", colors[routine.Scan], "", append(bounds, point{c.Right, y.at(r.LowerBound)}))
	return c
}

// moats draws how many are growing, over the share of the nodes that they hold.
func (r Run) moats() *chart {
	if len(r.Phases) == 0 {
		return nil
	}
	c, most := newChart(narrow, 260, "phase"), r.Phases[0].Growing+r.Phases[0].Merges
	x := c.xAxis(0, float64(len(r.Phases)), 0.5, spellCount)
	y := c.yAxis(1.06*float64(most), 1, 1, spellCount)
	growing, reached := []point{{c.Left, y.at(float64(most))}}, []point{{c.Left, c.Bottom}}
	for i, p := range r.Phases {
		at := x.at(float64(i + 1))
		growing = append(growing, point{at, y.at(float64(p.Growing))})
		reached = append(reached, point{at, y.at(float64(most) * min(1, float64(p.Reached)/float64(r.Nodes)))})
	}
	last := r.Phases[len(r.Phases)-1]
	share := shape{
		Path: c.area(append(reached, point{c.Right, reached[len(reached)-1].y})), Fill: colors[routine.Moats] + "88",
		Title: fmt.Sprintf("share of nodes reached (%.0f%% in the end)", min(100, 100*float64(last.Reached)/float64(r.Nodes))),
	}
	c.Shapes = append(c.Shapes, share)
	c.line("growing moats", colors[routine.MST], "", append(growing, point{c.Right, y.at(float64(last.Growing))}))
	c.Legend = append(c.Legend, share)
	return c
}
