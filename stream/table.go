package stream

import (
	"math/bits"
	"sync/atomic"
)

// maxNodes leaves the top bit of a number free, and room for one more node.
const maxNodes = 1<<31 - 2

// table numbers names in the order they are added.
//
// Small integers index an array, which is allowed only a few entries for each
// node, so that memory follows the number of nodes and never the largest id.
// All other names go to an open-addressing hash table. Neither has the names that are their
// own numbers, of which there are none until [internalSink.UseOwnNumbers].
//
// One goroutine at a time may add while others find: a name's entry is stored last,
// and atomically. Only makeRoom needs the table to itself.
type table struct {
	lease  *Lease
	own    ownNames
	former *keyList // the names by the numbers that they had before, until that reading ends

	// The other names have an index, which is their number less the span of own.
	keys   *keyList // by index; that of a long name holds its place in text
	direct []uint32 // by integer name: its index + 1, or 0; read and set atomically
	slots  []slot   // a power of two of them, at most half in use
	shift  uint     // turns a hash into an index of slots
	hashed int      // slots in use
	text   nameText

	largest atomic.Uint64 // of all exact keys
}

type slot struct {
	key   key
	entry uint32 // the index + 1, or 0 if the slot is free; read and set atomically
	place uint32 // of a long name in text
}

func (s *slot) load() uint32 { return atomic.LoadUint32(&s.entry) }

const (
	directFloor   = 1 << 20 // entries that direct may always have
	directPerNode = 8
)

func (t *table) home(k key) int { return int(uint64(k) * 0x9e3779b97f4a7c15 >> (t.shift & 63)) }

// len returns how many names there are, and span a bound on their numbers.
func (t *table) len() int  { return int(t.own.count.Load()) + t.keys.len() }
func (t *table) span() int { return int(t.own.span.Load()) + t.keys.len() }

// key returns that of the name with a number.
func (t *table) key(number uint32) key {
	if span := t.own.span.Load(); number >= span {
		return t.keys.at(number - span)
	}
	return key(number)
}

// find returns a name's number, or unknown. Only a long key needs the name.
func (t *table) find(k key, name string) uint32 {
	if t.own.has(k) {
		return uint32(k)
	}
	if entry := t.entry(k, name); entry != 0 {
		return t.own.span.Load() + entry - 1
	}
	return unknown
}

// hasEnds reports whether all ends of some edges are the numbers of names.
func (t *table) hasEnds(edges []Edge) bool {
	ownSpan, largest, missing := t.own.span.Load(), uint32(0), uint64(0)
	for _, e := range edges {
		largest = max(largest, e.U, e.V)
	}
	for i := 0; i < len(edges) && t.own.count.Load() < ownSpan; i++ {
		for _, v := range [...]uint32{edges[i].U, edges[i].V} {
			if v < ownSpan {
				missing |= ^t.own.seen[v/64].Load() >> (v % 64)
			}
		}
	}
	return len(edges) == 0 || int(largest) < t.span() && missing&1 == 0
}

// entry returns a name's index + 1, or 0.
func (t *table) entry(k key, name string) uint32 {
	if k < key(len(t.direct)) {
		return atomic.LoadUint32(&t.direct[k])
	}
	if len(t.slots) == 0 {
		return 0
	}
	for i := t.home(k); ; i = (i + 1) & (len(t.slots) - 1) {
		s := &t.slots[i]
		if entry := s.load(); entry == 0 || s.key == k && (k < longKey || t.text.at(s.place) == name) {
			return entry
		}
	}
}

// isOwn reports whether a new name is to be its own number.
func (t *table) isOwn(k key) bool {
	return t.own.seen != nil && (k < key(t.own.span.Load()) || t.keys.len() == 0 && t.own.allows(k, t.len()+1))
}

