package sketch

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cfpstream/cfpstream/internal/parallel"
)

// A board is what workers read to turn offers away: for each node, a merit below
// which nothing is accepted, and a hash. Both share one word, since the scan's
// speed is that of its cache misses.
type board struct {
	words []uint32 // the hash, then 16 bits for the bar
	base  uint32   // the merit that a 1 in those bits stands for; 0 stands for 0
	shift uint
}

func (b *board) bar(word uint32) uint32 {
	code := word & math.MaxUint16
	return (b.base + (code-1)<<(b.shift&31)) & -uint32(oneIf(code != 0))
}

// post rounds the bars down onto the board, on a scale that fits nearly all.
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
		base, shift, words := b.base, b.shift&31, b.words[from:to]
		for v, bar := range bars[from:to] {
			code := (min((bar-base)>>shift, math.MaxUint16-1) + 1) & -uint32(oneIf(bar >= base))
			words[v] = words[v]&^math.MaxUint16 | code
		}
	})
}
