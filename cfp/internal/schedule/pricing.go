package schedule

import (
	"cmp"
	"context"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/ascent"
	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// A pricing is that of a round's moats and of its potentials. Either may be missing.
type pricing struct {
	moats      *dual.Pricing
	potentials *ascent.Pricing
}

func (p pricing) Sieve() stream.Sieve {
	var sieve stream.Sieve
	if p.moats != nil {
		sieve.Below = p.moats.Reach()
	}
	if p.potentials != nil {
		sieve.Below = max(sieve.Below, p.potentials.Reach())
	}
	return sieve
}

func (p pricing) Add(worker int, batch []stream.Edge) error {
	if p.moats != nil {
		p.moats.Price(worker, batch, nil)
	}
	if p.potentials != nil {
		p.potentials.Price(batch, nil)
	}
	return nil
}

func (p pricing) Merge(other pricing) (err error) {
	if p.moats != nil {
		err = p.moats.Merge(other.moats)
	}
	if p.potentials != nil {
		err = cmp.Or(err, p.potentials.Merge(other.potentials))
	}
	return err
}

// price has priceEdges show every edge to the moats and the potentials, of which one
// may be nil, and keeps a bound that is the best. If then is not nil, it gets to see
// the finished pricing.
func (s *solver) price(moats, potentials *record, priceEdges func(pricing) error, then func(pricing)) error {
	lease, whole := s.manager.Lease(routine.Pricing), s.outcome.Scale.Whole
	defer lease.Release()
	return s.manager.Run(routine.Pricing, func() error {
		var p pricing
		if moats != nil {
			p.moats = dual.New(s.problem.Nodes, s.problem.Demand.Terminals, moats.Growth, lease).NewPricing(s.manager.Workers(), lease)
		}
		if potentials != nil {
			p.potentials = potentials.Potentials.NewPricing(lease)
		}
		if err := cmp.Or(p.Add(0, s.problem.Openings), priceEdges(p)); err != nil {
			return err
		}
		if moats != nil {
			moats.value, moats.bound = p.moats.Value, p.moats.Bound(whole)
			s.outcome.Shell.Bound = max(s.outcome.Shell.Bound, moats.bound)
			s.best.offerBound(moats)
		}
		if potentials != nil {
			potentials.bound, potentials.Scale = p.potentials.Bound(whole)
			s.best.offerBound(potentials)
		}
		if then != nil {
			then(p)
		}
		return nil
	})
}

// inMemory returns the priceEdges that shows a pricing the edges of the sketch.
func (s *solver) inMemory(ctx context.Context) func(pricing) error {
	return func(p pricing) error {
		workers := s.manager.Workers()
		parallel.Each(workers, workers, func(worker int) {
			for _, edges := range [...][]stream.Edge{s.base.edges, s.overlay.edges} {
				for batch := range slices.Chunk(edges[len(edges)*worker/workers:len(edges)*(worker+1)/workers], stream.BatchSize) {
					if ctx.Err() == nil {
						mem.Check(p.Add(worker, batch))
					}
				}
			}
		})
		return ctx.Err()
	}
}
