package memory

import (
	"math"
	"math/bits"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// An event says that an arc may become tight at a time.
type event struct {
	time      float64
	from, arc uint32
}

// queue is a radix heap of events, whose times must not lie before the last one
// popped. A binary heap of millions would miss the cache at each of its lower
// levels; this one only ever appends to buckets and reads them through.
//
// Times sort as their bits do. An event is filed under the highest digit in
// which it differs from now, and that digit's value. When its bucket is the
// lowest, now advances to the bucket's least time and it is filed again, lower.
type queue struct {
	now     uint64
	current bucket // the events at now
	buckets [levels][1 << digitBits]bucket
	filled  [levels]uint64 // a bit for each bucket that is not empty

	// Events get one call of warm shortly before they are popped.
	warm       func([]event)
	warmedUpTo uint64

	lease *mem.Lease
	slabs [][]chunk
	free  uint32
}

const (
	digitBits = 6
	levels    = (63 + digitBits - 1) / digitBits
	chunkSize = 63
	slabSize  = 256     // chunks
	warmSize  = 1 << 10 // events whose data the cache can hold until they are popped
)

// A bucket is a stack of chunks, of which only the top one can be partly full.
type bucket struct {
	least uint64
	top   uint32 // a chunk's number, counted from 1
	count uint32
}

type chunk struct {
	events    [chunkSize]event
	next, len uint32
}

func newQueue(lease *mem.Lease, warm func([]event)) *queue {
	return &queue{lease: lease, warm: warm}
}

func (q *queue) chunk(id uint32) *chunk { return &q.slabs[(id-1)/slabSize][(id-1)%slabSize] }

func (q *queue) push(e event) {
	key, b := math.Float64bits(e.time), &q.current
	if key != q.now {
		level := (bits.Len64(key^q.now) - 1) / digitBits
		digit := key >> (level * digitBits) % (1 << digitBits)
		b = &q.buckets[level][digit]
		if b.count == 0 || key < b.least {
			b.least = key
		}
		q.filled[level] |= 1 << digit
	}
	if b.count%chunkSize == 0 {
		q.extend(b)
	}
	c := q.chunk(b.top)
	c.events[c.len] = e
	c.len++
	b.count++
}

func (q *queue) extend(b *bucket) {
	if q.free == 0 {
		slab := mem.Make[chunk](q.lease, slabSize)
		for i := range slab {
			slab[i].next, q.free = q.free, uint32(len(q.slabs)*slabSize+i+1)
		}
		q.slabs = append(q.slabs, slab)
	}
	id, c := q.free, q.chunk(q.free)
	q.free, c.next, c.len, b.top = c.next, b.top, 0, id
}

// recycle frees the top chunk of a bucket.
func (q *queue) recycle(b *bucket) {
	id, c := b.top, q.chunk(b.top)
	b.top, c.next, q.free = c.next, q.free, id
}

// pop returns an earliest event, unless there is none up to the limit.
func (q *queue) pop(limit float64) (event, bool) {
	for q.current.count == 0 {
		if !q.advance(math.Float64bits(limit)) {
			return event{}, false
		}
	}
	c := q.chunk(q.current.top)
	c.len--
	q.current.count--
	e := c.events[c.len]
	if c.len == 0 {
		if q.recycle(&q.current); q.current.count > 0 && q.now > q.warmedUpTo {
			q.warm(q.chunk(q.current.top).events[:])
		}
	}
	return e, true
}

// advance empties the lowest bucket into lower ones.
func (q *queue) advance(limit uint64) bool {
	level := 0
	for ; q.filled[level] == 0; level++ {
		if level == levels-1 {
			return false
		}
	}
	digit := bits.TrailingZeros64(q.filled[level])
	b := q.buckets[level][digit]
	if b.least > limit {
		return false
	}
	q.now, q.buckets[level][digit] = b.least, bucket{}
	q.filled[level] &^= 1 << digit
	warm := b.count <= warmSize && q.now > q.warmedUpTo
	if warm {
		q.warmedUpTo = q.now | (1<<(level*digitBits) - 1)
	}
	for ; b.top != 0; q.recycle(&b) {
		c := q.chunk(b.top)
		if warm {
			q.warm(c.events[:c.len])
		}
		for _, e := range c.events[:c.len] {
			q.push(e)
		}
	}
	return true
}
