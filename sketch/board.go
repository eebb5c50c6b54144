package sketch

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cfpstream/cfpstream/internal/parallel"
)

// A board is what workers read to turn offers away: for each node, a level of merit
// below which nothing is accepted, and a hash. Both share one word, since the scan's
// speed is that of its cache misses.
type board struct {
	words []uint32 // the hash, then 16 bits for the level
	base  uint32   // the merit at which level 1 begins
	shift uint
}

// level never falls as the merit rises.
func (b *board) level(merit uint32) uint16 {
	return uint16(min(max((int64(merit)-int64(b.base))>>(b.shift&31)+1, 0), math.MaxUint16))
}

// post puts the bars on the board, on a scale that fits nearly all.
func (b *board) post(bars []uint32, threads int) {
	var buffer [512]uint32
	sample := buffer[:0]
	for v := 0; v < len(bars); v += len(bars)/len(buffer) + 1 {
		if bars[v] != 0 {
			sample = append(sample, bars[v])
		}
	}
	if len(sample) == 0 {
		return
	}
	slices.Sort(sample)
	low, high := sample[len(sample)/64], sample[len(sample)-1-len(sample)/64]
	b.shift = uint(max(0, bits.Len32(high-low)-14))
	b.base = low - min(low, 1<<14<<b.shift)
	parallel.Ranges(len(bars), threads, func(from, to int) {
		b, words := *b, b.words[from:to]
		for v, bar := range bars[from:to] {
			words[v] = words[v]&^math.MaxUint16 | uint32(b.level(bar))
		}
	})
}
