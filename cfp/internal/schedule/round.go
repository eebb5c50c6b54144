package schedule

import (
	"cmp"
	"context"
	"errors"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/memory"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// A record is a growth, with the lease that holds it. The zero value holds nothing.
type record struct {
	*shell.Growth
	lease *mem.Lease
}

func (r *record) release() {
	if r.lease != nil {
		r.lease.Release()
	}
}

// handOver returns the record, which its owner then no longer holds.
func (r *record) handOver() record {
	defer func() { *r = record{} }()
	return *r
}

// A round is one growth of moats. Its owner releases it.
type round struct {
	record
	value, bound float64 // D and what is left of it, once priced
}

// grow runs the phases, prunes their forest, and keeps that if it is the best.
func (s *solver) grow(ctx context.Context, model shell.Model) (_ *round, err error) {
	r := &round{record: record{lease: s.manager.Lease(routine.Moats)}}
	if r.Growth, err = s.task.Grow(ctx, model, r.lease); err == nil {
		err = s.manager.Run(routine.Pruning, func() error { return s.prune(r.Growth) })
	}
	if err != nil {
		r.release()
		return nil, err
	}
	s.outcome.Phases = r.Phases
	return r, nil
}

// growOnSketch is grow in memory. If then is not nil, it gets to see the graph.
func (s *solver) growOnSketch(ctx context.Context, then func(*graph.Graph)) (*round, error) {
	s.noteSketchSize(len(s.base.edges) + len(s.overlay.edges))
	lease := s.manager.Lease(routine.Sketch)
	defer lease.Release()
	var g *graph.Graph
	s.book(routine.Sketch, func() {
		g = graph.Build(s.problem.Nodes, s.manager.Workers(), lease, s.base.edges, s.overlay.edges, s.problem.Openings)
	})
	r, err := s.grow(ctx, memory.On(g))
	if err != nil || then == nil {
		return r, err
	}
	if err := s.manager.Run(routine.Repair, func() error { then(g); return nil }); err != nil {
		r.release()
		return nil, err
	}
	return r, nil
}

func (s *solver) noteSketchSize(edges int) {
	s.outcome.PeakSketchEdges = max(s.outcome.PeakSketchEdges, edges)
}

// book runs work that can fail only through a lease, as a routine.
func (s *solver) book(name string, work func()) {
	mem.Check(s.manager.Run(name, func() error { work(); return nil }))
}

func (s *solver) prune(growth *shell.Growth) error {
	lease := s.manager.Lease(routine.Pruning)
	defer lease.Release()
	if growth.Stuck {
		// The moats that are still active are whole components of the graph.
		return s.blame(graph.Components(s.problem.Nodes, lease, growth.Forest))
	}
	growth.Forest = s.problem.Demand.Prune(s.problem.Nodes, growth.Forest, lease)
	s.best.offerForest(growth.Forest)
	return nil
}

func (s *solver) blame(components graph.Sets) error {
	return cmp.Or(s.problem.Blame(components), errors.New("internal error: a feasible problem was taken for infeasible"))
}

// price has priceEdges show every edge to a round's dual, and keeps the bound if it
// is the best. The round's growth may then be gone.
func (s *solver) price(r *round, priceEdges func(*dual.Pricing) error) error {
	lease := s.manager.Lease(routine.Pricing)
	defer lease.Release()
	return s.manager.Run(routine.Pricing, func() error {
		pricing := dual.New(s.problem.Nodes, s.problem.Demand.Terminals, r.Growth, lease).NewPricing(s.manager.Workers(), lease)
		pricing.Price(0, s.problem.Openings, nil)
		if err := priceEdges(pricing); err != nil {
			return err
		}
		r.value, r.bound = pricing.Value, pricing.Bound(s.outcome.Scale.Whole)
		if s.best.offerBound(r.bound) && s.options.KeepProof {
			s.best.keepProof(r.handOver())
		}
		return nil
	})
}
