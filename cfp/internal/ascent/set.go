package ascent

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// A set is the one that a terminal grows in its turn, with its boundary: the nodes from which arcs
// enter it. Starting anew takes constant time.
type set struct {
	size  int
	width int     // arcs that enter its scanned nodes
	limit float64 // the level at which an unseen arc into it is used up
	// open are its nodes in the order in which they joined, but for those that are
	// known to have no arc from outside.
	open    []openNode
	scanned int // how many of them have had their arcs looked at
	warmed  int // and how many have had them fetched

	labels []label
	turn   uint32
	fresh  []uint32   // boundary nodes whose levels are not in the heap yet
	heap   graph.Heap // of the boundary; a node that got nearer is in it twice
	lease  *mem.Lease
}

type openNode struct{ node, member uint32 }

type label struct {
	level float64 // at which the node joined, or would
	turn  uint32  // in which the label is valid
	arcs  int32   // from the node into the set, doubled, plus 1 if it is fresh; or within
}

const within = -1

func newSet(n int, lease *mem.Lease) set {
	return set{labels: mem.Make[label](lease, n), heap: graph.NewHeap(lease), lease: lease}
}

func (s *set) reset() {
	s.size, s.width, s.scanned, s.open, s.fresh = 0, 0, 0, s.open[:0], s.fresh[:0]
	s.heap.Clear()
	s.limit, s.warmed = math.Inf(1), 0
	if s.turn++; s.turn == 0 {
		clear(s.labels)
		s.turn = 1
	}
}

func (s *set) holds(v uint32) bool {
	l := &s.labels[v]
	return l.turn == s.turn && l.arcs == within
}

// levelOf returns the level at which v joined or would, or +Inf.
func (s *set) levelOf(v uint32) float64 {
	if l := &s.labels[v]; l.turn == s.turn {
		return l.level
	}
	return math.Inf(1)
}

// resume adds a node that joined in an earlier turn.
func (s *set) resume(id uint32, m *member) {
	s.labels[m.node()], s.size = label{0, s.turn, within}, s.size+1
	if !m.closed() {
		s.open = mem.Append(s.lease, s.open, openNode{m.node(), id})
	}
}

func (s *set) join(v uint32, level float64) {
	l := &s.labels[v]
	if l.turn == s.turn {
		s.width -= int(l.arcs / 2)
	}
	*l, s.size = label{level, s.turn, within}, s.size+1
	s.open = mem.Append(s.lease, s.open, openNode{node: v})
}

// offer notes an arc into the set from v, which is used up at a level.
func (s *set) offer(v uint32, level float64) {
	l := &s.labels[v]
	if l.turn != s.turn {
		*l = label{math.Inf(1), s.turn, 0}
	}
	l.arcs += 2
	s.width++
	if level < l.level {
		if l.level = level; l.arcs%2 == 0 {
			l.arcs++
			s.fresh = mem.Append(s.lease, s.fresh, v)
		}
	}
}

// nearest returns the boundary's node that joins next, and its level, or +Inf.
func (s *set) nearest() (v uint32, level float64) {
	// A turn that finds its set too wide never gets here, and saves the heap.
	for _, v := range s.fresh {
		if l := &s.labels[v]; l.arcs != within {
			l.arcs--
			s.heap.Push(v, l.level)
		}
	}
	s.fresh = s.fresh[:0]
	for s.heap.Len() > 0 {
		if v, level := s.heap.Pop(); !s.holds(v) {
			return v, level
		}
	}
	return 0, math.Inf(1)
}
