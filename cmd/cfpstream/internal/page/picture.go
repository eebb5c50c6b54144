package page

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/formats"
)

// A picture is the forest on a map.
type picture struct {
	Width, Height int
	Layers        []layer // from the bottom up, and none empty
	Names         []label
	Notes         []string
}

// A layer is all edges or dots of one kind, and its entry in the legend.
type layer struct {
	Title, Path, Color string
	Width              float64
	Dots               bool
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
	edgeWidth, dotWidth := 1.1, 4.0
	if len(r.Points) <= maxNames {
		edgeWidth, dotWidth = 2.5, 9
		for _, name := range slices.Sorted(maps.Keys(r.Points)) {
			at := project(r.Points[name])
			p.Names = append(p.Names, label{float64(at.x + 7), float64(at.y - 7), name})
		}
	}

	// A large forest is drawn on an ever coarser grid, where strokes coincide.
	var edges *edgePaths
	for grid := 1; edges == nil; grid += 1 + grid/2 {
		edges = r.strokes(project, grid)
	}
	title := "edges of the forest"
	if len(r.Reused) > 0 {
		title = "new edges"
	}
	p.add(layer{Title: "edges that were built already", Path: edges.reused.String(), Color: "#98a0ab", Width: edgeWidth})
	p.add(layer{Title: title, Path: edges.fresh.String(), Color: "#3b78c3", Width: edgeWidth})
	if edges.missing > 0 {
		p.Notes = append(p.Notes, "Left out for lack of coordinates: "+units.Count(edges.missing, "edge")+".")
	}

	var terminals, opened []pixel
	for name, point := range r.Points {
		if r.Terminals[name] {
			terminals = append(terminals, project(point))
		}
	}
	for _, f := range r.Opened {
		if point, ok := r.Points[f.Node]; ok {
			opened = append(opened, project(point))
		}
	}
	// The wider dot is below, so that a node of both kinds shows both.
	p.addDots(layer{Title: "nodes where a tree is opened", Color: "#d1495b", Width: dotWidth + 7}, opened)
	p.addDots(layer{Title: "terminals", Color: "#ee8a2e", Width: dotWidth}, terminals)
	return p
}

func (p *picture) add(l layer) {
	if l.Path != "" {
		p.Layers = append(p.Layers, l)
	}
}

// addDots draws strokes of no length, which round caps make dots; or none, if they
// would only hide the forest.
func (p *picture) addDots(l layer, dots []pixel) {
	if len(dots) > maxDots {
		p.Notes = append(p.Notes, fmt.Sprintf("The %s %s are too many to mark.", humanize.Comma(int64(len(dots))), l.Title))
		return
	}
	strokes := make([]string, len(dots))
	for i, at := range dots {
		strokes[i] = fmt.Sprintf("M%d %dh0", at.x, at.y)
	}
	slices.Sort(strokes) // they may come in the order of a map
	l.Path, l.Dots = strings.Join(strokes, ""), true
	p.add(l)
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

type edgePaths struct {
	fresh, reused strings.Builder
	missing       int // edges with an end that has no coordinates
}

// strokes returns the edges snapped to a grid, or nil if they are too many.
func (r Run) strokes(project func(formats.Point) pixel, grid int) *edgePaths {
	snap := func(p formats.Point) pixel {
		at := project(p)
		return pixel{(at.x + grid/2) / grid * grid, (at.y + grid/2) / grid * grid}
	}
	isReused := make([]bool, len(r.Forest))
	for _, i := range r.Reused {
		isReused[i] = true
	}
	type stroke struct {
		from, to pixel
		reused   bool
	}
	paths, drawn := &edgePaths{}, map[stroke]bool{}
	for i, e := range r.Forest {
		u, okU := r.Points[e.U]
		v, okV := r.Points[e.V]
		if !okU || !okV {
			paths.missing++
			continue
		}
		from, to, path := snap(u), snap(v), &paths.fresh
		if isReused[i] {
			path = &paths.reused
		}
		if drawn[stroke{from, to, isReused[i]}] || drawn[stroke{to, from, isReused[i]}] || from == to && path.Len() > 0 {
			continue
		}
		if drawn[stroke{from, to, isReused[i]}] = true; len(drawn) > maxStrokes {
			return nil
		}
		fmt.Fprintf(path, "M%d %dl%d %d", from.x, from.y, to.x-from.x, to.y-from.y)
	}
	return paths
}
