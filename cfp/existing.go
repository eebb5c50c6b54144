package cfp

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Existing is what has been built already, such as an earlier [Result]'s Forest and Opened. All of
// it costs 0, whatever costs it states. A forest holds only the part that it needs. The slices
// must not change while they are in use.
type Existing struct {
	// Edges are added to the graph, which need not have them, nor their ends. They may have cycles.
	Edges []stream.NamedEdge
	// Opened are added to a problem's facilities. With [PrizeCollectingForest] they are trees that
	// have been paid for. Other problems ignore them.
	Opened []Facility
}

// among returns the indices of the existing edges among those of a forest. Loops do not count.
func (x Existing) among(forest []stream.Edge, names *stream.Names, lease *mem.Lease) (indices []int) {
	if len(x.Edges) == 0 {
		return nil
	}
	ends := func(u, v uint32) uint64 { return uint64(min(u, v))<<32 | uint64(max(u, v)) }
	built := mem.Make[uint64](lease, len(x.Edges))
	defer mem.Free(lease, built)
	for i, e := range x.Edges {
		u, _ := names.Lookup(e.U)
		v, _ := names.Lookup(e.V)
		built[i] = ends(u, v)
	}
	slices.Sort(built)
	index := 0
	for _, e := range forest {
		if e.U == e.V {
			continue
		}
		if _, found := slices.BinarySearch(built, ends(e.U, e.V)); found {
			indices = append(indices, index)
		}
		index++
	}
	mem.Check(lease.Reserve(mem.SizeOf[int]() * int64(cap(indices))))
	return indices
}
