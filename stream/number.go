package stream

import (
	"math"
	"runtime"
	"slices"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/bulk"
)

// unknown stands for the number of a name that has none yet. No other has its top bit.
const unknown = math.MaxUint32

// number sets out to the edges, with numbers for their keys. Writers wait for each other only
// while they add the names that they have found to be new.
func (b *buffer) number(edges []IntEdge, long longNames, out []Edge) error {
	names, t := b.sink.names, &b.sink.names.table
	largest := narrow(edges, out)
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
		return b.number(edges, long, out)
	}
	defer names.adding.Unlock()
	return names.internUnknown(edges, long, out)
}

// narrow copies edges to out with the lower half of each key. It returns a bound on the keys.
func narrow(edges []IntEdge, out []Edge) key {
	largest := uint64(0)
	out = out[:len(edges)]
	for i := range edges {
		e, o := &edges[i], &out[i]
		o.U, o.V, o.Cost, largest = uint32(e.U), uint32(e.V), math.Abs(e.Cost), max(largest, e.U, e.V) // -0 becomes 0
	}
	return key(largest)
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

// findAny is findDirect for names of any kind.
func (t *table) findAny(edges []IntEdge, long longNames, out []Edge) bool {
	bits := uint32(0)
	for part := range slices.Chunk(edges, hashStride) {
		t.warm(part, len(long.lengths) > 0)
		for i, e := range part {
			u := t.find(key(e.U), long.next(e.U))
			v := t.find(key(e.V), long.next(e.V))
			out[i].U, out[i].V, bits = u, v, bits|u|v
		}
		out = out[len(part):]
	}
	return bits>>31 == 0
}

const hashStride = 128

// warm prefetches what find will read. Its loops do not branch on what they load, so the
// processor can overlap their cache misses, which it cannot do in find.
func (t *table) warm(edges []IntEdge, text bool) {
	if len(t.slots) == 0 {
		return
	}
	var sum uint32
	mask := len(t.slots) - 1
	for _, e := range edges {
		u, v := t.home(key(e.U)), t.home(key(e.V))
		sum += t.slots[u].load() + t.slots[(u+1)&mask].load() + t.slots[v].load() + t.slots[(v+1)&mask].load()
	}
	var places [2 * hashStride]uint32
	n := 0
	for i := 0; i < len(edges) && text; i++ {
		for _, k := range [...]key{key(edges[i].U), key(edges[i].V)} {
			for at := t.home(k); k >= longKey && t.slots[at].load() != 0; at = (at + 1) & mask {
				if s := &t.slots[at]; s.key == k {
					places[n] = s.place
					n++
					break
				}
			}
		}
	}
	for _, place := range places[:n] {
		sum += uint32(t.text.from(place)[0])
	}
	runtime.KeepAlive(sum)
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
