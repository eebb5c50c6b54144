package bulk

import (
	"encoding/binary"
	"math"
)

// A Packing says how an edge becomes a record of little-endian bytes: U | V<<NodeBits, and then
// its cost.
type Packing struct {
	NodeBits, PairBytes int
	CostBytes           int // 8 for a float64, fewer for a whole number, and 0 if all costs are 1
}

// MostPacked is the room that Pack needs for each edge, and Unpack from the start of the last.
const MostPacked = 16

// Pack writes the records of the edges that cost at least floor, and returns the others in room.
// That is as long as the edges, and may be the same.
func Pack[E Edge](p Packing, edges []E, floor float64, records []byte, room []E) []E {
	if len(edges) == 0 {
		return nil
	}
	n := pack(&p, plain(edges), math.Float64bits(floor), records[:MostPacked*len(edges)], plain(room[:len(edges)]))
	return room[:n]
}

func packPortably(p *Packing, edges []edge, floor uint64, records []byte, room []edge) (n int) {
	at, step := 0, p.PairBytes+p.CostBytes
	for _, e := range edges {
		cost := math.Float64bits(e.Cost)
		isCheap := int((cost - floor) >> 63)
		if p.CostBytes < 8 {
			cost = uint64(int64(e.Cost))
		}
		binary.LittleEndian.PutUint64(records[at:], uint64(e.U)|uint64(e.V)<<(p.NodeBits&63))
		binary.LittleEndian.PutUint64(records[at+p.PairBytes:], cost)
		room[n] = e
		at, n = at+step&(isCheap-1), n+isCheap
	}
	return n
}

// Unpack reads as many records as room is long, and returns in it the edges that cost less than a limit.
func Unpack[E Edge](p Packing, records []byte, limit float64, room []E) []E {
	if len(room) == 0 {
		return room
	}
	return room[:unpack(newUnpacking(p, limit), records[:(len(room)-1)*(p.PairBytes+p.CostBytes)+MostPacked], plain(room))]
}

type unpacking struct {
	Packing
	nodeMask, costMask, unit, limit uint64
}

func newUnpacking(p Packing, limit float64) *unpacking {
	return &unpacking{p, 1<<p.NodeBits - 1, math.MaxUint64 >> (64 - 8*p.CostBytes), uint64(1 - min(p.CostBytes, 1)), math.Float64bits(max(limit, 0))}
}

func unpackPortably(u *unpacking, records []byte, room []edge) (n int) {
	for i, step := 0, u.PairBytes+u.CostBytes; i < len(room); i++ {
		pair, cost := binary.LittleEndian.Uint64(records[i*step:]), binary.LittleEndian.Uint64(records[i*step+u.PairBytes:])
		if u.CostBytes < 8 {
			cost = math.Float64bits(float64(int64(cost&u.costMask | u.unit)))
		}
		e := &room[n]
		if e.U, e.V, e.Cost = uint32(pair&u.nodeMask), uint32(pair>>(u.NodeBits&63)&u.nodeMask), math.Float64frombits(cost); cost < u.limit {
			n++
		}
	}
	return n
}
