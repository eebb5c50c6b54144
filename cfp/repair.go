package cfp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// findings are the edges that a pricing pass found worth keeping.
type findings struct {
	overloaded []stream.Edge // the worst few of each node; the bound needs them
	nearby     []stream.Edge // those around the forest; improvement needs them
	lease      *stream.Lease
}

// nearness returns for each node about how far it is from the best forest, in
// units of the forest's mean edge. Terminals count as a little nearer than the
// rest of it, so that with equal costs their edges come first.
func (s *solver) nearness(g *graph.Graph, lease *stream.Lease) ([]float32, error) {
	scratch := s.manager.Lease("repair")
	defer scratch.Release()
	near, search := stream.Make[float32](lease, g.Len()), graph.NewSearch(g.Len(), scratch)
	if err := cmp.Or(lease.Err(), scratch.Err()); err != nil {
		return nil, err
	}
	unit, farthest := s.unit(), float32(0)
	search.Around(g, s.forest, max(1<<14, 8*len(s.forest)), math.MaxInt, func(v uint32, dist float64) {
		farthest = float32(dist/unit) + 1.0/16
		near[v] = farthest
	})
	for v := range near {
		if near[v] == 0 {
			near[v] = farthest + 1.0/16
		}
	}
	for _, v := range s.demand.Terminals {
		near[v] = 0
	}
	return near, nil
}

func (s *solver) unit() float64 { return cmp.Or(s.cost/float64(len(s.forest)+1), 1) }

// survey is a pricing pass that also collects edges, for a sketch with so much room.
func (s *solver) survey(ctx context.Context, pricing *dual.Pricing, near []float32, room int) (found findings, err error) {
	m, lease := s.manager, s.manager.Lease("pricing")
	defer lease.Release()
	perNode := min(max(2, room/s.nodes/4), 8)
	worst, err := sketch.NewShortlist(s.nodes, perNode, m.Workers(), cmp.Compare[uint32], lease)
	if err != nil {
		return found, err
	}
	nearest, err := sketch.NewTop(min(room/2, 1<<19+16*len(s.forest)), lease)
	if err != nil {
		return found, err
	}
	perCost := 1 / s.unit()
	err = m.Pass(ctx, 0, pricing.Reach(), func(worker int, batch []stream.Edge) error {
		pricing.Price(worker, batch, func(e stream.Edge, slack float64) {
			worst.Offer(worker, e, sketch.RankOf(slack, sketch.Tie(e.U, e.V)))
		})
		offerNearby(nearest, batch, near, perCost, pricing.Reach())
		return nil
	})
	if err != nil {
		return found, err
	}
	overloaded, err := worst.Edges(lease)
	if err != nil {
		return found, err
	}
	found.lease = m.Lease("repair")
	if found.overloaded, err = graph.Canonical(s.nodes, found.lease, overloaded); err == nil {
		found.nearby, err = graph.Canonical(s.nodes, found.lease, nearest.Edges())
	}
	if err != nil {
		found.lease.Release()
	}
	return found, err
}

// offerNearby ranks edges by the shortest detour from the forest that uses them.
func offerNearby(nearest *sketch.Top, batch []stream.Edge, near []float32, perCost, below float64) {
	var edges [512]stream.Edge
	var ranks [len(edges)]sketch.Rank
	for part := range slices.Chunk(batch, len(edges)) {
		count, bar := 0, nearest.Bar()
		for _, e := range part {
			rank := sketch.RankOf(e.Cost*perCost+float64(near[e.U]+near[e.V]), sketch.Tie(e.U, e.V))
			if rank < bar && e.Cost < below {
				edges[count], ranks[count] = e, rank
				count++
			}
		}
		if count > 0 {
			nearest.Add(edges[:count], ranks[:count])
		}
	}
}

// refill chooses the next round's extra edges. The tight edges always stay, as
// they keep the sketch feasible. Then come the overloaded ones, those near the
// forest, and the others by their slack.
func (s *solver) refill(growth *shell.Growth, d *dual.Dual, found findings, room int) error {
	lease := s.manager.Lease("repair")
	defer lease.Release()
	tight, err := s.tightEdges(growth, lease)
	if err != nil {
		return err
	}
	tight = graph.Minus(tight, s.base)
	overloaded := graph.Minus(graph.Minus(found.overloaded, s.base), tight)
	nearby := graph.Minus(graph.Minus(graph.Minus(found.nearby, s.base), tight), overloaded)
	old := graph.Minus(graph.Minus(graph.Minus(s.extra, tight), overloaded), nearby)

	lists := [][]stream.Edge{tight, overloaded, nearby, old}
	for i := 1; i < len(lists); i++ {
		if lists[i], err = leastSlack(lists[i], room-graph.Count(lists[:i]), d, lease); err != nil {
			return err
		}
	}
	extra, err := graph.Canonical(s.nodes, s.sketchLease, lists...)
	if err != nil {
		return err
	}
	stream.Free(s.sketchLease, s.extra)
	s.extra = extra
	s.result.PeakSketchEdges = max(s.result.PeakSketchEdges, len(s.base)+len(s.extra))
	return nil
}

// tightEdges returns the edges along which the moats grew, without openings.
func (s *solver) tightEdges(growth *shell.Growth, lease *stream.Lease) ([]stream.Edge, error) {
	edges := stream.Make[stream.Edge](lease, len(growth.Arrivals)+len(growth.Merges))[:0]
	defer stream.Free(lease, edges)
	if err := lease.Err(); err != nil {
		return nil, err
	}
	for _, events := range [...][]shell.Event{growth.Arrivals, growth.Merges} {
		for _, e := range events {
			if int(max(e.U, e.V)) < s.nodes {
				edges = append(edges, e.Edge)
			}
		}
	}
	return graph.Canonical(s.nodes, lease, edges)
}

// leastSlack keeps, in place, at most room of the edges.
func leastSlack(edges []stream.Edge, room int, d *dual.Dual, lease *stream.Lease) ([]stream.Edge, error) {
	if len(edges) <= room {
		return edges, nil
	}
	ranks := stream.Make[sketch.Rank](lease, len(edges))
	defer stream.Free(lease, ranks)
	for i := range ranks {
		e := edges[i]
		ranks[i] = sketch.RankOf(e.Cost-d.Load(e.U, e.V), sketch.Tie(e.U, e.V))
	}
	if err := lease.Err(); err != nil {
		return nil, err
	}
	kept, _ := sketch.KeepBest(edges, ranks, room)
	return kept, nil
}
