package formats

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A Point is where a node lies. On a map, X is the longitude.
type Point struct{ X, Y float64 }

type placed struct {
	node uint64
	Point
}

// Coordinates returns the points of the wanted nodes, from the Coordinates section
// of an STP file that was read with [Options.Coordinates].
func (in *Input) Coordinates(wanted func(name string) bool) map[string]Point {
	points := map[string]Point{}
	for _, c := range in.found {
		for _, p := range c.coordinates {
			if name := strconv.FormatUint(p.node, 10); wanted(name) {
				points[name] = p.Point
			}
		}
	}
	return points
}

// ReadCoordinates returns the points of the wanted nodes, from a table "node x y"
// or a DIMACS .co file. A header may name the columns, also as lon and lat.
func ReadCoordinates(ctx context.Context, path string, wanted func(name string) bool) (map[string]Point, error) {
	points := map[string]Point{}
	return points, fileAt(path).readAlone(ctx, nil, func(t *text) error {
		sample, err := t.peek()
		if err != nil {
			return err
		}
		c := detectCoordinates(sample)
		t.skip(c.above)
		s, microdegrees := splitter{delimiter: c.delimiter}, false
		err = t.eachLine(func(line string) error {
			fields, _, _, err := s.record(line)
			if err == nil && fields == nil || c.dimacs && !strings.HasPrefix(line, "v") {
				return nil
			}
			r := row{fields: fields}
			x, errX := c.spelling.parse(r.field(c.wanted[1]))
			y, errY := c.spelling.parse(r.field(c.wanted[2]))
			if errX != nil || errY != nil {
				return t.errorf("expected a node and its x and y, but found %s", quote(line))
			}
			name := r.field(c.wanted[0])
			if !utf8.ValidString(name) {
				name = fromWindows1252(name)
			}
			if microdegrees = microdegrees || c.dimacs && math.Abs(x) > 1e6; wanted(name) {
				points[strings.Clone(name)] = Point{x, y}
			}
			return nil
		})
		for name, p := range points {
			if microdegrees { // as in the DIMACS road networks
				points[name] = Point{p.X / 1e6, p.Y / 1e6}
			}
		}
		return err
	})
}

type coordinateLayout struct {
	delimiter byte
	above     int64
	wanted    []int // the columns of the node, x and y
	spelling  numbers
	dimacs    bool
}

func detectCoordinates(sample string) coordinateLayout {
	for fields := range sampleLines(sample) {
		if fields[0] == "p" && slices.Contains(fields, "co") || fields[0] == "v" && len(fields) == 4 && isNumber(fields[1]) {
			return coordinateLayout{delimiter: blanks, wanted: []int{1, 2, 3}, dimacs: true}
		}
		if fields[0] != "c" {
			break
		}
	}
	var c coordinateLayout
	c.delimiter, _ = detectDelimiter(sample)
	rows, heading := firstRows(sample, c.delimiter), row{}
	for i, r := range rows[:min(len(rows), maxTitleRows+1)] {
		if len(r.filled()) > 2 && !slices.ContainsFunc(r.filled(), looksLikeValue) {
			heading, rows = r, rows[i+1:]
			break
		}
		if isNumber(r.field(1)) && isNumber(r.field(2)) {
			break
		}
	}
	x := indexOfWord(heading.fields, "x", "lon", "lng", "long", "longitude", "easting")
	y := indexOfWord(heading.fields, "y", "lat", "latitude", "northing")
	_, c.wanted = layout(heading, rows, 3, nodeColumn(heading.fields), x, y)
	c.above, c.spelling = heading.last, detectNumbers(append(valuesOf(rows, c.wanted[1]), valuesOf(rows, c.wanted[2])...), c.delimiter, 0)
	return c
}
