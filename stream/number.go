package stream

import (
	"math"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/bulk"
	"github.com/cfpstream/cfpstream/internal/cache"
)

// unknown stands for the number of a name that has none yet. No other has its top bit.
const unknown = math.MaxUint32

// number gives out, which has the edges narrowed, the numbers for their keys. None of those is above
// largest. Writers wait for each other only while they add the names that they have found to be new.
func (b *buffer) number(edges []IntEdge, long longNames, largest key, out []Edge) error {
	names, t := b.sink.names, &b.sink.names.table
	names.mu.RLock()
	b.catchUp()
	var complete bool
	switch {
	case b.own && largest < unknown && (t.keys.len() == 0 || largest < key(t.own.span.Load())):
		complete = t.own.check(out, largest)
	case !b.own && largest < key(len(t.direct)):
		complete = b.findDirect(t, out)
	default:
		complete = t.findAny(edges, long, out)
	}
	names.mu.RUnlock()
	if complete {
		return nil
	}
	names.adding.Lock()
	if !b.own && t.own.seen != nil { // the change has come in between
		names.adding.Unlock()
		bulk.Narrow(edges, out)
		return b.number(edges, long, largest, out)
	}
	defer names.adding.Unlock()
	return names.internUnknown(edges, long, out)
}

// findDirect numbers ends that are all small integers, and reports whether all are known.
func (b *buffer) findDirect(t *table, edges []Edge) bool {
	found, bits := b.found[:len(edges)], uint32(0)
	bulk.LookUp(t.direct, edges, found)
	for i := range edges {
		u, v := found[i][0]-1, found[i][1]-1
		edges[i].U, edges[i].V, bits = u, v, bits|u|v
	}
	return bits>>31 == 0
}

// findAny is findDirect for names of any kind. It may miss a name, if another has its hash.
//
// A long name takes two cache misses, for its slot and then for its text. Each is asked for
// some edges before it is needed, so that many are under way at once.
func (t *table) findAny(edges []IntEdge, long longNames, out []Edge) bool {
	const ahead = 12
	var slots [2 * ahead][2]*slot // of the edges between the second step and the third
	bits := uint32(0)
	for i := -2 * ahead; i < len(edges); i++ {
		if i >= 0 {
			e, found := &edges[i], &slots[i%len(slots)]
			u := t.confirm(found[0], key(e.U), long.next(e.U))
			v := t.confirm(found[1], key(e.V), long.next(e.V))
			out[i].U, out[i].V, bits = u, v, bits|u|v
		}
		if at := i + ahead; at >= 0 && at < len(edges) {
			slots[at%len(slots)] = [2]*slot{t.probe(key(edges[at].U)), t.probe(key(edges[at].V))}
		}
		if at := i + 2*ahead; at < len(edges) && len(t.slots) > 0 {
			t.prefetchSlots(key(edges[at].U))
			t.prefetchSlots(key(edges[at].V))
		}
	}
	return bits>>31 == 0
}

// prefetchSlots asks for the few slots among which a key nearly always is.
func (t *table) prefetchSlots(k key) {
	home := t.home(k)
	cache.Prefetch(&t.slots[home], &t.slots[(home+2)&(len(t.slots)-1)])
}

// probe returns the first slot with a key, or nil, and prefetches its text.
func (t *table) probe(k key) *slot {
	if len(t.slots) == 0 {
		return nil
	}
	for i := t.home(k); t.slots[i].load() != 0; i = (i + 1) & (len(t.slots) - 1) {
		if s := &t.slots[i]; s.key == k {
			if k >= longKey {
				const usualLength = 24
				text := t.text.from(s.place)
				cache.Prefetch(&text[0], &text[min(usualLength, len(text)-1)])
			}
			return s
		}
	}
	return nil
}

// confirm is find, given what probe returned.
func (t *table) confirm(s *slot, k key, name string) uint32 {
	switch {
	case s == nil && k < shortKey:
		return t.find(k, name)
	case s == nil || k >= longKey && t.text.at(s.place) != name:
		return unknown
	}
	return t.own.span.Load() + s.load() - 1
}

// internUnknown numbers the ends that out has as unknown. The caller holds adding.
func (n *Names) internUnknown(edges []IntEdge, long longNames, out []Edge) (err error) {
	// Edges with a long name are visited too, since long names are consumed in order.
	var visit [stride]uint16
	count := 0
	for i := range out {
		visit[count%stride] = uint16(i)
		count += int((uint64(out[i].U|out[i].V)>>31 | (edges[i].U|edges[i].V)>>63) & 1)
	}
	for _, i := range visit[:count] {
		e := &edges[i]
		u, v := long.next(e.U), long.next(e.V)
		if out[i].U == unknown {
			out[i].U, err = n.intern(key(e.U), u)
		}
		if out[i].V == unknown && err == nil {
			out[i].V, err = n.intern(key(e.V), v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// intern returns the table's number for a name, which it adds if need be.
// The caller holds adding.
func (n *Names) intern(k key, name string) (uint32, error) {
	t := &n.table
	if number := t.find(k, name); number != unknown {
		return number, nil
	}
	if n.rank != nil {
		return 0, ErrChanged
	}
	if !t.hasRoom(k, name) {
		n.mu.Lock()
		defer n.mu.Unlock()
		if err := t.makeRoom(k, name); err != nil {
			return 0, err
		}
	}
	return t.add(k, name), nil
}

// longNames hands out a buffer's long names in the order they were noted.
type longNames struct {
	text    []byte
	lengths []uint16
}

func (l *longNames) next(k uint64) string {
	if key(k) < longKey {
		return ""
	}
	name := unsafe.String(&l.text[0], l.lengths[0])
	l.text, l.lengths = l.text[len(name):], l.lengths[1:]
	return name
}
