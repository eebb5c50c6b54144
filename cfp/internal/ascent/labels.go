package ascent

import (
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// Labels are the memory in which sets label their nodes. It comes in pages, so that the sets of a batch can share it.
// A set whose nodes lie together
// takes few, and those stay in the processor's cache from turn to turn.
type labels struct {
	all   []label // the first page stands for any that a set lacks, and is never written
	pages int
	taken atomic.Uint32
	turns atomic.Uint32
}

type label struct {
	level float64 // at which the node joined, or would
	turn  uint32  // in which the label is valid
	arcs  int32   // from the node into the set, doubled, plus 1 if it is fresh; or within
}

const (
	within        = -1
	labelsPerPage = 1 << 7
)

func newLabels(n int, lease *mem.Lease) *labels {
	pages := n/labelsPerPage + 1
	return &labels{all: mem.Make[label](lease, (pages+1)*labelsPerPage), pages: pages}
}

// recycle takes back all pages, and so ends the sets that have any.
func (l *labels) recycle() {
	if l.taken.Store(0); l.turns.Load() > 1<<31 {
		clear(l.all)
		l.turns.Store(0)
	}
}
