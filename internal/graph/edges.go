package graph

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/stream"
)

// Count returns the number of edges in all lists.
func Count(lists [][]stream.Edge) (count int) {
	for _, list := range lists {
		count += len(list)
	}
	return count
}

// MarkEnds marks the nodes of some edges.
func MarkEnds(marks []bool, edges []stream.Edge) {
	for _, e := range edges {
		marks[e.U], marks[e.V] = true, true
	}
}

// Canonical returns the edges of all lists in the one form that does not depend
// on their order: U < V, sorted, without loops, and of parallel edges only the
// cheapest.
func Canonical(n int, lease *mem.Lease, lists ...[]stream.Edge) []stream.Edge {
	return CanonicalOn(1, n, lease, lists...)
}

// CanonicalOn is [Canonical] on so many threads.
func CanonicalOn(threads, n int, lease *mem.Lease, lists ...[]stream.Edge) []stream.Edge {
	next, edges := mem.Make[uint32](lease, n+2), mem.Make[stream.Edge](lease, Count(lists))
	defer mem.Free(lease, next)
	for _, list := range lists {
		for _, e := range list {
			next[min(e.U, e.V)+2]++
		}
	}
	Accumulate(next)
	for _, list := range lists {
		for _, e := range list {
			u := min(e.U, e.V)
			edges[next[u+1]] = stream.Edge{U: u, V: max(e.U, e.V), Cost: e.Cost}
			next[u+1]++
		}
	}
	parallel.Ranges(n, threads, func(from, to int) {
		for u := from; u < to; u++ {
			sortByFarEnd(edges[next[u]:next[u+1]])
		}
	})
	kept := edges[:0]
	for _, e := range edges {
		if last := len(kept) - 1; last >= 0 && kept[last].U == e.U && kept[last].V == e.V {
			kept[last].Cost = min(kept[last].Cost, e.Cost)
		} else if e.U != e.V {
			kept = append(kept, e)
		}
	}
	return shrink(kept, lease)
}

func sortByFarEnd(edges []stream.Edge) {
	if len(edges) > 24 {
		slices.SortFunc(edges, func(a, b stream.Edge) int { return cmp.Compare(a.V, b.V) })
		return
	}
	for i := 1; i < len(edges); i++ {
		for j := i; j > 0 && edges[j].V < edges[j-1].V; j-- {
			edges[j], edges[j-1] = edges[j-1], edges[j]
		}
	}
}

// shrink moves s to a smaller array if that saves much.
func shrink[T stream.Edge | Arc](s []T, lease *mem.Lease) []T {
	if len(s) >= cap(s)-cap(s)/8 {
		return s
	}
	defer mem.Free(lease, s)
	return mem.Clone(lease, s)
}

// Minus removes from a, in place, the edges that b has at no higher cost. Both
// are canonical.
func Minus(a, b []stream.Edge) []stream.Edge {
	ends := func(e stream.Edge) uint64 { return uint64(e.U)<<32 | uint64(e.V) }
	kept := a[:0]
	for _, e := range a {
		for len(b) > 0 && ends(b[0]) < ends(e) {
			b = b[1:]
		}
		if len(b) == 0 || ends(b[0]) != ends(e) || b[0].Cost > e.Cost {
			kept = append(kept, e)
		}
	}
	return kept
}

// A Sum adds numbers with an error that does not grow with their count
// (Neumaier's summation).
type Sum struct{ total, lost float64 }

// Add adds x.
func (s *Sum) Add(x float64) {
	total := s.total + x
	if math.Abs(s.total) >= math.Abs(x) {
		s.lost += s.total - total + x
	} else {
		s.lost += x - total + s.total
	}
	s.total = total
}

// Value returns the sum.
func (s *Sum) Value() float64 { return s.total + s.lost }

// AtMost returns the sum of numbers that are not negative, rounded down.
func (s *Sum) AtMost() float64 {
	if value := s.Value(); value-s.total <= s.lost {
		return value
	}
	return math.Nextafter(s.Value(), 0)
}

// Cost returns the total cost of edges.
func Cost(edges []stream.Edge) float64 {
	var sum Sum
	for _, e := range edges {
		sum.Add(e.Cost)
	}
	return sum.Value()
}
