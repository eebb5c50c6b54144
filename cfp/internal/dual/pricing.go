package dual

import (
	"math"
	"runtime"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/cfp/internal/excess"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// scales are the factors by which Bound tries shrinking all y. The verifier has
// the same.
var scales = [...]float64{1, 63.0 / 64}

// Size is that of a dual while it is priced. A terminal is two moats of the tree, a gap and a set.
var Size = mem.Size{Node: mem.SizeOf[node]() + mem.SizeOf[[len(scales)]excess.Max](), Terminal: 2*mem.SizeOf[moat]() + 8 + 4}

// A Pricing is the part of a fold that compares every edge's load with its cost.
type Pricing struct {
	*Dual
	workers   []pricer
	overloads atomic.Int64                           // edges that are overloaded by more than rounding
	excesses  *excess.Table[[len(scales)]excess.Max] // for each node and each of scales, its largest scale·load − cost
	// The nodes beyond the growth's have no place there. All their edges' excesses are
	// summed instead, in whole units, so that their order does not matter.
	beyond [len(scales)]atomic.Int64
	unit   float64
}

type pricer struct {
	worst  float64 // the largest load/cost
	found  [Stride]stream.Edge
	slacks [Stride]float64
}

// NewPricing returns a pricing that has seen no edge yet.
func (d *Dual) NewPricing(workers int, lease *mem.Lease) *Pricing {
	p := &Pricing{Dual: d}
	p.start(workers, lease)
	return p
}

func (p *Pricing) start(workers int, lease *mem.Lease) {
	_, exponent := math.Frexp(p.Deepest)
	p.workers, p.unit = mem.Make[pricer](lease, workers), math.Ldexp(1, max(exponent-30, -1070))
	p.excesses = excess.NewTable[[len(scales)]excess.Max](len(p.nodes)-1, lease)
}

// Copy is as in [passes.Fold].
func (p *Pricing) Copy(c *wire.Codec) {
	wire.Present(c, &p.Dual)
	wire.Value(c, &p.Deepest)
	wire.Slice(c, &p.nodes)
	if wire.Slice(c, &p.shared.values); c.Reads() {
		p.shared = newRangeMin(p.shared.values, c.Lease)
		p.start(c.Workers, c.Lease)
	}
}

// Pool is as in [passes.Fold].
func (p *Pricing) Pool(c *wire.Codec) {
	wire.Merge(c, p.overloads.Load(), func(overloads int64) { p.overloads.Add(overloads) })
	wire.Merge(c, p.worst(), func(worst float64) { p.workers[0].worst = max(p.workers[0].worst, worst) })
	for k := range scales {
		wire.Merge(c, p.beyond[k].Load(), func(units int64) { p.beyond[k].Add(units) })
	}
	if !wire.Told(c, p.excesses.Made() != nil && !p.tooMany(p.overloads.Load())) {
		return
	}
	excesses := p.excesses.Rows()
	for k := range scales {
		excess.Pool(c, len(excesses), func(v int) *excess.Max { return &excesses[v][k] })
	}
}

// worst returns the largest load/cost, or 1.
func (p *Pricing) worst() float64 {
	worst := 1.0
	for i := range p.workers {
		worst = max(worst, p.workers[i].worst)
	}
	return worst
}

// PriceUnseen stands in for all edges that reach the floors of both their ends.
func (p *Pricing) PriceUnseen(floors []float64) {
	p.overloads.Store(math.MaxInt64 / 2) // their excesses are not known
	for v, floor := range floors {
		if depth := p.nodes[v].depth; depth > 0 {
			p.workers[0].worst = max(p.workers[0].worst, math.Nextafter(2*depth/floor, math.Inf(1)))
		}
	}
}

// Stride is how many edges are priced at a time.
const Stride = 512

// Price takes any number of edges. If tight is not nil, it is called with up to
// Stride of those whose slack, cost − load, is not positive, each with the end
// that was reached later as U.
func (p *Pricing) Price(worker int, edges []stream.Edge, tight func(edges []stream.Edge, slacks []float64)) {
	found, slacks := &p.workers[worker].found, &p.workers[worker].slacks
	for len(edges) > 0 {
		part := edges[:min(Stride, len(edges))]
		edges = edges[len(part):]
		n := p.findTight(part, found, slacks)
		p.workers[worker].worst = max(p.workers[worker].worst, p.noteExcess(found[:n], slacks[:n]))
		if tight != nil && n > 0 {
			tight(found[:n], slacks[:n])
		}
	}
}

func (p *Pricing) findTight(edges []stream.Edge, found *[Stride]stream.Edge, slacks *[Stride]float64) (n int) {
	// This loop does nothing but miss the cache, so that many misses overlap.
	var ends [Stride][2]node
	for i := range edges {
		ends[i][0], ends[i][1] = *p.at(edges[i].U), *p.at(edges[i].V)
	}
	for i := range edges {
		e, a, b := &edges[i], &ends[i][0], &ends[i][1]
		slack := e.Cost - p.load(a, b)
		if slack > 0 || e.U == e.V {
			continue
		}
		u, v := min(e.U, e.V), max(e.U, e.V)
		if a.depth == b.depth || (a.depth < b.depth) != (u == e.U) {
			u, v = v, u
		}
		f := &found[n]
		f.U, f.V, f.Cost, slacks[n] = u, v, e.Cost, slack
		n++
	}
	return n
}

// noteExcess returns the largest load/cost.
func (p *Pricing) noteExcess(edges []stream.Edge, slacks []float64) (worst float64) {
	// Millions of tight edges can each be off by a rounding of the depths. Their
	// excesses sum to nothing, and are the only way to a bound if one of them is free.
	overloads, rounding := int64(0), 0x1p-40*p.Deepest
	for i, slack := range slacks {
		if slack < -rounding {
			overloads++
		}
		if slack < 0 {
			if ratio := 1 - slack/edges[i].Cost; ratio > worst {
				worst = ratio
			}
		}
	}
	if worst == 0 || p.tooMany(p.overloads.Add(overloads)) {
		return worst
	}
	excesses, warm := p.excesses.Rows(), 0.0
	for _, e := range edges {
		warm += excesses[min(e.U, e.V)][0].Value() + excesses[min(int(max(e.U, e.V)), len(excesses)-1)][0].Value()
	}
	runtime.KeepAlive(warm)
	for i, slack := range slacks {
		e := &edges[i]
		for k, scale := range scales {
			over := scale*(e.Cost-slack) - e.Cost
			if !(over > 0) {
				break
			}
			excesses[min(e.U, e.V)][k].Note(over)
			if far := max(e.U, e.V); int(far) < len(excesses) {
				excesses[far][k].Note(over)
			} else {
				p.beyond[k].Add(int64(math.Ceil(excess.RoundUp(over) / p.unit)))
			}
		}
	}
	return worst
}

// tooMany reports whether so many edges are overloaded that their excesses would
// leave nothing of the bound, and are not worth the cache misses.
func (p *Pricing) tooMany(overloads int64) bool { return overloads > 1<<16+2*int64(len(p.nodes)-1) }

// Bound returns a lower bound on the optimum, once all edges are priced.
//
// If some loads are too high, D can be scaled down until none is. Or each node's
// largest excess can be taken off, as a forest can charge each of its edges to a
// node of its own. A little of the first before the second deals best with what
// repair leaves: many slight overloads, and a few gross ones. If all costs are
// whole, so is the optimum.
func (p *Pricing) Bound(wholeCosts bool) float64 {
	// Each of D, a load and an excess is within a few roundings of its true value.
	const margin = 0x1p-48
	bound := 0.0
	if worst := p.worst(); worst < 1<<20 { // beyond that it rests on digits that a verifier may round otherwise
		bound = p.Value * (1 - margin) / worst
	}
	for k, scale := range scales {
		if p.tooMany(p.overloads.Load()) {
			break
		}
		var sum graph.Sum
		if excesses := p.excesses.Made(); excesses != nil {
			for v := range excesses {
				sum.Add(excesses[v][k].Value())
			}
			sum.Add(float64(p.beyond[k].Load()) * p.unit)
		}
		bound = max(bound, scale*p.Value*(1-margin)-sum.Value()*(1+margin))
	}
	if wholeCosts {
		return math.Ceil(bound)
	}
	return bound
}
