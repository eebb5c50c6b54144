package dual

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// ceiling is the upper half of a float64 that was rounded up to fit.
type ceiling uint32

func (c *ceiling) raise(x float64) {
	want := uint32((math.Float64bits(x) + math.MaxUint32) >> 32)
	for {
		have := atomic.LoadUint32((*uint32)(c))
		if have >= want || atomic.CompareAndSwapUint32((*uint32)(c), have, want) {
			return
		}
	}
}

func (c ceiling) value() float64 { return math.Float64frombits(uint64(c) << 32) }

// A Pricing compares every edge's load with its cost. It can be done once.
type Pricing struct {
	*Dual
	worst []float64 // by worker: the largest load/cost
}

// NewPricing returns a pricing that has seen no edge yet.
func (d *Dual) NewPricing(workers int) *Pricing {
	return &Pricing{d, slices.Repeat([]float64{1}, workers)}
}

// Price takes a batch of edges. If overloaded is not nil, it is called for each
// edge whose slack, cost − load, is negative, with the end reached later as U.
func (p *Pricing) Price(worker int, batch []stream.Edge, overloaded func(e stream.Edge, slack float64)) {
	var suspects [512]stream.Edge
	worst := p.worst[worker]
	for edges := range slices.Chunk(batch, len(suspects)) {
		// This loop does not branch on what it loads, so its cache misses overlap.
		count := 0
		for _, e := range edges {
			suspects[count] = e
			one := 0
			if p.nodes[e.U].depth+p.nodes[e.V].depth > e.Cost {
				one = 1
			}
			count += one
		}
		for _, e := range suspects[:count] {
			load := p.Load(e.U, e.V)
			if load <= e.Cost {
				continue
			}
			if ratio := load / e.Cost; ratio > worst {
				worst = ratio
			}
			u, v := &p.nodes[e.U], &p.nodes[e.V]
			u.excess.raise(load - e.Cost)
			v.excess.raise(load - e.Cost)
			if u.depth > v.depth || u.depth == v.depth && e.U < e.V {
				e.U, e.V = e.V, e.U
			}
			if overloaded != nil {
				overloaded(e, e.Cost-load)
			}
		}
	}
	p.worst[worker] = worst
}

// Bound returns a lower bound on the optimum, once all edges are priced.
//
// If some loads are too high, two bounds still hold: D scaled down until none
// is; and D less each node's largest excess, as a forest can charge each of its
// edges to a node of its own. If all costs are whole, so is the optimum.
func (p *Pricing) Bound(wholeCosts bool) float64 {
	var excess graph.Sum
	for i := range p.nodes {
		excess.Add(p.nodes[i].excess.value())
	}
	// Each of D, a load and an excess is within a few roundings of its true value.
	const margin = 0x1p-48
	bound := max(p.Value/slices.Max(p.worst)*(1-margin), p.Value*(1-margin)-excess.Value()*(1+margin))
	if wholeCosts {
		return math.Ceil(bound)
	}
	return bound
}
