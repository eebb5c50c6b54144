// Package memory runs the phases on a graph that is held in memory.
package memory

import (
	"github.com/cfpstream/cfpstream/cfp/internal/engine/moats"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// Size is that of the engine, without the graph and the growth. A node has its share of the
// queue, an arc its stamp, and a terminal its place in a moat.
var Size = mem.Size{Node: mem.SizeOf[moats.Node]() + mem.SizeOf[event]()/2, Edge: 2, Terminal: 12}

type engine struct {
	*moats.State
	graph    *graph.Graph
	leases   shell.Leases
	paths    *moats.Selector
	function moats.Evaluator

	queue    *queue
	contacts []shell.Event // tight edges between growing moats, by rising time, for MST

	// The rest is used only if moats can rest before the end.
	waiting []uint32 // by moat: the head of its list in waiters, plus 1
	waiters []waiter
	free    uint32  // the head of the unused waiters, plus 1
	stamps  []uint8 // by arc: a hash of when it is due, by which its stale events are recognised
}

// On returns the model in which the edges are those of g.
func On(g *graph.Graph) shell.Model {
	return func(t shell.Task, growth *shell.Growth, leases shell.Leases) shell.Engine {
		m := moats.New(t, growth, leases)
		s := &engine{
			State: m, graph: g, leases: leases, paths: moats.NewSelector(m, leases), function: moats.NewEvaluator(m, leases),
			contacts: mem.Make[shell.Event](leases.MST, 4096)[:0],
		}
		s.queue = newQueue(leases.ASSSP, s.warm)
		if !t.Demand.Single || t.Demand.Prizes != nil {
			s.waiting = mem.Make[uint32](leases.ASSSP, len(m.Moat))
			s.stamps = mem.Make[uint8](leases.ASSSP, len(g.Arcs))
		}
		if step, ok := hasZones(t, g); ok {
			return newZoned(s, step)
		}
		return s
	}
}
