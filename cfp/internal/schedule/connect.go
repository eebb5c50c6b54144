package schedule

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// connect makes the sketch feasible, or finds that the graph is not. It widens the region
// around the terminals that are still apart. One that the lightest edges keep within a
// small cluster takes a pass to get out. When that fails too, all nodes are bridged.
func (s *solver) connect(ctx context.Context) error {
	for escapes := 0; s.region.Partial() && ctx.Err() == nil; {
		if met, err := s.connectFurther(ctx, &escapes); met || err != nil {
			return err
		}
	}
	if s.base.whole || ctx.Err() != nil {
		return ctx.Err() // on a whole graph the growth will tell
	}
	return s.bridge(ctx)
}

// connectFurther takes one step of connect, unless the demand is met.
func (s *solver) connectFurther(ctx context.Context, escapes *int) (met bool, err error) {
	const mostEscapes = 3
	lease := s.manager.Lease(routine.MST)
	defer lease.Release()
	parts, stranded := s.stranded(lease)
	if len(stranded) == 0 {
		return true, nil
	}
	if s.widen(seedsOf(stranded)) {
		return false, nil
	}
	// The passes that are left must do for bridging and for pricing.
	mayEscape := !s.base.whole && s.manager.PassesLeft() > 2 && s.problem.Nodes < s.plan.largestRegion()
	if mayEscape && (*escapes < mostEscapes || !s.mayTakeAll()) {
		*escapes++
		if escaped, err := s.escape(ctx, parts, stranded, lease); escaped || err != nil {
			return false, err
		}
	}
	if lease.Release(); !s.takeAll() {
		return false, s.plan.tooLittle(s.base.streamed, false)
	}
	return false, nil
}

// stranded returns the components of the sketch, and the nodes of those that are active.
// It leaves out one that has most of the nodes, which the others will find sooner.
func (s *solver) stranded(lease *mem.Lease) (parts graph.Sets, nodes []uint32) {
	parts = graph.Components(s.problem.Nodes, lease, s.region.Edges, s.overlay.edges, s.problem.Openings)
	active := s.problem.Demand.ActiveParts(parts, lease)
	for _, spareLargest := range [...]bool{true, false} {
		for v := range uint32(len(parts)) {
			if part := parts.Find(v); active[part] && (!spareLargest || 2*parts.Size(part) <= len(parts)) {
				nodes = mem.Append(lease, nodes, v)
			}
		}
		if len(nodes) > 0 {
			break
		}
	}
	return parts, nodes
}