// add numbers a name that find does not know and that there is room for.
func (t *table) add(k key, name string) (number uint32) {
	if exact := uint64(min(k, longKey)); exact > t.largest.Load() {
		t.largest.Store(exact)
	}
	if t.isOwn(k) {
		t.own.add(k)
		return uint32(k)
	}
	s, stored := slot{key: k, entry: uint32(t.keys.len() + 1)}, k
	if k >= longKey {
		s.place = t.text.add(name)
		stored = longKey | key(s.place)
	}
	t.keys.add(stored)
	t.put(s)
	return uint32(t.span() - 1)
}

func (t *table) put(s slot) {
	if s.key < key(len(t.direct)) {
		atomic.StoreUint32(&t.direct[s.key], s.entry)
		return
	}
	i := t.freeSlot(s.key)
	t.slots[i].key, t.slots[i].place = s.key, s.place
	atomic.StoreUint32(&t.slots[i].entry, s.entry)
	t.hashed++
}

func (t *table) freeSlot(k key) int {
	i := t.home(k)
	for t.slots[i].entry != 0 {
		i = (i + 1) & (len(t.slots) - 1)
	}
	return i
}

func (t *table) hasRoom(k key, name string) bool {
	if t.isOwn(k) {
		return k/64 < key(len(t.own.seen))
	}
	return t.keys.hasRoom(k) && t.span() < maxNodes &&
		(k < key(len(t.direct)) || t.directSize(k) == 0 && 2*(t.hashed+1) <= len(t.slots) && (k < longKey || t.text.hasRoom(name)))
}

// directSize returns the size at which direct would cover a key, or 0 if it may not.
func (t *table) directSize(k key) int {
	if k < shortKey {
		if size := uint64(1) << bits.Len64(uint64(k)); size <= uint64(max(directFloor, directPerNode*t.len())) {
			return int(size)
		}
	}
	return 0
}

func (t *table) makeRoom(k key, name string) error {
	if t.isOwn(k) {
		return t.own.makeRoom(k, t.lease)
	}
	if t.span() == maxNodes {
		return InputErrorf("the graph has more than %d nodes", maxNodes)
	}
	if err := t.keys.makeRoom(k, t.lease); err != nil || k < key(len(t.direct)) {
		return err
	}
	if size := t.directSize(k); size > 0 {
		return t.growDirect(size)
	}
	if k >= longKey && !t.text.hasRoom(name) {
		if err := t.text.makeRoom(name, t.lease); err != nil {
			return err
		}
	}
	if 2*(t.hashed+1) > len(t.slots) {
		return t.rehash(max(64, 2*len(t.slots)))
	}
	return nil
}

// growDirect widens the array, and moves in the integers that it now covers.
func (t *table) growDirect(size int) error {
	direct := Make[uint32](t.lease, size)
	if direct == nil {
		return t.lease.Err()
	}
	copy(direct, t.direct)
	Free(t.lease, t.direct)
	t.direct = direct
	remaining := 0
	for _, s := range t.slots {
		if s.entry != 0 && s.key < key(size) {
			direct[s.key] = s.entry
		} else if s.entry != 0 {
			remaining++
		}
	}
	return t.rehash(max(64, 2<<bits.Len(uint(remaining))))
}

func (t *table) rehash(size int) error {
	old, slots := t.slots, Make[slot](t.lease, size)
	if slots == nil {
		return t.lease.Err()
	}
	t.slots, t.hashed, t.shift = slots, 0, uint(64-bits.TrailingZeros(uint(size)))
	for _, s := range old {
		if s.entry != 0 && s.key >= key(len(t.direct)) {
			t.slots[t.freeSlot(s.key)] = s
			t.hashed++
		}
	}
	Free(t.lease, old)
	return nil
}

// renumber gives the name with the index order[i] the index i. Rank is the inverse of order.
// Nothing else is running.
func (t *table) renumber(order, rank []uint32) error {
	if err := t.keys.permute(order, t.lease); err != nil {
		return err
	}
	for i, entry := range t.direct {
		if entry != 0 {
			t.direct[i] = rank[entry-1] + 1
		}
	}
	for i, s := range t.slots {
		if s.entry != 0 {
			t.slots[i].entry = rank[s.entry-1] + 1
		}
	}
	return nil
}
