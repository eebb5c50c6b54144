package cfp

import (
	"cmp"
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// A survey is a pricing pass that also collects edges for the sketch.
type survey struct {
	pricing *dual.Pricing
	coarse  *dual.Coarse
	ties    *ties

	overloaded *sketch.Shortlist // the worst few of each node; the bound needs them
	nearby     *sketch.Top       // those around the forest; improvement needs them
	near       []uint8           // each node's distance from the forest
	perCost    float64           // in the units of near
}

// findings are a survey's edges, canonical.
type findings struct{ tight, overloaded, nearby []stream.Edge }

// Distances from the forest are counted in sixteenths of its mean edge, so that a
// byte holds them, and all of them fit the processor's cache.
const nearSteps = 16

func (s *solver) meanEdge() float64 { return cmp.Or(s.cost/float64(len(s.forest)+1), 1) }

// nearbyEdges returns how many edges around the forest improvement can use.
func (s *solver) nearbyEdges() int { return 1<<19 + 16*len(s.forest) }

// nearness returns about how far each node is from the best forest. Terminals
// count as nearer than the rest of it, so that among equals their edges come first.
// A little noise orders the others, which with unit costs are mostly equals.
func (s *solver) nearness(g *graph.Graph, lease *stream.Lease) ([]uint8, error) {
	scratch := s.manager.Lease("repair")
	defer scratch.Release()
	near, search := stream.Make[uint8](lease, g.Len()), graph.NewSearch(g.Len(), scratch)
	if err := cmp.Or(lease.Err(), scratch.Err()); err != nil {
		return nil, err
	}
	step, farthest := s.meanEdge()/nearSteps, uint8(0)
	search.Around(g, s.forest, max(1<<14, 8*len(s.forest)), math.MaxInt, func(v uint32, dist float64) {
		farthest = uint8(min(dist/step+1, math.MaxUint8-nearSteps))
		near[v] = farthest
	})
	for v := range near {
		near[v] = cmp.Or(near[v], farthest+1) + uint8(sketch.Tie(uint32(v), 0)%(nearSteps/2))
	}
	for _, v := range s.demand.Terminals {
		near[v] = 0
	}
	return near, nil
}

// survey runs one for a sketch with so much room, and returns the findings in lease.
func (s *solver) survey(ctx context.Context, growth *shell.Growth, pricing *dual.Pricing, near []uint8, room int, lease *stream.Lease) (found findings, err error) {
	m, scratch := s.manager, s.manager.Lease("pricing")
	defer scratch.Release()
	v := &survey{pricing: pricing, ties: &s.ties, near: near, perCost: nearSteps / s.meanEdge()}
	perNode := min(max(2, room/s.nodes/4), 8)
	// Each of these fails only through the lease.
	v.coarse, _ = pricing.Coarse(scratch)
	v.overloaded, _ = sketch.NewShortlist(s.nodes, perNode, m.Workers(), cmp.Compare[uint32], scratch)
	v.nearby, _ = sketch.NewTop(min(room/2, s.nearbyEdges()), scratch)
	if err := s.ties.begin(s.nodes, pricing.Deepest/s.meanEdge(), m.Costs(), scratch); err != nil {
		return found, err
	}
	sieve := stream.Sieve{Below: pricing.Reach(), Code: v.code, Keep: v.keep}
	if err := m.Pass(ctx, 0, sieve, v.fold); err != nil {
		return found, err
	}
	if err := s.ties.end(pricing.Dual, s.meanEdge(), s.sketchLease); err != nil {
		return found, err
	}
	err = s.together(
		func() error {
			edges, err := v.overloaded.Edges(scratch)
			if err == nil {
				found.overloaded, err = graph.Canonical(s.nodes, lease, edges)
			}
			return err
		},
		func() (err error) { found.nearby, err = graph.Canonical(s.nodes, lease, v.nearby.Edges()); return err },
		func() (err error) { found.tight, err = s.tightEdges(growth, lease); return err })
	return found, err
}

func (v *survey) code(node uint32) uint32 { return v.coarse.Code(node) | uint32(v.near[node]) }

// detour returns the length of the shortest way from the forest and back that
// uses an edge.
func detour(cost, perCost float64, nearU, nearV uint8) float64 {
	return float64(cost*perCost) + float64(int32(nearU)+int32(nearV)) // never fused, so always alike
}

// keep picks the edges that fold might do something with.
func (v *survey) keep(edges []stream.Edge, codes [][2]uint32, keep []uint16) []uint16 {
	var loads [stream.SieveStride]float64
	v.coarse.Loads(loads[:], codes)
	n, bar, perCost, tight := 0, math.Float64bits(v.nearby.Bar()), v.perCost, uint64(0)
	if v.ties.matter() {
		tight = 1
	}
	codes, keep = codes[:len(edges)], keep[:len(edges)]
	for i := range edges {
		// Signs instead of branches, which would go either way. Costs sort as their bits do.
		cost := edges[i].Cost
		slack := math.Float64bits(cost) - math.Float64bits(loads[i]) - tight
		lead := math.Float64bits(detour(cost, perCost, uint8(codes[i][0]), uint8(codes[i][1]))) - bar
		keep[n] = uint16(i)
		n += int((slack | lead) >> 63)
	}
	return keep[:n]
}

func (v *survey) fold(worker int, batch []stream.Edge) error {
	v.pricing.Price(worker, batch, func(edges []stream.Edge, slacks []float64) {
		var ranks [dual.Stride]sketch.Rank
		n := 0
		v.ties.count(edges, slacks)
		for i, slack := range slacks {
			if e := &edges[i]; slack < 0 || v.ties.earliness != nil {
				edges[n], ranks[n] = *e, sketch.RankOf(slack, v.ties.breaker(e.U, e.V))
				n++
			}
		}
		v.overloaded.Offer(worker, edges[:n], ranks[:n])
	})

	var edges [512]stream.Edge
	var scores [len(edges)]float64
	n, bar, reach := 0, v.nearby.Bar(), v.pricing.Reach()
	for i := range batch {
		e := &batch[i]
		if scores[n] = detour(e.Cost, v.perCost, v.near[e.U], v.near[e.V]); scores[n] >= bar || e.Cost >= reach {
			continue
		}
		edges[n] = *e
		if n++; n == len(edges) {
			v.nearby.Add(edges[:], scores[:])
			n, bar = 0, v.nearby.Bar()
		}
	}
	v.nearby.Add(edges[:n], scores[:n])
	return nil
}
