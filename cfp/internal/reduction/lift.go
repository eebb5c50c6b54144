package reduction

import (
	"cmp"
	"iter"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A dual of the view says nothing of the nodes that the view lacks, so the edges to those are
// overloaded. Lifting extends it to them. Its value stays the same, and a verifier need
// not know of reductions. Along a path, the load of the edge that stands for it is spread in
// proportion to the costs. A dead end gets what its stem has, so that its edges have no load.

// A position is where a node lies that the view lacks: on the path between two of the view's nodes, at
// a distance from each. A dead end has the position of its stem.
type position struct {
	node      uint32 // by the graph's numbers
	ends      [2]uint32
	distances [2]float64
}

// positions yields each of those nodes once. Taken marks the dead ends' ways out that are paths of the view.
func (v *View) positions(taken graph.Marks) iter.Seq[position] {
	return func(yield func(position) bool) {
		more, stack := true, []uint32(nil)
		// around yields a node unless the view has it, and then the dead ends that hang from it.
		around := func(p position) {
			for stack = append(stack[:0], p.node); len(stack) > 0 && more; {
				p.node, stack = stack[len(stack)-1], stack[:len(stack)-1]
				more = v.has(p.node) || yield(p)
				for child := v.firstChild(p.node); int(child-v.junctions) < len(v.parents) && v.up(child).V == p.node; child++ {
					if !taken.Has(child) {
						stack = append(stack, child)
					}
				}
			}
		}
		for number := range uint32(v.Len()) {
			around(position{node: v.Node(number), ends: [2]uint32{number, number}})
		}
		v.eachPath(func(first stream.Edge) {
			whole, along := v.span(first, v.has), graph.Sum{}
			v.follow(first, v.has, func(e stream.Edge) {
				if along.Add(e.Cost); e.V != whole.V {
					fromU := min(along.Value(), whole.Cost)
					around(position{e.V, [2]uint32{v.Number(whole.U), v.Number(whole.V)}, [2]float64{fromU, whole.Cost - fromU}})
				}
			})
		})
	}
}

// firstChild returns the lowest dead end whose parent is at least a node.
func (r *Reduction) firstChild(node uint32) uint32 {
	first := r.firstDeadEnd()
	i, _ := slices.BinarySearchFunc(r.parents[first-r.junctions:], node, func(a graph.Arc, node uint32) int { return cmp.Compare(a.To, node) })
	return first + uint32(i)
}

// eachPath visits the first edge of each path between two of the view's nodes, also if a parallel one is cheaper.
func (v *View) eachPath(visit func(first stream.Edge)) {
	v.eachNewPath(visit)
	for chain, entry := range v.entries {
		if _, isOpened := slices.BinarySearch(v.opened, chain); !isOpened {
			visit(entry)
		}
	}
}

// Lift returns a proof for the graph, which reads memory in lease.
func (v *View) Lift(lines proof.Proof, lease *mem.Lease) proof.Proof {
	taken := v.newMarks(lease)
	v.eachNewPath(func(first stream.Edge) { v.follow(first, v.has, func(e stream.Edge) { taken.Set(e.U) }) })
	for first := range lines {
		if first.Kind == proof.Root || first.Kind == proof.Scale {
			return v.liftPotentials(lines, v.positions(taken), lease)
		}
		break
	}
	return v.liftMoats(lines, v.positions(taken), lease)
}

// liftPotentials lets each potential be linear along a path.
func (v *View) liftPotentials(lines proof.Proof, positions iter.Seq[position], lease *mem.Lease) proof.Proof {
	// The potentials at a node are the arcs of a graph: each leads to its line's V, and costs its value.
	potentials, kind := &graph.Graph{First: mem.Make[uint32](lease, v.Len()+3)}, byte(0)
	each := func(visit func(proof.Line)) {
		for line := range lines {
			if line.Kind == proof.Potential || line.Kind == proof.Value {
				visit(line)
			}
		}
	}
	each(func(line proof.Line) { potentials.First[line.U+2], kind = potentials.First[line.U+2]+1, line.Kind })
	graph.Accumulate(potentials.First)
	potentials.Arcs = mem.Make[graph.Arc](lease, int(potentials.First[v.Len()+2]))
	each(func(line proof.Line) {
		potentials.Arcs[potentials.First[line.U+1]] = graph.NewArc(line.V, line.Value)
		potentials.First[line.U+1]++
	})

	return func(yield func(proof.Line) bool) {
		for line := range proof.Renumbered(lines, v.Node) {
			if !yield(line) {
				return
			}
		}
		for p := range positions {
			share := 0.0
			if p.distances[0] > 0 {
				share = p.distances[0] / (p.distances[0] + p.distances[1])
			}
			for owner, values := range pairUp(potentials.From(p.ends[0]), potentials.From(p.ends[1])) {
				if kind == proof.Potential {
					owner = v.Node(owner)
				}
				value := values[0] + float64(share*(values[1]-values[0]))
				if value > 0 && !yield(proof.Line{Kind: kind, U: p.node, V: owner, Value: value}) {
					return
				}
			}
		}
	}
}

// pairUp yields the heads of two rising lists of arcs, with the cost that each list has for it, or 0.
func pairUp(a, b []graph.Arc) iter.Seq2[uint32, [2]float64] {
	return func(yield func(uint32, [2]float64) bool) {
		for lists := [2][]graph.Arc{a, b}; len(lists[0])+len(lists[1]) > 0; {
			head, costs := uint32(graph.None), [2]float64{}
			for _, list := range lists {
				if len(list) > 0 {
					head = min(head, list[0].To)
				}
			}
			for i, list := range lists {
				if len(list) > 0 && list[0].To == head {
					costs[i], lists[i] = list[0].Cost(), list[1:]
				}
			}
			if !yield(head, costs) {
				return
			}
		}
	}
}
