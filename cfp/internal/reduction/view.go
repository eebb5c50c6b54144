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
	opened []int       // the chains that have any, rising

	changed []uint32     // the nodes whose arcs are not those of the junctions' graph, rising
	patch   *graph.Graph // their arcs, by the index in that list
	arcs    int          // of the view
	lease   *mem.Lease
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

// View returns, in lease, the view in which the named nodes are put back. Junctions is the graph of the edges from [New].
func (r *Reduction) View(junctions *graph.Graph, named []uint32, lease *mem.Lease) *View {
	v := &View{Reduction: r, marks: r.newMarks(lease), lease: lease}
	v.putBack(named, lease)
	var replaced []stream.Edge // the edges that the opened chains were
	for _, node := range v.extra[:graph.Place(v.extra, r.firstDeadEnd())] {
		if chain := r.chainOf(node); len(v.opened) == 0 || v.opened[len(v.opened)-1] != chain {
			v.opened, replaced = mem.Append(lease, v.opened, chain), mem.Append(lease, replaced, r.span(r.entries[chain], r.isJunction))
		}
	}
	slices.SortFunc(replaced, compareEdges)
	v.makePatch(junctions, replaced, lease)
	mem.Free(lease, replaced)
	return v
}

// eachNewPath visits the first edge of each path that ends at a node which is put back.
func (v *View) eachNewPath(visit func(first stream.Edge)) {
	for _, node := range v.extra {
		visit(v.up(node))
	}
	for _, chain := range v.opened {
		visit(v.entries[chain])
	}
}

// edgeFor returns the view's edge, with U < V, for the path that starts with an edge.
func (v *View) edgeFor(first stream.Edge) stream.Edge {
	e := v.span(first, v.has)
	return lowFirst(stream.Edge{U: v.Number(e.U), V: v.Number(e.V), Cost: e.Cost})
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
	paths := len(v.extra) + len(v.opened)
	arcs := mem.Make[stream.Edge](lease, 2*paths)[:0]
	v.changed = mem.Make[uint32](lease, 2*paths)[:0]
	v.eachNewPath(func(first stream.Edge) {
		e := v.edgeFor(first)
		arcs, v.changed = append(arcs, e, stream.Edge{U: e.V, V: e.U, Cost: e.Cost}), append(v.changed, e.U, e.V)
	})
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
	arcs = slices.CompactFunc(arcs, func(a, b stream.Edge) bool { return a.U == b.U && a.V == b.V })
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

// DropPatch frees what only From and Graph need.
func (v *View) DropPatch() {
	if v.patch != nil {
		mem.Free(v.lease, v.changed)
		mem.Free(v.lease, v.patch.First)
		mem.Free(v.lease, v.patch.Arcs)
		v.changed, v.patch = nil, nil
	}
}

// Bytes returns about the size of the view, with its reduction.
func (v *View) Bytes() int64 {
	bytes := v.Reduction.Bytes() + 8*int64(len(v.marks)+len(v.opened)) + 4*int64(len(v.extra)+cap(v.changed))
	if v.patch != nil {
		bytes += v.patch.Bytes()
	}
	return bytes
}

// has reports whether one of the graph's nodes is in the view.
func (v *View) has(node uint32) bool { return v.isJunction(node) || v.marks.Has(node) }

// Len returns the number of nodes.
func (v *View) Len() int { return int(v.junctions) + len(v.extra) }

// Lacks returns how many of the graph's nodes it lacks.
func (v *View) Lacks() int { return len(v.parents) - len(v.extra) }

// Edges returns the number of edges.
func (v *View) Edges() int { return v.arcs / 2 }

// Number turns the graph's number of a node into the view's. The node is one that the view has, or the virtual one.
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
