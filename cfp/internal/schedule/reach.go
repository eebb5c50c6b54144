package schedule

import (
	"context"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// How far the region reaches. It starts with a few nodes around each terminal, and is
// widened wherever the terminals are not yet connected, or a dual runs over its edge.
// That is seen in memory and costs no pass. Each widening adds at least a quarter, so
// all attempts together cost a few times the last. Once the region would be a good part
// of the graph, it is all of it.

const (
	nodesPerSeed, leastRegion = 64, 512
	largestRegion             = 0.25 // of the graph, short of all
)

// enterRegion starts one around the terminals and the facilities, and restates the problem there.
func (s *solver) enterRegion() {
	given, b := s.given, s.base
	seeds := len(given.Demand.Terminals) + len(given.Openings)
	more := s.share(seeds, leastRegion)
	if b.whole && seeds+more > s.mostOfGraph() {
		s.leaveRegion()
		return
	}
	if b.index == nil {
		b.index = mem.Make[uint32](b.indexLease, b.Nodes+1)
	}
	s.region = region.New(b.index, s.manager.Lease(routine.Sketch))
	local := *given.Demand
	local.Terminals, s.problem.Demand = mem.Make[uint32](s.lease, len(local.Terminals)), &local
	for i, v := range given.Demand.Terminals {
		local.Terminals[i] = s.region.Add(v)
	}
	s.problem.Openings = mem.Clone(s.lease, given.Openings)
	for i, e := range given.Openings {
		s.problem.Openings[i].U, s.problem.Openings[i].V = s.region.Add(e.U), s.region.Add(e.V)
	}
	if s.virtual != graph.None {
		s.virtual = s.region.Add(s.virtual)
	}
	s.widenBy(s.seedsFrom(0), more)
}

// leaveRegion goes back to the graph's own numbers.
func (s *solver) leaveRegion() {
	s.overlay.drop()
	hold(&s.guide, nil)
	s.region.Restore(s.best.forest)
	if s.region.Release(); s.base.LastUse {
		s.base.dropIndex()
	}
	s.problem, s.virtual, s.torn = s.given, s.given.virtual(s.base.Nodes), nil
	s.replan()
}

func seedsOf(nodes []uint32) (seeds []region.Seed) {
	for _, v := range nodes {
		seeds = append(seeds, region.Unbounded(v))
	}
	return seeds
}

// seedsFrom returns unbounded seeds for the region's nodes from one on.
func (s *solver) seedsFrom(first int) (seeds []region.Seed) {
	for v := first; v < len(s.region.Nodes()); v++ {
		seeds = append(seeds, region.Unbounded(uint32(v)))
	}
	return seeds
}

// mostOfGraph returns the size beyond which a region might as well be all nodes.
func (s *solver) mostOfGraph() int {
	if s.options.Narrow {
		return s.given.Nodes
	}
	return int(largestRegion * float64(s.base.Nodes))
}

// hasMostArcs reports the same by the arcs of a whole graph, which a few hubs may hold.
func (s *solver) hasMostArcs() bool {
	g, arcs := s.base.graph, 0
	for _, v := range s.region.Nodes() {
		if int(v) < g.Len() {
			arcs += len(g.From(v))
		}
	}
	return float64(arcs) > largestRegion*float64(len(g.Arcs)) && !s.options.Narrow
}

// share returns how many nodes to take in around so many seeds.
func (s *solver) share(seeds, least int) int {
	if s.options.Narrow {
		return seeds
	}
	return max(nodesPerSeed*seeds, least)
}

// widen lets the region grow around some of its nodes, and reports whether it did.
func (s *solver) widen(seeds []region.Seed) bool {
	size := s.problem.Nodes
	return s.widenBy(seeds, min(s.share(len(seeds), size/4), 3*size))
}

func (s *solver) widenBy(seeds []region.Seed, more int) (grew bool) {
	size := len(s.region.Nodes())
	s.reshape(func() {
		// One node beyond a limit shows that it binds.
		limit := min(s.widest(), s.mostOfGraph())
		if !s.mayTakeAll() {
			limit = s.widest() - 1
		}
		s.region.Widen(s.base.known(mostLightest), seeds, min(more, limit+1-size))
		grew = len(s.region.Nodes()) > size
		if (len(s.region.Nodes()) > limit || s.base.whole && s.hasMostArcs()) && s.takeAll() {
			grew = true
		} else if grew || s.region.Floors == nil {
			s.gather()
		}
	})
	return grew
}

// reshape runs work that changes the region.
func (s *solver) reshape(work func()) {
	if s.torn == nil {
		s.torn = s.manager.Run(routine.Sketch, func() error { work(); return nil })
	}
	mem.Check(s.torn)
}

// widest returns the most nodes after widening, which leaves room for those that passes find.
func (s *solver) widest() int { return s.plan.largestRegion()*3/4 + 1 }

func (s *solver) mayTakeAll() bool { return s.base.whole || s.plan.allowsAllNodes() }

// takeAll makes the region the whole graph, unless memory forbids.
func (s *solver) takeAll() bool {
	if s.base.whole {
		s.leaveRegion()
		return true
	}
	if !s.mayTakeAll() {
		return false
	}
	s.reshape(func() {
		s.region.Complete(s.base.known(mostLightest))
		s.gather()
	})
	return true
}

// gather brings the sketch and the plan up to date with a region that has grown.
func (s *solver) gather() {
	s.problem.Nodes = len(s.region.Nodes())
	s.replan()
	s.region.Gather(s.base.known(s.plan.lightestPerNode()), s.manager.Workers(), func() {
		if s.base.LastUse && !s.region.Partial() {
			s.base.dropEdges()
		}
	})
	s.overlay.edges = graph.Minus(s.overlay.edges, s.region.Edges)
}

// admit makes the outside ends of the overlay's edges part of the region. Those for which
// there is no room lose their edges.
func (s *solver) admit() {
	if !s.region.Partial() {
		return
	}
	s.reshape(func() {
		o := &s.overlay
		if o.edges = s.region.Admit(o.edges, s.plan.largestRegion()); len(s.region.Nodes()) > s.problem.Nodes {
			defer mem.Free(o.lease, o.edges)
			o.edges = graph.Canonical(len(s.region.Nodes()), o.lease, o.edges)
			s.gather()
		}
	})
}

// An overrun is how a dual lies over the edge of a partial region.
type overrun struct {
	seeds []region.Seed // the nodes that are deeper than their exits are long
	// As shares of the dual's value: by how much they are; and by how much other nodes
	// are deeper than their floors, which no widening would mend.
	atExits, unseen float64
}

// overrunOf returns that of a record, which may be nil, and sets its value.
func (s *solver) overrunOf(r *record) (o overrun) {
	const margin = 0.1 // of the moats' span; it saves retries when the next dual moves a little
	if r == nil || !s.region.Partial() {
		return o
	}
	lease := s.manager.Lease(routine.Sketch)
	defer lease.Release()
	depth := r.Potentials.Total
	if r.Growth != nil {
		d := dual.New(s.problem.Nodes, s.problem.Demand.Terminals, r.Growth, lease)
		depth, r.value = d.Depth, d.Value
	}
	exits := s.region.Exits
	for v, floor := range s.region.Floors {
		over, isExit := max(0, depth(uint32(v))-floor), len(exits) > 0 && int(exits[0].U) == v
		switch {
		case over == 0:
		case isExit:
			o.atExits += over / r.value
			o.seeds = append(o.seeds, region.Seed{Node: uint32(v), Reach: float32(depth(uint32(v)) + margin*s.terrain.span)})
		default:
			o.unseen += over / r.value
		}
		if isExit {
			exits = exits[1:]
		}
	}
	return o
}

// outgrows reports whether an overrun calls for a wider region, which it then makes,
// having released the lease of the old one's graph. With a sketch, the next pass mends a
// slight one. From the third retry on it widens by a share, so that there are few.
func (s *solver) outgrows(o overrun, retries int, graphLease *mem.Lease) bool {
	const slight, gross, exactRetries = 0.02, 0.5, 3
	if len(o.seeds) == 0 || !s.base.whole && o.atExits <= slight || !s.mayTakeAll() && s.problem.Nodes >= s.widest() {
		return false
	}
	graphLease.Release()
	if o.atExits > gross && 2*s.problem.Nodes > s.mostOfGraph() && !s.options.Narrow && s.takeAll() {
		return true
	}
	if retries >= exactRetries || !s.widenBy(o.seeds, 3*s.problem.Nodes) {
		for i, seed := range o.seeds {
			o.seeds[i] = region.Unbounded(seed.Node)
		}
		s.widen(o.seeds)
	}
	return true
}

// connect makes the sketch feasible, or finds that the graph is not. A terminal that the
// lightest edges keep within a small cluster takes a pass to get out.
func (s *solver) connect(ctx context.Context) error {
	const mostEscapes = 3
	for escapes := 0; s.region.Partial(); {
		lease := s.manager.Lease(routine.MST)
		var met, grew bool
		err := mem.Guard(func() (err error) {
			parts, stranded := s.stranded(lease)
			if met = len(stranded) == 0; met {
				return nil
			}
			// The passes that are left must do for bridging and for pricing.
			if grew = s.widen(seedsOf(stranded)); !grew && !s.base.whole && s.manager.PassesLeft() > 2 && s.problem.Nodes < s.plan.largestRegion() && (escapes < mostEscapes || !s.mayTakeAll()) {
				escapes++
				grew, err = s.escape(ctx, parts, stranded, lease)
			}
			return err
		})
		lease.Release()
		switch {
		case err != nil || met:
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case !grew && !s.takeAll():
			return s.plan.tooLittle(s.base.streamed, false)
		}
	}
	if s.base.whole {
		return nil // the growth will tell
	}
	return s.bridge(ctx)
}

// stranded returns the components of the sketch, and the nodes of those that are active.
// It leaves out one that has most of the nodes, which the others will find sooner.
func (s *solver) stranded(lease *mem.Lease) (parts graph.Sets, nodes []uint32) {
	parts = graph.Components(s.problem.Nodes, lease, s.region.Edges, s.overlay.edges, s.problem.Openings)
	active := s.problem.Demand.ActiveParts(parts, lease)
	for _, spareLargest := range [...]bool{true, false} {
		for v := range uint32(len(parts)) {
			if part := parts.Find(v); active[part] && !(spareLargest && 2*parts.Size(part) > len(parts)) {
				nodes = mem.Append(lease, nodes, v)
			}
		}
		if len(nodes) > 0 {
			break
		}
	}
	return parts, nodes
}

// restored returns components of a region that is the whole graph in the graph's own numbers.
func (s *solver) restored(parts graph.Sets, lease *mem.Lease) graph.Sets {
	if !s.region.Renumbers() {
		return parts
	}
	nodes, own := s.region.Nodes(), graph.NewSets(s.given.Nodes, lease)
	for v, node := range nodes {
		own.Union(node, nodes[parts.Find(uint32(v))])
	}
	return own
}

// withoutOpenings returns the edges of a forest that are the graph's own, canonical.
func (s *solver) withoutOpenings(forest []stream.Edge, lease *mem.Lease) []stream.Edge {
	edges := slices.DeleteFunc(mem.Clone(lease, forest), s.isOpening)
	defer mem.Free(lease, edges)
	return graph.Canonical(s.problem.Nodes, lease, edges)
}

func (s *solver) isOpening(e stream.Edge) bool { return e.U == s.virtual || e.V == s.virtual }
