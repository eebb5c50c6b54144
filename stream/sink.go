package stream

import (
	"cmp"
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/hook"
)

// ErrChanged reports that a source gave other edges than on its first reading.
var ErrChanged = InputErrorf("the input changed between passes")

// A Sink takes the edges of one reading of a [Source].
type Sink struct {
	ctx      context.Context
	names    *Names
	lease    *Lease
	fold     Fold
	idle     chan int  // worker numbers that no fold is using
	folding  []*buffer // by worker
	fraction atomic.Uint64
	room     func() int64
	decoding func(bytes int64) error // charges for decompression

	census     atomic.Pointer[census] // nil for as long as edges are kept; see [internalSink.CountAfter]
	isShortage func(error) bool
	counted    func(edges int)

	free    chan *buffer // those that no writer holds
	unmade  atomic.Int64 // how many more writers may get a new one
	sharing sync.Mutex   // held while common is in use
	common  *buffer

	mu      sync.Mutex
	buffers []*buffer // all of them
	loss    error     // the first error by which edges were lost

	sinkHook
}

type (
	internalSink struct{ *Sink }
	sinkHook     = hook.Hook[internalSink]
)

// NewSink returns a sink that numbers nodes by names and passes batches to
// fold, on at most workers goroutines at once. Buffers come from lease.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewSink(ctx context.Context, names *Names, lease *Lease, workers int, fold Fold) *Sink {
	s := &Sink{ctx: ctx, names: names, lease: lease, fold: fold, idle: make(chan int, workers), free: make(chan *buffer, workers)}
	s.room, s.decoding = func() int64 { return 0 }, lease.Reserve
	s.folding, s.sinkHook = make([]*buffer, workers), hook.New(internalSink{s})
	s.unmade.Store(int64(workers))
	for worker := range workers {
		s.idle <- worker
	}
	return s
}

// Workers returns how many writers can usefully run at once.
func (s *Sink) Workers() int { return cap(s.idle) }

// NewLease returns a lease for a source's own buffers. The source releases it.
func (s *Sink) NewLease() *Lease { return NewLease(s.lease.Reserve) }

// SetRoom says how much memory a source may take for speed alone.
func (s internalSink) SetRoom(room func() int64) { s.room = room }

// Room returns that, as it is now.
func (s internalSink) Room() int64 { return s.room() }

// SetDecoding says where decompression is charged, apart from a source's other buffers.
func (s internalSink) SetDecoding(charge func(bytes int64) error) { s.decoding = charge }

// Decoding returns that.
func (s internalSink) Decoding() func(bytes int64) error { return s.decoding }

// HasNode reports whether the edges that have been flushed name a node.
func (s *Sink) HasNode(name string) bool {
	_, ok := s.names.Lookup(name)
	return ok
}

// SetFraction tells a progress display what part of the source has been read.
func (s *Sink) SetFraction(done float64) { s.fraction.Store(math.Float64bits(done)) }

// Fraction returns the last value given to SetFraction, or 0.
//
// Deprecated: plumbing for package cfp, which no program needs.
func (s *Sink) Fraction() float64 { return math.Float64frombits(s.fraction.Load()) }

// borrow returns a buffer that no writer holds, or nil if there is none.
func (s *Sink) borrow() (*buffer, error) {
	select {
	case b := <-s.free:
		return b, nil
	default:
	}
	if s.unmade.Load() <= 0 || s.unmade.Add(-1) < 0 {
		return nil, nil
	}
	return s.newBuffer()
}

// withCommon calls use with the buffer of the writers that have none of their own.
func (s *Sink) withCommon(use func(*buffer) error) (err error) {
	s.sharing.Lock()
	defer s.sharing.Unlock()
	if s.common == nil {
		if s.common, err = s.newBuffer(); err != nil {
			return err
		}
	}
	return use(s.common)
}

func (s *Sink) newBuffer() (*buffer, error) {
	b := &buffer{
		sink:    s,
		pending: Make[IntEdge](s.lease, stride)[:0],
		text:    Make[byte](s.lease, 2*MaxNameLength)[:0],
		lengths: Make[uint16](s.lease, 2*stride)[:0],
		batch:   Make[Edge](s.lease, BatchSize)[:0],
	}
	if err := s.lease.Err(); err != nil {
		return nil, s.noteLoss(err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.buffers = append(s.buffers, b)
	return b, nil
}

// noteLoss remembers an error by which edges were lost, in case the source ignores it.
func (s *Sink) noteLoss(err error) error {
	if err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.loss = cmp.Or(s.loss, err)
	}
	return err
}

func (s *Sink) firstLoss() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.loss
}

// Finish passes on what the source left in its writers, none of which may be in use.
func (s internalSink) Finish() error {
	err := s.loss
	for i := 0; i < len(s.buffers) && err == nil; i++ {
		err = s.buffers[i].flush()
	}
	if t := &s.names.table; t.former != nil {
		t.former.free(t.lease)
		t.former = nil
	}
	return cmp.Or(s.loss, err)
}
