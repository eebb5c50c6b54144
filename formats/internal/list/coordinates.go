package list

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/budget"
	"github.com/cfpstream/cfpstream/stream"
)

// ReadCoordinates returns the points of the wanted nodes, from a table "node x y" or a DIMACS
// .co file. Unlike a [List] it is streamed, as it may have every node of the graph.
// P is the caller's type of point, so that the map need not be copied.
func ReadCoordinates[P ~struct{ X, Y float64 }](ctx context.Context, f file.File, wanted func(name string) bool) (map[string]P, error) {
	points := map[string]P{}
	r := &coordinateReader{wanted: wanted, lease: budget.Of(ctx), keep: func(name string, x, y float64) { points[name] = P{x, y} }}
	err := readAsText(ctx, f, r.lease, func(t *text.Reader) error {
		sample, err := t.Peek()
		if err == nil {
			err = r.layOut(t, sample)
		}
		if err != nil {
			return err
		}
		r.split = text.NewSplitter(r.delimiter, text.UnlessNamed(r.delimiter, wanted), max(r.node, r.x, r.y)+1)
		return t.ParseBlocks(ctx, text.CutAtRecords(r.delimiter, text.IsComment), []text.BlockParser{r.parse}, func() {})
	})
	for name, p := range points {
		if r.microdegrees { // as in the DIMACS road networks
			at := struct{ X, Y float64 }(p)
			points[name] = P{at.X / 1e6, at.Y / 1e6}
		}
	}
	return points, err
}

type coordinateReader struct {
	delimiter            byte
	split                *text.Splitter
	node, x, y           int // columns
	spelling             text.Spelling
	dimacs, microdegrees bool

	wanted func(name string) bool
	keep   func(name string, x, y float64)
	lease  *stream.Lease // for the names that are kept
}

func (c *coordinateReader) parse(block string) text.Outcome {
	var lines int64
	for block != "" {
		fields, rest, took, err := c.split.Record(block)
		r := table.Row{Fields: fields}
		if err != nil {
			return text.Outcome{Lines: lines, Err: text.BlameLine(err)}
		}
		if (r.Field(c.x) != "" || r.Field(c.y) != "") && (!c.dimacs || r.Field(0) == "v") {
			if err := c.place(r); err != nil {
				return text.Outcome{Lines: lines, Err: err}
			}
		}
		block, lines = rest, lines+took
	}
	return text.Outcome{Lines: lines}
}

func (c *coordinateReader) place(r table.Row) error {
	x, errX := c.spelling.Parse(r.Field(c.x))
	y, errY := c.spelling.Parse(r.Field(c.y))
	if errX != nil || errY != nil {
		return text.BlameLine(fmt.Errorf("expected a node and its x and y, but found %s", text.QuoteRow(r.Fields, c.delimiter)))
	}
	name := text.Clip(r.Field(c.node))
	if !utf8.ValidString(name) {
		name = text.FromWindows1252(name)
	}
	if c.microdegrees = c.microdegrees || c.dimacs && max(math.Abs(x), math.Abs(y)) > 1e6; c.wanted(name) {
		if err := c.lease.Reserve(int64(len(name))); err != nil {
			return err
		}
		c.keep(strings.Clone(name), x, y)
	}
	return nil
}

// An axis is what the column of one coordinate may be called.
type axis struct {
	usual *regexp.Regexp // the whole name
	words []string       // one of its words, as in "stop_lat"
}

// axes has pairs that go together. Degrees come first, as GeoJSON wants those.
var axes = [][2]axis{
	{{regexp.MustCompile(`^(lon.*|lng)$`), []string{"lon", "lng", "long", "longitude"}}, {regexp.MustCompile(`^lat`), []string{"lat", "latitude"}}},
	{{regexp.MustCompile(`^(pos|point|coord)?x(coord.*|pos)?$`), []string{"x"}}, {regexp.MustCompile(`^(pos|point|coord)?y(coord.*|pos)?$`), []string{"y"}}},
	{{regexp.MustCompile(`^east`), []string{"easting"}}, {regexp.MustCompile(`^north`), []string{"northing"}}},
}

