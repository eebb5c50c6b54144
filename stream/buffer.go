package stream

import (
	"math"
	"runtime"
	"unsafe"
)

// A buffer holds edges until there are enough to number and fold as a batch.
type buffer struct {
	sink    *Sink
	pending []IntEdge // the ends are keys
	text    []byte    // the long names among them, in order
	lengths []uint16  // of those names
	batch   []Edge
}

func (b *buffer) add(u, v string, cost float64) error {
	if len(b.pending) == BatchSize || len(b.text)+len(u)+len(v) > cap(b.text) {
		if err := b.flush(); err != nil {
			return err
		}
	}
	b.pending = append(b.pending, IntEdge{b.note(u), b.note(v), cost})
	return nil
}

func (b *buffer) note(name string) uint64 {
	k := keyOf(name)
	if k >= longKey {
		b.text = append(b.text, name...)
		b.lengths = append(b.lengths, uint16(len(name)))
	}
	return uint64(k)
}

func (b *buffer) addInts(edges []IntEdge) error {
	for len(edges) > 0 {
		if len(b.pending) == BatchSize {
			if err := b.flush(); err != nil {
				return err
			}
		}
		n := min(len(edges), BatchSize-len(b.pending))
		b.pending, edges = append(b.pending, edges[:n]...), edges[n:]
	}
	return nil
}

func (b *buffer) flush() error {
	s := b.sink
	if err := s.ctx.Err(); err != nil || len(b.pending) == 0 {
		return err
	}
	batch := b.batch[:len(b.pending)]
	err := b.number(batch)
	b.pending, b.text, b.lengths = b.pending[:0], b.text[:0], b.lengths[:0]
	if err != nil {
		return s.noteLoss(err)
	}
	s.names.translate(batch)
	worker := <-s.idle
	defer func() { s.idle <- worker }()
	return s.noteLoss(s.fold(worker, batch))
}

// unknown is what a table entry of 0 becomes when 1 is taken off.
const unknown = math.MaxUint32

// number fills batch with the pending edges. Writers wait for each other only while
// they add the names that they have found to be new.
func (b *buffer) number(batch []Edge) error {
	names := b.sink.names
	names.mu.RLock()
	complete := b.findDirect(&names.table, batch) || b.findHashed(&names.table, batch)
	names.mu.RUnlock()
	if complete {
		return nil
	}
	// Revisit the edges with a new end, and those with a long name, since long names are consumed in
	// order.
	var revisit [BatchSize]uint16
	n, long := 0, longNames{b.text, b.lengths}
	for i := range batch {
		revisit[n%BatchSize] = uint16(i)
		n += int((uint64(batch[i].U|batch[i].V)>>31 | (b.pending[i].U|b.pending[i].V)>>63) & 1)
	}
	names.adding.Lock()
	defer names.adding.Unlock()
	for _, i := range revisit[:n] {
		var err error
		e := &b.pending[i]
		u, v := long.next(e.U), long.next(e.V)
		if batch[i].U == unknown {
			batch[i].U, err = names.intern(key(e.U), u)
		}
		if batch[i].V == unknown && err == nil {
			batch[i].V, err = names.intern(key(e.V), v)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// findDirect numbers the ends that are small integers, and reports whether
// that was all of them.
func (b *buffer) findDirect(t *table, batch []Edge) bool {
	direct, seen := t.direct, uint32(0)
	for i := range b.pending {
		e := &b.pending[i]
		var u, v uint32
		if e.U < uint64(len(direct)) {
			u = direct[e.U].Load()
		}
		if e.V < uint64(len(direct)) {
			v = direct[e.V].Load()
		}
		out := &batch[i]
		out.U, out.V, out.Cost = u-1, v-1, math.Abs(e.Cost) // -0 becomes 0
		seen |= (u - 1) | (v - 1)
	}
	return seen>>31 == 0 // only unknown has that bit
}

// findHashed numbers the other known ends, and reports whether none is left.
func (b *buffer) findHashed(t *table, batch []Edge) bool {
	if key(t.largest.Load()) < key(len(t.direct)) || len(t.slots) == 0 {
		return false
	}
	long, seen := longNames{b.text, b.lengths}, uint32(0)
	for from := 0; from < len(batch); from += hashStride {
		part := b.pending[from:min(from+hashStride, len(batch))]
		t.warm(part, len(b.lengths) > 0)
		for i, e := range part {
			out := &batch[from+i]
			out.U = t.find(key(e.U), long.next(e.U)) - 1
			out.V = t.find(key(e.V), long.next(e.V)) - 1
			seen |= out.U | out.V
		}
	}
	return seen>>31 == 0
}

const hashStride = 128

// warm prefetches what find will read. Its loops do not branch on what they load, so the
// processor can overlap their cache misses, which it cannot do in find.
func (t *table) warm(edges []IntEdge, text bool) {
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

// intern returns the table's number for a name, which it adds if need be.
// The caller holds adding.
func (n *Names) intern(k key, name string) (uint32, error) {
	t := &n.table
	if entry := t.find(k, name); entry != 0 {
		return entry - 1, nil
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
	return t.add(k, name) - 1, nil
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
