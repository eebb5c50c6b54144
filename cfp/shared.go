package cfp

import (
	"context"
	"errors"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// The shared schedule. The paper spends passes on each phase, hundreds in all.
// Here all phases run in memory on a sketch, and passes only check the outcome:
//
//  1. The scan keeps each node's lightest edges.
//  2. If those do not connect what must be connected, one pass finds the
//     lightest edges between their components.
//  3. Each round grows moats on the sketch, and prices all edges in one pass.
//     That gives a bound for the whole graph, and the edges that the moats
//     overran. Those replace the slackest of the sketch for the next round.
//
// Eviction can cycle. When rounds stop gaining the sketch grows, if it may, and
// at last the phase schedule takes over, so the guarantee is unconditional.

const (
	// A proven guarantee ends the repair once the bound is this share of D; or,
	// from patientPasses on, once a round gains little.
	converged     = 0.94
	patientPasses = 6
	littleGain    = 0.005
	// stallRounds in a row without such a gain call for a way out.
	stallRounds = 4
)

// solveShared repairs the sketch until that is done, or gains no more.
func (s *solver) solveShared(ctx context.Context, p plan) error {
	size := p.sketchEdges(p.wanted())
	if size < len(s.base)+s.task.Nodes {
		return nil
	}
	if err := s.manager.Run("MST", func() error { return s.bridge(ctx) }); err != nil {
		return err
	}
	for stalled, ratio := 0, math.Inf(1); ; {
		r, err := s.repairRound(ctx, size-len(s.base))
		if err != nil {
			return err
		}
		previous := ratio
		ratio = s.cost / s.bound
		gained, proven := ratio < previous*(1-littleGain), s.certified()
		if proven && (r.bound >= converged*r.value || !gained && len(s.manager.Ledger().Passes) >= patientPasses) {
			return nil
		}
		if stalled++; gained {
			stalled = 0
		}
		if stalled == stallRounds || s.options.impatient {
			larger := min(2*size, p.largestSketch())
			if larger <= size {
				return nil
			}
			size, stalled = larger, 0
		}
	}
}

// bridge makes the sketch feasible, or finds that the graph is not.
func (s *solver) bridge(ctx context.Context) error {
	lease := s.manager.Lease("MST")
	defer lease.Release()
	sets, err := graph.Components(s.task.Nodes, lease, s.base, s.openings)
	if err != nil {
		return err
	}
	if err := s.check(sets); !errors.As(err, new(*InfeasibleError)) {
		return err
	}
	parts := stream.Make[uint32](lease, s.nodes)
	for v := range parts {
		// The virtual node's part goes by the first facility instead.
		if parts[v] = sets.Find(uint32(v)); len(s.openings) > 0 && parts[v] == sets.Find(uint32(s.nodes)) {
			parts[v] = s.openings[0].U
		}
	}
	if err := lease.Err(); err != nil {
		return err
	}
	tree := sketch.NewForest(s.manager.Names(), parts, lease)
	if err := s.manager.Pass(ctx, 0, stream.All(), tree.Add); err != nil {
		return err
	}
	bridges, err := edgesOf(tree, lease)
	if err != nil {
		return err
	}
	for _, e := range bridges {
		sets.Union(e.U, e.V)
	}
	if err := s.check(sets); err != nil {
		return err
	}
	s.extra, err = graph.Canonical(s.nodes, s.sketchLease, bridges)
	return err
}

func edgesOf(tree *sketch.Forest, lease *stream.Lease) ([]stream.Edge, error) {
	links, err := tree.Links()
	if err != nil {
		return nil, err
	}
	edges := stream.Make[stream.Edge](lease, len(links))
	for i := range edges {
		edges[i] = links[i].Edge
	}
	return edges, lease.Err()
}

// repairRound grows moats, prices them, and refills the sketch with at most room
// edges beyond the base.
func (s *solver) repairRound(ctx context.Context, room int) (*round, error) {
	s.result.PeakSketchEdges = max(s.result.PeakSketchEdges, len(s.base)+len(s.extra))
	lease := s.manager.Lease("repair")
	defer lease.Release()
	var near []uint8
	r, err := s.growOnSketch(ctx, func(g *graph.Graph) (err error) {
		near, err = s.nearness(g, lease)
		return err
	})
	if err != nil {
		return nil, err
	}
	return r, s.price(r, func(pricing *dual.Pricing) error {
		found, err := s.survey(ctx, r.growth, pricing, near, room, lease)
		if err != nil {
			return err
		}
		return s.manager.Run("repair", func() error { return s.refill(pricing.Dual, found, room) })
	})
}

// growOnSketch is grow in memory. If then is not nil, it gets to see the graph.
func (s *solver) growOnSketch(ctx context.Context, then func(*graph.Graph) error) (*round, error) {
	lease := s.manager.Lease("sketch")
	defer lease.Release()
	var g *graph.Graph
	err := s.manager.Run("sketch", func() (err error) {
		g, err = graph.Build(s.task.Nodes, s.manager.Workers(), lease, s.base, s.extra, s.openings)
		return err
	})
	if err != nil {
		return nil, err
	}
	r, err := s.grow(func(lease *stream.Lease) (*shell.Growth, error) { return s.task.InMemory(ctx, g, lease) })
	if err == nil && then != nil {
		if err = s.manager.Run("repair", func() error { return then(g) }); err != nil {
			r.lease.Release()
		}
	}
	return r, err
}

// priceInMemory prices edges on all workers.
func (s *solver) priceInMemory(ctx context.Context, pricing *dual.Pricing, edges []stream.Edge) error {
	var jobs []func() error
	for share := range slices.Chunk(edges, len(edges)/s.manager.Workers()+1) {
		worker := len(jobs)
		jobs = append(jobs, func() error {
			for batch := range slices.Chunk(share, stream.BatchSize) {
				if err := ctx.Err(); err != nil {
					return err
				}
				pricing.Price(worker, batch, nil)
			}
			return nil
		})
	}
	return s.together(jobs...)
}

// together runs independent jobs on as many threads as are allowed.
func (s *solver) together(jobs ...func() error) error {
	var group errgroup.Group
	group.SetLimit(s.manager.Workers())
	for _, job := range jobs {
		group.Go(job)
	}
	return group.Wait()
}
