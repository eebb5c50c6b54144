package reduction

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// Order returns all nodes in the order that a [Reduction] expects, and how many are junctions.
// If too few could be removed, or mayReduce is false, all are.
//
// The junctions are ordered by place: ball after ball, each grown breadth first from the rim of
// the earlier ones. So the nodes of any small area lie in a few runs of memory, where one
// breadth-first search would give them a run for each hop.
//
// Every choice follows byName, a list of all the nodes. So the result depends neither on
// their numbers nor on the order of the edges.
func Order(byName []uint32, mayReduce bool, t *tuning.Tuning, workers int, lease *mem.Lease, lists ...[]stream.Edge) (order []uint32, junctions int) {
	n, scratch := len(byName), mem.NewLease(lease.Reserve)
	defer scratch.Release()
	w := newWalk(byName, workers, scratch, lists)
	if !mayReduce || n < t.Reduction.LeastNodes || float64(w.classify(byName)) < t.Reduction.LeastShare*float64(n) || !t.Uses(tuning.Reducing) {
		clear(w.states)
	}
	w.order, w.chainsFrom = mem.Make[uint32](lease, n)[:0], n
	// The nodes of degree 2 that no junction leads to form cycles, and one of each becomes a junction.
	for _, start := range [...]state{junction, inner} {
		for i := 0; i < n && len(w.order) < w.chainsFrom; i++ {
			if w.states[byName[i]] == start {
				w.growBalls(byName[i], t.Reduction.BallNodes)
			}
		}
	}
	junctions = len(w.order)
	chains := w.order[w.chainsFrom:n]
	slices.Reverse(chains)
	w.order = append(w.order, chains...)
	for i := 0; len(w.order) < n; i++ {
		if !w.stems.Has(w.order[i]) {
			continue
		}
		for _, v := range w.neighbours(w.order[i]) {
			if w.states[v] == deadEnd {
				w.list(v)
			}
		}
	}
	return w.order, junctions
}

type state uint8

const (
	junction state = iota
	onRim          // a junction that waits to start a ball
	inner          // of a chain
	deadEnd
	listed
)

// A walk goes over a graph without its costs.
type walk struct {
	first, heads []uint32 // as in a [graph.Graph]; each node's by name, and the node itself in place of a repeat
	states       []state
	stems        graph.Marks // the nodes from which dead ends hang
	order        []uint32
	chainsFrom   int // the inner nodes of chains fill the order's array from the end, down to here
	rim          []uint32
	lease        *mem.Lease
}

func newWalk(byName []uint32, workers int, lease *mem.Lease, lists [][]stream.Edge) *walk {
	n := len(byName)
	w, ranks := &walk{states: mem.Make[state](lease, n), stems: graph.NewMarks(n, lease), lease: lease}, mem.Make[uint32](lease, n)
	defer mem.Free(lease, ranks)
	parallel.Do(workers, func() { w.first, w.heads = graph.Neighbours(n, lease, lists...) }, func() {
		for i, v := range byName {
			ranks[v] = uint32(i)
		}
	})
	parallel.Ranges(n, workers, func(from, to int) {
		var ranked []uint64
		for u := uint32(from); u < uint32(to); u++ {
			heads := w.neighbours(u)
			ranked = ranked[:0]
			for _, v := range heads {
				ranked = append(ranked, uint64(ranks[v])<<32|uint64(v))
			}
			slices.Sort(ranked)
			for i, v := range ranked {
				if heads[i] = uint32(v); i > 0 && v == ranked[i-1] {
					heads[i] = u
				}
			}
		}
	})
	return w
}

func (w *walk) neighbours(v uint32) []uint32 { return w.heads[w.first[v]:w.first[v+1]] }

// classify finds the dead ends and the inner nodes of chains, and returns how many they are. Of a
// component that is a tree, one node is left as a junction.
func (w *walk) classify(byName []uint32) (removed int) {
	const many = math.MaxUint8 // a node with so many neighbours stays, whatever becomes of them
	degrees := mem.Make[uint8](w.lease, len(byName))
	defer mem.Free(w.lease, degrees)
	for u := range uint32(len(degrees)) {
		for _, v := range w.neighbours(u) {
			if v != u && degrees[u] < many {
				degrees[u]++
			}
		}
	}
	for _, v := range byName {
		for degrees[v] == 1 {
			degrees[v], w.states[v], removed = 0, deadEnd, removed+1
			v = w.onward(v, v)
			if w.stems.Set(v); degrees[v] < many {
				degrees[v]--
			}
		}
	}
	for v, degree := range degrees {
		if degree == 2 {
			w.states[v], removed = inner, removed+1
		}
	}
	return removed
}

// onward returns the first neighbour of v that is no dead end, and not the previous one.
func (w *walk) onward(v, previous uint32) uint32 {
	for _, next := range w.neighbours(v) {
		if next != v && next != previous && w.states[next] != deadEnd {
			return next
		}
	}
	panic("reduction: a node has fewer neighbours than were counted")
}

func (w *walk) list(v uint32) { w.order, w.states[v] = append(w.order, v), listed }

// growBalls lists the junctions and the chains of a component.
func (w *walk) growBalls(start uint32, size int) {
	w.rim = mem.Append(w.lease, w.rim[:0], start)
	for i := 0; i < len(w.rim); i++ {
		if w.states[w.rim[i]] == listed {
			continue
		}
		first := len(w.order)
		w.list(w.rim[i])
		for next := first; next < len(w.order); next++ {
			u := w.order[next]
			for _, v := range w.neighbours(u) {
				if w.states[v] == inner {
					v = w.listChain(u, v)
				}
				if s := w.states[v]; s <= onRim && len(w.order) < first+size {
					w.list(v)
				} else if s == junction {
					w.rim, w.states[v] = mem.Append(w.lease, w.rim, v), onRim
				}
			}
		}
	}
}

// listChain follows a chain from the junction u through v, and returns the junction at its other end.
func (w *walk) listChain(u, v uint32) uint32 {
	order, end := w.order[:cap(w.order)], w.chainsFrom
	for ; w.states[v] == inner; u, v = v, w.onward(v, u) {
		w.chainsFrom--
		order[w.chainsFrom], w.states[v] = v, listed
	}
	slices.Reverse(order[w.chainsFrom:end]) // it will end next to u
	return v
}
