package stream

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
)

// Compare orders two nodes by name: whole numbers by value, then other text.
func (n *Names) Compare(u, v uint32) int {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.compare(n.key(u), n.key(v))
}

// Sorted returns the nodes in the order of Compare. They have the numbers of the scan.
func (n *Names) Sorted(lease *Lease) ([]uint32, error) {
	n.adding.Lock()
	defer n.adding.Unlock()
	t, byName := &n.table, n.byName
	n.byName = nil
	defer Free(t.lease, byName)
	nodes := Make[uint32](lease, t.len())[:0]
	if err := lease.Err(); err != nil {
		return nil, err
	}
	nodes, first := slices.AppendSeq(nodes, t.own.all), t.own.span.Load()
	if len(byName) == t.keys.len() {
		for _, index := range byName {
			nodes = append(nodes, first+index)
		}
		return nodes, nil
	}
	rest := Make[slot](lease, t.hashed)[:0]
	defer Free(lease, rest)
	if err := lease.Err(); err != nil {
		return nil, err
	}
	for _, entry := range t.direct {
		if entry != 0 {
			nodes = append(nodes, first+entry-1)
		}
	}
	for _, s := range t.slots {
		if s.entry != 0 {
			rest = append(rest, slot{key: t.keys.at(s.entry - 1), entry: s.entry})
		}
	}
	numbers := 0
	for i, s := range rest {
		if s.key < shortKey {
			rest[i], rest[numbers] = rest[numbers], s
			numbers++
		}
	}
	slices.SortFunc(rest[:numbers], compareKeys)
	n.sortText(rest[numbers:], 0)
	for _, s := range rest {
		nodes = append(nodes, first+s.entry-1)
	}
	return nodes, nil
}

func compareKeys(a, b slot) int { return cmp.Compare(a.key, b.key) }

// sortText sorts the slots of names whose first agreed bytes are the same. Comparing the names
// would miss the cache each time, so it sorts keys that hold their next seven bytes.
func (n *Names) sortText(slots []slot, agreed int) {
	const step = 7
	for ; len(slots) > 1; agreed += step {
		for i := range slots {
			var buf, next [8]byte
			rest := n.spell(n.table.keys.at(slots[i].entry-1), buf[:0])[agreed:]
			copy(next[:step], rest)
			next[step] = byte(min(len(rest), step+1))
			slots[i].key = key(binary.BigEndian.Uint64(next[:]))
		}
		if slices.SortFunc(slots, compareKeys); slots[0].key != slots[len(slots)-1].key {
			break
		}
	}
	for len(slots) > 1 {
		run := 1
		for run < len(slots) && slots[run].key == slots[0].key {
			run++
		}
		n.sortText(slots[:run], agreed+step)
		slots = slots[run:]
	}
}

func (n *Names) compare(a, b key) int {
	if max(a, b) < longKey || min(a, b) < shortKey {
		return cmp.Compare(a, b)
	}
	var bufA, bufB [maxShort]byte
	return bytes.Compare(n.spell(a, bufA[:0]), n.spell(b, bufB[:0]))
}

// Sort orders edges by the names of U and then of V, as Compare does.
func (n *Names) Sort(edges []Edge) {
	if 8*len(edges) > n.Len() && n.sortByPlaces(edges) {
		return
	}
	n.mu.RLock()
	defer n.mu.RUnlock()
	slices.SortFunc(edges, func(a, b Edge) int {
		if a.U != b.U {
			return n.compare(n.key(a.U), n.key(b.U))
		}
		return n.compare(n.key(a.V), n.key(b.V))
	})
}

// sortByPlaces is Sort for many edges, where looking up two names in each comparison
// would take most of the time. It reports false if there is no memory for it.
func (n *Names) sortByPlaces(edges []Edge) bool {
	lease := NewLease(n.table.lease.charge)
	defer lease.Release()
	nodes, err := n.Sorted(lease)
	places := Make[uint32](lease, len(nodes))
	if err != nil || places == nil {
		return false
	}
	for i := range nodes {
		if n.rank != nil {
			nodes[i] = n.rank[nodes[i]]
		}
		places[nodes[i]] = uint32(i)
	}
	renumber(edges, places)
	slices.SortFunc(edges, func(a, b Edge) int { return cmp.Compare(uint64(a.U)<<32|uint64(a.V), uint64(b.U)<<32|uint64(b.V)) })
	renumber(edges, nodes)
	return true
}
