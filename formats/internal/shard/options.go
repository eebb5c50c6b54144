package shard

import (
	"fmt"
	"math"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Options is the Options of package formats, which documents the fields and is
// converted to this, so the two must have the same ones.
type Options struct {
	Format           string
	Header           *bool
	Delimiter        byte
	Decimal          byte
	From, To, Weight string
	WeightMap        string
	Coordinates      bool
}

var weightMaps = map[string]func(float64) float64{
	"":        nil,
	"inverse": func(x float64) float64 { return 1 / x },
	"neglog":  func(x float64) float64 { return 0 - math.Log(x) },
	"abs":     math.Abs,
}

// Check fails for options that make no sense, whatever the file. It does not look at Format.
func (o Options) Check() error {
	_, knownMap := weightMaps[o.WeightMap]
	switch {
	case !knownMap:
		return stream.InputErrorf("--weight-map is %q, but must be inverse, neglog or abs", o.WeightMap)
	case o.WeightMap != "" && o.Unweighted():
		return stream.InputErrorf("--weight-map has nothing to map with --weight none")
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return stream.InputErrorf("--decimal must be point or comma")
	case o.Delimiter >= 0x80 || strings.IndexByte("\"\r\n.0123456789", o.Delimiter) >= 0:
		return stream.InputErrorf("--delimiter cannot be %q", o.Delimiter)
	}
	return nil
}

// Unweighted reports whether every edge is to cost 1.
func (o Options) Unweighted() bool { return strings.EqualFold(o.Weight, "none") }

// DescribesTable reports whether an option is set that only a table can obey.
func (o Options) DescribesTable() bool {
	return o.Header != nil || o.Delimiter != 0 || o.Decimal != 0 || o.From != "" || o.To != "" || o.Weight != "" && !o.Unweighted()
}

// Costs turns the text of a value into a cost.
type Costs struct {
	text.Spelling
	mapName string
	mapping func(float64) float64 // may be nil
}

// Costs returns how values in the given spelling become costs.
func (o Options) Costs(n text.Spelling) Costs { return Costs{n, o.WeightMap, weightMaps[o.WeightMap]} }

// Parse returns the cost for a value, or an error that names the flag that would help.
func (c *Costs) Parse(field string) (float64, error) {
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

func (c *Costs) of(value float64) (cost float64, ok bool) {
	if c.mapping != nil {
		value = c.mapping(value)
	}
	return value, value >= 0 && value <= math.MaxFloat64
}
