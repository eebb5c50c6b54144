// Package pricing compares the loads of any list of duals with the costs of all edges, which turns
// each into a lower bound. A pass that does so also collects the edges that the sketch should have.
package pricing

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// Size is what a pass takes beside its duals. A node has a nearness, a weight, a code and a number,
// and an edge has a rank while the overlay is refilled.
var Size = mem.Size{Node: 11, Edge: 4}

// A Result is the bound that a dual is worth, and its proof.
type Result struct {
	Bound      float64
	Proof      proof.Proof
	Candidates working.Candidates // only from [Collect]
}

// Alone prices one dual, and collects nothing. That takes no pass if all edges are in memory, or
// if floors can stand in for those that are not.
func Alone(ctx context.Context, w *working.Graph, dual bound.Dual) ([]Result, error) {
	return price(w, []bound.Dual{dual}, func(p *pass, _ *mem.Lease) error {
		if w.Mode.HasFloors() {
			p.pricers[0].PriceUnseen(w.Region.Floors)
		} else if !w.Mode.HasAllEdges() {
			return region.Apply(ctx, w.Manager, &w.Region, nil, p)
		}
		// Of a node's edges that leave the region, the lightest is the first to be overloaded.
		return p.show(ctx, w, w.Region.Edges, w.Region.Exits, w.Overlay)
	})
}

// A Request says what a pass collects.
type Request struct {
	Duals []bound.Dual
	Room  int     // in the overlay
	Near  []uint8 // from [Nearness], or nil to collect no edges around the forest
	// AmongNear also asks a part of the graph for the edges among the nodes near the forest, which is slow.
	AmongNear bool
}

// Collect prices duals in a pass. The edges that it collects, for them and around the forest, are in lease.
func Collect(ctx context.Context, w *working.Graph, r Request, lease *mem.Lease) (results []Result, nearby []stream.Edge, err error) {
	w.DropAdjacency() // the pass needs the room, and the edges are about to change
	results, err = price(w, r.Duals, func(p *pass, scratch *mem.Lease) error {
		weights, err := p.weigh(ctx, w, r, scratch)
		if err != nil {
			return err
		}
		p.collect(w, r, scratch)
		if err = cmp.Or(region.Apply(ctx, w.Manager, &w.Region, weights, p), scratch.Err()); err == nil {
			nearby = p.finish(w, lease)
		}
		return err
	})
	return results, nearby, err
}

// price has showEdges show every edge of the graph to the duals' pricers.
func price(w *working.Graph, duals []bound.Dual, showEdges func(*pass, *mem.Lease) error) (results []Result, err error) {
	lease := w.Manager.Lease(routine.Pricing)
	defer lease.Release()
	err = w.Manager.Run(routine.Pricing, func() error {
		p := newPass(duals, w.Manager.Workers(), lease)
		if err := cmp.Or(p.Add(0, w.Openings), showEdges(p, lease)); err != nil {
			return err
		}
		for i, pricer := range p.pricers {
			p.results[i].Bound, p.results[i].Proof = pricer.Bound(w.Scale.Whole)
		}
		results = p.results
		return nil
	})
	return results, err
}

// show shows the pricers lists of edges, and in the mode Whole the graph's.
func (p *pass) show(ctx context.Context, w *working.Graph, lists ...[]stream.Edge) error {
	workers := w.Manager.Workers()
	parallel.Each(workers, workers, func(worker int) {
		show := func(batches iter.Seq[[]stream.Edge]) {
			for batch := range batches {
				if ctx.Err() == nil {
					mem.Check(p.Add(worker, batch))
				}
			}
		}
		if n := w.Base.Nodes; w.Mode == working.Whole {
			show(w.Adjacency().Batches(n*worker/workers, n*(worker+1)/workers))
		}
		for _, edges := range lists {
			show(slices.Chunk(edges[len(edges)*worker/workers:len(edges)*(worker+1)/workers], stream.BatchSize))
		}
	})
	return ctx.Err()
}

// weigh returns which edges a pass over a part of the graph needs to see, having priced the others from memory.
func (p *pass) weigh(ctx context.Context, w *working.Graph, r Request, lease *mem.Lease) (region.Weights, error) {
	if !w.Mode.IsPart() {
		return nil, nil
	}
	weights, far := mem.Make[uint8](lease, w.Nodes), r.Near[w.Nodes]-nearSteps/2
	for v, floor := range w.Region.Floors {
		if r.Near[v] == 0 {
			weights[v] = region.Heavy
		} else if r.Near[v] < far && r.AmongNear {
			weights[v] = region.Light
		}
		for _, pricer := range p.pricers {
			weights[v] = max(weights[v], pricer.Weight(uint32(v), floor))
		}
		for i := 0; i < len(p.pricers) && weights[v] != region.Heavy; i++ {
			p.pricers[i].PriceSkipped(uint32(v), floor)
		}
	}
	return weights, p.show(ctx, w, w.Region.Edges)
}

// ZeroFold returns a zero value of the package's fold, for other ranks to read copies into.
func ZeroFold() passes.Fold { return region.ZeroFold(new(pass)) }

// Gather spends a pass without duals on the lightest edges at the nodes whose nearness is 0, and
// around those. It adds them to an overlay with so much room, or unwinds as [mem.Check] does.
func Gather(ctx context.Context, w *working.Graph, near []uint8, room int, lease *mem.Lease) {
	_, found, err := Collect(ctx, w, Request{Room: room, Near: near}, lease)
	mem.Check(err)
	w.Refill(nil, found, room)
	w.Admit()
}

// Distances from the forest are counted in sixteenths of its mean edge, so that a
// byte holds them, and all of them fit the processor's cache.
const nearSteps = 16

// Nearness returns about how far each node is from the best forest, as [improve.Task.Around] counts
// with a guide, which may be nil. Terminals count as nearer than the rest of the forest, so that among
// equals their edges come first. A little noise orders the others, which with unit costs are mostly
// equals. The last entry is for all nodes outside the region. With terminalsFirst, every edge at a
// terminal is nearer than any other of its cost.
func Nearness(w *working.Graph, guide improve.Guide, terminalsFirst bool, lease *mem.Lease) []uint8 {
	g, t := w.Adjacency(), &w.Tuning.Repair
	scratch := w.Manager.Lease(routine.Repair)
	defer scratch.Release()
	near, d := mem.Make[uint8](lease, g.Len()+1), w.Demand
	step, farthest, left := w.Best.MeanEdge/nearSteps, uint8(0), max(t.NearNodes, t.NearPerEdge*len(w.Best.Edges))
	improve.Task{Graph: g, Guide: guide, Demand: d, Forest: w.Best.Edges, Tuning: w.Tuning}.Around(scratch, func(v uint32, dist float64) bool {
		farthest = uint8(min(dist/step+1, math.MaxUint8-nearSteps))
		near[v] = farthest
		left--
		return left > 0 || dist == 0
	})
	for v := range near {
		near[v] = cmp.Or(near[v], farthest+1) + uint8(sketch.Tie(uint32(v), 0)%(nearSteps/2))
	}
	near[g.Len()] = farthest + nearSteps/2
	for v := 0; v < len(near) && terminalsFirst; v++ {
		near[v] = uint8(min(int(near[v])+int(near[g.Len()]), math.MaxUint8))
	}
	held := d.Held(w.Best.Edges)
	for i, v := range d.Terminals {
		// A prize that could not pay for half an edge is no reason to look at a node.
		if d.Prizes == nil || held[i] || d.Prizes[i] >= w.Best.MeanEdge/2 {
			near[v] = 0
		}
	}
	return near
}
