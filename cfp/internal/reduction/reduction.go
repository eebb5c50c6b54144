// Package reduction takes out of a graph the nodes at which a forest has no choice.
//
// A node that no problem names is of no use as a leaf, so dead ends go, however they branch. If it
// then has two neighbours it can only be passed through, so a chain of such nodes becomes one
// edge. The nodes that are left are the junctions: about a fifth of a road map.
//
// That is done once for a graph. Each problem then gets a [View], which puts back the nodes
// that it names, and has the same optimum as the graph. A forest and a proof that are found
// on the view are turned into those of the graph (restore.go, lift.go).
package reduction

import (
	"iter"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Reduction is what was taken out.
//
// The junctions have the lowest numbers. The chains follow, each in a row, and then the dead ends,
// breadth first. A removed node's parent is its highest neighbour below it. So the parents lead
// from a dead end out to the rest of the graph, and from a chain's last node through to the
// higher of its two junctions. Only the edge from the lower one to that last node is left.
type Reduction struct {
	junctions uint32
	parents   []graph.Arc   // by removed node
	entries   []stream.Edge // by chain: that edge, with the junction as U; both ends are rising
	// An edge between two junctions that a chain joins too cannot be told from that chain in the junctions' graph.
	parallel []stream.Edge
}

// New takes edges between nodes that are numbered by [Order], and frees them from scratch. It
// returns the reduction, in lease, and the edges between the junctions, in scratch.
func New(nodes, junctions int, lists [][]stream.Edge, scratch, lease *mem.Lease) (*Reduction, []stream.Edge) {
	r := &Reduction{junctions: uint32(junctions), parents: mem.Make[graph.Arc](lease, nodes-junctions)}
	for i := range r.parents {
		r.parents[i].To = graph.None
	}
	for i, list := range lists {
		lists[i] = r.takeParents(list)
	}
	edges, chains := graph.Canonical(junctions, scratch, lists...), 0
	for _, list := range lists {
		mem.Free(scratch, list)
	}
	for _, e := range edges {
		if e.V >= r.junctions {
			chains++
		}
	}
	r.entries = mem.Make[stream.Edge](lease, chains)[:0]
	var direct []stream.Edge // from the present junction to higher ones; they come before its entries
	for i, e := range edges {
		if len(direct) > 0 && direct[0].U != e.U {
			direct = nil
		}
		if r.isJunction(e.V) {
			direct = edges[i-len(direct) : i+1]
			continue
		}
		r.entries, edges[i] = append(r.entries, e), r.span(e, r.isJunction)
		if at, found := slices.BinarySearchFunc(direct, edges[i].V, compareToV); found {
			r.parallel = mem.Append(lease, r.parallel, direct[at])
		}
	}
	return r, edges
}

func compareToV(e stream.Edge, v uint32) int { return int(e.V) - int(v) }

// Batches yields the edges of the graph before it was reduced, some of them several times. Junctions is the graph of the edges from [New].
func (r *Reduction) Batches(junctions *graph.Graph) iter.Seq[[]stream.Edge] {
	return func(yield func([]stream.Edge) bool) {
		batch, more := make([]stream.Edge, 0, stream.BatchSize), true
		add := func(edges ...stream.Edge) {
			for _, e := range edges {
				if batch = append(batch, e); len(batch) == cap(batch) {
					more, batch = more && yield(batch), batch[:0]
				}
			}
		}
		add(r.entries...)
		add(r.parallel...)
		for i := range uint32(len(r.parents)) {
			add(r.up(r.junctions + i))
		}
		var chained []uint32 // the other ends of a junction's chains
		for u, entries := uint32(0), r.entries; u < r.junctions; u++ {
			for chained = chained[:0]; len(entries) > 0 && entries[0].U == u; entries = entries[1:] {
				chained = append(chained, r.span(entries[0], r.isJunction).V)
			}
			slices.Sort(chained)
			for _, arc := range junctions.From(u) {
				if _, isChain := slices.BinarySearch(chained, arc.To); arc.To > u && !isChain {
					add(stream.Edge{U: u, V: arc.To, Cost: arc.Cost()})
				}
			}
		}
		if more {
			yield(batch)
		}
	}
}

// takeParents returns, in place, the edges that do not lead to a parent.
func (r *Reduction) takeParents(edges []stream.Edge) []stream.Edge {
	rest := edges[:0]
	for _, e := range edges {
		low, high := min(e.U, e.V), max(e.U, e.V)
		if r.isJunction(high) || low == high {
			if low != high {
				rest = append(rest, e)
			}
			continue
		}
		switch parent := &r.parents[high-r.junctions]; {
		case parent.To == graph.None || parent.To == low && e.Cost < parent.Cost():
			*parent = graph.NewArc(low, e.Cost)
		case parent.To < low:
			rest, *parent = append(rest, r.up(high)), graph.NewArc(low, e.Cost)
		case parent.To > low:
			rest = append(rest, e)
		}
	}
	return rest
}

// Bytes returns its size.
func (r *Reduction) Bytes() int64 {
	return mem.SizeOf[graph.Arc]()*int64(len(r.parents)) + graph.ListSize.Edge*int64(len(r.entries)+len(r.parallel))
}

// Junctions returns how many there are.
func (r *Reduction) Junctions() int { return int(r.junctions) }

func (r *Reduction) isJunction(v uint32) bool { return v < r.junctions }

// up returns the edge from a removed node U to its parent V.
func (r *Reduction) up(v uint32) stream.Edge {
	parent := &r.parents[v-r.junctions]
	return stream.Edge{U: v, V: parent.To, Cost: parent.Cost()}
}

// firstDeadEnd returns the number after the last chain.
func (r *Reduction) firstDeadEnd() uint32 {
	if len(r.entries) == 0 {
		return r.junctions
	}
	return r.entries[len(r.entries)-1].V + 1
}

// chainOf returns the index of the chain that has an inner node.
func (r *Reduction) chainOf(v uint32) int {
	i, _ := slices.BinarySearchFunc(r.entries, v, compareToV)
	return i
}

// follow visits the edges of a path: its first, and then those to the parents, until it is at an end.
func (r *Reduction) follow(first stream.Edge, isEnd func(uint32) bool, visit func(stream.Edge)) {
	for e := first; ; e = r.up(e.V) {
		if visit(e); isEnd(e.V) {
			return
		}
	}
}

// span returns the edge that stands for such a path. Its cost is rounded down, so that a lower
// bound which rests on it holds for the path too.
func (r *Reduction) span(first stream.Edge, isEnd func(uint32) bool) stream.Edge {
	var cost graph.Sum
	var end uint32
	r.follow(first, isEnd, func(e stream.Edge) { cost.Add(e.Cost); end = e.V })
	return stream.Edge{U: first.U, V: end, Cost: cost.AtMost()}
}
