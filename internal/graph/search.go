package graph

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// A Search holds the labels and the heap of Dijkstra's algorithm. Starting anew
// takes constant time, so a search costs only what it visits.
type Search struct {
	labels []Label
	heap   Heap
	round  uint32
}

// A Label is the best known way to a node.
type Label struct {
	Dist      float64
	From, Arc uint32 // the last step; From is None at a source
	round     uint32
	place     uint32 // in the heap, or None
}

// NewSearch returns a search over n nodes.
func NewSearch(n int, lease *mem.Lease) *Search {
	labels := mem.Make[Label](lease, n)
	return &Search{labels: labels, heap: Heap{mem.Make[heapItem](lease, min(n, 1<<16))[:0], labels, lease}, round: 1}
}

// Reset forgets all labels.
func (s *Search) Reset() {
	s.heap.Clear()
	if s.round++; s.round == 0 {
		clear(s.labels)
		s.round = 1
	}
}

// Dist returns the distance to v so far, or +Inf.
func (s *Search) Dist(v uint32) float64 {
	if l := &s.labels[v]; l.round == s.round {
		return l.Dist
	}
	return math.Inf(1)
}

// Label returns the label of a node that has one.
func (s *Search) Label(v uint32) *Label { return &s.labels[v] }

// Settled reports whether v has a label and is not in the heap.
func (s *Search) Settled(v uint32) bool {
	l := &s.labels[v]
	return l.round == s.round && l.place == None
}

// Settle labels a node that is not in the heap, and leaves it out.
func (s *Search) Settle(v uint32, dist float64) {
	s.labels[v] = Label{Dist: dist, From: None, round: s.round, place: None}
}

// Lower gives v a label that is no worse than its present one, and queues it.
func (s *Search) Lower(v uint32, dist float64, from, arc uint32) {
	l := &s.labels[v]
	at := int(l.place)
	if l.round != s.round || l.place == None {
		at = s.heap.Len()
	}
	l.Dist, l.From, l.Arc, l.round = dist, from, arc, s.round
	s.heap.lower(at, v, dist)
}

// Queued returns how many nodes are in the heap.
func (s *Search) Queued() int { return s.heap.Len() }

// Next returns the distance of the node that Pop would return, or +Inf.
func (s *Search) Next() float64 { return s.heap.Least() }

// Top returns the node that Pop would. There must be one.
func (s *Search) Top() uint32 { return s.heap.items[0].node }

// Pop settles the nearest queued node. There must be one.
func (s *Search) Pop() (v uint32, dist float64) {
	v, dist = s.heap.Pop()
	s.labels[v].place = None
	return v, dist
}

// Relax offers each neighbour of the settled node u the way through u.
func (s *Search) Relax(g *Graph, u uint32) {
	dist := s.labels[u].Dist
	for i := g.First[u]; i < g.First[u+1]; i++ {
		if a := &g.Arcs[i]; dist+a.Cost() < s.Dist(a.To) {
			s.Lower(a.To, dist+a.Cost(), u, i)
		}
	}
}
