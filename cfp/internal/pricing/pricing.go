// Package pricing compares the loads of any list of duals with the costs of all edges, which turns
// each into a lower bound. A pass that does so also collects the edges that the sketch should have.
package pricing

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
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

// InMemory prices a dual against the edges in memory, and lets the floors stand in for the others.
func InMemory(ctx context.Context, w *working.Graph, dual bound.Dual) ([]Result, error) {
	return price(w, []bound.Dual{dual}, func(p *pass, _ *mem.Lease) error {
		if w.Mode.HasFloors() {
			p.pricers[0].PriceUnseen(w.Region.Floors)
		} else if !w.Mode.HasAllEdges() {
			return errors.New("internal error: nothing stands in for the edges that are not in memory")
		}
		// Of a node's edges that leave the region, the lightest is the first to be overloaded.
		return p.show(ctx, w, w.Region.Edges, w.Region.Exits, w.Overlay)
	})
}

// InPass prices a dual in a pass that collects nothing.
func InPass(ctx context.Context, w *working.Graph, dual bound.Dual) ([]Result, error) {
	return price(w, []bound.Dual{dual}, func(p *pass, _ *mem.Lease) error { return region.Apply(ctx, w.Manager, &w.Region, nil, p) })
}

// A Request says what a pass collects.
type Request struct {
	Duals []bound.Dual
	Room  int     // in the overlay
	Near  []uint8 // from [Nearness], or nil to collect no edges around the forest
	// AmongNear also asks a part of the graph for the edges among the nodes near the forest, which is slow.
	AmongNear bool
	Reach     float64 // without duals: edges that cost this or more are of no interest
}

// Collect prices duals in a pass. The edges that it collects, for them and around the forest, are in lease.
func Collect(ctx context.Context, w *working.Graph, r Request, lease *mem.Lease) (results []Result, nearby []stream.Edge, err error) {
	var candidates []working.Candidates
	results, err = price(w, r.Duals, func(p *pass, scratch *mem.Lease) error {
		weights, err := p.weigh(ctx, w, r, scratch)
		if err != nil {
			return err
		}
		p.collect(w, r, scratch)
		if err := cmp.Or(region.Apply(ctx, w.Manager, &w.Region, weights, p), scratch.Err()); err != nil {
			return err
		}
		candidates, nearby = p.findings(w, lease)
		return nil
	})
	for i := range results {
		results[i].Candidates = candidates[i]
	}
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
		for _, pricer := range p.pricers {
			bound, proof := pricer.Bound(w.Scale.Whole)
			results = append(results, Result{Bound: bound, Proof: proof})
		}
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

// Escape spends a pass on the lightest edges at the stranded nodes of a part of the graph, and takes
// in their other ends. It reports whether that got no further.
func Escape(ctx context.Context, w *working.Graph) (stuck bool, err error) {
	lease, nodes, edges := w.Manager.Lease(routine.MST), w.Nodes, len(w.Overlay)
	defer lease.Release()
	// All escapes together stay below an edge a node, which leaves room for bridges.
	r := Request{Room: min(w.Plan.Room(0, len(w.Region.Edges)), w.Base.Nodes), Near: mem.Make[uint8](lease, nodes+1), Reach: math.Inf(1)}
	for v := range r.Near {
		r.Near[v] = 1
	}
	for _, v := range w.Stranded(lease) {
		r.Near[v] = 0
	}
	if r.Room <= edges {
		return true, nil
	}
	_, found, err := Collect(ctx, w, r, lease)
	if err == nil {
		w.Refill(nil, found, r.Room)
		w.Admit()
	}
	return w.Nodes == nodes && len(w.Overlay) <= edges, err
}
