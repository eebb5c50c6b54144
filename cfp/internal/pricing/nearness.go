package pricing

import (
	"cmp"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/sketch"
)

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
