package sketch

import (
	"math"
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/stream"
)

// A Shortlist keeps for each node the k best edges that were offered to it, to
// k different neighbours. Repair collects its candidates in one.
//
// A heap and a lock for each node would cost every edge two cache misses. Instead each node has
// a threshold, the priority of its k-th entry, and offers below that are rejected. The rest
// wait in the worker's own buffers, one for each stripe of nodes that share a lock. A buffer is
// flushed into the lists all at once, so that its cache misses overlap. Workers read a slightly
// stale copy of the thresholds, the filter, so that flushing does not keep invalidating their
// cache lines.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Shortlist struct {
	lists
	layout     sync.RWMutex // held for writing to extend or to publish
	filter     filter       // the copy of thresholds that workers read
	flushed    atomic.Int64 // counts flushed offers up from below 0; at 0 the filter is due for an update
	thresholds []uint32     // the priority of each node's k-th entry
	stripes    []sync.Mutex // each guards the nodes of one buffer
	workers    []*worker
}

type worker struct {
	buffers [][]offer                   // by stripe
	words   [stream.BatchSize][2]uint32 // from the filter
}

type offer struct {
	entry entry
	cost  float64
	node  uint32
}

// A buffer is flushed once it has flushSize offers and its lock is free. Only a full one waits
// for the lock.
const flushSize, bufferSize = 256, 384

// NewShortlist returns empty lists for n nodes.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewShortlist(n, k, workers int, compare func(u, v uint32) int, lease *stream.Lease) (*Shortlist, error) {
	s := newShortlist(k, workers, compare, lease)
	s.thresholds, s.filter.words = stream.Make[uint32](lease, n), stream.Make[uint32](lease, n)
	for from := 0; from < n; from += pageNodes {
		s.addPage(min(pageNodes, n-from))
	}
	s.keepCosts()
	return s, lease.Err()
}

func newShortlist(k, workers int, compare func(u, v uint32) int, lease *stream.Lease) *Shortlist {
	s := &Shortlist{lists: lists{k: k, compare: compare, lease: lease}}
	s.stripes = make([]sync.Mutex, min(32, 2<<bits.Len(uint(workers))))
	for range workers {
		w := &worker{buffers: make([][]offer, len(s.stripes))}
		for i := range w.buffers {
			w.buffers[i] = stream.Make[offer](lease, bufferSize)[:0]
		}
		s.workers = append(s.workers, w)
	}
	return s
}

// extend makes room for at least n nodes in lists that were made for none.
func (s *Shortlist) extend(n int) error {
	for len(s.pages)*pageNodes < n && s.lease.Err() == nil {
		s.addPage(pageNodes)
	}
	n = len(s.pages) * pageNodes
	thresholds, _ := stream.Grow(s.lease, s.thresholds, n-len(s.thresholds))
	words, _ := stream.Grow(s.lease, s.filter.words, n-len(s.thresholds))
	lowBits, _ := stream.Grow(s.lease, s.filter.lowBits, n/8-len(s.filter.lowBits))
	s.thresholds, s.filter.words, s.filter.lowBits = thresholds, words, lowBits
	if err := s.lease.Err(); err != nil {
		return err
	}
	for len(s.filter.lowBits) < n/8 {
		s.filter.lowBits = append(s.filter.lowBits, math.MaxUint8)
	}
	s.thresholds, s.filter.words = thresholds[:n], words[:n]
	return nil
}

// Offer proposes each of at most a batch of edges to its end U, at its rank.
func (s *Shortlist) Offer(worker int, edges []stream.Edge, ranks []Rank) {
	s.layout.RLock()
	w := s.workers[worker]
	words := w.words[:len(edges)]
	for i := range edges {
		words[i][0] = s.filter.words[edges[i].U]
	}
	for i := range edges {
		if e, priority := &edges[i], ^uint32(ranks[i]); s.filter.level(priority) >= uint16(words[i][0]) {
			s.queue(w, e.U, entryOf(priority, e.V), e.Cost)
		}
	}
	s.layout.RUnlock()
	s.publish()
}

// publish updates the filter, if it has fallen behind the thresholds.
func (s *Shortlist) publish() {
	if s.flushed.Load() < 0 {
		return
	}
	s.layout.Lock()
	defer s.layout.Unlock()
	if s.flushed.Load() >= 0 {
		s.filter.update(s.thresholds, len(s.workers))
		s.flushed.Store(-int64(len(s.thresholds) + flushSize))
	}
}

func (s *Shortlist) queue(w *worker, node uint32, e entry, cost float64) {
	stripe := int(node>>4) & (len(s.stripes) - 1) // the thresholds of a cache line share a stripe
	buffer := &w.buffers[stripe]
	*buffer = (*buffer)[:len(*buffer)+1]
	o := &(*buffer)[len(*buffer)-1]
	o.entry, o.cost, o.node = e, cost, node
	if len(*buffer) >= flushSize {
		s.flush(stripe, buffer, len(*buffer) == bufferSize)
	}
}

func (s *Shortlist) flush(stripe int, buffer *[]offer, wait bool) {
	lock := &s.stripes[stripe]
	if wait {
		lock.Lock()
	} else if !lock.TryLock() {
		return
	}
	defer lock.Unlock()
	offers, warm := *buffer, entry(0)
	for i := range offers {
		warm += s.list(offers[i].node)[s.k-1] + entry(s.thresholds[offers[i].node])
	}
	for i := 0; i < len(offers) && s.costs != nil; i++ {
		warm += entry(s.costsOf(offers[i].node)[s.k-1])
	}
	runtime.KeepAlive(warm)
	for i := range offers {
		o := &offers[i]
		s.thresholds[o.node] = s.insert(o.node, o.entry, o.cost)
	}
	s.flushed.Add(int64(len(offers)))
	*buffer = offers[:0]
}

// Edges returns the listed edges, once the workers are done. An edge that both
// its ends list comes twice.
func (s *Shortlist) Edges(lease *stream.Lease) ([]stream.Edge, error) {
	s.flushAll()
	return s.edges(s.k, lease)
}

func (s *Shortlist) flushAll() {
	for _, w := range s.workers {
		for stripe := range w.buffers {
			s.flush(stripe, &w.buffers[stripe], true)
		}
	}
}
