package schedule

import (
	"cmp"
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// A survey is the fold that prices edges, and collects some for the sketch.
//
// The simple method works out every edge's load, and keeps all that are overloaded.
// But they can be as many as the edges, and a load takes several cache misses. So a
// node keeps only its worst few, and a sieve on one word for each node turns away
// most edges before their loads are known.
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

// nearbyEdges returns how many edges around the forest improvement can use.
func (s *solver) nearbyEdges() int { return 1<<19 + 16*len(s.best.forest) }

// nearness returns about how far each node is from the best forest. Terminals
// count as nearer than the rest of it, so that among equals their edges come first.
// A little noise orders the others, which with unit costs are mostly equals.
func (s *solver) nearness(g *graph.Graph, lease *mem.Lease) []uint8 {
	scratch := s.manager.Lease(routine.Repair)
	defer scratch.Release()
	near, search := mem.Make[uint8](lease, g.Len()), graph.NewSearch(g.Len(), scratch)
	step, farthest := s.best.meanEdge()/nearSteps, uint8(0)
	search.Around(g, s.best.forest, max(1<<14, 8*len(s.best.forest)), math.MaxInt, func(v uint32, dist float64) {
		farthest = uint8(min(dist/step+1, math.MaxUint8-nearSteps))
		near[v] = farthest
	})
	for v := range near {
		near[v] = cmp.Or(near[v], farthest+1) + uint8(sketch.Tie(uint32(v), 0)%(nearSteps/2))
	}
	for _, v := range s.problem.Demand.Terminals {
		near[v] = 0
	}
	return near
}

// survey runs one for a sketch with so much room, and returns the findings in lease.
func (s *solver) survey(ctx context.Context, growth *shell.Growth, pricing *dual.Pricing, near []uint8, room int, lease *mem.Lease) (found findings, err error) {
	m, scratch, nodes, ties := s.manager, s.manager.Lease(routine.Pricing), s.base.Nodes, &s.overlay.ties
	defer scratch.Release()
	v := &survey{
		pricing: pricing, coarse: pricing.Coarse(scratch), ties: ties, near: near, perCost: nearSteps / s.best.meanEdge(),
		overloaded: mem.Must(sketch.NewShortlist(nodes, min(max(2, room/nodes/4), 8), m.Workers(), cmp.Compare[uint32], scratch)),
		nearby:     mem.Must(sketch.NewTop(min(room/2, s.nearbyEdges()), scratch)),
	}
	ties.begin(nodes, pricing.Deepest/s.best.meanEdge(), m.Costs(), scratch)
	if err := passes.Apply(ctx, m, 0, v); err != nil {
		return found, err
	}
	ties.end(pricing.Dual, s.best.meanEdge(), s.overlay.lease)
	parallel.Do(m.Workers(),
		func() { found.overloaded = graph.Canonical(nodes, lease, mem.Must(v.overloaded.Edges(scratch))) },
		func() { found.nearby = graph.Canonical(nodes, lease, v.nearby.Edges()) },
		func() { found.tight = s.tightEdges(growth, lease) })
	return found, nil
}

func (v *survey) Sieve() stream.Sieve {
	return stream.Sieve{Below: v.pricing.Reach(), Code: v.code, Keep: v.keep}
}

func (v *survey) Merge(other *survey) error {
	v.overloaded.Merge(other.overloaded)
	v.nearby.Merge(other.nearby)
	v.ties.merge(other.ties)
	return v.pricing.Merge(other.pricing)
}

func (v *survey) code(node uint32) uint32 { return v.coarse.Code(node) | uint32(v.near[node]) }

// detour returns the length of the shortest way from the forest and back that
// uses an edge.
func detour(cost, perCost float64, nearU, nearV uint8) float64 {
	return float64(cost*perCost) + float64(int32(nearU)+int32(nearV)) // never fused, so always alike
}

// keep picks the edges that Add might do something with.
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

func (v *survey) Add(worker int, batch []stream.Edge) error {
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
