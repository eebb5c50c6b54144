package schedule

import (
	"cmp"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// best is the cheapest forest and the highest bound so far, each from any round.
type best struct {
	Standing
	forest []stream.Edge
	lease  *mem.Lease // holds forest
	proof  record     // of the bound; kept only for a certificate

	manager *passes.Manager
	fixed   float64 // as in the problem
}

// offerForest keeps a copy of a feasible forest if it is the cheapest.
func (b *best) offerForest(forest []stream.Edge) {
	if cost := graph.Cost(forest); cost < b.Cost {
		kept := mem.Clone(b.lease, forest)
		mem.Free(b.lease, b.forest)
		b.forest, b.Cost = kept, cost
		b.announce(b.Cost, b.Bound)
	}
}

// offerBound keeps a bound unless it has a higher one, and reports whether it did.
func (b *best) offerBound(bound float64) bool {
	if bound < b.Bound {
		return false
	}
	b.Bound = bound
	b.announce(b.Cost, b.Bound)
	return true
}

// keepProof takes over the growth that proves the bound.
func (b *best) keepProof(proof record) {
	b.proof.release()
	b.proof = proof
}

// detachProof leaves the proof to the outcome, whose certificate reads it.
func (b *best) detachProof() {
	if b.proof.lease != nil {
		b.proof.lease.Detach()
	}
}

// announce books a cost and a bound as those of the whole problem.
func (b *best) announce(cost, bound float64) {
	b.manager.SetStanding(cost+b.fixed, min(bound, cost)+b.fixed)
}

// meanEdge returns the forest's, or 1 if that is 0.
func (b *best) meanEdge() float64 { return cmp.Or(b.Cost/float64(len(b.forest)+1), 1) }
