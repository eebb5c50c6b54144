package shard

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

var weightMaps = map[string]func(float64) float64{
	"":        nil,
	"inverse": func(x float64) float64 { return 1 / x },
	"neglog":  func(x float64) float64 { return 0 - math.Log(x) },
	"abs":     math.Abs,
	// Rounded to the digits that x has, so that 0.9 gives 0.1.
	"complement": func(x float64) float64 { return math.Round((1-x)*1e15)/1e15 + 0 },
}

// Costs turns a value into a cost.
type Costs struct {
	text.Spelling
	// Advice, if not empty, is what a negative value calls for, by what else the file holds.
	Advice string
	// Median and Highest are those of the first values, or 0 if they are not known.
	Median, Highest float64

	scale   float64
	flags   string                // those that make the mapping
	mapping func(float64) float64 // may be nil
}

// HighestStray is how far above 1 a score may be, as some are by rounding or by being summed. Its complement is 0.
const HighestStray = 1.1

// Costs returns how values in the given spelling become costs.
func (s *Shard) Costs(n text.Spelling) Costs {
	o := s.Options
	c := Costs{Spelling: n, scale: cmp.Or(o.WeightScale, 1), mapping: weightMaps[o.WeightMap]}
	if complement := c.mapping; o.WeightMap == "complement" {
		c.mapping = func(x float64) float64 {
			if x > 1 && x <= HighestStray && complement(x) < 0 {
				s.Strays.Store(true)
				return 0
			}
			return complement(x)
		}
	}
	if o.WeightMap != "" {
		c.flags = "--weight-map " + o.WeightMap
	}
	if o.WeightScale != 0 {
		c.flags, c.mapping = strings.TrimSpace("--weight-scale "+text.FormatNumber(o.WeightScale)+" "+c.flags), scaled(o.WeightScale, c.mapping)
	}
	return c
}

// scaled returns a mapping that multiplies first. A factor such as 0.001 is not exact as
// a float, so it divides by 1000 instead.
func scaled(factor float64, then func(float64) float64) func(float64) float64 {
	divisor := 1.0
	if whole := math.Round(1 / factor); 1/whole == factor {
		factor, divisor = 1, whole
	}
	if then == nil {
		return func(x float64) float64 { return x*factor/divisor + 0 } // never −0
	}
	return func(x float64) float64 { return then(x * factor / divisor) }
}

// Parse returns the cost for a field, or an error that names the flag that would help.
func (c *Costs) Parse(field string) (float64, error) {
	value, err := c.Spelling.Parse(field)
	if err != nil {
		return 0, fmt.Errorf("cost %s %w", text.Quote(field), err)
	}
	cost, ok := c.Of(value)
	if !ok {
		return 0, c.Refuse(value)
	}
	return cost, nil
}

// Of returns the cost for a value, and whether it is a possible one.
func (c *Costs) Of(value float64) (cost float64, ok bool) {
	if c.mapping != nil {
		value = c.mapping(value)
	}
	return value, value >= 0 && value <= math.MaxFloat64
}

// Refuse says why a value makes no cost.
func (c *Costs) Refuse(value float64) error {
	shown, advice := text.Quote(text.FormatNumber(value)), c.Advice
	switch cost, _ := c.Of(value); {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return fmt.Errorf("cost %s is not a finite number", shown)
	case c.mapping != nil:
		if advice = ""; value*c.scale > 1 && (strings.HasSuffix(c.flags, "complement") || strings.HasSuffix(c.flags, "neglog")) {
			advice = "; " + c.adviseOnScale(value)
		}
		return fmt.Errorf("%s turns %s into %v, but a cost must be finite and not negative%s", c.flags, shown, cost, advice)
	case advice != "":
	case IsSentinel(value):
		advice = SentinelAdvice
	default:
		advice = "if only its size counts, give --weight-map abs; --weight none ignores costs"
	}
	return fmt.Errorf("cost %s is negative; %s", shown, advice)
}

// adviseOnScale is for a score that should have been at most 1.
func (c *Costs) adviseOnScale(value float64) string {
	if cmp.Or(c.Median, value)*c.scale <= HighestStray {
		return "a score must be at most 1, as most here are, so mend this one, or give --weight-map inverse"
	}
	digits := int(math.Ceil(math.Log10(max(value, c.Highest))))
	return fmt.Sprintf("if the scores go up to %s, give --weight-scale %s", text.FormatNumber(math.Pow10(digits)), text.FormatNumber(math.Pow10(-digits)))
}

// SentinelAdvice is for a value that [IsSentinel].
const SentinelAdvice = "if it stands for no edge, remove such rows; --weight none ignores costs"

// IsSentinel reports whether a value is one that tables often have for none.
func IsSentinel(value float64) bool {
	return value == -1 || value == -99 || value == -999 || value == -9999 || value == -99999
}
