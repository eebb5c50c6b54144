package shell

import (
	"context"
	"math"

	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// MST is Kruskal's algorithm on the growing moats, over the edges that become
// tight between them within the phase (the paper's candidate merges), by time.

// touch notes a candidate merge. With unit costs a phase can have as many as
// there are edges, so they are handled as the buffer fills. aSSSP cannot tell:
// growing moats grow alike whether they are merged or not.
func (s *inMemory) touch(e Event) {
	if s.contacts = append(s.contacts, e); len(s.contacts) == cap(s.contacts) {
		_ = s.Manager.Run("MST", func() error { s.kruskal(); return nil })
	}
}

func (s *inMemory) kruskal() {
	for _, e := range s.contacts { // the queue has sorted them
		s.merge(e)
	}
	s.contacts = s.contacts[:0]
}

func (s *inMemory) spanningTree(context.Context, float64) error {
	s.kruskal()
	return nil
}

// spanningTree is one pass of streaming Kruskal.
func (s *inPasses) spanningTree(ctx context.Context, end float64) error {
	lease := s.Manager.Lease("MST")
	defer lease.Release()
	parts := stream.Make[uint32](lease, s.Nodes)
	if parts == nil {
		return lease.Err()
	}
	s.survey()
	for v := range parts {
		parts[v] = s.views[v].moat
	}
	tree := sketch.NewForest(nodeOrder(s.Nodes), parts, lease)
	err := s.pass(ctx, end, func(_ int, batch []stream.Edge) error {
		var buffer [256]sketch.Link
		links := buffer[:0]
		for _, e := range batch {
			u, v := &s.views[e.U], &s.views[e.V]
			if time := (u.start + v.start + e.Cost) / 2; time <= end && u.moat != v.moat {
				if links = append(links, sketch.Link{Edge: e, Key: time}); len(links) == cap(links) {
					if err := tree.AddLinks(links); err != nil {
						return err
					}
					links = links[:0]
				}
			}
		}
		return tree.AddLinks(links)
	})
	if err != nil {
		return err
	}
	links, err := tree.Links()
	for _, l := range links {
		// Rounding must not put a merge before the arrivals that it needs.
		time := max(l.Key, s.now, s.since(l.U), s.since(l.V))
		s.merge(Event{l.Edge, math.Min(time, end)})
	}
	s.now = end
	return err
}

// nodeOrder lets a sketch take node numbers, which are repeatable by now, for names.
type nodeOrder int

func (n nodeOrder) Len() int              { return int(n) }
func (nodeOrder) Hash(v uint32) uint32    { return v }
func (nodeOrder) Compare(u, v uint32) int { return int(u) - int(v) }
