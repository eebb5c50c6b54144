package pricing

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// A pass is the fold that prices edges, and may collect some for the sketch.
//
// The simple method works out every edge's load, and keeps all that are overloaded.
// But they can be as many as the edges, and a load takes several cache misses. So a
// node keeps only its worst few, and a sieve on one word for each node, its code, turns
// away most edges before their loads are known.
type pass struct {
	pricers []bound.Pricer
	results []Result // by pricer; on rank 0 only
	scope
	near   []uint8     // each node's distance from the forest
	nearby *sketch.Top // the edges around the forest, which the search needs; nil if near is

	// The upper three bytes of a code are the filter's. The lowest stands for at least a nearness,
	// and for a cost from which on no edge at the node is of interest to the other pricers.
	filter  bound.Filter
	others  []bound.Pricer
	nearOf  [256]uint8
	reachOf [256]float64
}

// A scope says which edges a pass looks at.
type scope struct {
	reach      float64 // edges that cost this or more are of no interest
	collects   bool
	perCost    float64 // in the units of near
	outside    uint32  // the first number that is beyond the region
	nearbyRoom int
}

func newPass(duals []bound.Dual, workers int, lease *mem.Lease) *pass {
	p := &pass{results: make([]Result, len(duals))}
	if len(duals) == 0 {
		p.reach = math.Inf(1)
	}
	for i, dual := range duals {
		p.pricers = append(p.pricers, dual.NewPricer(workers, lease))
		p.reach = max(p.reach, p.pricers[i].Reach())
	}
	return p
}

func (p *pass) collect(w *working.Graph, r Request, lease *mem.Lease) {
	for _, pricer := range p.pricers {
		pricer.Collect(w, r.Room, lease)
	}
	nearby := w.Tuning.Repair.NearbyEdges
	if w.Mode.IsPart() {
		nearby /= 2
	}
	nearby += w.Tuning.Repair.NearbyPerEdge * len(w.Best.Edges)
	p.near, p.scope = r.Near, scope{p.reach, true, nearSteps / w.Best.MeanEdge, uint32(w.Nodes), min(r.Room/2, nearby)}
	p.start(lease)
}

func (p *pass) start(lease *mem.Lease) {
	if p.near != nil {
		p.nearby = mem.Must(sketch.NewTop(p.nearbyRoom, lease))
	}
	reach := 0.0
	for _, pricer := range p.pricers {
		if filter := pricer.Filter(lease); filter != nil && p.filter == nil {
			p.filter = filter
		} else {
			p.others, reach = append(p.others, pricer), max(reach, pricer.Reach())
		}
	}
	for code := range p.nearOf {
		if p.nearOf[code] = uint8(code); p.others != nil {
			// Half the byte has nearness in steps of 4, and half the reach in steps of √2.
			p.nearOf[code], p.reachOf[code] = uint8(code%16)*4, float64(min(code/16, 1))*reach*math.Exp2(float64(code/16-15)/2)
		}
	}
}

// finish fills in the candidates and returns the edges around the forest, all in lease.
func (p *pass) finish(w *working.Graph, lease *mem.Lease) (nearby []stream.Edge) {
	parallel.Each(len(p.pricers)+1, w.Manager.Workers(), func(i int) {
		if i < len(p.pricers) {
			p.results[i].Candidates = p.pricers[i].Candidates(w, lease)
		} else if p.nearby != nil {
			nearby = graph.Canonical(w.Nodes, lease, p.nearby.Edges())
		}
	})
	return nearby
}

func (p *pass) Sieve() stream.Sieve {
	if !p.collects {
		return stream.Sieve{Below: p.reach}
	}
	return stream.Sieve{Below: p.reach, Code: p.code, Keep: p.keep}
}

func (p *pass) Copy(c *wire.Codec) {
	bound.CopyPricers(c, &p.pricers)
	wire.Value(c, &p.scope)
	if wire.Slice(c, &p.near); c.Reads() && p.collects {
		p.start(c.Lease)
	}
}

func (p *pass) Pool(c *wire.Codec) {
	if p.nearby != nil {
		p.nearby.Pool(c)
	}
	for _, pricer := range p.pricers {
		pricer.Pool(c)
	}
}

func (p *pass) code(node uint32) (code uint32) {
	if p.near != nil {
		code = uint32(p.near[min(node, p.outside)])
	}
	if p.others != nil {
		code = min(code/4, 15)
	}
	for _, pricer := range p.others {
		for reach := pricer.ReachAt(node); code < 240 && reach > 0 && p.reachOf[code] <= reach; {
			code += 16
		}
	}
	if p.filter != nil {
		code |= p.filter.Code(node)
	}
	return code
}

// detour returns the length of the shortest way from the forest and back that
// uses an edge.
func detour(cost, perCost float64, nearU, nearV uint8) float64 {
	return float64(cost*perCost) + float64(int32(nearU)+int32(nearV)) // never fused, so always alike
}

// keep picks the edges that Add might do something with.
func (p *pass) keep(edges []stream.Edge, codes [][2]uint32, keep []uint16) []uint16 {
	// An edge is wanted if cost < load, cost < reach or detour < threshold. Branches on those
	// would be mispredicted, so each is the sign of a difference of bits, by which
	// numbers that are not negative sort.
	var wanted [stream.SieveStride]uint8
	codes, keep = codes[:len(edges)], keep[:len(edges)]
	if p.filter != nil {
		wanted = p.filter.Mark(edges, codes)
	}
	if p.nearby != nil || p.others != nil {
		threshold, perCost := uint64(0), p.perCost
		if p.nearby != nil {
			threshold = math.Float64bits(p.nearby.Bar())
		}
		for i := range edges {
			cost, a, b := edges[i].Cost, uint8(codes[i][0]), uint8(codes[i][1])
			beyondReach := math.Float64bits(cost) - math.Float64bits(p.reachOf[max(a, b)])
			beyondThreshold := math.Float64bits(detour(cost, perCost, p.nearOf[a], p.nearOf[b])) - threshold
			wanted[i%len(wanted)] |= uint8((beyondReach | beyondThreshold) >> 63)
		}
	}
	n := 0
	for i := 0; i < len(edges); i += 8 {
		for eight := binary.LittleEndian.Uint64(wanted[i:]); eight != 0; eight &= eight - 1 {
			keep[n] = uint16(i + bits.TrailingZeros64(eight)/8)
			n++
		}
	}
	return keep[:n]
}

func (p *pass) Add(worker int, batch []stream.Edge) error {
	for _, pricer := range p.pricers {
		pricer.Price(worker, batch)
	}
	if p.nearby != nil {
		p.addNearby(batch)
	}
	return nil
}

func (p *pass) addNearby(batch []stream.Edge) {
	var edges [512]stream.Edge
	var scores [len(edges)]float64
	n, threshold, reach, outside := 0, p.nearby.Bar(), p.reach, p.outside
	for i := range batch {
		e := &batch[i]
		first, last := min(e.U, e.V), min(max(e.U, e.V), outside)
		if scores[n] = detour(e.Cost, p.perCost, p.near[first], p.near[last]); scores[n] >= threshold || e.Cost >= reach {
			continue
		}
		if last == outside && p.near[first] > 0 {
			continue // a node is not taken in for being next to the forest, unless at a terminal
		}
		edges[n] = *e
		if n++; n == len(edges) {
			p.nearby.Add(edges[:], scores[:])
			n, threshold = 0, p.nearby.Bar()
		}
	}
	p.nearby.Add(edges[:n], scores[:n])
}
