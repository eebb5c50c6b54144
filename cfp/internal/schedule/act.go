package schedule

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/pricing"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/rival"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// act takes a step, and fills in its outcome.
func (s *solver) act(ctx context.Context, r *record) (err error) {
	switch w := s.w; r.action {
	case enter:
		w.EnterRegion(r.nodes)
	case takeAll:
		if s.dropDuals(); !w.MayTakeAll() {
			return w.Plan.TooLittle()
		}
		w.TakeAll()
	case widen:
		overrun := s.pending[r.role].overrun
		s.dropDuals()
		w.Widen(overrun, r.exact)
	case connect:
		return w.Manager.Run(routine.MST, func() (err error) { r.stranded, err = w.Connect(ctx); return err })
	case escape:
		s.escape(ctx, r)
	case bridge:
		return w.Manager.Run(routine.MST, func() error { return w.Bridge(ctx) })
	case grow:
		return s.propose(ctx, &s.moats, moats, r)
	case ascend:
		return s.propose(ctx, s.tight, tight, r)
	case price:
		return s.price(ctx, r)
	case phases:
		s.dropDuals()
		s.moats.Lease.Release()
		w.LeaveRegion()
		if err := s.propose(ctx, &s.moats, moats, r); err != nil {
			return err
		}
		s.InPasses = true
		return s.priceAlone(ctx, moats, r)
	case resketch:
		return s.sketchLate(ctx)
	case guide:
		s.guide, err = bound.Guiding().Propose(ctx, w, bound.Effort{Level: bound.Brief})
		r.cramped = err == nil && s.guide.Cramped
	case rivals:
		s.rivals, err = rival.Find(ctx, w)
	case search:
		return s.search(ctx, r.search)
	}
	return err
}

// escape takes in the neighbours of the stranded nodes.
func (s *solver) escape(ctx context.Context, r *record) {
	w, lease, nodes, edges := s.w, s.w.Manager.Lease(routine.MST), s.w.Nodes, len(s.w.Overlay)
	defer lease.Release()
	// All escapes together stay below an edge a node, which leaves room for bridges.
	room, near := min(w.Plan.Room(0, len(w.Region.Edges)), w.Base.Nodes), mem.Make[uint8](lease, nodes+1)
	for v := range near {
		near[v] = 1
	}
	for _, v := range w.Stranded(lease) {
		near[v] = 0
	}
	if room > edges {
		pricing.Gather(ctx, w, near, room, lease)
	}
	r.stuck = w.Nodes == nodes && len(w.Overlay) <= edges
}

func (s *solver) sketchLate(ctx context.Context) error {
	w, lease, room := s.w, s.w.Manager.Lease(routine.Sketch), s.w.Plan.SketchSize(0)
	defer lease.Release()
	if room == 0 {
		return w.Plan.TooLittle()
	}
	pricing.Gather(ctx, w, pricing.Nearness(w, nil, false, lease), room, lease)
	w.Mode = working.LateSketch
	return nil
}

func (s *solver) dropPending() {
	s.drop(moats)
	s.drop(tight)
}

// drop lets go of a pending dual. Its proof may live on.
func (s *solver) drop(role int) {
	if p := s.pending[role].Proposal; p != nil {
		p.Priced()
		bound.Hold(&s.pending[role].Proposal, nil)
	}
}

func (s *solver) dropDuals() {
	s.dropPending()
	bound.Hold(&s.guide, nil)
	s.rivals = s.rivals.Release()
}

// propose makes a method's dual pending.
func (s *solver) propose(ctx context.Context, method bound.Method, role int, r *record) error {
	if r.effort.Level != bound.BelowFloors { // any other will make a better guide, and needs the room
		bound.Hold(&s.guide, nil)
	}
	s.moats.Clock.Delta, r.effort.Deep = r.delta, s.moats.IsDeep
	p, err := method.Propose(ctx, s.w, r.effort)
	if err != nil {
		return err
	}
	s.pending[role], r.cramped = proposal{p, s.w.OverrunOf(p.Depth, p.Value, s.moats.Span)}, p.Cramped
	if r.hurried = role == tight && ctx.Err() != nil && s.w.Mode.HasAllEdges(); r.hurried { // any part of an ascent gives a bound
		return nil
	}
	return ctx.Err()
}

