package pram

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/passes"
)

// A machine runs synchronous steps on goroutines, and counts them as a CRCW PRAM would, in
// which the least of several writes to a cell wins.
//
// A step has a processor for each of its elements, and for each arc that one reads. Its work is
// the number of those. Its depth is 1, or the height of a binary tree over them where it shares
// out arcs, packs an output or reduces. A step reads a cell that it also writes only to take a
// minimum or to test and set a flag. So its effect does not depend on the threads, though the
// order of its output may.
type machine struct {
	threads int
	counts  passes.Counts
}

// run has a step's elements taken in runs. Body returns how many arcs or cells it read beyond them.
func (m *machine) run(elements int, tree bool, body func(thread, from, to int) (reads int)) {
	const runLength, worthThreads = 128, 768
	if elements == 0 {
		return
	}
	var next, work atomic.Int64
	take := func(thread int) {
		reads := 0
		for to := int(next.Add(runLength)); to-runLength < elements; to = int(next.Add(runLength)) {
			reads += body(thread, to-runLength, min(to, elements))
		}
		work.Add(int64(reads))
	}
	if threads := min(m.threads, 1+elements/worthThreads); threads == 1 {
		take(0)
	} else {
		parallel.Each(threads, threads, take)
	}
	total := work.Load() + int64(elements)
	if m.counts.Work, m.counts.Depth = m.counts.Work+total, m.counts.Depth+1; tree {
		m.counts.Depth += int64(bits.Len64(uint64(total - 1)))
	}
}

// each is a step of constant depth.
func (m *machine) each(elements int, body func(i int)) {
	m.run(elements, false, func(_, from, to int) int {
		for i := from; i < to; i++ {
			body(i)
		}
		return 0
	})
}

// A list is the packed output of steps.
type list[T any] struct {
	items []T
	parts []part[T] // by thread
	lease *mem.Lease
}

// A part is what one thread has added in a step.
type part[T any] struct {
	items []T
	lease *mem.Lease
	_     [96]byte // keeps the threads off each other's cache lines
}

func (p *part[T]) add(item T) {
	if len(p.items) == cap(p.items) {
		p.items = mem.Append(p.lease, p.items, item)
	} else {
		p.items = append(p.items, item)
	}
}

func newList[T any](m *machine, lease *mem.Lease) *list[T] {
	l := &list[T]{parts: make([]part[T], m.threads), lease: lease}
	for i := range l.parts {
		l.parts[i].lease = lease
	}
	return l
}

// fill is a step whose output replaces the list's items, which it may read.
func (l *list[T]) fill(m *machine, elements int, body func(i int, out *part[T]) (reads int)) {
	m.run(elements, true, func(thread, from, to int) (reads int) {
		for i := from; i < to; i++ {
			reads += body(i, &l.parts[thread])
		}
		return reads
	})
	l.items = l.items[:0]
	for i := range l.parts {
		p := &l.parts[i]
		l.items, p.items = mem.Append(l.lease, l.items, p.items...), p.items[:0]
	}
}

// A cell takes concurrent writes, of which the least wins. Its zero value is empty.
type cell struct{ inverted atomic.Uint64 }

func (c *cell) load() uint64 { return ^c.inverted.Load() }

func (c *cell) clear() { c.inverted.Store(0) }

// lower reports whether x is less than the cell was.
func (c *cell) lower(x uint64) bool {
	for old := c.inverted.Load(); ^x > old; old = c.inverted.Load() {
		if c.inverted.CompareAndSwap(old, ^x) {
			return true
		}
	}
	return false
}

// A timeCell is a cell for times, which sort as their bits do. It is +Inf while empty.
type timeCell struct{ cell }

func (m *timeCell) time() float64 {
	return math.Float64frombits(min(m.load(), math.Float64bits(never)))
}

func (m *timeCell) advance(time float64) bool { return m.lower(math.Float64bits(time)) }

var never = math.Inf(1)
