// Package excess keeps the largest amounts by which loads exceed costs, for the workers of a pass.
package excess

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
)

// A Max is the largest excess that a node has met, or 0. To take four bytes it holds the upper
// half of a float64. That is rounded up, so a bound that subtracts it errs on the safe side.
type Max struct{ bits atomic.Uint32 }

func pack(excess float64) uint32 { return uint32((math.Float64bits(excess) + math.MaxUint32) >> 32) }

func unpack(bits uint32) float64 { return math.Float64frombits(uint64(bits) << 32) }

// RoundUp returns a positive excess as a Max would hold it.
func RoundUp(excess float64) float64 { return unpack(pack(excess)) }

// Note takes a positive excess. It is safe for concurrent use.
func (m *Max) Note(excess float64) { m.raise(pack(excess)) }

func (m *Max) raise(to uint32) {
	for have := m.bits.Load(); have < to && !m.bits.CompareAndSwap(have, to); {
		have = m.bits.Load()
	}
}

// Value returns the largest excess so far.
func (m *Max) Value() float64 { return unpack(m.bits.Load()) }

// Pool writes n values, or merges the writer's into them.
func Pool(c *wire.Codec, n int, at func(i int) *Max) {
	wire.Sparse(c, n, func(i int) uint32 { return at(i).bits.Load() }, func(i, to uint32) { at(int(i)).raise(to) })
}

// A Table has a row of excesses for each of some nodes. Most pricings find none, so it is made when first needed.
type Table[Row comparable] struct {
	Rows   func() []Row // makes it if need be, and is safe for concurrent use
	isMade atomic.Bool
}

// NewTable returns one that will be in lease.
func NewTable[Row comparable](rows int, lease *mem.Lease) *Table[Row] {
	t := new(Table[Row])
	t.Rows = sync.OnceValue(func() []Row {
		defer t.isMade.Store(true)
		return mem.Make[Row](lease, rows)
	})
	return t
}

// Made returns the rows, or nil if none has been needed.
func (t *Table[Row]) Made() []Row {
	if !t.isMade.Load() {
		return nil
	}
	return t.Rows()
}

// A Cheapest is the least cost of the overloaded edges of some kind. It holds the complement of
// the bits, which sort the other way, so that 0 stands for none.
type Cheapest struct{ complement atomic.Uint64 }

// Note is safe for concurrent use.
func (c *Cheapest) Note(cost float64) { c.raise(^math.Float64bits(math.Abs(cost))) }

func (c *Cheapest) raise(to uint64) {
	for have := c.complement.Load(); have < to && !c.complement.CompareAndSwap(have, to); {
		have = c.complement.Load()
	}
}

// Value returns the least cost so far, if there is one.
func (c *Cheapest) Value() (cost float64, ok bool) {
	complement := c.complement.Load()
	return math.Float64frombits(^complement), complement != 0
}

// PoolCheapest is [Pool] for those.
func PoolCheapest(c *wire.Codec, costs []Cheapest) {
	wire.Sparse(c, len(costs), func(i int) uint64 { return costs[i].complement.Load() }, func(i uint32, to uint64) { costs[i].raise(to) })
}
