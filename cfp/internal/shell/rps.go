package shell

import (
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// selector is RPS, root-path selection. It needs no pass, because the parent of
// a node never changes once it is reached.
type selector struct {
	*moats
	selected []bool // by arrival
}

func newSelector(m *moats, lease *stream.Lease) (*selector, error) {
	return &selector{m, stream.Make[bool](lease, cap(m.Arrivals))}, lease.Err()
}

// selectFor adds to the forest each merge's edge, and the paths from both its
// ends back to the terminals that first reached them.
func (s *selector) selectFor(merges []Event) error {
	for _, merge := range merges {
		if err := s.add(merge.Edge); err != nil {
			return err
		}
		for _, v := range [...]uint32{merge.U, merge.V} {
			for i := s.nodes[v].arrival; i != graph.None && !s.selected[i]; i = s.nodes[s.Arrivals[i].U].arrival {
				s.selected[i] = true
				if err := s.add(s.Arrivals[i].Edge); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *selector) add(e stream.Edge) (err error) {
	if s.Forest, err = stream.Grow(s.recordLease, s.Forest, 1); err == nil {
		s.Forest = append(s.Forest, e)
	}
	return err
}
