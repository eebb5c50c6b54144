package reduction

import (
	"cmp"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A View is the graph of the junctions, with some removed nodes put back: those that a problem
// names, and those where their ways out of the dead ends meet each other or a chain. The
// junctions keep their numbers, and the others follow in order. Making a view takes time for
// what it changes, and none for the rest of the graph.
type View struct {
	*Reduction
	extra  []uint32    // the graph's number of each node that is put back
	marks  graph.Marks // of those nodes
	paths  []path      // at them, by rising ends and then cost
	opened []int       // the chains that have any, rising

	changed []uint32     // the nodes whose arcs are not those of the junctions' graph, rising
	patch   *graph.Graph // their arcs, by the place in that list
	arcs    int          // of the view
}

// A path is an edge of the view with U ≤ V, and the first of the graph's edges that it stands for.
type path struct {
	stream.Edge
	first stream.Edge
}

func compareEdges(a, b stream.Edge) int {
	if a.U != b.U || a.V != b.V {
		return cmp.Compare(uint64(a.U)<<32|uint64(a.V), uint64(b.U)<<32|uint64(b.V))
	}
	return cmp.Compare(a.Cost, b.Cost)
}

func lowFirst(e stream.Edge) stream.Edge {
	return stream.Edge{U: min(e.U, e.V), V: max(e.U, e.V), Cost: e.Cost}
}

func (r *Reduction) newMarks(lease *mem.Lease) graph.Marks {
	return graph.NewMarks(int(r.junctions)+len(r.parents), lease)
}

// View returns the one that has some nodes, in lease. Junctions is the graph of the edges from [New].
func (r *Reduction) View(junctions *graph.Graph, named []uint32, lease *mem.Lease) *View {
	v := &View{Reduction: r, marks: r.newMarks(lease)}
	v.putBack(named, lease)
	addPath := func(first stream.Edge) {
		e := r.span(first, v.has)
		e.U, e.V = v.Number(e.U), v.Number(e.V)
		v.paths = mem.Append(lease, v.paths, path{lowFirst(e), first})
	}
	var replaced []stream.Edge // the edges that the opened chains were
	for _, node := range v.extra {
		if addPath(r.up(node)); node >= r.firstDeadEnd() {
			continue
		}
		if chain := r.chainOf(node); len(v.opened) == 0 || v.opened[len(v.opened)-1] != chain {
			addPath(r.entries[chain])
			v.opened, replaced = mem.Append(lease, v.opened, chain), mem.Append(lease, replaced, r.span(r.entries[chain], r.isJunction))
		}
	}
	slices.SortFunc(v.paths, func(a, b path) int { return cmp.Or(compareEdges(a.Edge, b.Edge), compareEdges(a.first, b.first)) })
	slices.SortFunc(replaced, compareEdges)
	v.makePatch(junctions, replaced, lease)
	mem.Free(lease, replaced)
	return v
}

func (v *View) putBack(named []uint32, lease *mem.Lease) {
	passed, firstDeadEnd := v.newMarks(lease), v.firstDeadEnd()
	defer mem.Free(lease, passed)
	add := func(node uint32) {
		if !v.has(node) {
			v.marks.Set(node)
			v.extra = mem.Append(lease, v.extra, node)
		}
	}
	for _, node := range named {
		for add(node); node >= firstDeadEnd && !passed.Has(node); node = v.up(node).V {
			passed.Set(node)
		}
		add(node)
	}
	slices.Sort(v.extra)
}

func (v *View) makePatch(junctions *graph.Graph, replaced []stream.Edge, lease *mem.Lease) {
	var arcs []stream.Edge
	for i, p := range v.paths {
		if i == 0 || p.U != v.paths[i-1].U || p.V != v.paths[i-1].V {
			arcs = mem.Append(lease, arcs, p.Edge, stream.Edge{U: p.V, V: p.U, Cost: p.Cost})
			v.changed = mem.Append(lease, v.changed, p.U, p.V)
		}
	}
	slices.Sort(v.changed)
	v.changed, v.arcs = slices.Compact(v.changed), len(junctions.Arcs)
	for _, u := range v.changed[:graph.Place(v.changed, v.junctions)] {
		v.arcs -= len(junctions.From(u))
		for _, arc := range junctions.From(u) {
			e := stream.Edge{U: u, V: arc.To, Cost: arc.Cost()}
			if _, isReplaced := slices.BinarySearchFunc(replaced, lowFirst(e), compareEdges); !isReplaced {
				arcs = mem.Append(lease, arcs, e)
			}
		}
	}
	slices.SortFunc(arcs, compareEdges)
	v.arcs += len(arcs)
	v.patch = &graph.Graph{First: mem.Make[uint32](lease, len(v.changed)+1)[:0], Arcs: mem.Make[graph.Arc](lease, len(arcs))}
	for i, e := range arcs {
		if v.patch.Arcs[i] = graph.NewArc(e.V, e.Cost); i == 0 || e.U != arcs[i-1].U {
			v.patch.First = append(v.patch.First, uint32(i))
		}
	}
	v.patch.First = append(v.patch.First, uint32(len(arcs)))
	mem.Free(lease, arcs)
}

// has reports whether one of the graph's nodes is in the view.
func (v *View) has(node uint32) bool { return v.isJunction(node) || v.marks.Has(node) }

// Len returns the number of nodes.
func (v *View) Len() int { return int(v.junctions) + len(v.extra) }

// Edges returns the number of edges.
func (v *View) Edges() int { return v.arcs / 2 }

// Number returns the view's for a node that it has, or for the virtual node, which follows all others.
func (v *View) Number(node uint32) uint32 {
	if v.isJunction(node) {
		return node
	}
	return v.junctions + graph.Place(v.extra, node)
}

// Node is the inverse of Number.
func (v *View) Node(number uint32) uint32 {
	switch {
	case v.isJunction(number):
		return number
	case int(number) == v.Len():
		return v.junctions + uint32(len(v.parents))
	}
	return v.extra[number-v.junctions]
}

// From returns the arcs that leave a node, by rising heads.
func (v *View) From(junctions *graph.Graph, u uint32) []graph.Arc {
	if i, isChanged := slices.BinarySearch(v.changed, u); isChanged {
		return v.patch.From(uint32(i))
	}
	return junctions.From(u)
}

// Graph returns the whole view, in lease.
func (v *View) Graph(junctions *graph.Graph, lease *mem.Lease) *graph.Graph {
	g, next := &graph.Graph{First: mem.Make[uint32](lease, v.Len()+1), Arcs: mem.Make[graph.Arc](lease, v.arcs)[:0]}, 0
	for u := range uint32(v.Len()) {
		if next < len(v.changed) && v.changed[next] == u {
			g.Arcs, next = append(g.Arcs, v.patch.From(uint32(next))...), next+1
		} else {
			g.Arcs = append(g.Arcs, junctions.From(u)...)
		}
		g.First[u+1] = uint32(len(g.Arcs))
	}
	return g
}
