package stream

import (
	"context"
	"math"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// ErrChanged reports that a source gave other edges than on its first reading.
var ErrChanged = InputErrorf("the input changed between passes")

// A Sink takes the edges of one reading of a [Source].
type Sink struct {
	ctx      context.Context
	names    *Names
	lease    *Lease
	fold     Fold
	idle     chan int // worker numbers that no fold is using
	fraction atomic.Uint64
}

// NewSink returns a sink that numbers nodes by names and passes batches to
// fold, on at most workers goroutines at once. Buffers come from lease.
func NewSink(ctx context.Context, names *Names, lease *Lease, workers int, fold Fold) *Sink {
	s := &Sink{ctx: ctx, names: names, lease: lease, fold: fold, idle: make(chan int, workers)}
	for worker := range workers {
		s.idle <- worker
	}
	return s
}

// Workers returns how many writers can usefully run at once.
func (s *Sink) Workers() int { return cap(s.idle) }

// NewLease returns a lease for a source's own buffers. The source releases it.
func (s *Sink) NewLease() *Lease { return NewLease(s.lease.Reserve) }

// SetFraction tells a progress display what part of the source has been read.
func (s *Sink) SetFraction(done float64) { s.fraction.Store(math.Float64bits(done)) }

// Fraction returns the last value given to SetFraction, or 0.
func (s *Sink) Fraction() float64 { return math.Float64frombits(s.fraction.Load()) }

// A Writer collects the edges that one goroutine gives to a [Sink].
type Writer struct {
	sink    *Sink
	pending []IntEdge // the ends are keys
	text    []byte    // the long names among them, in order
	lengths []uint16  // of those names
	batch   []Edge
}

// An IntEdge is an edge whose nodes are named by whole numbers below 10¹⁸.
type IntEdge struct {
	U, V uint64
	Cost float64
}

// NewWriter returns a writer for one goroutine.
func (s *Sink) NewWriter() (*Writer, error) {
	w := &Writer{
		sink:    s,
		pending: Make[IntEdge](s.lease, BatchSize)[:0],
		text:    Make[byte](s.lease, 4*MaxNameLength)[:0],
		lengths: Make[uint16](s.lease, 2*BatchSize)[:0],
		batch:   Make[Edge](s.lease, BatchSize),
	}
	return w, s.lease.Err()
}

// Add writes one edge. It keeps neither name.
func (w *Writer) Add(u, v string, cost float64) error {
	if !validCost(cost) {
		return InputErrorf("edge %q %q costs %v, but a cost must be finite and not negative", u, v, cost)
	}
	if len(u)|len(v) > MaxNameLength {
		return errLongName
	}
	if len(w.pending) == BatchSize || len(w.text)+len(u)+len(v) > cap(w.text) {
		if err := w.Flush(); err != nil {
			return err
		}
	}
	w.pending = append(w.pending, IntEdge{w.note(u), w.note(v), cost})
	return nil
}

var errLongName = InputErrorf("a node's name is longer than %d bytes", MaxNameLength)

func validCost(cost float64) bool { return cost >= 0 && cost <= math.MaxFloat64 }

func (w *Writer) note(name string) uint64 {
	k := keyOf(name)
	if k >= longKey {
		w.text = append(w.text, name...)
		w.lengths = append(w.lengths, uint16(len(name)))
	}
	return uint64(k)
}

// AddInts writes edges as Add would with their ends in decimal, but faster.
func (w *Writer) AddInts(edges []IntEdge) error {
	for i := range edges {
		if e := &edges[i]; max(e.U, e.V) > maxNumber || !validCost(e.Cost) {
			return InputErrorf("edge %d %d at cost %v is out of range", e.U, e.V, e.Cost)
		}
	}
	for len(edges) > 0 {
		if len(w.pending) == BatchSize {
			if err := w.Flush(); err != nil {
				return err
			}
		}
		n := min(len(edges), BatchSize-len(w.pending))
		w.pending, edges = append(w.pending, edges[:n]...), edges[n:]
	}
	return nil
}

// AddNode makes a node part of the graph even if no edge touches it.
func (w *Writer) AddNode(name string) error {
	_, err := w.sink.names.Add(name)
	return err
}

// Flush passes on the edges written so far.
func (w *Writer) Flush() error {
	s := w.sink
	if err := s.ctx.Err(); err != nil || len(w.pending) == 0 {
		return err
	}
	batch := w.batch[:len(w.pending)]
	err := w.number(batch)
	w.pending, w.text, w.lengths = w.pending[:0], w.text[:0], w.lengths[:0]
	if err != nil {
		return err
	}
	s.names.translate(batch)
	worker := <-s.idle
	defer func() { s.idle <- worker }()
	return s.fold(worker, batch)
}

// unknown is what a table entry of 0 becomes when 1 is taken off.
const unknown = math.MaxUint32

// number fills batch with the pending edges. Known names need only the shared
// lock, so writers wait for each other just while new nodes turn up.
func (w *Writer) number(batch []Edge) error {
	names := w.sink.names
	names.mu.RLock()
	complete := w.findDirect(&names.table, batch) || w.findHashed(&names.table, batch)
	names.mu.RUnlock()
	if complete {
		return nil
	}
	names.mu.Lock()
	defer names.mu.Unlock()
	long := longNames{w.text, w.lengths}
	for i, e := range w.pending {
		var err error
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
func (w *Writer) findDirect(t *table, batch []Edge) bool {
	direct, seen := t.direct, uint32(0)
	for i := range w.pending {
		e := &w.pending[i]
		var u, v uint32
		if e.U < uint64(len(direct)) {
			u = direct[e.U]
		}
		if e.V < uint64(len(direct)) {
			v = direct[e.V]
		}
		out := &batch[i]
		out.U, out.V, out.Cost = u-1, v-1, math.Abs(e.Cost) // -0 becomes 0
		seen |= (u - 1) | (v - 1)
	}
	return seen>>31 == 0 // only unknown has that bit
}

// findHashed numbers the other known ends, and reports whether none is left.
func (w *Writer) findHashed(t *table, batch []Edge) bool {
	if t.hashed == 0 {
		return false
	}
	const stride = 128
	long, seen := longNames{w.text, w.lengths}, uint32(0)
	for from := 0; from < len(batch); from += stride {
		part := w.pending[from:min(from+stride, len(batch))]
		t.warm(part, len(w.lengths) > 0)
		for i, e := range part {
			out := &batch[from+i]
			out.U = t.find(key(e.U), long.next(e.U)) - 1
			out.V = t.find(key(e.V), long.next(e.V)) - 1
			seen |= out.U | out.V
		}
	}
	return seen>>31 == 0
}

// warm touches what find will read. These loops do not branch on what they
// load, so the processor overlaps their cache misses; those of find it cannot.
func (t *table) warm(edges []IntEdge, text bool) {
	var sum uint32
	for _, e := range edges {
		sum += t.slots[t.home(key(e.U))].entry + t.slots[t.home(key(e.V))].entry
	}
	if text && len(t.text) > 0 {
		for _, e := range edges {
			u, v := t.slots[t.home(key(e.U))].place, t.slots[t.home(key(e.V))].place
			sum += uint32(t.text[4*int(u)] + t.text[4*int(v)])
		}
	}
	runtime.KeepAlive(sum)
}

// intern returns the table's number for a name, which it adds if need be.
// The caller holds the lock.
func (n *Names) intern(k key, name string) (uint32, error) {
	if entry := n.table.find(k, name); entry != 0 {
		return entry - 1, nil
	}
	if n.rank != nil {
		return 0, ErrChanged
	}
	entry, err := n.table.add(k, name)
	return entry - 1, err
}

// longNames hands out a writer's long names in the order they were noted.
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
