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

// A wideEdge is a stream.IntEdge.
type wideEdge = struct {
	U, V uint64
	Cost float64
}

// Narrow copies edges to out, with the lower half of each end and with 0 for a cost of −0. It
// returns the largest end, and the largest of the costs' bits. Where the upper half of either is
// not 0, its lower half may be too high.
func Narrow[W ~wideEdge, E Edge](edges []W, out []E) (end, costBits uint64) {
	if len(edges) == 0 {
		return 0, 0
	}
	return narrow(unsafe.Slice((*wideEdge)(unsafe.Pointer(&edges[0])), len(edges)), plain(out[:len(edges)]))
}

func narrowPortably(edges []wideEdge, out []edge) (end, costBits uint64) {
	for i, e := range edges {
		out[i], end, costBits = edge{uint32(e.U), uint32(e.V), math.Abs(e.Cost)}, max(end, e.U, e.V), max(costBits, math.Float64bits(e.Cost))
	}
	return end, costBits
}
