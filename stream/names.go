package stream

import (
	"math"
	"math/bits"
	"slices"
	"sync"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/bulk"
	"github.com/cfpstream/cfpstream/internal/hook"
)

// Names maps node names to dense numbers and back. A name is any text: "7" and
// "007" are two nodes. It is safe for concurrent use, except for Renumber.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Names struct {
	adding sync.Mutex   // held to change the table
	mu     sync.RWMutex // and this too, for writing, to move any part of it
	table  table
	// Renumbering is a layer over the table, whose numbers the spool holds.
	order []uint32 // the table's number of each node; nil until renumbered
	rank  []uint32 // the inverse of order
	// The indices of the names that are not their own numbers, in the order of Compare, if a pack has
	// given them. Sorted uses them up.
	byName []uint32

	looking    sync.Once
	lookalikes []string

	namesHook
}

type (
	internalNames struct{ *Names }
	namesHook     = hook.Hook[internalNames]
)

// NewNames returns an empty table that grows in leased memory.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewNames(lease *Lease) *Names {
	n := &Names{table: table{lease: lease, keys: new(keyList)}}
	n.namesHook = hook.New(internalNames{n})
	return n
}

// Len returns the number of nodes.
func (n *Names) Len() int {
	if n.order != nil {
		return len(n.order)
	}
	return n.table.len()
}

// Span returns a bound on the nodes' numbers. It is Len, but for gaps before Renumber.
func (n internalNames) Span() int {
	if n.order != nil {
		return len(n.order)
	}
	return n.table.span()
}

// Footprint returns about how many bytes the names take. Unlike the true
// figure it does not depend on the order in which they came, so plans that are
// based on it are repeatable.
func (n *Names) Footprint() int64 {
	return footprintOf(int64(n.table.len()), n.table.largest.Load(), n.table.text.size.Load())
}

func footprintOf(nodes int64, largest uint64, text int64) int64 {
	const halfKey, orderAndRank, hashSlots = 4, 8, 64
	if largest < uint64(directPerNode/2*nodes) {
		return (halfKey+orderAndRank)*nodes + 4<<bits.Len64(largest)
	}
	return (2*halfKey+orderAndRank+hashSlots)*nodes + text*3/2
}

// Add returns the number of the named node, which is new if the name is.
func (n *Names) Add(name string) (uint32, error) {
	if len(name) > MaxNameLength {
		return 0, errLongName
	}
	n.adding.Lock()
	defer n.adding.Unlock()
	node, err := n.intern(keyOf(name), name)
	if err == nil && n.rank != nil {
		node = n.rank[node]
	}
	return node, err
}

// Lookup returns the number of the named node.
func (n *Names) Lookup(name string) (node uint32, ok bool) {
	n.mu.RLock()
	defer n.mu.RUnlock()
	node = n.table.find(keyOf(name), name)
	switch {
	case node == unknown:
		return 0, false
	case n.rank != nil:
		return n.rank[node], true
	}
	return node, true
}

// Name returns a node's name as it was written. A name of more than 18 bytes is
// never a copy: it stays valid, and keeps a part of the table from being freed.
func (n *Names) Name(node uint32) string {
	n.mu.RLock()
	defer n.mu.RUnlock()
	k := n.key(node)
	if k >= longKey {
		return n.table.text.at(uint32(k))
	}
	var buf [maxDigits]byte
	return string(k.appendTo(buf[:0]))
}

// Hash returns a hash of a node's name that is the same in every run. The lightest edges in a pack depend on it.
func (n *Names) Hash(node uint32) uint32 {
	if n.rank == nil { // afterwards the table does not change
		n.mu.RLock()
		defer n.mu.RUnlock()
	}
	k := n.key(node)
	h := uint64(k)
	if k >= longKey {
		h = 0
		for _, c := range n.spell(k, nil) {
			h = (h ^ uint64(c)) * 0x100000001b3
		}
	}
	return uint32(mix(h + 1))
}

// Renumber gives node order[i] the number i, and applies that to the given
// edges. It is called once, after the first reading; no name is added later.
// Order may leave gaps of [math.MaxUint32], for nodes that only other ranks of a cluster
// have met. Those count, but are all named 0.
func (n *Names) Renumber(order []uint32, lists ...[]Edge) error {
	lease := n.table.lease
	kept, rank := Make[uint32](lease, len(order)+1), Make[uint32](lease, n.table.span()+1) // never nil
	if err := lease.Err(); err != nil {
		return err
	}
	n.order, n.rank = kept[:copy(kept, order)], rank[:len(rank)-1]
	for i, v := range order {
		if v != unknown {
			rank[v] = uint32(i)
		}
	}
	for _, edges := range lists {
		n.translate(edges)
	}
	return nil
}

// Settle frees the layer of Renumber by writing the numbers into the table, which had no gaps.
// The edges cannot be read again afterwards.
func (n internalNames) Settle() error {
	err := n.table.renumber(n.order, n.rank)
	if err == nil {
		Free(n.table.lease, n.order)
		Free(n.table.lease, n.rank)
		n.order, n.rank = nil, nil
	}
	return err
}

// Renumbering returns the number that each node had during the scan, and the inverse
// of that. Neither may be changed.
func (n *Names) Renumbering() (order, rank []uint32) { return n.order, n.rank }

// translate turns the table's numbers into the nodes' own.
func (n *Names) translate(edges []Edge) {
	if n.rank != nil {
		renumber(edges, n.rank)
	}
}

func renumber(edges []Edge, numbers []uint32) {
	var found [512][2]uint32
	for part := range slices.Chunk(edges, len(found)) {
		bulk.LookUp(numbers, part, found[:])
		for i := range part {
			part[i].U, part[i].V = found[i][0], found[i][1]
		}
	}
}

func (n *Names) key(node uint32) key {
	if n.order != nil {
		if node = n.order[node]; node == unknown {
			return 0
		}
	}
	return n.table.key(node)
}

// spell returns the name of a stored key, in buf or in place.
func (n *Names) spell(k key, buf []byte) []byte {
	if k < longKey {
		return k.appendTo(buf)
	}
	text := n.table.text.at(uint32(k))
	return unsafe.Slice(unsafe.StringData(text), len(text))
}

// Checksum returns a sum over edges that depends neither on their order nor on
// Renumber, so that the sums of a pass's batches add up to a fingerprint.
func (n *Names) Checksum(edges []Edge) (sum uint64) {
	for _, e := range edges {
		if n.order != nil {
			e.U, e.V = n.order[e.U], n.order[e.V]
		}
		ends := uint64(min(e.U, e.V))<<32 | uint64(max(e.U, e.V))
		sum += mix(mix(ends+1) ^ math.Float64bits(e.Cost))
	}
	return sum
}
