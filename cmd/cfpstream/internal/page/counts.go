package page

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

// A Measure is one of the two things that a model counts.
type Measure struct {
	Name string
	Of   func(passes.Counts) int64
}

// Spell returns the count for people.
func (m Measure) Spell(c passes.Counts) string { return humanize.Comma(m.Of(c)) }

// MeasuresOf returns those of a model. The stream model has none.
func MeasuresOf(model cfp.Model) []Measure {
	return map[cfp.Model][]Measure{
		cfp.ModelPRAM:    {{"work", func(c passes.Counts) int64 { return c.Work }}, {"depth", func(c passes.Counts) int64 { return c.Depth }}},
		cfp.ModelCongest: {{"rounds", func(c passes.Counts) int64 { return c.Rounds }}, {"messages", func(c passes.Counts) int64 { return c.Messages }}},
	}[model]
}

// byPhase stacks a measure of the four routines in a bar for each phase, or for a few if there are many.
func (r Run) byPhase(m Measure) *chart {
	const mostBars = 120
	each := (len(r.Phases) + mostBars - 1) / mostBars
	if each == 0 {
		return nil
	}
	tops, highest := make([][5]float64, (len(r.Phases)+each-1)/each), 1.0
	for i, p := range r.Phases {
		sum := 0.0
		for place, counts := range p.Counts {
			sum += float64(m.Of(counts))
			tops[i/each][place+1] += sum
		}
		highest = max(highest, tops[i/each][4])
	}
	c := newChart(narrow, 260, "phase")
	x, y := c.xAxis(0, float64(len(r.Phases)), 1, spellCount), c.yAxis(1.06*highest, 1, 1, spellCount)
	for place, name := range routine.OfAPhase {
		bars := shape{Fill: colorOf(name), Title: name}
		for i, top := range tops {
			bars.Path += box(x.at(float64(i*each)+0.5), x.at(float64(min((i+1)*each, len(r.Phases)))+0.5), y.at(top[place+1]), y.at(top[place]))
		}
		c.Shapes, c.Legend = append(c.Shapes, bars), append(c.Legend, bars)
	}
	if rest := len(r.Phases) % each; rest > 0 {
		c.Note = fmt.Sprintf("Each bar is the sum of %d phases, and the last of %d.", each, rest)
	} else if each > 1 {
		c.Note = fmt.Sprintf("Each bar is the sum of %d phases.", each)
	}
	return c
}
