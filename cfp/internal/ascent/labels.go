package ascent

import (
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// Labels are the memory in which sets label their nodes. It comes in pages, so that the sets of a batch can share it.
// A set whose nodes lie together
// takes few, and those stay in the processor's cache from turn to turn.
type labels struct {
	all   []label // the first page stands for any that a set lacks, and is never written; nil until needed
	pages int     // the others
	taken atomic.Uint32
	turns atomic.Uint32
	lease *mem.Lease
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

// pagesFor returns how many have a label for each of n nodes.
func pagesFor(n int) int { return n/labelsPerPage + 1 }

// recycle takes back all pages, and so ends the sets that have any.
func (l *labels) recycle() {
	if l.all == nil {
		l.resize(l.pages)
	}
	if l.taken.Store(0); l.turns.Load() > 1<<31 {
		clear(l.all)
		l.turns.Store(0)
	}
}

func (l *labels) resize(pages int) {
	all := mem.Make[label](l.lease, (pages+1)*labelsPerPage)
	copy(all, l.all)
	mem.Free(l.lease, l.all)
	l.all, l.pages = all, pages
}
