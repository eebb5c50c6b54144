package stream

import (
	"cmp"
	"math"
)

// A Writer collects the edges that one goroutine gives to a [Sink].
//
// A sink has a buffer for each of its workers, and a writer holds one until it
// is flushed. Writers that find none free take turns at one more, which is
// slower. So any number of writers cost no more memory than a few.
type Writer struct {
	sink   *Sink
	own    *buffer // nil while it has none
	shared bool    // some of its edges may wait in the sink's common buffer
}

// An IntEdge is an edge whose nodes are named by whole numbers below 10¹⁸.
type IntEdge struct {
	U, V uint64
	Cost float64
}

// NewWriter returns a writer for one goroutine.
func (s *Sink) NewWriter() (*Writer, error) {
	own, err := s.borrow()
	return &Writer{sink: s, own: own}, err
}

// Add writes one edge. It keeps neither name.
func (w *Writer) Add(u, v string, cost float64) error {
	if !validCost(cost) {
		return InputErrorf("edge %q %q costs %v, but a cost must be finite and not negative", u, v, cost)
	}
	if len(u)|len(v) > MaxNameLength {
		return errLongName
	}
	if w.own == nil {
		return w.withBuffer(func(b *buffer) error { return b.add(u, v, cost) })
	}
	return w.own.add(u, v, cost)
}

var errLongName = InputErrorf("a node's name is longer than %d bytes", MaxNameLength)

func validCost(cost float64) bool { return cost >= 0 && cost <= math.MaxFloat64 }

// AddInts writes edges as Add would with their ends in decimal, but faster.
func (w *Writer) AddInts(edges []IntEdge) error {
	if w.own == nil {
		return w.withBuffer(func(b *buffer) error { return b.addInts(edges) })
	}
	return w.own.addInts(edges)
}

func checkInts(edges []IntEdge) error {
	for i := range edges {
		if e := &edges[i]; max(e.U, e.V) > maxNumber || !validCost(e.Cost) {
			return InputErrorf("edge %d %d at cost %v is out of range", e.U, e.V, e.Cost)
		}
	}
	return nil
}

// withBuffer finds a buffer for a writer that has none.
func (w *Writer) withBuffer(write func(*buffer) error) (err error) {
	if w.own, err = w.sink.borrow(); err != nil {
		return err
	}
	if w.own != nil {
		return write(w.own)
	}
	w.shared = true
	return w.sink.withCommon(write)
}

// AddNode makes a node part of the graph even if no edge touches it.
func (w *Writer) AddNode(name string) error {
	_, err := w.sink.names.Add(name)
	return err
}

// Flush passes on the edges written so far, and frees the writer's buffer for
// others. The writer can still be used.
func (w *Writer) Flush() error {
	var errOwn, errShared error
	if w.own != nil {
		errOwn = w.own.flush()
		w.sink.free <- w.own
	}
	if w.shared {
		errShared = w.sink.withCommon((*buffer).flush)
	}
	w.own, w.shared = nil, false
	return cmp.Or(errOwn, errShared, w.sink.ctx.Err())
}
