package dual

import (
	"math"
	"math/bits"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// rangeMin finds the least of a range of values, none of them negative, in
// constant time. A sparse table over all n values would take n log n words, so
// beyond a small n it is built over blocks, and the ends are read directly.
type rangeMin struct {
	values []float64
	shift  int         // a block holds 1<<shift values
	table  [][]float64 // table[k][b] covers the 2ᵏ blocks from b on
}

func newRangeMin(values []float64, lease *mem.Lease) rangeMin {
	r := rangeMin{values: values}
	if len(values) > 1<<13 {
		r.shift = 4
	}
	blocks := len(values) >> r.shift
	for span := 1; span <= blocks; span *= 2 {
		row := mem.Make[float64](lease, blocks-span+1)
		for b := range row {
			if span == 1 {
				row[b] = leastOf(values[b<<r.shift:(b+1)<<r.shift], math.Inf(1))
			} else {
				below := r.table[len(r.table)-1]
				row[b] = lesser(below[b], below[b+span/2])
			}
		}
		r.table = append(r.table, row)
	}
	return r
}

// lesser is min for numbers that are not negative, without a branch.
func lesser(a, b float64) float64 {
	return math.Float64frombits(min(math.Float64bits(a), math.Float64bits(b)))
}

func leastOf(values []float64, least float64) float64 {
	for _, v := range values {
		least = lesser(least, v)
	}
	return least
}

// least returns the least of limit and values[first], ..., values[last].
func (r *rangeMin) least(first, last uint32, limit float64) float64 {
	from, to := (first+1<<r.shift-1)>>r.shift, (last+1)>>r.shift // the whole blocks
	if from >= to {
		return leastOf(r.values[first:last+1], limit)
	}
	if r.shift > 0 {
		limit = leastOf(r.values[first:from<<r.shift], leastOf(r.values[to<<r.shift:last+1], limit))
	}
	k := bits.Len32(to-from) - 1
	return lesser(limit, lesser(r.table[k][from], r.table[k][to-1<<k]))
}
