// Package reach finds the connected components of a graph in one pass, with 4 bytes a node.
package reach

import (
	"sync"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// A Fold joins the ends of each edge. It may be a first pass, in which nodes are still being named.
type Fold struct {
	mu    sync.RWMutex
	sets  graph.Sets
	lease *mem.Lease
}

// NewFold returns one that has seen no edge.
func NewFold(lease *mem.Lease) *Fold { return &Fold{lease: lease} }

// Add implements [passes.Fold]. Fewer edges join two sets than there are nodes, so workers look
// for those side by side, and take turns only from the first that a batch has.
func (f *Fold) Add(_ int, batch []stream.Edge) error {
	if batch = batch[f.firstJoining(batch):]; len(batch) > 0 {
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, e := range batch {
			f.join(e.U, e.V)
		}
	}
	return nil
}

func (f *Fold) firstJoining(batch []stream.Edge) int {
	f.mu.RLock()
	defer f.mu.RUnlock()
	for i, e := range batch {
		if int(max(e.U, e.V)) >= len(f.sets) || f.sets.Root(e.U) != f.sets.Root(e.V) {
			return i
		}
	}
	return len(batch)
}

func (f *Fold) join(u, v uint32) { f.Components(int(max(u, v))+1).Union(u, v) }

// Components returns those of the edges so far, among at least n nodes.
func (f *Fold) Components(n int) graph.Sets {
	if n > len(f.sets) {
		f.sets = mem.Must(stream.Grow(f.lease, f.sets, n-len(f.sets)))[:n]
	}
	return f.sets
}

// Copy implements [passes.Fold].
func (f *Fold) Copy(c *wire.Codec) {
	if c.Reads() {
		f.lease = c.Lease
	}
}

// Pool implements [passes.Fold].
func (f *Fold) Pool(c *wire.Codec) {
	wire.List(c, func(yield func(stream.Edge) bool) {
		for v := range uint32(len(f.sets)) {
			if root := f.sets.Find(v); root != v && !yield(stream.Edge{U: v, V: root}) {
				return
			}
		}
	}, func(theirs []stream.Edge) {
		for _, e := range theirs {
			f.join(c.Node(e.U), c.Node(e.V))
		}
	})
}
