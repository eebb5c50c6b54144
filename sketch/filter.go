package sketch

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/stream"
)

// A filter lets workers reject most offers without looking at the lists. For each node it has a
// level, which is the node's threshold (see [Shortlist]) reduced to 16 bits, and a hash of its
// name. Both share one word, because cache misses limit the speed of the scan.
type filter struct {
	words []uint32 // the hash, then 16 bits for the level
	base  uint32   // the priority at which level 1 begins
	shift uint

	// Nearly all thresholds are at least usual, and lowBits has a bit set for each node whose
	// threshold is lower. The bits fit in the processor's cache, so most expensive edges are
	// rejected without a cache miss.
	lowBits []uint8
	usual   uint32 // 0 if the bits are not kept
}

// About one node in lowShare has a threshold below the usual one.
const lowShare = 32

func (f *filter) isLow(node uint32) uint8 { return f.lowBits[node/8] >> (node % 8) & 1 }

// level reduces a priority to 16 bits. A higher priority never has a lower level.
func (f *filter) level(priority uint32) uint16 {
	return uint16(min(max((int64(priority)-int64(f.base))>>(f.shift&31)+1, 0), math.MaxUint16))
}

// update copies the thresholds into the filter, with levels scaled to the range that holds
// nearly all of them.
func (f *filter) update(thresholds []uint32, threads int) {
	var buffer [512]uint32
	sample := buffer[:0]
	for v := 0; v < len(thresholds); v += len(thresholds)/len(buffer) + 1 {
		if thresholds[v] != 0 {
			sample = append(sample, thresholds[v])
		}
	}
	if len(sample) == 0 {
		return
	}
	slices.Sort(sample)
	low, high := sample[len(sample)/64], sample[len(sample)-1-len(sample)/64]
	f.shift = uint(max(0, bits.Len32(high-low)-14))
	f.base = low - min(low, 1<<14<<f.shift)
	parallel.Ranges(len(thresholds), threads, func(from, to int) {
		f, words := *f, f.words[from:to]
		for v, threshold := range thresholds[from:to] {
			words[v] = words[v]&^math.MaxUint16 | uint32(f.level(threshold))
		}
	})
	// If the thresholds differ only in their tie-breakers, the cost alone rejects no edge.
	if f.usual = sample[len(sample)/lowShare]; roundedCostOf(f.usual) == roundedCostOf(high) || roundedCostOf(f.usual) == maxRounded {
		f.usual = 0
		return
	}
	for i := range f.lowBits {
		var eight int
		for bit, threshold := range thresholds[8*i:][:8] {
			eight |= oneIf(threshold < f.usual) << bit
		}
		f.lowBits[i] = uint8(eight)
	}
}

// candidates returns, in room, the indices of the edges that may reach the threshold of one of
// their ends. The priorities must come from a [roundedCost]. Its loop has no branch.
func (f *filter) candidates(edges []stream.Edge, room *[stream.BatchSize]uint16) []uint16 {
	if f.usual == 0 {
		for i := range edges {
			room[i%stream.BatchSize] = uint16(i)
		}
		return room[:len(edges)]
	}
	costLimit, n := math.Float64bits((roundedCostOf(f.usual) + 1).least()), uint(0)
	for i := range edges {
		e := &edges[i]
		room[n%stream.BatchSize] = uint16(i)
		n += uint(uint8((math.Float64bits(e.Cost)-costLimit)>>63) | f.isLow(e.U) | f.isLow(e.V))
	}
	return room[:n]
}
