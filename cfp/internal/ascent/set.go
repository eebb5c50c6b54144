package ascent

import (
	"math"
	"sort"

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

	labels    *labels
	all       []label  // of those
	pageOf    []uint32 // by page of nodes: where the set has their labels, or 0
	pages     []uint32 // those that it has
	mostPages int
	turn      uint32

	fresh []uint32   // boundary nodes whose levels are not in the heap yet
	heap  graph.Heap // of the boundary; a node that got nearer is in it twice
	lease *mem.Lease
}

type openNode struct{ node, member uint32 }

func newSet(n int, l *labels, lease *mem.Lease) set {
	return set{labels: l, pageOf: mem.Make[uint32](lease, pagesFor(n)), heap: graph.NewHeap(lease), lease: lease}
}

// reset starts a set that is the only one.
func (s *set) reset() {
	s.labels.recycle()
	s.start(math.MaxInt)
}

// start starts one that may take so many pages of labels.
func (s *set) start(mostPages int) {
	for _, page := range s.pages {
		s.pageOf[page] = 0
	}
	s.size, s.width, s.scanned, s.open, s.fresh, s.pages = 0, 0, 0, s.open[:0], s.fresh[:0], s.pages[:0]
	s.heap.Clear()
	s.all = s.labels.all
	s.limit, s.warmed, s.mostPages, s.turn = math.Inf(1), 0, mostPages, s.labels.turns.Add(1)
}

// hasRoom reports whether so many more nodes are sure to get labels, even if each needs a page.
func (s *set) hasRoom(nodes int) bool { return len(s.pages)+nodes <= s.mostPages }

// isCompact reports whether it has more nodes than arcs that enter it, as a set on a map soon has.
func (s *set) isCompact() bool { return s.size > s.width }

// hasStopped reports whether it has had to leave some of its nodes' arcs unseen.
func (s *set) hasStopped() bool { return s.scanned < len(s.open) }

// label returns that of v, to be read.
func (s *set) label(v uint32) *label { return &s.all[s.pageOf[v/labelsPerPage]+v%labelsPerPage] }

// own returns it to be written.
func (s *set) own(v uint32) *label {
	if first := s.pageOf[v/labelsPerPage]; first != 0 {
		return &s.all[first+v%labelsPerPage]
	}
	return s.addPage(v)
}

func (s *set) addPage(v uint32) *label {
	if len(s.pages) == s.labels.pages { // which only a set that is alone can have
		s.labels.resize(len(s.pageOf))
		s.all = s.labels.all
	}
	s.pageOf[v/labelsPerPage], s.pages = s.labels.taken.Add(1)*labelsPerPage, mem.Append(s.lease, s.pages, v/labelsPerPage)
	return s.label(v)
}

func (s *set) holds(v uint32) bool {
	l := s.label(v)
	return l.turn == s.turn && l.arcs == within
}

// joinedBelow returns how many of the open nodes joined below a level.
func (s *set) joinedBelow(level float64) int {
	return sort.Search(len(s.open), func(i int) bool { return s.levelOf(s.open[i].node) >= level })
}

// levelOf returns the level at which v joined or would, or +Inf.
func (s *set) levelOf(v uint32) float64 {
	if l := s.label(v); l.turn == s.turn {
		return l.level
	}
	return math.Inf(1)
}

// resume adds a node that joined in an earlier turn.
func (s *set) resume(id uint32, m *member) {
	*s.own(m.node()), s.size = label{0, s.turn, within}, s.size+1
	if !m.closed() {
		s.open = mem.Append(s.lease, s.open, openNode{m.node(), id})
	}
}

func (s *set) join(v uint32, level float64) {
	l := s.own(v)
	if l.turn == s.turn {
		s.width -= int(l.arcs / 2)
	}
	*l, s.size = label{level, s.turn, within}, s.size+1
	s.open = mem.Append(s.lease, s.open, openNode{node: v})
}

// offer notes an arc into the set from v, whose label is l. The arc is used up at a level. It reports whether that is the first.
func (s *set) offer(v uint32, l *label, level float64) (isFirst bool) {
	if isFirst = l.turn != s.turn; isFirst {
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
	return isFirst
}

// nearest returns the boundary's node that joins next, and its level, or +Inf.
func (s *set) nearest() (v uint32, level float64) {
	// A turn that finds its set too wide never gets here, and saves the heap.
	for _, v := range s.fresh {
		if l := s.label(v); l.arcs != within {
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
