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
	// With signs, it is of an arc in either direction.
	excess *excess.Table[[len(scales)]excess.Max]
	// For a forest, the edges between a holder and nodes without potentials are kept apart. However many
	// of them a forest has, they share the holder's potentials, so only the cheapest counts.
	toPlain  []excess.Cheapest // by holder
	unpriced bool              // some edges have not been seen, and nothing stands in for them
}

// NewPricing returns a pricing that has seen no edge yet.
func (p *Potentials) NewPricing(lease *mem.Lease) *Pricing {
	pricing := &Pricing{Potentials: p, excess: excess.NewTable[[len(scales)]excess.Max](len(p.holders), lease)}
	if p.Forest {
		pricing.toPlain = mem.Make[excess.Cheapest](lease, len(p.holders))
	}
	return pricing
}

// Reach returns a cost from which on no arc is reported.
func (p *Pricing) Reach() float64 {
	return math.Nextafter(p.highestLoad(p.Highest, p.Highest)/LeastStrain, math.Inf(1))
}

// ReachAt is such that an edge is reported only if it costs less than that at one of its ends.
func (p *Pricing) ReachAt(v uint32) float64 {
	return p.highestLoad(p.Total(v), p.Total(v)) / LeastStrain
}

// highestLoad returns that of an edge whose ends have these totals.
func (p *Pricing) highestLoad(a, b float64) float64 {
	if p.Forest {
		return a + b
	}
	return max(a, b)
}

// Copy is as in [passes.Fold].
func (p *Pricing) Copy(c *wire.Codec) {
	wire.Present(c, &p.Potentials)
	wire.Value(c, &p.Highest)
	wire.Value(c, &p.form)
	wire.Slice(c, &p.nodes)
	wire.Slice(c, &p.holders)
	wire.Slice(c, &p.owners)
	if wire.Slice(c, &p.values); c.Reads() {
		*p = *p.NewPricing(c.Lease)
	}
}

// Pool is as in [passes.Fold].
func (p *Pricing) Pool(c *wire.Codec) {
	excess.PoolCheapest(c, p.toPlain)
	if !wire.Told(c, p.excess.Made() != nil) {
		return
	}
	rows := p.excess.Rows()
	for k := range scales {
		excess.Pool(c, len(rows), func(v int) *excess.Max { return &rows[v][k] })
	}
}

// Stride is how many edges are priced at a time.
const Stride = 256

// Price takes any number of edges. If strained is not nil, it is called with up to
// Stride of those with an arc whose load is above LeastStrain times its cost, and those
// loads. Each has the head of its more loaded arc as U; for a forest, the end with the higher total.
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
			totals[i] = p.highestLoad(p.Total(part[i].U), p.Total(part[i].V))
		}
		for i, e := range part {
			if totals[i] <= LeastStrain*e.Cost {
				continue
			}
			intoU, intoV := p.Loads(e.U, e.V)
			atU, atV, load := intoU, intoV, max(intoU, intoV)
			if p.Forest {
				atU, atV = p.Total(e.U), p.Total(e.V)
			}
			if atV > atU || atV == atU && e.V < e.U {
				e.U, e.V, intoU, intoV = e.V, e.U, intoV, intoU
			}
			if load > e.Cost {
				p.noteOverload(e, intoU, intoV)
			}
			if strained != nil && load > LeastStrain*e.Cost {
				found, loads = append(found, e), append(loads, load)
			}
		}
		if len(found) > 0 {
			strained(found, loads)
			found, loads = found[:0], loads[:0]
		}
	}
}

func (p *Pricing) noteOverload(e stream.Edge, intoU, intoV float64) {
	if p.Forest && p.Total(e.V) == 0 {
		p.PriceToPlain(e.U, e.Cost)
		return
	}
	if p.signed {
		intoU, intoV = max(intoU, intoV), max(intoU, intoV)
	}
	p.noteExcess(e.U, intoU, e.Cost)
	p.noteExcess(e.V, intoV, e.Cost)
}

// PriceUnseen stands in for all edges that reach the floors of both their ends. For a forest that leaves no bound.
func (p *Pricing) PriceUnseen(floors []float64) {
	p.unpriced = p.Forest
	for _, v := range p.holders {
		p.PriceToPlain(v, floors[v])
	}
}

// PriceToPlain takes an edge of some cost between v and a node without potentials. For a tree,
// that stands in for any arc into v that costs as much.
func (p *Pricing) PriceToPlain(v uint32, cost float64) {
	if n := &p.nodes[v]; !p.Forest {
		p.noteExcess(v, n.total, cost)
	} else if n.total > cost {
		p.toPlain[n.holder].Note(cost)
	}
}

func (p *Pricing) noteExcess(v uint32, load, cost float64) {
	for k, scale := range scales {
		over := float64(scale*load) - cost // never fused, so always alike
		if !(over > 0) {
			return
		}
		p.excess.Rows()[p.nodes[v].holder][k].Note(over)
	}
}

// leastBound is where a bound could rest on products that underflow.
const leastBound = 0x1p-1020

// Bound returns a lower bound on the optimum once all edges are priced, and the α that
// gives it. If all costs are whole, so is the optimum.
func (p *Pricing) Bound(wholeCosts bool) (bound, scale float64) {
	var sums [len(scales)]graph.Sum
	for v, rows := 0, p.excess.Made(); v < len(rows); v++ {
		for k := range scales {
			sums[k].Add(rows[v][k].Value())
		}
	}
	for k, sum := range p.excessesToPlain() {
		sums[k].Add(sum.Value())
	}
	if scale = 1; p.unpriced {
		return 0, scale
	}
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

// excessesToPlain returns, by scale, that of all edges to nodes without potentials.
func (p *Pricing) excessesToPlain() (sums [len(scales)]graph.Sum) {
	for i := range p.toPlain {
		if cost, ok := p.toPlain[i].Value(); ok {
			into, from := p.Loads(p.holders[i], graph.None)
			for k, alpha := range scales {
				sums[k].Add(max(0, float64(alpha*into)-cost) + max(0, float64(alpha*from)-cost))
			}
		}
	}
	return sums
}
