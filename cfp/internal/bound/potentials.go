package bound

import (
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/ascent"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

type potentialDual struct{ *ascent.Potentials }

func (d potentialDual) Value() float64         { return d.Potentials.Value }
func (d potentialDual) Depth(v uint32) float64 { return d.Total(v) }
func (d potentialDual) NewPricer(_ int, lease *mem.Lease) Pricer {
	return &potentialPricer{Pricing: d.NewPricing(lease)}
}

// A potentialPricer collects the most strained edges of each node that has potentials, and the most
// strained of all. With like costs those crowd at the terminals, and the first alone would stall.
type potentialPricer struct {
	*ascent.Pricing
	collector
}

func (p *potentialPricer) Collect(w *working.Graph, room int, lease *mem.Lease) {
	p.start(capacity{room, len(p.Holders()), w.Tuning.Repair.TightEdges, uint32(w.Nodes)}, w.Manager.Workers(), lease)
}

func (p *potentialPricer) Copy(c *wire.Codec) {
	wire.Present(c, &p.Pricing)
	p.Pricing.Copy(c)
	p.copy(c)
}

func (p *potentialPricer) Pool(c *wire.Codec) {
	p.pool(c)
	p.Pricing.Pool(c)
}

func (p *potentialPricer) Price(worker int, edges []stream.Edge) {
	if p.ofAll == nil {
		p.Pricing.Price(edges, nil)
		return
	}
	p.Pricing.Price(edges, func(edges []stream.Edge, loads []float64) { p.keep(worker, edges, loads) })
}

func (p *potentialPricer) keep(worker int, edges []stream.Edge, loads []float64) {
	var ranks [ascent.Stride]sketch.Rank
	n, scores := 0, loads
	for i, e := range edges {
		if e.V < p.outside || loads[i] > e.Cost { // only an overload is worth a new node
			edges[n], scores[n] = e, costPerLoad(e, loads[i])
			ranks[n] = sketch.RankOf(scores[n], sketch.Tie(e.U, e.V))
			n++
		}
	}
	p.ofAll.Add(edges[:n], scores[:n])
	for i := range n {
		edges[i].U = p.Holder(edges[i].U)
	}
	p.ofEach.Offer(worker, edges[:n], ranks[:n])
}

// Weight: an edge that reaches both floors is overloaded only if one end's total is above its floor,
// or, for a forest, if both ends have potentials.
func (p *potentialPricer) Weight(v uint32, floor float64) uint8 {
	const rounding = 1 + 0x1p-30 // by which the potentials at a hub can exceed what they have used up
	if p.Total(v) > rounding*floor {
		return region.Heavy
	} else if p.Forest && p.Total(v) > 0 {
		return region.Light
	}
	return 0
}

func (p *potentialPricer) PriceSkipped(v uint32, floor float64) { p.PriceToPlain(v, floor) }

func (p *potentialPricer) Filter(*mem.Lease) Filter { return nil }

func (p *potentialPricer) Candidates(_ *working.Graph, lease *mem.Lease) working.Candidates {
	potentials := p.Potentials
	slack := func(e stream.Edge) float64 {
		intoU, intoV := potentials.Loads(e.U, e.V)
		return costPerLoad(e, max(intoU, intoV, math.SmallestNonzeroFloat64))
	}
	return working.Candidates{Wanted: p.edges(p.Holders(), lease), Slack: slack, StillWanted: func(e stream.Edge) bool { return slack(e) <= 1/ascent.LeastStrain }}
}

func (p *potentialPricer) Bound(wholeCosts bool) (float64, proof.Proof) {
	bound, scale := p.Pricing.Bound(wholeCosts)
	return bound, p.Proof(scale)
}
