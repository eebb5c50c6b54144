package memory

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// SpanningTree is MST: Kruskal's algorithm on the growing moats, over the edges that
// become tight between them within the phase (the paper's candidate merges), by time.
func (s *engine) SpanningTree(context.Context, float64) error { return s.kruskal() }

// touch notes a candidate merge. With unit costs a phase can have as many as
// there are edges, so they are handled as the buffer fills. aSSSP cannot tell:
// growing moats grow alike whether they are merged or not.
func (s *engine) touch(e shell.Event) {
	if s.contacts = append(s.contacts, e); len(s.contacts) == cap(s.contacts) {
		mem.Check(s.Manager.Run(routine.MST, s.kruskal))
	}
}

func (s *engine) kruskal() error {
	for _, e := range s.contacts { // the queue has sorted them
		s.Merge(e)
	}
	s.contacts = s.contacts[:0]
	return nil
}
