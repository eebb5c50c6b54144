package stream

import (
	"sync"

	"github.com/axiomhq/hyperloglog"
)

// A reading that runs out of memory can only say that it needs more, and a user who adds a little
// is refused a little later. So a sink may go on without keeping anything, and count the nodes.

// A census estimates, in a few kilobytes, how many names there are.
type census struct {
	mu       sync.Mutex
	names    *hyperloglog.Sketch
	edges    int64
	longText int64 // bytes of the long names, repeats included
	largest  key
}

// mostCounted edges end the wait for a source that has no end. Those with long names count as several.
const mostCounted = 1 << 28

// CountAfter makes the sink turn to counting at the first loss for which isShortage is true. Its
// writers then succeed, and Finish fails. Counted is told of the edges.
func (s internalSink) CountAfter(isShortage func(error) bool, counted func(edges int)) {
	s.isShortage, s.counted = isShortage, counted
}

// loseOrCount is noteLoss for edges that could still be counted.
func (s *Sink) loseOrCount(err error) error {
	if s.noteLoss(err) == nil || s.isShortage == nil || !s.isShortage(err) {
		return err
	}
	s.census.CompareAndSwap(nil, &census{names: hyperloglog.NewNoSparse()})
	return nil
}

func (s *Sink) count(edges []IntEdge, longText int) error {
	s.counted(len(edges))
	c := s.census.Load()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range edges {
		c.note(key(e.U))
		c.note(key(e.V))
	}
	c.edges, c.longText = c.edges+int64(len(edges)), c.longText+int64(longText)
	if c.edges+c.longText/64 > mostCounted {
		return s.firstLoss()
	}
	return s.ctx.Err()
}

func (c *census) note(k key) {
	c.names.InsertHash(mix(uint64(k)))
	c.largest = max(c.largest, k)
}

// Size returns about how many nodes the source has named, and their [Names.Footprint]. No writer is in use.
func (s internalSink) Size() (nodes int, footprint int64) {
	c, t := s.census.Load(), &s.names.table
	if c == nil {
		return s.names.Len(), s.names.Footprint()
	}
	for name := range t.own.all {
		c.note(key(name))
	}
	for index := range uint32(t.keys.len()) {
		k := t.keys.at(index)
		if k >= longKey {
			k = keyOf(t.text.at(uint32(k)))
		}
		c.note(k)
	}
	const safely = 1.03 // the sketch's standard error is 0.8%
	nodes = max(int(safely*float64(c.names.Estimate())), t.len())
	text := float64(nodes-t.len()) * float64(c.longText) / float64(max(2*c.edges, 1))
	return nodes, footprintOf(int64(nodes), uint64(c.largest), t.text.size.Load()+int64(text))
}
