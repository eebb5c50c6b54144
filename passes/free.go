package passes

import (
	"cmp"
	"slices"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// Free edges are part of the graph though the source lacks them. They follow its edges in each
// reading, so the spool has them too. On a cluster they belong to the share of rank 0.

// SetFreeEdges adds edges to the graph at cost 0, whatever theirs is. It comes before the first pass.
func (m internalManager) SetFreeEdges(edges []stream.NamedEdge) { m.free = edges }

func (m *Manager) writeFreeEdges() error {
	if len(m.free) == 0 {
		return nil
	}
	w, err := m.sink.NewWriter()
	for i := 0; i < len(m.free) && err == nil; i++ {
		err = w.Add(m.free[i].U, m.free[i].V, 0)
	}
	return err
}

// nameFreeEnds adds to a pack's names those that only free edges have.
func (m *Manager) nameFreeEnds() {
	for _, e := range m.free {
		for _, name := range [...]string{e.U, e.V} {
			if _, known := m.names.Lookup(name); !known {
				m.beyondPack = append(m.beyondPack, name)
				mem.Must(m.names.Add(name))
			}
		}
	}
}

// shareFreeEnds gives the other ranks those names, once, as all must number the nodes alike.
func (m *Manager) shareFreeEnds(c *wire.Codec) {
	var scratch []byte
	if count := wire.Told(c, len(m.beyondPack)); c.Reads() {
		for range count {
			mem.Must(m.names.Add(wire.Text(c, "", &scratch)))
		}
	}
	for _, name := range m.beyondPack {
		wire.Text(c, name, nil)
	}
	m.beyondPack = nil
}

// replayFreeEdges is what follows the edges of a pack.
func (m *Manager) replayFreeEdges(sieve stream.Sieve, fold stream.Fold, read onRead) (err error) {
	defer mem.Catch(&err)
	lease := m.Lease(routine.Spool)
	defer lease.Release()
	batch := mem.Make[stream.Edge](lease, min(len(m.free), stream.BatchSize))
	for edges := range slices.Chunk(m.free, stream.BatchSize) {
		for i, e := range edges {
			u, _ := m.names.Lookup(e.U)
			v, _ := m.names.Lookup(e.V)
			batch[i] = stream.Edge{U: u, V: v}
		}
		read(len(edges), 0)
		err = cmp.Or(err, fold(0, sieve.Bind(batch[:len(edges)])))
	}
	return err
}
