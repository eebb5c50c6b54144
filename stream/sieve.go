package stream

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cfpstream/cfpstream/internal/bulk"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/pack"
)

// A Sieve lets a replay drop edges before it looks up their nodes, which is most of its cost.
// Below and Keep are hints that save time: a fold may still get edges that they would drop.
// Weight and Number are always applied.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Sieve struct {
	Below float64 // edges that cost this or more may be dropped

	// If Weight is not nil, it gives each renumbered node 0, 1 or 2, and an edge is
	// dropped unless the weights of its ends add up to 2.
	Weight func(node uint32) uint8
	// If Number is not nil, it gives the number by which the fold knows a renumbered node.
	Number func(node uint32) uint32

	// If Keep is not nil, Code is first called for each renumbered node. Keep then
	// gets edges, of which only the costs are valid, with the codes of their ends.
	// It returns the rising indices of those to keep, in keep.
	Code func(node uint32) uint32
	Keep func(edges []Edge, codes [][2]uint32, keep []uint16) []uint16
}

// Bind applies Weight and Number to renumbered edges, in place.
func (s Sieve) Bind(edges []Edge) []Edge {
	if s.Weight != nil {
		edges = slices.DeleteFunc(edges, func(e Edge) bool { return s.Weight(e.U)+s.Weight(e.V) < 2 })
	}
	s.number(edges)
	return edges
}

func (s Sieve) number(edges []Edge) {
	for i := 0; i < len(edges) && s.Number != nil; i++ {
		edges[i].U, edges[i].V = s.Number(edges[i].U), s.Number(edges[i].V)
	}
}

// All is the sieve that drops nothing.
//
// Deprecated: plumbing for package cfp, which no program needs.
func All() Sieve { return Sieve{Below: math.Inf(1)} }

// SieveStride is the most edges in one call of a sieve's Keep.
//
// Deprecated: plumbing for package cfp, which no program needs.
const SieveStride = 1024

// A workspace is one worker's scratch memory during a replay.
type workspace struct {
	buffer []byte // for a block
	batch  []Edge
	ends   [SieveStride][2]uint32
	keep   [SieveStride]uint16
}

// A compiledSieve is a sieve whose functions have been evaluated for all nodes. Its tables are
// indexed by the numbers that the spool holds, which are those from before Renumber.
type compiledSieve struct {
	Sieve
	names   *Names
	weights bulk.Weights // two bits a node, which stay in the processor's cache where codes would not
	codes   []uint32
	numbers []uint32 // nil if the weights leave too few edges to pay for it

	nodeBits  int  // that any number fits in
	distrusts bool // the blocks are not of our own making, so even those with right checksums may be wrong
}

func compileSieve(s Sieve, names *Names, lease *Lease) (*compiledSieve, error) {
	c, n := &compiledSieve{Sieve: s, names: names}, max(names.Len(), names.table.span())
	if c.nodeBits = bits.Len(uint(max(n-1, 1))); s.Weight != nil {
		c.weights = Make[uint8](lease, bulk.WeightsLength(1<<c.nodeBits))
	} else if s.Number != nil {
		c.numbers = Make[uint32](lease, n)
	}
	if s.Keep != nil {
		c.codes = Make[uint32](lease, n)
	}
	if err := lease.Err(); err != nil || c.weights == nil && c.numbers == nil && c.codes == nil {
		return c, err
	}
	for node := range uint32(hook.Of(names).Span()) {
		v := node
		if names.order != nil {
			if v = names.order[node]; v == unknown {
				continue
			}
		}
		if c.weights != nil {
			if weight := s.Weight(node); weight != 0 {
				c.weights.Add(v, weight)
			}
		}
		if c.numbers != nil {
			c.numbers[v] = s.Number(node)
		}
		if c.codes != nil {
			c.codes[v] = s.Code(node)
		}
	}
	return c, nil
}

// apply returns the edges of a block that pass, as the fold numbers them.
func (c *compiledSieve) apply(b block, w *workspace) ([]Edge, error) {
	if c.distrusts && b.nodeBits > c.nodeBits {
		return nil, pack.ErrDamaged
	}
	kept, decoded := w.batch[:0], 0
	for first := 0; first < b.edges; first += SieveStride {
		edges := b.decode(first, c.Below, w.batch[len(kept):][:SieveStride])
		if decoded += len(edges); c.weights != nil {
			edges = bulk.Heavy(edges, c.weights)
		}
		if c.Keep != nil && len(edges) > 0 {
			edges = c.keep(edges, w)
		}
		kept = kept[:len(kept)+len(edges)]
	}
	// Decoding drops a cost that is negative or not finite.
	if c.distrusts && (decoded < b.edges && math.IsInf(c.Below, 1) || !c.names.table.hasEnds(kept)) {
		return nil, pack.ErrDamaged
	}
	if c.numbers != nil {
		renumber(kept, c.numbers)
	} else {
		c.names.translate(kept)
		c.number(kept)
	}
	return kept, nil
}

// keep applies Keep in place.
func (c *compiledSieve) keep(edges []Edge, w *workspace) []Edge {
	bulk.LookUp(c.codes, edges, w.ends[:])
	kept := c.Keep(edges, w.ends[:len(edges)], w.keep[:])
	for n, i := range kept {
		edges[n] = edges[i]
	}
	return edges[:len(kept)]
}
