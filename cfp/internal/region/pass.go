package region

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Weights say which edges a fold is shown: those whose ends add up to Heavy. There is one
// for each node of the region, and those outside have none. Nil stands for all edges.
type Weights []uint8

// The weights, but for 0.
const (
	Light = 1 // the edges to other such nodes
	Heavy = 2 // all its edges
)

// Apply is [passes.Apply] for a fold that goes by the region's numbers.
func Apply[F passes.Fold[F]](ctx context.Context, m *passes.Manager, r *Region, weights Weights, fold F) error {
	lease := m.Lease(routine.Pricing)
	defer lease.Release()
	return m.Pass(ctx, 0, r.Sieve(passes.SieveOf(fold), weights, lease), fold.Add)
}

// Sieve returns one that renumbers the edges for another, which goes by the region's numbers.
func (r *Region) Sieve(sieve stream.Sieve, weights Weights, lease *mem.Lease) stream.Sieve {
	if !r.Renumbers() {
		return sieve
	}
	sieve.Number = r.local
	if code := sieve.Code; code != nil {
		// Taken in the region's order, the codes read their arrays from end to end.
		codes := mem.Make[uint32](lease, len(r.nodes)+1)
		codes[0] = code(uint32(len(r.nodes)))
		for v := range uint32(len(r.nodes)) {
			codes[v+1] = code(v)
		}
		sieve.Code = func(node uint32) uint32 { return codes[r.index[node]] }
	}
	if weights != nil {
		sieve.Weight = func(node uint32) uint8 {
			if number := r.index[node]; number != 0 {
				return weights[number-1]
			}
			return 0
		}
	}
	return sieve
}
