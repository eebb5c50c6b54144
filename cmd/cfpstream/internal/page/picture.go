package page

import (
	"fmt"
	"math"
	"strings"

	"github.com/cfpstream/cfpstream/formats"
)

// A picture is the forest as three paths.
type picture struct {
	Width, Height         int
	Edges, Leaves, Opened string
	Names                 []label
	Missing               int // edges with an end that has no coordinates
}

const (
	pictureWidth, pictureHeight, pictureMargin = 1000, 640, 30

	maxStrokes = 40_000
	maxDots    = 3000
	maxNames   = 60
)

type pixel struct{ x, y int }

func (r Run) picture() *picture {
	if len(r.Points) == 0 {
		return nil
	}
	p, project := frame(r.Points)
	// A large forest is drawn on an ever coarser grid, where strokes coincide.
	for grid := 1; p.Edges == "" && len(r.Forest) > p.Missing && grid < pictureWidth; grid += 1 + grid/2 {
		p.Edges, p.Missing = r.strokes(project, grid)
	}
	degree := map[string]int{}
	for _, e := range r.Forest {
		degree[e.U]++
		degree[e.V]++
	}
	var leaves, opened []pixel
	note := func(name string, dots *[]pixel, isDot bool) {
		point, ok := r.Points[name]
		if at := project(point); ok && isDot {
			*dots = append(*dots, at)
		}
		if at := project(point); ok && len(r.Points) <= maxNames && degree[name] >= 0 {
			p.Names, degree[name] = append(p.Names, label{float64(at.x + 7), float64(at.y - 7), name}), -1
		}
	}
	for _, f := range r.Opened {
		note(f.Node, &opened, true)
	}
	for _, e := range r.Forest {
		note(e.U, &leaves, degree[e.U] == 1)
		note(e.V, &leaves, degree[e.V] == 1)
	}
	p.Leaves, p.Opened = dots(leaves), dots(opened)
	return p
}

// frame returns a picture that fits the points, and their projection onto it.
func frame(points map[string]formats.Point) (*picture, func(formats.Point) pixel) {
	lo, hi := formats.Point{X: math.Inf(1), Y: math.Inf(1)}, formats.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, p := range points {
		lo, hi = formats.Point{X: min(lo.X, p.X), Y: min(lo.Y, p.Y)}, formats.Point{X: max(hi.X, p.X), Y: max(hi.Y, p.Y)}
	}
	scale := 1 / max((hi.X-lo.X)/(pictureWidth-4*pictureMargin), (hi.Y-lo.Y)/(pictureHeight-2*pictureMargin), 1e-300)
	left := (pictureWidth - (hi.X-lo.X)*scale) / 2
	return &picture{Width: pictureWidth, Height: int((hi.Y-lo.Y)*scale) + 2*pictureMargin}, func(p formats.Point) pixel {
		return pixel{int(left + (p.X-lo.X)*scale), int(pictureMargin + (hi.Y-p.Y)*scale)}
	}
}

// strokes returns the edges snapped to a grid, or "" if they are too many.
func (r Run) strokes(project func(formats.Point) pixel, grid int) (path string, missing int) {
	snap := func(p formats.Point) pixel {
		at := project(p)
		return pixel{(at.x + grid/2) / grid * grid, (at.y + grid/2) / grid * grid}
	}
	var b strings.Builder
	drawn := map[[2]pixel]bool{}
	for _, e := range r.Forest {
		u, okU := r.Points[e.U]
		v, okV := r.Points[e.V]
		if !okU || !okV {
			missing++
			continue
		}
		if from, to := snap(u), snap(v); !drawn[[2]pixel{from, to}] && !drawn[[2]pixel{to, from}] && (from != to || len(drawn) == 0) {
			if drawn[[2]pixel{from, to}] = true; len(drawn) > maxStrokes {
				return "", 0
			}
			fmt.Fprintf(&b, "M%d %dl%d %d", from.x, from.y, to.x-from.x, to.y-from.y)
		}
	}
	return b.String(), missing
}

// dots returns strokes of no length, which round caps make dots; or none, if
// they would only hide the forest.
func dots(at []pixel) string {
	var b strings.Builder
	for _, p := range at {
		if len(at) <= maxDots {
			fmt.Fprintf(&b, "M%d %dh0", p.x, p.y)
		}
	}
	return b.String()
}