// layOut finds the columns, and consumes the header.
func (c *coordinateReader) layOut(t *text.Reader, sample string) (err error) {
	for fields := range text.SampleLines(sample) {
		if fields[0] == "p" && slices.Contains(fields, "co") || fields[0] == "v" && len(fields) == 4 && text.IsNumber(fields[1]) {
			c.delimiter, c.node, c.x, c.y, c.dimacs = text.Blanks, 1, 2, 3, true
			return nil
		}
		if fields[0] != "c" {
			break
		}
	}
	if c.delimiter, _, err = table.DetectDelimiter(sample, text.IsComment, t.Lease); err != nil {
		return t.Blame(err)
	}
	sampled := table.NewSampler(t.Lease.Reserve, text.IsComment)
	defer func() {
		if refusal := sampled.Close(); refusal != nil {
			err = t.Blame(refusal)
		}
	}()
	s := Sheet{List: &List{Name: t.Name, notes: []string{""}}, rows: sampled.WholeRows(sample, c.delimiter)}
	if first, _ := text.CutLine(sample); text.IsComment(first) {
		s.Heading.Fields = table.NamesInComment(first, c.delimiter, sampled.WholeRows)
	}
	for i, r := range s.rows[:min(len(s.rows), table.MaxTitleRows+1)] {
		if len(r.Fields) > 2 && len(r.Filled()) > 1 && !slices.ContainsFunc(r.Filled(), table.LooksLikeValue) {
			s.Heading, s.rows = r, s.rows[i+1:]
			break
		}
		if text.IsNumber(r.Field(1)) && text.IsNumber(r.Field(2)) {
			break
		}
	}
	switch c.x, c.y = s.findAxes(); {
	case c.x >= 0 && c.y >= 0:
		c.node, err = s.nodeColumn(func(string) bool { return false }, c.x, c.y)
	case s.Heading.Line > 0 && (len(s.Heading.Filled()) > 3 || s.mixesAxes()):
		err = t.ErrorAt(s.Heading.Line, "it is not clear which columns hold the coordinates; call them \"x\" and \"y\"")
	default:
		c.node = s.next()
		c.x = s.next(c.node)
		c.y = s.next(c.node, c.x)
	}
	c.spelling = text.DetectSpelling(append(table.ValuesOf(s.rows, c.x), table.ValuesOf(s.rows, c.y)...), c.delimiter, 0)
	t.Skip(s.Heading.Last)
	return err
}

// findAxes returns the columns of the first pair of axes that the heading has, or −1 twice.
func (s Sheet) findAxes() (x, y int) {
	for _, byWord := range []bool{true, false} { // "x" before "longest_street"
		for _, pair := range axes {
			if x, y = s.findAxis(pair[0], byWord), s.findAxis(pair[1], byWord); x >= 0 && y >= 0 {
				return x, y
			}
		}
	}
	return -1, -1
}

// mixesAxes reports whether the heading has axes of different pairs, such as "lon" and "y".
func (s Sheet) mixesAxes() bool {
	return len(slices.DeleteFunc(slices.Clone(axes), func(pair [2]axis) bool { return max(s.findAxis(pair[0], true), s.findAxis(pair[1], true)) < 0 })) > 1
}

// findAxis returns a column of numbers, or −1. One whose whole name is usual comes first.
func (s Sheet) findAxis(a axis, byWord bool) int {
	for _, usual := range []bool{true, false} {
		for i, name := range s.Heading.Fields {
			isUsual, hasWord := a.usual.MatchString(table.NameOf(name)), table.HasPart(name, a.words...)
			if values := table.ValuesOf(s.rows, i); isUsual == usual && (hasWord || isUsual && !byWord) && (len(s.rows) == 0 || slices.ContainsFunc(values, text.IsNumber)) {
				return i
			}
		}
	}
	return -1
}
