package moats

import (
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// A Selector picks root paths. The parent of a node never changes once it is
// reached, so it follows the record, and stops at an edge that it has already.
type Selector struct {
	state    *State
	selected []bool // by arrival
	record   *mem.Lease
}

// NewSelector returns a selector that has picked nothing.
func NewSelector(m *State, leases shell.Leases) *Selector {
	return &Selector{m, mem.Make[bool](leases.RPS, cap(m.Arrivals)), leases.Record}
}

// Select adds to the forest each merge's edge, and the paths from both its ends
// back to the terminals that first reached them.
func (s *Selector) Select(merges []shell.Event) {
	m := s.state
	for _, merge := range merges {
		m.Forest = mem.Append(s.record, m.Forest, merge.Edge)
		for _, v := range [...]uint32{merge.U, merge.V} {
			for i := m.Node[v].Arrival; i != graph.None && !s.selected[i]; i = m.Node[m.Arrivals[i].U].Arrival {
				s.selected[i] = true
				m.Forest = mem.Append(s.record, m.Forest, m.Arrivals[i].Edge)
			}
		}
	}
}
