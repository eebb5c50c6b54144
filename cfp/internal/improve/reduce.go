package improve

import (
	"cmp"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A reduction is an instance without what cannot matter. A node that is no terminal
// is of no use as a leaf, so it goes; and with two edges it can only be passed
// through, so they become one. Both are exact, and are repeated where a leaf has gone.
type reduction struct {
	*instance
	// chains has the original edges of each edge that stands for several, in a row.
	chains []stream.Edge
	spans  []span // by rising ends
	// choices is how many edges the instance has beyond a tree's, and how many prizes.
	choices int
}

// A span is an edge between nodes u < v of the reduction that stands for chains[from:to].
type span struct {
	u, v, from, to uint32
	cost           float64
}

func compareSpans(a, b span) int { return cmp.Or(cmp.Compare(a.u, b.u), cmp.Compare(a.v, b.v)) }

// reduce returns the reduction of an instance without parallel edges, in lease. Its
// outer goes straight to the graph that the instance was cut from.
func reduce(in *instance, scratch, lease *mem.Lease) *reduction {
	g, degrees := in.graph, peel(in, scratch)
	kept := func(v uint32) bool { return in.terminal[v] || degrees[v] > 2 }
	number, outer := mem.Make[uint32](scratch, g.Len()), []uint32(nil)
	for v := range uint32(g.Len()) {
		if number[v] = none; kept(v) {
			number[v], outer = uint32(len(outer)), mem.Append(lease, outer, in.outer[v])
		}
	}

	r, edges := new(reduction), mem.Make[stream.Edge](scratch, len(g.Arcs)/2)[:0]
	for u := range uint32(g.Len()) {
		for i := g.First[u]; i < g.First[u+1] && kept(u); i++ {
			from, v, arc, cost := len(r.chains), u, g.Arcs[i], 0.0
			for degrees[arc.To] > 0 {
				r.chains = mem.Append(lease, r.chains, stream.Edge{U: in.outer[v], V: in.outer[arc.To], Cost: arc.Cost()})
				previous := v
				if v, cost = arc.To, cost+arc.Cost(); kept(v) {
					break
				}
				arcs := g.From(v)
				arc = arcs[slices.IndexFunc(arcs, func(a graph.Arc) bool { return degrees[a.To] > 0 && a.To != previous })]
			}
			if v > u { // each is met from both its ends
				edges = append(edges, stream.Edge{U: number[u], V: number[v], Cost: cost})
			}
			if v > u && len(r.chains) > from+1 {
				r.spans = mem.Append(lease, r.spans, span{number[u], number[v], uint32(from), uint32(len(r.chains)), cost})
			} else {
				r.chains = r.chains[:from]
			}
		}
	}
	slices.SortStableFunc(r.spans, compareSpans)
	edges = graph.Canonical(len(outer), scratch, edges)
	r.instance = in.on(graph.Build(len(outer), 1, lease, edges), number, outer, lease)
	for v := range uint32(len(outer)) {
		slices.SortFunc(r.graph.From(v), graph.CompareArcs)
	}
	parts := graph.NewSets(len(outer), scratch)
	r.choices = len(r.prizes)
	for _, e := range edges {
		if a, b := parts.Union(e.U, e.V); a == b {
			r.choices++
		}
	}
	return r
}

// peel returns each node's degree once no leaf but terminals is left.
func peel(in *instance, lease *mem.Lease) []int32 {
	g := in.graph
	degrees := mem.Make[int32](lease, g.Len())
	for v := range degrees {
		degrees[v] = int32(len(g.From(uint32(v))))
	}
	for start := range uint32(g.Len()) {
		for v := start; degrees[v] == 1 && !in.terminal[v]; {
			arcs := g.From(v)
			degrees[v], v = 0, arcs[slices.IndexFunc(arcs, func(a graph.Arc) bool { return degrees[a.To] > 0 })].To
			degrees[v]--
		}
	}
	return degrees
}

// translate appends to out a pruned forest of the outer graph, in the reduction's terms.
func (r *reduction) translate(out, forest []stream.Edge) []stream.Edge {
	// Such a forest has all of a chain or none. So it is enough to pair up the ends.
	ends := map[uint32]uint32{} // of each piece of a chain so far, the other one
	other := func(v uint32) uint32 {
		if end, ok := ends[v]; ok {
			delete(ends, v)
			return end
		}
		return v
	}
	for _, e := range forest {
		u, v := other(e.U), other(e.V)
		a, keptA := slices.BinarySearch(r.outer, u)
		b, keptB := slices.BinarySearch(r.outer, v)
		if keptA && keptB {
			out = append(out, stream.Edge{U: uint32(a), V: uint32(b), Cost: r.graph.CostBetween(uint32(a), uint32(b))})
		}
		if !keptA {
			ends[u] = v
		}
		if !keptB {
			ends[v] = u
		}
	}
	return out
}

// restore returns, in lease, a forest of the reduction in the outer graph's terms.
func (r *reduction) restore(forest []stream.Edge, lease *mem.Lease) (edges []stream.Edge) {
	for _, e := range forest {
		want, original := span{u: min(e.U, e.V), v: max(e.U, e.V)}, []stream.Edge{{U: r.outer[e.U], V: r.outer[e.V], Cost: e.Cost}}
		at, _ := slices.BinarySearchFunc(r.spans, want, compareSpans)
		for ; at < len(r.spans) && compareSpans(r.spans[at], want) == 0; at++ {
			if s := r.spans[at]; s.cost == e.Cost {
				original = r.chains[s.from:s.to]
			}
		}
		edges = mem.Append(lease, edges, original...)
	}
	return edges
}
