package tolerance

import (
	"math"
	"testing"
)

func TestComparisons(t *testing.T) {
	whole, halves := Scale{Whole: true, Least: 100}, Scale{Least: 0.5}
	for name, c := range map[string]struct{ got, want bool }{
		"whole and equal meets":            {whole.Meets(1e15+300, 1e15+300), true},
		"whole and one short does not":     {whole.Meets(1e15+301, 1e15+300), false},
		"rounded down meets":               {halves.Meets(46.5, 46.5*(1-0x1p-45)), true},
		"an edge within rounding does not": {halves.Meets(1e15+380.5, 1e15+300.5), false},
		"nor one beyond exact sums":        {whole.Meets(1e18+1024, 1e18), false},
		"nothing meets nothing":            {Scale{}.Meets(0, 0), true},

		"whole and one over exceeds": {whole.Exceeds(1e15+1, 1e15), true},
		"a rounding over does not":   {halves.Exceeds(0.1+0.2+1e-16, 0.3), false},
		"a millionth over does":      {halves.Exceeds(1.000001, 1), true},
		"NaN does":                   {halves.Exceeds(math.NaN(), 1), true},

		"a whole total 5 short":        {whole.Agrees(5999999995, 6e9, 2), false},
		"a fractional total 5 short":   {halves.Agrees(5999999995.5, 6000000000.5, 2), false},
		"a total to ten digits":        {halves.Agrees(0.3333333333, 1.0/3, 2), true},
		"a total to three digits":      {halves.Agrees(0.333, 1.0/3, 2), false},
		"a plain sum":                  {halves.Agrees(0.30000000000000004, 0.3, 2), true},
		"900 short beside a huge edge": {halves.Agrees(999999999999100, 1e15+0.5, 2), false},
		"rounded the wrong way":        {halves.Agrees(6000000001, 6000000000.01, 2), false},
		"a plain sum of a million":     {halves.Agrees(100000.00000133288, 1e5, 1e6), true},
		"NaN as a total":               {halves.Agrees(math.NaN(), 1, 2), false},

		"at the factor":     {Within(23, 2.3, 10), true},
		"beyond the factor": {Within(23.00001, 2.3, 10), false},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %v", name, c.got)
		}
	}
}
