package audit

import (
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// Copy implements [passes.Fold]. The copy's case has only what Add reads.
func (in *Inspection) Copy(c *wire.Codec) {
	if c.Reads() {
		in.Case = &Case{names: stream.NewNames(c.Lease), lease: c.Lease}
	}
	mem.Free(in.lease, wire.Names(c, in.names))
	wire.Slice(c, &in.tree)
	in.copyForest(c)
	if wire.Present(c, &in.proof) {
		wire.Value(c, &in.proof.virtual)
		wire.Present(c, &in.proof.moats)
		wire.Slice(c, &in.proof.moats.nodes)
	}
	if wire.Present(c, &in.potentials) {
		wire.Value(c, &in.potentials.scale)
		wire.Value(c, &in.potentials.ofForest)
		wire.Slice(c, &in.potentials.kinds)
		wire.Slice(c, &in.potentials.lists)
		wire.Slice(c, &in.potentials.owners)
		wire.Slice(c, &in.potentials.values)
	}
	if wire.Present(c, &in.Reach) {
		in.Reach.Copy(c)
	}
	if c.Reads() {
		in.start(c.Names)
	}
}

func (c *Case) copyForest(codec *wire.Codec) {
	type claimed struct {
		ends  [2]uint32
		index uint32
		cost  float64
	}
	const bytesPerEdge = bytesPerMapEntry + 40
	if size := wire.Told(codec, len(c.claim.Forest)); codec.Reads() {
		mem.Check(c.lease.Reserve(bytesPerEdge * int64(size)))
		c.claim.Forest, c.edges = make([]stream.NamedEdge, size), make(map[[2]uint32]uint32, size)
	}
	wire.List(codec, func(yield func(claimed) bool) {
		for ends, i := range c.edges {
			if !yield(claimed{ends, i, c.claim.Forest[i].Cost}) {
				return
			}
		}
	}, func(edges []claimed) {
		for _, e := range edges {
			c.edges[e.ends], c.claim.Forest[e.index].Cost = e.index, e.cost
		}
	})
}

// Pool implements [passes.Fold].
func (in *Inspection) Pool(c *wire.Codec) {
	if in.cover(); in.Reach != nil {
		in.Reach.Pool(c)
	}
	wire.Sparse(c, len(in.nodes), func(v int) Excess { return in.nodes[v].excess }, func(v uint32, theirs Excess) {
		own := &in.nodes[c.Node(v)].excess
		for i := range own {
			own[i] = max(own[i], theirs[i])
		}
	})
	wire.Sparse(c, len(in.arcExcesses), func(v int) float64 { return in.arcExcesses[v].value() },
		func(v uint32, theirs float64) { in.arcExcesses[v].note(theirs) })
	wire.Sparse(c, len(in.toPlain), func(v int) uint64 { return in.toPlain[v].complement.Load() },
		func(v uint32, theirs uint64) { in.toPlain[v].raise(theirs) })
	wire.Sparse(c, len(in.found), func(i int) foundEdge { return in.found[i] },
		func(i uint32, theirs foundEdge) { in.found[i].note(theirs.cheapest, theirs.atItsCost) })
	wire.Merge(c, in.overload, func(theirs float64) { in.overload = max(in.overload, theirs) })
	if leftOut := in.leftOut; wire.Present(c, &leftOut) {
		wire.Merge(c, *leftOut, func(theirs stream.Edge) { in.noteLeftOut(new(c.Edge(theirs))) })
	}
}
