package ascent

import (
	"iter"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// members lists the nodes of each terminal's set. A set only ever grows, so a node's
// potential is what the terminal has been raised by since the node joined.
type members struct {
	lists []memberList // by terminal, and then any further ones
	pages [][]member
	runs  []run
	count int
	lease *mem.Lease
}

type memberList struct {
	raised float64
	last   uint32 // the newest run's number, plus 1
	declaration
}

// A declaration is the kind of a potential, as in package proof, and the node that it is grown from.
type declaration struct {
	node uint32
	kind byte
}

// A run is the members of one list that have the numbers from first up to end.
type run struct{ first, end, previous uint32 }

type member struct {
	word   uint32 // the node, and closedBit
	lo, hi uint32 // of joined, split so that a member takes 12 bytes
}

func newMember(node uint32, joined float64) member {
	bits := math.Float64bits(joined)
	return member{node, uint32(bits), uint32(bits >> 32)}
}

// joined returns what the terminal had been raised by when the node joined.
func (m *member) joined() float64 { return math.Float64frombits(uint64(m.lo) | uint64(m.hi)<<32) }

const (
	pageSize  = 1 << 12
	closedBit = 1 << 31 // all the node's neighbours are members too
)

func (m *member) node() uint32 { return m.word &^ closedBit }
func (m *member) closed() bool { return m.word&closedBit != 0 }
func (m *member) close()       { m.word |= closedBit }

// addList returns the number of a new one.
func (m *members) addList(node uint32, kind byte) uint32 {
	m.lists = mem.Append(m.lease, m.lists, memberList{declaration: declaration{node, kind}})
	return uint32(len(m.lists) - 1)
}

// retire moves a terminal's list to the end, so that its set starts anew.
func (m *members) retire(t uint32) {
	fresh := m.addList(m.lists[t].node, m.lists[t].kind)
	m.lists[t], m.lists[fresh] = m.lists[fresh], m.lists[t]
	m.add(t, m.lists[t].node, 0)
}

func (m *members) at(id uint32) *member { return &m.pages[id/pageSize][id%pageSize] }

// add lists a node that joins at a level of the present turn.
func (m *members) add(t, node uint32, level float64) {
	*m.at(m.extend(t, 1)) = newMember(node, m.lists[t].raised+level)
}

// extend gives a list so many more members, which are yet to be set, and returns the number of the first.
func (m *members) extend(t uint32, count int) (first uint32) {
	first, m.count = uint32(m.count), m.count+count
	for len(m.pages)*pageSize < m.count {
		// Many at a time, as the system gives and takes back large arrays far sooner.
		m.pages = slices.AppendSeq(m.pages, slices.Chunk(mem.Make[member](m.lease, pageSize*(1+min(len(m.pages)/8, 255))), pageSize))
	}
	if list := &m.lists[t]; list.last != 0 && m.runs[list.last-1].end == first {
		m.runs[list.last-1].end = uint32(m.count)
	} else if count > 0 {
		m.runs = mem.Append(m.lease, m.runs, run{first, uint32(m.count), list.last})
		list.last = uint32(len(m.runs))
	}
	return first
}

// of yields a terminal's members with their numbers, the newest first.
func (m *members) of(t uint32) iter.Seq2[uint32, *member] {
	return func(yield func(uint32, *member) bool) {
		for next := m.lists[t].last; next != 0; next = m.runs[next-1].previous {
			for r := m.runs[next-1]; r.end > r.first; r.end-- {
				if !yield(r.end-1, m.at(r.end-1)) {
					return
				}
			}
		}
	}
}

// partsOf yields them in no order, and many at a time.
func (m *members) partsOf(t uint32) iter.Seq[[]member] {
	return func(yield func([]member) bool) {
		for next := m.lists[t].last; next != 0; next = m.runs[next-1].previous {
			for r := m.runs[next-1]; r.first < r.end; r.first += pageSize - r.first%pageSize {
				page := m.pages[r.first/pageSize][r.first%pageSize:]
				if !yield(page[:min(len(page), int(r.end-r.first))]) {
					return
				}
			}
		}
	}
}
