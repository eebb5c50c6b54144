package region

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/wire"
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

// Apply is [passes.Manager.Apply] for a fold that goes by the region's numbers.
func Apply[F passes.Fold](ctx context.Context, m *passes.Manager, r *Region, weights Weights, fold F) error {
	lease := m.Lease(routine.Pricing)
	defer lease.Release()
	return m.Apply(ctx, 0, &within[F]{fold, r, weights, lease})
}

// ZeroFold returns the zero value of the fold that Apply makes of one.
func ZeroFold[F passes.Fold](zero F) passes.Fold { return &within[F]{fold: zero, region: new(Region)} }

// within is a fold with the region whose numbers it goes by.
type within[F passes.Fold] struct {
	fold    F
	region  *Region
	weights Weights
	lease   *mem.Lease
}

func (w *within[F]) Add(worker int, batch []stream.Edge) error { return w.fold.Add(worker, batch) }

func (w *within[F]) Pool(c *wire.Codec) { w.fold.Pool(c) }

func (w *within[F]) Copy(c *wire.Codec) {
	r := w.region
	wire.Slice(c, &r.nodes)
	wire.Slice(c, (*[]uint8)(&w.weights))
	if size := wire.Told(c, len(r.index)); c.Reads() {
		w.lease, r.index = c.Lease, mem.Make[uint32](c.Lease, size)
		for i, node := range r.nodes {
			r.index[node] = uint32(i + 1)
		}
	}
	w.fold.Copy(c)
}

func (w *within[F]) Sieve() stream.Sieve {
	sieve := stream.All()
	if sieved, ok := passes.Fold(w.fold).(interface{ Sieve() stream.Sieve }); ok {
		sieve = sieved.Sieve()
	}
	return w.region.Sieve(sieve, w.weights, w.lease)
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
