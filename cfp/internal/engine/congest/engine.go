// Package congest runs the phases in the Congest model, on the simulator of package network.
//
// A node knows its number, its edges, its own input, δ and n. All else it learns from messages:
// first its place in a BFS tree (setup.go), and then what the four routines tell it. Those are
// sequences of steps (step.go). A step ends when the tree's root has heard that all nodes are
// done, and has told them so; that message also carries one value on which they all agree.
// The methods of [site] are the program that all nodes follow, and branch only on such values.
//
// Each component of the graph is a network of its own, and they run side by side. The engine
// here only watches: it gives the nodes their input, and copies their output to the record.
package congest

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/congest/network"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/moats"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

type engine struct {
	shell.Task
	*shell.Growth
	leases shell.Leases

	all, growing []*site
	turn         []*site // those whose phase ends first
	rounds       int64   // of the network that has taken the most
}

// On returns the model in which g is the network. Its demand must be feasible, and have an input
// form. Virtual is the node of g that no network has, or [graph.None].
func On(g *graph.Graph, virtual uint32) shell.Model {
	return func(t shell.Task, growth *shell.Growth, leases shell.Leases) shell.Engine {
		e := &engine{Task: t, Growth: growth, leases: leases, all: sitesOf(g, virtual, t, leases.ASSSP)}
		e.growing = slices.Clone(e.all)
		return e
	}
}

// each runs some steps on several networks at once, and books what they take.
func (e *engine) each(sites []*site, steps func(*site)) error {
	var counts passes.Counts
	for _, s := range sites {
		before := s.Messages
		if steps(s); s.err != nil {
			return s.err
		}
		counts.Messages, counts.Rounds = counts.Messages+s.Messages-before, max(counts.Rounds, s.Rounds-e.rounds)
		counts.LargestMessageBits = max(counts.LargestMessageBits, s.LargestLoad)
	}
	e.rounds += counts.Rounds
	e.Count(e.Growth, counts)
	return nil
}

// ShortestPaths is aSSSP, and the first time also the election. A network whose phase ends later
// than another's does not run the other three routines until its end is the earliest.
func (e *engine) ShortestPaths(ctx context.Context) (end float64, err error) {
	if len(e.Phases) == 0 {
		if err := e.each(e.all, func(s *site) { s.setUp(ctx) }); err != nil {
			return 0, err
		}
		e.turn = e.all
	}
	err = e.each(e.turn, func(s *site) {
		if s.moats > 0 {
			s.shortestPaths(ctx)
			e.noteArrivals(s)
		}
	})
	e.growing, end = slices.DeleteFunc(e.growing, func(s *site) bool { return s.moats == 0 }), math.Inf(1)
	for _, s := range e.growing {
		end = min(end, s.now)
	}
	e.turn = slices.DeleteFunc(slices.Clone(e.growing), func(s *site) bool { return s.now > end })
	return end, err
}

func (e *engine) noteArrivals(s *site) {
	var reached []*node
	for i := range s.Nodes() {
		if n := &s.Nodes()[i]; n.State.parent != noPort && !n.State.noted {
			reached, n.State.noted = append(reached, n), true
		}
	}
	// Of two at the same time, the parent had its label first.
	slices.SortFunc(reached, func(a, b *node) int {
		return cmp.Or(cmp.Compare(a.State.wake, b.State.wake), cmp.Compare(a.State.labelled, b.State.labelled), cmp.Compare(a.ID(), b.ID()))
	})
	for _, n := range reached {
		e.Arrivals = mem.Append(e.leases.Record, e.Arrivals, shell.Event{Edge: edgeTo(n, n.State.parent), Time: n.State.wake})
	}
}

func edgeTo(n *node, port int) stream.Edge {
	p := &n.State.ports[port]
	return stream.Edge{U: p.id, V: n.ID(), Cost: p.cost}
}

// SpanningTree is MST.
func (e *engine) SpanningTree(ctx context.Context, _ float64) error {
	return e.each(e.turn, func(s *site) {
		for s.mergeStars(ctx) {
			for i := range s.Nodes() {
				if n := &s.Nodes()[i]; n.State.joinedBy != noPort {
					merge := shell.Event{Edge: edgeTo(n, n.State.joinedBy), Time: math.Float64frombits(n.State.result.Words[0])}
					e.Merges = mem.Append(e.leases.Record, e.Merges, merge)
				}
			}
		}
	})
}

// SelectPaths is RPS.
func (e *engine) SelectPaths(ctx context.Context, merges []shell.Event) error {
	for _, merge := range merges {
		e.Forest = mem.Append(e.leases.Record, e.Forest, merge.Edge)
	}
	return e.each(e.turn, func(s *site) {
		began := s.Rounds
		s.selectPaths(ctx)
		for i := range s.Nodes() {
			if n := &s.Nodes()[i]; n.State.selected > began && n.State.parent != noPort {
				e.Forest = mem.Append(e.leases.Record, e.Forest, edgeTo(n, n.State.parent))
			}
		}
	})
}

// Evaluate is FFE.
func (e *engine) Evaluate(ctx context.Context, _ []shell.Event, end float64) (growing int, err error) {
	if err := e.each(e.turn, func(s *site) { s.evaluate(ctx) }); err != nil {
		return 0, err
	}
	for _, s := range e.growing {
		growing += s.moats
	}
	switch {
	case growing == 0:
		return 0, e.finish(ctx, end)
	case e.all[0].virtual != graph.None:
		growing++
	}
	return growing, nil
}

// finish makes one record of the networks' own.
func (e *engine) finish(ctx context.Context, end float64) error {
	// The virtual node's moat grows for as long as any network has a client to serve. Where it
	// gets to after a network is done matters only to the bound, so that is not booked.
	for _, s := range e.all {
		if s.virtual != graph.None && s.size < int(s.virtual) {
			if s.relax(ctx, max(end, s.now)); s.err != nil {
				return s.err
			}
			e.noteArrivals(s)
		}
	}
	e.Arrivals = slices.DeleteFunc(e.Arrivals, func(a shell.Event) bool { return a.Time > end })
	slices.SortStableFunc(e.Arrivals, func(a, b shell.Event) int { return cmp.Compare(a.Time, b.Time) })
	owner := mem.Make[uint32](e.leases.FFE, e.Nodes)
	for i, v := range e.Demand.Terminals {
		owner[v] = uint32(i)
	}
	for _, a := range e.Arrivals {
		owner[a.V] = owner[a.U]
	}
	e.Active = mem.Make[bool](e.leases.Record, len(e.Merges))[:0]
	moats.NewActivity(e.Task, e.Growth, e.leases).Record(e.Merges, func(v uint32) uint32 { return owner[v] })
	return nil
}

type (
	node    = network.Node[vertex]
	message = network.Message
	value   = network.Value
)
