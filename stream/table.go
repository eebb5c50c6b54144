package stream

import "math/bits"

// maxNodes leaves the top bit of a number free, and room for one more node.
const maxNodes = 1<<31 - 2

// table numbers names in the order they are added.
//
// Small integers index an array, which is allowed only a few entries for each
// node, so that memory follows the number of nodes and never the largest id.
// All other names go to an open-addressing hash table.
type table struct {
	lease  *Lease
	keys   keyList  // by number; that of a long name holds its place in text
	direct []uint32 // by integer name: its number + 1, or 0
	slots  []slot   // a power of two of them, at most half in use
	shift  uint     // turns a hash into an index of slots
	hashed int      // slots in use
	text   nameText

	largest key // of all exact keys
}

type slot struct {
	key   key
	entry uint32 // the number + 1, or 0 if the slot is free
	place uint32 // of a long name in text
}

const (
	directFloor   = 1 << 20 // entries that direct may always have
	directPerNode = 8
)

func (t *table) home(k key) int { return int(uint64(k) * 0x9e3779b97f4a7c15 >> (t.shift & 63)) }

// find returns a name's number + 1, or 0. Only a long key needs the name.
func (t *table) find(k key, name string) uint32 {
	if k < key(len(t.direct)) {
		return t.direct[k]
	}
	if len(t.slots) == 0 {
		return 0
	}
	for i := t.home(k); ; i = (i + 1) & (len(t.slots) - 1) {
		s := &t.slots[i]
		if s.entry == 0 || s.key == k && (k < longKey || t.text.at(s.place) == name) {
			return s.entry
		}
	}
}

// add numbers a name that find does not know, and returns its number + 1.
func (t *table) add(k key, name string) (uint32, error) {
	if t.keys.len() == maxNodes {
		return 0, InputErrorf("the graph has more than %d nodes", maxNodes)
	}
	if err := t.makeRoom(k); err != nil {
		return 0, err
	}
	s, stored := slot{key: k, entry: uint32(t.keys.len() + 1)}, k
	if k >= longKey {
		var err error
		if s.place, err = t.text.add(name, t.lease); err != nil {
			return 0, err
		}
		stored = longKey | key(s.place)
	}
	t.largest = max(t.largest, min(k, longKey))
	t.keys.add(stored)
	t.put(s)
	return s.entry, nil
}

func (t *table) put(s slot) {
	if s.key < key(len(t.direct)) {
		t.direct[s.key] = s.entry
		return
	}
	i := t.home(s.key)
	for t.slots[i].entry != 0 {
		i = (i + 1) & (len(t.slots) - 1)
	}
	t.slots[i] = s
	t.hashed++
}

func (t *table) makeRoom(k key) error {
	if err := t.keys.makeRoom(k, t.lease); err != nil || k < key(len(t.direct)) {
		return err
	}
	if k < shortKey {
		if size := uint64(1) << bits.Len64(uint64(k)); size <= uint64(max(directFloor, directPerNode*t.keys.len())) {
			return t.growDirect(int(size))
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
		if s.entry != 0 {
			t.put(s)
		}
	}
	Free(t.lease, old)
	return nil
}
