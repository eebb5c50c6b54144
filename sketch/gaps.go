package sketch

import (
	"math/bits"
	"slices"

	"github.com/cfpstream/cfpstream/stream"
)

// The numbers of a scan may have gaps, whose lists stay empty. If those are many, a sealed
// summary drops them.

// places says where the lists of some nodes have gone, for 32 nodes in each entry. If it is nil, none has moved.
type places []struct {
	before  uint32 // how many earlier nodes have a list
	present uint32 // a bit for each that has
}

// of returns the place of a node's list, if it has one.
func (p places) of(node uint32) (place uint32, ok bool) {
	if p == nil {
		return node, true
	}
	entry, bit := p[node/32], uint32(1)<<(node%32)
	return entry.before + uint32(bits.OnesCount32(entry.present&(bit-1))), entry.present&bit != 0
}

// closeGaps moves the lists that are not empty together, if that frees an eighth of the pages.
func (l *lists) closeGaps() error {
	const sampleStep = 61 // a prime, as gaps often come at even steps
	nodes, empty := uint32(len(l.pages)*pageNodes), uint32(0)
	for v := uint32(0); v < nodes; v += sampleStep {
		empty += sampleStep * uint32(oneIf(l.list(v)[0] == 0))
	}
	if empty < nodes/8+pageNodes {
		return nil
	}
	p := places(stream.Make[struct{ before, present uint32 }](l.lease, int(nodes/32)))
	if p == nil {
		return l.lease.Err()
	}
	kept := uint32(0)
	for v := range nodes {
		if v%32 == 0 {
			p[v/32].before = kept
		}
		if l.list(v)[0] == 0 {
			continue
		}
		if copy(l.list(kept), l.list(v)); l.costs != nil {
			copy(l.costsOf(kept), l.costsOf(v))
		}
		p[v/32].present, kept = p[v/32].present|1<<(v%32), kept+1
	}
	l.pages, l.costs = keepPages(l.pages, kept, l.lease), keepPages(l.costs, kept, l.lease)
	l.places = p
	return nil
}

// keepPages frees those beyond the lists of so many nodes.
func keepPages[T entry | float64](pages [][]T, nodes uint32, lease *stream.Lease) [][]T {
	kept := min(int(nodes/pageNodes)+1, len(pages))
	for _, page := range pages[kept:] {
		stream.Free(lease, page)
	}
	return slices.Delete(pages, kept, len(pages))
}
