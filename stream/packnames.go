package stream

import (
	"context"
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/pack"
)

// A pack has the names that are their own numbers as a bit for each. The others follow in the
// order of Compare, each as what sets it apart from the one before, and with its index. So they
// take little room, need no sorting when they are read, and are seen to be distinct.

// WritePack writes the names. Sorted is what Sorted has returned.
func (n internalNames) WritePack(w *pack.Writer, sorted []uint32) error {
	t := &n.table
	span, others := t.own.span.Load(), sorted[t.own.count.Load():]
	numbers := 0
	for numbers < len(others) && t.key(others[numbers]) < shortKey {
		numbers++
	}
	return w.AddPart(pack.Names, func(e *pack.Encoder) {
		words := int(span+63) / 64
		e.Count(words)
		for i := range words {
			e.Word(t.own.seen[i].Load())
		}
		e.Count(numbers)
		least := key(span)
		for _, v := range others[:numbers] {
			e.Number(uint64(t.key(v) - least))
			e.Number(uint64(v - span))
			least = t.key(v) + 1
		}
		e.Count(len(others) - numbers)
		var previous []byte
		for _, v := range others[numbers:] {
			var buf [maxShort]byte
			name, shared := n.spell(t.key(v), buf[:0]), 0
			for shared < min(len(name), len(previous)) && name[shared] == previous[shared] {
				shared++
			}
			e.Count(shared)
			e.Text(view(name[shared:]))
			e.Number(uint64(v - span))
			previous = append(previous[:0], name...)
		}
	})
}

func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// ReadPack fills an empty table, so that each name has the number that it has in the pack's edges.
func (n internalNames) ReadPack(ctx context.Context, f *pack.File) error {
	return f.Decode(ctx, pack.Names, n.table.lease.Reserve, func(d *pack.Decoder) {
		r := nameReader{Names: n.Names, Decoder: d}
		r.readOwn()
		r.readNumbers()
		r.readTexts()
		r.placeOthers()
	})
}

type nameReader struct {
	*Names
	*pack.Decoder
}

func (r nameReader) readOwn() {
	t, words := &r.table, r.Count(8)
	if words == 0 || !r.Require(words < maxNodes/64) {
		return
	}
	t.own.seen, t.own.granted, t.own.spare = Make[atomic.Uint64](t.lease, words), -1, -1 // no name may join them
	if !r.Check(t.lease.Err()) {
		return
	}
	count, word := 0, uint64(0)
	for i := range words {
		word = r.Word()
		t.own.seen[i].Store(word)
		count += bits.OnesCount64(word)
	}
	if span := 64*(words-1) + bits.Len64(word); r.Require(word != 0) {
		t.own.count.Store(uint32(count))
		t.own.span.Store(uint32(span))
		t.largest.Store(uint64(span - 1))
	}
}

func (r nameReader) readNumbers() {
	least := uint64(r.table.own.span.Load())
	for range r.countOthers() {
		step := r.Number()
		if !r.Require(step <= maxNumber && least+step <= maxNumber) || !r.add(key(least+step), "") {
			return
		}
		least += step + 1
	}
}

func (r nameReader) readTexts() {
	var name, previous []byte
	for i := range r.countOthers() {
		shared, rest := r.Number(), r.Count(1)
		if !r.Require(shared <= uint64(len(previous)) && int(shared)+rest <= MaxNameLength) {
			return
		}
		name = r.Append(append(name[:0], previous[:shared]...), rest)
		if k := keyOf(view(name)); !r.Require(k >= shortKey && (i == 0 || view(name) > view(previous))) || !r.add(k, view(name)) {
			return
		}
		name, previous = previous, name
	}
}

// countOthers reads how many names follow, and makes room for their indices.
func (r nameReader) countOthers() (count int) {
	count = r.Count(2)
	indices, err := Grow(r.table.lease, r.byName, count)
	if r.byName = indices; !r.Check(err) {
		return 0
	}
	return count
}

// add gives a name the next index for now, and reads the one that it is to have.
func (r nameReader) add(k key, name string) bool {
	index := r.Number()
	_, err := r.intern(k, name)
	r.byName = append(r.byName, uint32(index))
	return r.Check(err) && r.Require(index < maxNodes)
}

// placeOthers gives the names their indices, of which each must come once.
func (r nameReader) placeOthers() {
	t := &r.table
	inverse := Make[uint32](t.lease, len(r.byName))
	defer Free(t.lease, inverse)
	if !r.Check(t.lease.Err()) {
		return
	}
	for place, index := range r.byName {
		if !r.Require(int(index) < len(inverse)) {
			return
		}
		inverse[index] = uint32(place)
	}
	for index, place := range inverse {
		if !r.Require(r.byName[place] == uint32(index)) {
			return
		}
	}
	r.Check(t.renumber(inverse, r.byName))
}
