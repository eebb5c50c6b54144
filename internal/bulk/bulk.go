// Package bulk has the loops that several parts of a pass run on every edge. Each has a
// version in assembly for amd64, and a portable twin that gives the same results.
package bulk

import (
	"math"
	"sync/atomic"
	"unsafe"
)

type edge = struct {
	U, V uint32
	Cost float64
}

// An Edge is a stream.Edge, whose package imports this one.
type Edge interface{ ~edge }

func plain[E Edge](edges []E) []edge {
	return unsafe.Slice((*edge)(unsafe.Pointer(unsafe.SliceData(edges))), len(edges))
}

// A Summary describes some edges, whose costs are finite and not negative.
type Summary struct {
	Least, LeastPositive float64 // +Inf if there is none
	Greatest             float64
	CostBits             uint64 // that any cost has set
	NodeBits             uint32 // that any end has set
	Fractional           bool   // some cost is not a whole number
}

// Summarize returns the summary of edges.
func Summarize[E Edge](edges []E) Summary {
	s := Summary{Least: math.Inf(1), LeastPositive: math.Inf(1)}
	s.include(plain(edges))
	return s
}

func (s *Summary) includePortably(edges []edge) {
	// Costs sort as their bits do. Less 1, a cost of 0 wraps around to the top.
	least, positive, greatest := math.Float64bits(s.Least), math.Float64bits(s.LeastPositive)-1, math.Float64bits(s.Greatest)
	costBits, nodeBits, fraction := s.CostBits, s.NodeBits, uint64(0)
	for _, e := range edges {
		bits := math.Float64bits(e.Cost)
		least, positive, greatest = min(least, bits), min(positive, bits-1), max(greatest, bits)
		costBits, nodeBits, fraction = costBits|bits, nodeBits|e.U|e.V, fraction|(bits^math.Float64bits(math.Floor(e.Cost)))
	}
	*s = Summary{math.Float64frombits(least), math.Float64frombits(positive + 1), math.Float64frombits(greatest), costBits, nodeBits, s.Fractional || fraction != 0}
}

// LookUp sets found to what a table has for the ends of each edge, or to 0 for an end beyond the
// table. It keeps many cache misses under way at once. Entries may meanwhile be set atomically.
func LookUp[E Edge](table []uint32, edges []E, found [][2]uint32) {
	lookUp(table, plain(edges), found[:len(edges)])
}

func lookUpPortably(table []uint32, edges []edge, found [][2]uint32) {
	for i, e := range edges {
		var u, v uint32
		if uint(e.U) < uint(len(table)) {
			u = atomic.LoadUint32(&table[e.U])
		}
		if uint(e.V) < uint(len(table)) {
			v = atomic.LoadUint32(&table[e.V])
		}
		found[i] = [2]uint32{u, v}
	}
}

// Weights has two bits for each node.
type Weights []uint8

// WeightsLength returns that of the weights of so many nodes.
func WeightsLength(nodes int) int { return (nodes + 3) / 4 }

// Heavy is the weight that Select asks of the two ends together. No node has more.
const Heavy = 2

// Add gives a weight to a node that has none.
func (w Weights) Add(node uint32, weight uint8) { w[node/4] |= weight << (node % 4 * 2) }

func (w Weights) of(node uint32) int { return int(w[node/4] >> (node % 4 * 2) & 3) }

// Select returns, in room, the edges that cost less than a limit or are heavy. Room is as long as
// the edges, and may be the same.
func Select[E Edge](edges []E, limit float64, weights Weights, room []E) []E {
	if len(edges) == 0 {
		return room[:0]
	}
	return room[:selectEdges(plain(edges), math.Float64bits(limit), weights, plain(room[:len(edges)]))]
}

// The next loops write an item first and count it after, which leaves no branch to mispredict.

func selectPortably(edges []edge, limit uint64, weights Weights, room []edge) (n int) {
	for _, e := range edges {
		room[n] = e
		n += int((math.Float64bits(e.Cost)-limit)>>63) | (weights.of(e.U)+weights.of(e.V)+Heavy)>>2
	}
	return n
}
