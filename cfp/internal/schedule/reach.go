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
	if b.whole && s.isMostOfGraph(seeds+more) {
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
	s.widenBy(s.allNodes(), more)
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

func (s *solver) allNodes() []uint32 {
	nodes := make([]uint32, len(s.region.Nodes()))
	for v := range nodes {
		nodes[v] = uint32(v)
	}
	return nodes
}

func (s *solver) isMostOfGraph(nodes int) bool {
	return float64(nodes) > largestRegion*float64(s.base.Nodes) && !s.options.Narrow
}

// share returns how many nodes to take in around so many seeds.
func (s *solver) share(seeds, least int) int {
	if s.options.Narrow {
		return seeds
	}
	return max(nodesPerSeed*seeds, least)
}

// widen lets the region grow around some of its nodes, and reports whether it did.
func (s *solver) widen(seeds []uint32) bool {
	size := s.problem.Nodes
	return s.widenBy(seeds, min(s.share(len(seeds), size/4), 3*size))
}

func (s *solver) widenBy(seeds []uint32, more int) (grew bool) {
	size := len(s.region.Nodes())
	room := s.widest() - size
	if (s.isMostOfGraph(size+more) || more > room) && s.takeAll() {
		return true
	}
	s.reshape(func() {
		s.region.Widen(s.base.known(mostLightest), seeds, min(more, room))
		if grew = len(s.region.Nodes()) > size; grew || s.region.Floors == nil {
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

// outgrows reports whether a dual ran over the edge of the region, which it then widens,
// having released the lease of the old one's graph.
// With a sketch, the dual may well run over more edges that the sketch lacks. Then it is
// of little worth wherever it runs, and the next pass will say where to go.
func (s *solver) outgrows(r *record, graphLease *mem.Lease) bool {
	if r == nil || !s.region.Partial() {
		return false
	}
	lease := s.manager.Lease(routine.Sketch)
	defer lease.Release()
	depth, value, tolerable := r.Potentials.Total, r.value, 0.002
	if r.Growth != nil {
		d := dual.New(s.problem.Nodes, s.problem.Demand.Terminals, r.Growth, lease)
		depth, value, tolerable = d.Depth, d.Value, 0
	}
	var seeds []uint32
	var atExits, inAll float64
	for _, e := range s.region.Exits {
		if over := depth(e.U) - e.Cost; over > 0 {
			seeds, atExits = mem.Append(lease, seeds, e.U), atExits+over
		}
	}
	for v, floor := range s.region.Floors {
		inAll += max(0, depth(uint32(v))-floor)
	}
	if !s.base.whole {
		tolerable = 0.02
	}
	if r.value = value; value > 0 {
		r.unseen = (inAll - atExits) / value
	}
	// Short of memory the moats come first, since the guarantee rests on them.
	cramped := !s.mayTakeAll() && (s.problem.Nodes >= s.widest() || r.Growth == nil && !s.certified())
	if atExits <= tolerable*value || 2*atExits <= inAll || cramped {
		return false
	}
	graphLease.Release()
	s.widen(seeds)
	return true
}

// connect makes the sketch feasible, or finds that the graph is not. A terminal that the
// lightest edges keep within a small cluster takes a pass to get out.
func (s *solver) connect(ctx context.Context) error {
	const mostEscapes = 2
	for escapes := 0; s.region.Partial(); {
		lease := s.manager.Lease(routine.MST)
		var met, grew bool
		err := mem.Guard(func() (err error) {
			parts, stranded := s.stranded(lease)
			if met = len(stranded) == 0; met {
				return nil
			}
			// The passes that are left must do for bridging and for pricing.
			if grew = s.widen(stranded); !grew && !s.base.whole && s.manager.PassesLeft() > 2 && s.problem.Nodes < s.plan.largestRegion() && (escapes < mostEscapes || !s.mayTakeAll()) {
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
