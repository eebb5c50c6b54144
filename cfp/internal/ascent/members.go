package ascent

import (
	"iter"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// members lists the nodes of each terminal's set. A set only ever grows, so a node's
// potential is what the terminal has been raised by since the node joined.
type members struct {
	lists []memberList // by terminal, and then any further ones
	pages [][]member
	count int
	lease *mem.Lease
}

type memberList struct {
	raised float64
	last   uint32 // the newest member's number, plus 1
	declaration
}

// A declaration is the kind of a potential, as in package proof, and the node that it is grown from.
type declaration struct {
	node uint32
	kind byte
}

type member struct {
	joined   float64 // what the terminal had been raised by then
	word     uint32  // the node, and closedBit
	previous uint32  // as in last
}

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

// add lists a node that joins at a level of the present turn, and returns its number.
func (m *members) add(t, node uint32, level float64) uint32 {
	if m.count%pageSize == 0 {
		m.pages = append(m.pages, mem.Make[member](m.lease, pageSize))
	}
	id, list := uint32(m.count), &m.lists[t]
	*m.at(id), list.last = member{list.raised + level, node, list.last}, id+1
	m.count++
	return id
}

// of yields a terminal's members with their numbers, the newest first.
func (m *members) of(t uint32) iter.Seq2[uint32, *member] {
	return func(yield func(uint32, *member) bool) {
		for next := m.lists[t].last; next != 0 && yield(next-1, m.at(next-1)); {
			next = m.at(next - 1).previous
		}
	}
}
