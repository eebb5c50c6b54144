package page

import (
	"fmt"
	"math"
	"strings"
)

// A chart is a picture as plain shapes, which the template turns into SVG.
type chart struct {
	Width, Height            float64
	Left, Right, Top, Bottom float64 // the edges of the plot
	XTicks, YTicks           []label
	XTitle                   string
	Shapes                   []shape
	Labels                   []label
	Legend                   []shape // only Title and the colours count
	Note                     string
}

type shape struct{ Path, Fill, Stroke, Dash, Title string }

type label struct {
	X, Y float64
	Text string
}

type point struct{ x, y float64 }

func newChart(width, height float64, xTitle string) *chart {
	return &chart{Width: width, Height: height, Left: 78, Right: width - 18, Top: 14, Bottom: height - 40, XTitle: xTitle}
}

// An axis maps values from lo to hi onto pixels.
type axis struct{ lo, hi, from, to float64 }

func (a axis) at(value float64) float64 {
	if a.hi == a.lo {
		return (a.from + a.to) / 2
	}
	return math.Round(10*(a.from+(value-a.lo)/(a.hi-a.lo)*(a.to-a.from))) / 10
}

// ticks returns about five round multiples of unit, and none closer than finest.
func (a axis) ticks(unit, finest float64) (values []float64) {
	rough := (a.hi - a.lo) / unit / 5
	if !(rough > 1e-300) {
		return []float64{a.lo}
	}
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < rough/1.3 {
			step *= factor
		}
	}
	step = max(step*unit, finest)
	for i := math.Ceil(a.lo / step); i*step <= a.hi && len(values) < 12; i++ {
		values = append(values, math.Abs(i*step))
	}
	return values
}

// xAxis has ticks from lo to hi, and beyond hi some room without any.
func (c *chart) xAxis(lo, hi, room float64, spell func(float64) string) axis {
	a := axis{lo, hi + room, c.Left, c.Right}
	for _, v := range a.ticks(1, 1) {
		if v <= hi {
			c.XTicks = append(c.XTicks, label{a.at(v), c.Bottom + 16, spell(v)})
		}
	}
	return a
}

func (c *chart) yAxis(hi, unit, finest float64, spell func(float64) string) axis {
	a := axis{0, hi, c.Bottom, c.Top}
	for _, v := range a.ticks(unit, finest) {
		c.YTicks = append(c.YTicks, label{c.Left - 8, a.at(v), spell(v)})
	}
	return a
}

// steps returns a path that keeps each point's height until the next. Of the
// points within one pixel's width, only the highest and the last are drawn.
func steps(points []point) string {
	var b strings.Builder
	fmt.Fprintf(&b, "M%g %g", points[0].x, points[0].y)
	y := points[0].y
	for i := 1; i < len(points); {
		first, top := points[i], points[i].y
		for ; i < len(points) && points[i].x < first.x+1; i++ {
			top = min(top, points[i].y)
		}
		if last := points[i-1].y; top != y || last != y || i == len(points) {
			fmt.Fprintf(&b, "H%gV%g", first.x, top)
			if y = last; last != top {
				fmt.Fprintf(&b, "V%g", last)
			}
		}
	}
	return b.String()
}

func box(left, right, top, bottom float64) string {
	return fmt.Sprintf("M%g %gH%gV%gH%gZ", left, top, right, bottom, left)
}

// line adds a series, and its entry in the legend.
func (c *chart) line(title, color, dash string, points []point) {
	s := shape{Path: steps(points), Stroke: color, Dash: dash, Title: title}
	c.Shapes, c.Legend = append(c.Shapes, s), append(c.Legend, s)
}

// area returns the path that closes steps down to the plot's bottom.
func (c *chart) area(points []point) string {
	return fmt.Sprintf("%sV%gH%gZ", steps(points), c.Bottom, points[0].x)
}
