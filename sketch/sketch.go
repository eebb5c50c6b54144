// Package sketch summarises a stream of edges in O(n) space: [Lightest] and [Shortlist] keep the
// best few edges of each node, [Top] the best edges overall, and [Forest] a minimum spanning
// forest. Each summary is filled by many workers at once, can be merged with another of its
// kind, and depends only on the set of edges offered, not on their order.
//
// Programs do not need this package. Its names are deprecated: they keep working, but serve only
// package cfp.
package sketch

import "math"

// Nodes lets a summary break ties by the nodes' names, since their numbers vary from run to run
// while the scan is under way. [stream.Names] implements it.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Nodes interface {
	Len() int
	Hash(v uint32) uint32
	Compare(u, v uint32) int
}

// A Rank orders edges: by a score, to three significant digits, and then by a
// hash. Lower is better. A negative score always ranks before any other.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Rank uint32

const (
	tieBits = 10
	tieMask = 1<<tieBits - 1
)

// RankOf returns the rank of a score with the given tie-breaker.
//
// Deprecated: plumbing for package cfp, which no program needs.
func RankOf(score float64, tie uint32) Rank {
	bits := uint32(math.Float64bits(score) >> 32)
	bits ^= uint32(int32(bits)>>31) | 1<<31 // now they sort as the numbers do
	return Rank(bits&^tieMask | tie>>(32-tieBits))
}

// floor returns the least score of a rank that is not negative.
func (r Rank) floor() float64 { return math.Float64frombits(uint64(r&^tieMask&^(1<<31)) << 32) }

// Tie returns a hash of two values that does not depend on their order.
//
// Deprecated: plumbing for package cfp, which no program needs.
func Tie(a, b uint32) uint32 {
	x := (uint64(min(a, b))<<32 | uint64(max(a, b))) * 0x9e3779b97f4a7c15
	return uint32((x ^ x>>32) * 0xbf58476d1ce4e5b9 >> 32)
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
