package streamed

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// SpanningTree is MST, as one pass of streaming Kruskal.
func (s *engine) SpanningTree(ctx context.Context, end float64) error {
	if s.isIdleUntil(end) {
		s.now = end
		return nil
	}
	lease := s.Manager.Lease(routine.MST)
	defer lease.Release()
	s.updateViews()
	contacts := NewContacts(s.views, end, lease)
	if err := s.pass(ctx, contacts); err != nil {
		return err
	}
	for _, l := range contacts.Links() {
		// Rounding must not put a merge before the arrivals that it needs.
		time := max(l.Key, s.now, s.since(l.U), s.since(l.V))
		s.Merge(shell.Event{Edge: l.Edge, Time: min(time, end)})
	}
	s.now = end
	return nil
}

// since returns when v was first reached.
func (s *engine) since(v uint32) float64 {
	if i := s.Node[v].Arrival; i != graph.None {
		return s.Arrivals[i].Time
	}
	return 0
}

// Contacts is the fold that finds a spanning forest of the growing moats, over the
// edges that become tight between them by the phase's end (the paper's candidate
// merges), by time.
type Contacts struct {
	views []View
	end   float64
	tree  *sketch.Forest
}

// NewContacts returns the fold for a phase whose routes have been committed.
func NewContacts(views []View, end float64, lease *mem.Lease) *Contacts {
	parts := mem.Make[uint32](lease, len(views))
	for v := range parts {
		parts[v] = views[v].Moat
	}
	return &Contacts{views, end, sketch.NewForest(graph.Numbers(len(views)), parts, lease)}
}

// Sieve implements [passes.Fold].
func (c *Contacts) Sieve() stream.Sieve { return tightBy(c.end) }

// Add implements [passes.Fold].
func (c *Contacts) Add(_ int, batch []stream.Edge) error {
	var buffer [256]sketch.Link
	links := buffer[:0]
	for _, e := range batch {
		u, v := &c.views[e.U], &c.views[e.V]
		if time := (u.Start + v.Start + e.Cost) / 2; time <= c.end && u.Moat != v.Moat {
			if links = append(links, sketch.Link{Edge: e, Key: time}); len(links) == cap(links) {
				mem.Check(c.tree.AddLinks(links))
				links = links[:0]
			}
		}
	}
	return c.tree.AddLinks(links)
}

// Copy implements [passes.Fold].
func (c *Contacts) Copy(codec *wire.Codec) {
	wire.Slice(codec, &c.views)
	if wire.Value(codec, &c.end); codec.Reads() {
		*c = *NewContacts(c.views, c.end, codec.Lease)
	}
}

// Pool implements [passes.Fold].
func (c *Contacts) Pool(codec *wire.Codec) { c.tree.Pool(codec) }

// Links returns the forest, with each edge's time as its key.
func (c *Contacts) Links() []sketch.Link { return mem.Must(c.tree.Links()) }
