package sketch

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cfpstream/cfpstream/internal/bulk"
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
	lowBits []uint32
	usual   uint32 // 0 if the bits are not kept
}

// About one node in lowShare has a threshold below the usual one.
const lowShare = 64

// level reduces a priority to 16 bits. A higher priority never has a lower level.
func (f *filter) level(priority uint32) uint16 {
	return uint16(min(max((int64(priority)-int64(f.base))>>(f.shift&31)+1, 0), math.MaxUint16))
}

// update copies the thresholds into the filter, with levels scaled to the range that holds
// nearly all of them.
func (f *filter) update(l *lists, threads int) {
	var buffer [512]uint32
	sample := buffer[:0]
	for v := 0; v < len(f.words); v += len(f.words)/len(buffer) + 1 {
		if threshold := l.threshold(uint32(v)); threshold != 0 {
			sample = append(sample, threshold)
		}
	}
	if len(sample) == 0 {
		return
	}
	slices.Sort(sample)
	low, high := sample[len(sample)/64], sample[len(sample)-1-len(sample)/64]
	f.shift = uint(max(0, bits.Len32(high-low)-14))
	f.base = low - min(low, 1<<14<<f.shift)
	// If the thresholds differ only in their tie-breakers, the cost alone rejects no edge.
	if f.usual = sample[len(sample)/lowShare]; roundedCostOf(f.usual) == roundedCostOf(high) || roundedCostOf(f.usual) == maxRounded {
		f.usual = 0
	}
	parallel.Each(len(l.pages), threads, func(page int) { f.updatePage(page*pageNodes, l.pages[page], l.k) })
}

// updatePage takes the lists of the nodes from first on.
func (f filter) updatePage(first int, page []entry, k int) {
	words, low := f.words[first:][:len(page)/k], uint32(0)
	for v := range words {
		threshold := page[v*k+k-1].priority()
		words[v] = words[v]&^math.MaxUint16 | uint32(f.level(threshold))
		if low = low>>1 | uint32(oneIf(threshold < f.usual))<<31; v%32 == 31 && f.lowBits != nil {
			f.lowBits[(first+v)/32] = low
		}
	}
}

// candidates returns those of at most a stride of edges that may reach the threshold of one of
// their ends, perhaps in room. The priorities must come from a [roundedCost].
func (f *filter) candidates(edges []stream.Edge, room *[stride]stream.Edge) []stream.Edge {
	if f.usual == 0 {
		return edges
	}
	return bulk.CheapOrMarked(edges, (roundedCostOf(f.usual) + 1).least(), f.lowBits, room[:])
}
