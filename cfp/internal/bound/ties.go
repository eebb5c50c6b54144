package bound

import (
	"math"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// ties chooses among equally tight edges, where there are very many of them.
//
// With unit costs the moats reach nodes in layers, and a node has many tight
// edges to the layer before. Repair pulls the front of one layer into the layer
// before it, which overloads the next: one layer a pass, on a graph that may have
// thousands. To move all at once, each node must keep its edges to the very
// front of the layer before, though nothing is wrong with them yet.
//
// Depth cannot tell the front of a layer from its back, but the tight edges can:
// a node at the front has many from the layer before, and few to the next. One
// pass counts them, and the following passes rank by the finer depth this gives.
type ties struct {
	counts    []atomic.Uint64 // of this pass, by node and for all outside the region: tight edges inward, then outward
	earliness []float32       // by node: the finer depth, in mean edges
}

const (
	mostLayers  = 4 // that one edge counts for, so that a gross overload does not outvote the rest
	longestLead = 3 // in mean edges; tie-breakers tell leads apart up to here
)

// countsTies reports whether a pass over moats that are so many mean edges deep counts ties. That
// slows it down, so it starts early only for many layers of like costs.
func countsTies(round int, layers float64, costs passes.Costs, t *tuning.Tuning) bool {
	layered := layers >= t.Repair.TieLayers && costs.Greatest <= t.Repair.TieSpread*costs.LeastPositive
	return (round >= t.Repair.TieRound || round >= 2 && layered) && t.Uses(tuning.Ties)
}

// count takes tight edges whose end U was reached later.
func (t *ties) count(edges []stream.Edge, slacks []float64) {
	for i := 0; i < len(edges) && t.counts != nil; i++ {
		if e := &edges[i]; e.Cost > 0 {
			layers := uint64(min(1-slacks[i]/e.Cost, mostLayers)) // that the edge spans
			t.counts[min(int(e.U), len(t.counts)-1)].Add(layers << 32)
			t.counts[min(int(e.V), len(t.counts)-1)].Add(layers)
		}
	}
}

// copy and pool are as in [passes.Fold].
func (t *ties) copy(c *wire.Codec) {
	wire.Slice(c, &t.earliness)
	if counts := wire.Told(c, len(t.counts)); c.Reads() {
		t.counts = mem.Make[atomic.Uint64](c.Lease, counts)
	}
}

func (t *ties) pool(c *wire.Codec) {
	wire.Sparse(c, len(t.counts), func(v int) uint64 { return t.counts[v].Load() }, func(v uint32, count uint64) { t.counts[v].Add(count) })
}

// breaker returns the tie-breaker of an edge from u to the earlier node v.
func (t *ties) breaker(u, v uint32) uint32 {
	if t.earliness == nil {
		return sketch.Tie(u, v)
	}
	outside := uint32(len(t.earliness) - 1)
	lead := min(max(t.earliness[min(v, outside)]-t.earliness[min(u, outside)], 0), longestLead) / longestLead
	return uint32((1 - float64(lead)) * math.MaxUint32)
}

// end returns the finer depths after a pass. They are kept in lease.
func (t *ties) end(d *dual.Dual, meanEdge float64, lease *mem.Lease) []float32 {
	if len(t.counts) > len(t.earliness) {
		mem.Free(lease, t.earliness)
		t.earliness = mem.Make[float32](lease, len(t.counts))
	}
	for v := range t.counts {
		both := t.counts[v].Load()
		inward, outward := float64(both>>32), float64(uint32(both))
		t.earliness[v] = float32(min(d.Depth(uint32(v))/meanEdge, math.MaxFloat32/2) + (inward+1)/(inward+outward+2))
	}
	return t.earliness
}
