package formats

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Options overrides what would be found from the content. The zero value finds
// everything.
type Options struct {
	Format    string // "edges", "stp", "dimacs", "mtx" or "metis"
	Header    *bool  // whether a table's first row names its columns
	Delimiter byte   // between a table's columns; ' ' for any run of blanks
	Decimal   byte   // the decimal mark of a table's costs: '.' or ','

	// From, To and Weight choose a table's columns, by name or by number from 1.
	// A Weight of "none" gives every edge cost 1, in any format.
	From, To, Weight string
	// WeightMap turns a value x into a cost: "inverse" is 1/x, "neglog" is −ln x,
	// and "abs" is |x|.
	WeightMap string

	// Coordinates keeps those of an STP file, for [Input.Coordinates].
	Coordinates bool
}

var weightMaps = map[string]func(float64) float64{
	"":        nil,
	"inverse": func(x float64) float64 { return 1 / x },
	"neglog":  func(x float64) float64 { return 0 - math.Log(x) },
	"abs":     math.Abs,
}

func (o Options) check() error {
	_, knownMap := weightMaps[o.WeightMap]
	switch {
	case !slices.Contains([]string{"", "edges", "stp", "dimacs", "mtx", "metis"}, o.Format):
		return stream.InputErrorf("--format is %q, but must be edges, stp, dimacs, mtx or metis", o.Format)
	case !knownMap:
		return stream.InputErrorf("--weight-map is %q, but must be inverse, neglog or abs", o.WeightMap)
	case o.WeightMap != "" && o.unweighted():
		return stream.InputErrorf("--weight-map has nothing to map with --weight none")
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return stream.InputErrorf("--decimal must be point or comma")
	case o.Delimiter >= 0x80 || strings.IndexByte("\"\r\n.0123456789", o.Delimiter) >= 0:
		return stream.InputErrorf("--delimiter cannot be %q", o.Delimiter)
	}
	return nil
}

func (o Options) unweighted() bool { return strings.EqualFold(o.Weight, "none") }

// describesTable reports whether an option is set that only a table can obey.
func (o Options) describesTable() bool {
	return o.Header != nil || o.Delimiter != 0 || o.Decimal != 0 || o.From != "" || o.To != "" || o.Weight != "" && !o.unweighted()
}

// costs turns the text of a value into a cost.
type costs struct {
	text.Spelling
	mapName string
	mapping func(float64) float64 // may be nil
}

func (o Options) costs(n text.Spelling) costs { return costs{n, o.WeightMap, weightMaps[o.WeightMap]} }

func (c *costs) parse(field string) (float64, error) {
	value, err := c.Spelling.Parse(field)
	if err != nil {
		return 0, fmt.Errorf("cost %s %w", text.Quote(field), err)
	}
	cost, ok := c.of(value)
	switch {
	case ok:
		return cost, nil
	case c.mapping != nil:
		return 0, fmt.Errorf("--weight-map %s turns %s into %v, but a cost must be finite and not negative", c.mapName, text.Quote(field), cost)
	}
	return 0, fmt.Errorf("cost %s is negative; --weight-map abs drops signs, and --weight none ignores costs", text.Quote(field))
}

func (c *costs) of(value float64) (cost float64, ok bool) {
	if c.mapping != nil {
		value = c.mapping(value)
	}
	return value, value >= 0 && value <= math.MaxFloat64
}