// price turns the pending duals into bounds.
func (s *solver) price(ctx context.Context, r *record) error {
	switch {
	case r.pass != nil:
		return s.priceInPass(ctx, r)
	case s.pending[moats].Proposal != nil:
		return s.priceAlone(ctx, moats, r)
	case s.w.Mode.HasAllEdges():
		bound.Hold(&s.guide, s.pending[tight].Proposal)
	}
	return s.priceAlone(ctx, tight, r)
}

func (s *solver) priceAlone(ctx context.Context, role int, r *record) error {
	results, err := pricing.Alone(ctx, s.w, s.pending[role].Dual)
	if err == nil {
		s.accept(role, results[0], r)
		s.drop(role)
	}
	return err
}

// priceInPass also refills the overlay with what the pass has collected.
func (s *solver) priceInPass(ctx context.Context, r *record) error {
	w, lease := s.w, s.w.Manager.Lease(routine.Repair)
	defer lease.Release()
	s.rivals = s.rivals.Release()
	request := pricing.Request{Room: w.Plan.Room(r.pass.doublings, len(w.Region.Edges)), AmongNear: r.pass.amongNear}
	if request.Room < min(w.Nodes, w.Base.Nodes) {
		return w.Plan.TooLittle()
	}
	request.Room = min(request.Room, 2*int(w.Base.Edges))
	if r.pass.moatsInMemory {
		if err := s.priceAlone(ctx, moats, r); err != nil {
			return err
		}
	}
	if r.pass.nearby {
		w.Book(routine.Repair, func() { request.Near = pricing.Nearness(w, s.pending[tight].AsGuide(), r.pass.explores, lease) })
	}
	var roles []int
	for role, p := range s.pending {
		if p.Proposal != nil {
			roles, request.Duals = append(roles, role), append(request.Duals, p.Dual)
		}
	}
	results, nearby, err := pricing.Collect(ctx, w, request, lease)
	if err != nil {
		return err
	}
	var candidates []working.Candidates
	for i, role := range roles {
		if s.accept(role, results[i], r); role == tight && r.priced[tight].keeps(r.pass.leastShare) {
			bound.Hold(&s.guide, s.pending[tight].Proposal)
		}
		if role == moats || s.guide != nil {
			candidates = append(candidates, results[i].Candidates)
		}
	}
	w.Book(routine.Repair, func() { w.Refill(candidates, nearby, request.Room) })
	s.dropPending()
	lease.Release()
	w.Admit()
	return nil
}

// accept records a pending dual's bound, and keeps it unless there is a higher one.
func (s *solver) accept(role int, result pricing.Result, r *record) {
	p := s.pending[role].Proposal
	if r.priced[role] = (priced{p.Value(), result.Bound}); role == moats {
		s.Shell.Bound = max(s.Shell.Bound, result.Bound)
	}
	if result.Bound >= s.Bound && s.KeepProof {
		nodes := mem.Clone(s.proofLease, s.w.Region.Nodes())
		mem.Free(s.proofLease, s.proofNodes)
		if s.Proof, s.proofNodes = result.Proof, nodes; len(nodes) > 0 {
			s.Proof = proof.Renumbered(s.Proof, func(v uint32) uint32 { return nodes[v] })
		}
		bound.Hold(&s.proven, p)
	}
	s.Bound = max(s.Bound, result.Bound)
	s.announce(s.Cost)
}

// search looks for a cheaper forest around the best so far.
func (s *solver) search(ctx context.Context, effort improve.Effort) error {
	w, f, lease := s.w, s.facts(ctx), s.w.Manager.Lease(routine.Improvement)
	defer lease.Release()
	if effort.High && s.TimeLimit > 0 {
		effort.Deadline, _ = ctx.Deadline()
	}
	task := improve.Task{
		Graph: w.Adjacency(), Guide: s.guide.AsGuide(), Deep: s.moats.IsDeep, Demand: w.Demand, Forest: w.Best.Edges, Rivals: s.rivals, Effort: effort, Announce: s.announce,
		Enough: func(cost float64) bool { f := f; f.Cost = cost; return f.isEnough() || ctx.Err() != nil },
		Memory: w.Spare(graph.Size, graph.Size.Plus(region.Size)) + w.Plan.Idle(), Manager: w.Manager, Tuning: w.Tuning,
	}
	if s.guide != nil {
		task.Memory -= s.guide.Bytes
	}
	if s.KeepProof {
		task.Memory -= (shell.Size.Node + 4) * int64(w.Nodes)
	}
	return w.Manager.Run(routine.Improvement, func() error { w.Offer(task.Run(lease)); return ctx.Err() })
}
