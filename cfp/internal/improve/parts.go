package improve

import (
	"math/rand/v2"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// Most moves are local, so a large tree can be annealed in parts, on any threads. A part is a subtree
// with the nodes nearest to it. It shares only its top node with the part above, and both treat that
// as a terminal. So whatever trees the parts come back with, they form one again. The moves that
// would exchange paths between two parts are left to the stages before and after.
type part struct {
	nodes []uint32 // the top, and then its own
	tree  []stream.Edge
}

// A split gives each node of an instance to a part.
type split struct {
	parts    []part
	partOf   []uint32 // by node; none if no path leads there from the tree
	local    []uint32 // by node: its place among its part's
	isTop    []bool
	crossing int // arcs between parts
}

// newSplit cuts a tree into parts of at least so many edges, and what is left at the root.
func newSplit(in *instance, tree []stream.Edge, root uint32, size int, lease *mem.Lease) *split {
	n := in.graph.Len()
	s := &split{partOf: mem.Make[uint32](lease, n), local: mem.Make[uint32](lease, n), isTop: mem.Make[bool](lease, n)}
	for v := range s.partOf {
		s.partOf[v] = none
	}
	down, below := directed(n, tree, root, lease), s.local
	for _, e := range slices.Backward(down) {
		if s.isTop[e.V] = int(below[e.V]) >= size; !s.isTop[e.V] {
			below[e.U] += below[e.V]
		}
		below[e.U]++
	}

	queue, under := mem.Make[uint32](lease, n)[:0], mem.Make[uint32](lease, n) // under has the part of a tree node's children
	join := func(v, p uint32) {
		s.partOf[v], s.local[v], queue = p, uint32(len(s.parts[p].nodes)), append(queue, v)
		s.parts[p].nodes = mem.Append(lease, s.parts[p].nodes, v)
	}
	s.parts = append(s.parts, part{})
	join(root, 0)
	for _, e := range down {
		p := under[e.U]
		join(e.V, p)
		s.parts[p].tree = mem.Append(lease, s.parts[p].tree, stream.Edge{U: s.number(e.U, p), V: s.local[e.V], Cost: e.Cost})
		if under[e.V] = p; s.isTop[e.V] {
			under[e.V], s.parts = uint32(len(s.parts)), append(s.parts, part{nodes: mem.Append(lease, nil, e.V)})
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, arc := range in.graph.From(queue[i]) {
			if s.partOf[arc.To] == none {
				join(arc.To, s.partOf[queue[i]])
			} else if s.partOf[arc.To] != s.partOf[queue[i]] {
				s.crossing++
			}
		}
	}
	return s
}

// directed returns a tree's edges, each from U down to V, breadth first.
func directed(n int, tree []stream.Edge, root uint32, lease *mem.Lease) []stream.Edge {
	g, down := graph.Build(n, 1, lease, tree), mem.Make[stream.Edge](lease, len(tree))[:0]
	for i, above := 0, (stream.Edge{U: none, V: root}); ; above, i = down[i], i+1 {
		for _, arc := range g.From(above.V) {
			if arc.To != above.U {
				down = append(down, stream.Edge{U: above.V, V: arc.To, Cost: arc.Cost()})
			}
		}
		if i == len(down) {
			return down
		}
	}
}

// number returns a node's place in a part, or none.
func (s *split) number(v, p uint32) uint32 {
	switch {
	case s.partOf[v] == p:
		return s.local[v]
	case s.parts[p].nodes[0] == v:
		return 0
	}
	return none
}

// instance returns the problem of connecting a part's terminals and tops on its nodes.
func (s *split) instance(in *instance, p uint32, lease *mem.Lease) *instance {
	nodes := s.parts[p].nodes
	sub := &instance{single: true, outer: nodes, terminal: mem.Make[bool](lease, len(nodes))}
	arcs := 0
	for _, v := range nodes {
		arcs += len(in.graph.From(v))
	}
	sub.graph = &graph.Graph{First: mem.Make[uint32](lease, len(nodes)+1), Arcs: mem.Make[graph.Arc](lease, arcs)[:0]}
	for i, v := range nodes {
		if sub.terminal[i] = in.terminal[v] || s.isTop[v]; sub.terminal[i] {
			sub.terminals = mem.Append(lease, sub.terminals, uint32(i))
		}
		for _, arc := range in.graph.From(v) {
			if arc.To = s.number(arc.To, p); arc.To != none {
				sub.graph.Arcs = append(sub.graph.Arcs, arc)
			}
		}
		sub.graph.First[i+1] = uint32(len(sub.graph.Arcs))
	}
	return sub
}

// annealInParts is anneal on the core, from the lane's tree, on so many threads. It reports false, and does
// nothing, unless that is a large tree whose parts lie apart.
func (s *search) annealInParts(l *lane, steps, threads int) bool {
	lease, t := s.Manager.Lease(routine.Improvement), &s.Tuning.Search
	defer lease.Release()
	if !s.core.single || s.core.prizes != nil || len(l.forest) < 2*t.PartEdges {
		return false
	}
	root, edges := s.core.terminals[l.rng.IntN(len(s.core.terminals))], len(l.forest)
	split, seed := newSplit(s.core, l.forest, root, max(t.PartEdges, edges/t.Parts), lease), l.rng.Uint64()
	if float64(split.crossing) > t.MostCrossing*float64(len(s.core.graph.Arcs)) || !s.Tuning.Uses(tuning.Parts) {
		return false
	}
	trees := make([][]stream.Edge, len(split.parts))
	parallel.Each(len(trees), threads, func(i int) {
		scratch, start := s.Manager.Lease(routine.Improvement), split.parts[i].tree
		defer scratch.Release()
		in := split.instance(s.core, uint32(i), scratch)
		a := newAnnealer(in, movesOf(s.Tuning, in, false), rand.New(rand.NewPCG(seed, uint64(i))), scratch)
		a.load(start)
		// A part cannot tell whether the whole is cheap enough.
		trees[i] = mem.Clone(lease, a.anneal(int(float64(steps)/float64(edges)*float64(len(start))), mem.Make[stream.Edge](scratch, len(in.outer)), func(float64) bool { return s.Enough(s.cost) }))
	})
	l.forest = l.forest[:0]
	for i, tree := range trees {
		for _, e := range tree {
			l.forest = append(l.forest, stream.Edge{U: split.parts[i].nodes[e.U], V: split.parts[i].nodes[e.V], Cost: e.Cost})
		}
	}
	return true
}
