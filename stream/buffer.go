package stream

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/bulk"
)

// A buffer numbers edges, a stride at a time, and holds them until they make a batch.
type buffer struct {
	sink    *Sink
	batch   []Edge
	own     bool      // the batch has the numbers from after [internalSink.UseOwnNumbers]
	pending []IntEdge // not numbered yet; the ends are keys
	text    []byte    // the long names among them, in order
	lengths []uint16  // of those names
	found   [stride][2]uint32
}

// stride is enough edges to amortise a lock, and few enough to stay in the first cache.
const stride = 1024

func (b *buffer) add(u, v string, cost float64) error {
	if len(b.pending) == stride || len(b.text)+len(u)+len(v) > cap(b.text) {
		if err := b.takePending(); err != nil {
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

// addInts adds nothing, unless all edges are in range.
func (b *buffer) addInts(edges []IntEdge) error {
	const few = 64 // which are not worth a lock
	if len(edges) >= few && len(edges) <= stride {
		return b.take(edges, longNames{}, checkInts)
	}
	err := checkInts(edges)
	for len(edges) > 0 && err == nil {
		n := min(len(edges), stride-len(b.pending))
		if b.pending, edges = append(b.pending, edges[:n]...), edges[n:]; len(b.pending) == stride {
			err = b.takePending()
		}
	}
	return err
}

func (b *buffer) takePending() error {
	edges, long := b.pending, longNames{b.text, b.lengths}
	b.pending, b.text, b.lengths = b.pending[:0], b.text[:0], b.lengths[:0]
	return b.take(edges, long, nil)
}

// take adds at most a stride of edges to the batch. Check, unless it is nil, is asked about any that
// may be out of range.
func (b *buffer) take(edges []IntEdge, long longNames, check func([]IntEdge) error) error {
	if len(b.batch)+len(edges) > BatchSize {
		if err := b.sink.loseOrCount(b.foldBatch()); err != nil {
			return err
		}
	}
	if b.sink.census.Load() != nil {
		return b.sink.count(edges, len(long.text))
	}
	out := b.batch[len(b.batch):][:len(edges)]
	// Beyond 32 bits these may be too high, which only costs a check or a lookup.
	largest, costBits := bulk.Narrow(edges, out)
	if check != nil && (largest > maxNumber || costBits > math.Float64bits(math.MaxFloat64)) {
		if err := check(edges); err != nil {
			return err
		}
	}
	err := b.number(edges, long, key(largest), out)
	if err == nil {
		b.batch = b.batch[:len(b.batch)+len(edges)]
	}
	return b.sink.loseOrCount(err)
}

func (b *buffer) flush() error {
	if err := b.takePending(); err != nil {
		return err
	}
	return b.sink.loseOrCount(b.foldBatch())
}

func (b *buffer) foldBatch() error {
	s := b.sink
	if s.census.Load() != nil {
		b.batch = b.batch[:0] // a fold that has failed is not called again
	}
	if err := s.ctx.Err(); err != nil || len(b.batch) == 0 {
		return err
	}
	worker := <-s.idle
	defer func() { b.batch = b.batch[:0]; s.idle <- worker }()
	s.folding[worker] = b
	s.names.translate(b.batch)
	return s.fold(worker, b.batch)
}

// catchUp gives the batch its new numbers, if names have become their own since it got them.
func (b *buffer) catchUp() {
	if t := &b.sink.names.table; !b.own && t.own.seen != nil {
		b.own = true
		t.update(b.batch)
	}
}
