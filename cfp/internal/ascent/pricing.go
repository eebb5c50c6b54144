package ascent

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/excess"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// scales are the values of α that a pricing tries, falling.
var scales = [...]float64{1, 0.99, 0.97, 0.94, 0.9, 0.85, 0.78, 0.7}

// LeastStrain is the strain, which is load over cost, above which a pricing reports an arc.
const LeastStrain = 0.75

// A Pricing is the part of a fold that compares every arc's load with its cost.
type Pricing struct {
	*Potentials
	// By holder and scale: the largest α·load − cost of an arc into it.
	excess [][len(scales)]excess.Max
}

// NewPricing returns a pricing that has seen no edge yet.
func (p *Potentials) NewPricing(lease *mem.Lease) *Pricing {
	return &Pricing{p, mem.Make[[len(scales)]excess.Max](lease, len(p.holders))}
}

// Reach returns a cost from which on no arc is reported.
func (p *Pricing) Reach() float64 { return math.Nextafter(p.Highest/LeastStrain, math.Inf(1)) }

// Copy is as in [passes.Fold].
func (p *Pricing) Copy(c *wire.Codec) {
	wire.Present(c, &p.Potentials)
	wire.Value(c, &p.Highest)
	wire.Slice(c, &p.nodes)
	wire.Slice(c, &p.holders)
	wire.Slice(c, &p.terminals)
	if wire.Slice(c, &p.values); c.Reads() {
		p.excess = p.NewPricing(c.Lease).excess
	}
}

// Pool is as in [passes.Fold].
func (p *Pricing) Pool(c *wire.Codec) {
	for k := range scales {
		excess.Pool(c, len(p.excess), func(v int) *excess.Max { return &p.excess[v][k] })
	}
}

// Stride is how many edges are priced at a time.
const Stride = 256

// Price takes any number of edges. If strained is not nil, it is called with up to
// Stride of those with an arc whose load is above LeastStrain times its cost, and those
// loads. Each has the head of its more loaded arc as U.
func (p *Pricing) Price(edges []stream.Edge, strained func(edges []stream.Edge, loads []float64)) {
	var found []stream.Edge
	var loads []float64
	if strained != nil {
		found, loads = make([]stream.Edge, 0, Stride), make([]float64, 0, Stride)
	}
	for part := range slices.Chunk(edges, Stride) {
		// This loop does nothing but miss the cache, so that many misses overlap.
		var totals [Stride]float64
		for i := range part {
			totals[i] = max(p.Total(part[i].U), p.Total(part[i].V))
		}
		for i, e := range part {
			if totals[i] <= LeastStrain*e.Cost {
				continue
			}
			intoU, intoV := p.Loads(e.U, e.V)
			if intoV > intoU || intoV == intoU && e.V < e.U {
				e.U, e.V, intoU, intoV = e.V, e.U, intoV, intoU
			}
			if intoU > e.Cost {
				p.noteExcess(e.U, intoU, e.Cost)
				p.noteExcess(e.V, intoV, e.Cost)
			}
			if strained != nil && intoU > LeastStrain*e.Cost {
				found, loads = append(found, e), append(loads, intoU)
			}
		}
		if len(found) > 0 {
			strained(found, loads)
			found, loads = found[:0], loads[:0]
		}
	}
}

// PriceUnseen stands in for all edges that reach the floors of both their ends.
func (p *Pricing) PriceUnseen(floors []float64) {
	for _, v := range p.holders {
		p.PriceUnseenAt(v, floors[v])
	}
}

// PriceUnseenAt stands in for the arcs into a node that reach a floor.
func (p *Pricing) PriceUnseenAt(v uint32, floor float64) { p.noteExcess(v, p.nodes[v].total, floor) }

func (p *Pricing) noteExcess(v uint32, load, cost float64) {
	for k, scale := range scales {
		over := float64(scale*load) - cost // never fused, so always alike
		if !(over > 0) {
			return
		}
		p.excess[p.nodes[v].holder][k].Note(over)
	}
}

// leastBound is where a bound could rest on products that underflow.
const leastBound = 0x1p-1020

// Bound returns a lower bound on the optimum once all edges are priced, and the α that
// gives it. If all costs are whole, so is the optimum.
func (p *Pricing) Bound(wholeCosts bool) (bound, scale float64) {
	var sums [len(scales)]graph.Sum
	for v := range p.excess {
		for k := range scales {
			sums[k].Add(p.excess[v][k].Value())
		}
	}
	scale = 1
	for k, alpha := range scales {
		margin := p.margin()
		if p.exact && wholeCosts && alpha == 1 {
			margin = 0
		}
		if b := float64(alpha*p.Value*(1-margin)) - float64(sums[k].Value()*(1+margin)); b > bound && b > leastBound {
			bound, scale = b, alpha
		}
	}
	if wholeCosts {
		bound = math.Ceil(bound)
	}
	return bound, scale
}
