package improve

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// cutCore sets the search's core: the nodes nearest to the forest, as [Task.Around] counts,
// for as long as they and the arcs among them fit the plan; and the skeleton, if that does too.
func (s *search) cutCore(p plan, lease *mem.Lease) *reduction {
	scratch := s.Manager.Lease(routine.Improvement)
	defer scratch.Release()
	g := s.Graph
	marks := s.markCore(p, scratch)
	number, outer := mem.Make[uint32](scratch, g.Len()), []uint32(nil)
	for v := range uint32(g.Len()) {
		if number[v] = none; marks[v] {
			number[v], outer = uint32(len(outer)), mem.Append(scratch, outer, v)
		}
	}
	var edges []stream.Edge
	for _, u := range outer {
		for _, arc := range g.From(u) {
			if arc.To > u && marks[arc.To] {
				edges = mem.Append(scratch, edges, stream.Edge{U: number[u], V: number[arc.To], Cost: arc.Cost()})
			}
		}
	}
	simple := graph.Canonical(len(outer), scratch, edges)
	mem.Free(scratch, edges)
	core := s.wholeInstance(lease).on(graph.Build(len(outer), 1, scratch, simple), number, outer, scratch)
	mem.Free(scratch, simple)

	r := reduce(core, scratch, lease)
	s.core = r.instance
	return r
}

// markCore returns which nodes are in the core.
func (s *search) markCore(p plan, lease *mem.Lease) []bool {
	scratch, g := s.Manager.Lease(routine.Improvement), s.Graph
	defer scratch.Release()
	core := mem.Make[bool](lease, g.Len())
	nodes, arcs := 0, 0
	s.Around(scratch, func(v uint32, _ float64) bool {
		for _, arc := range g.From(v) {
			if core[arc.To] {
				arcs += 2
			}
		}
		nodes++
		core[v] = true
		return nodes < p.nodes && arcs <= p.arcs
	})
	graph.MarkEnds(core, s.Forest)
	if p.skeleton {
		for v, marked := range s.Rivals.Skeleton {
			core[v] = core[v] || marked
		}
	}
	return core
}

func (s *search) wholeInstance(lease *mem.Lease) *instance {
	d := s.Demand
	whole := &instance{graph: s.Graph, terminals: d.Terminals, single: d.Single, prizes: d.Prizes}
	if !whole.single {
		whole.partners, whole.charges = d.NextInGroup, mem.Make[uint64](lease, len(whole.terminals))
		for i := range whole.charges {
			whole.charges[i] = d.Charges[i].Low
		}
		whole.tour = s.tour(lease)
	}
	return whole
}

// tour returns the terminals' indices in depth-first order: of the tree on all of them, or else of the forest.
func (s *search) tour(lease *mem.Lease) []uint32 {
	scratch, edges, terminals := s.Manager.Lease(routine.Improvement), s.Forest, s.Demand.Terminals
	defer scratch.Release()
	if s.Rivals != nil && s.Rivals.Tree != nil {
		edges = s.Rivals.Tree
	}
	g, seen := graph.Build(s.Graph.Len(), 1, scratch, edges), mem.Make[bool](scratch, s.Graph.Len())
	tour, stack := mem.Make[uint32](lease, len(terminals))[:0], mem.Clone(scratch, terminals)
	for len(stack) > 0 {
		v := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; seen[v] {
			continue
		}
		if i, isTerminal := slices.BinarySearch(terminals, v); isTerminal {
			tour = append(tour, uint32(i))
		}
		seen[v] = true
		for _, arc := range g.From(v) {
			stack = mem.Append(scratch, stack, arc.To)
		}
	}
	return tour
}
