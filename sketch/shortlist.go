package sketch

import (
	"math"
	"math/bits"
	"slices"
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
// stale copy of the thresholds, the filter, which is small and which flushing does not touch.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Shortlist struct {
	lists
	layout  sync.RWMutex // held for writing to extend or to publish
	filter  filter       // the copy of thresholds that workers read
	flushed atomic.Int64 // counts flushed offers up from below 0; at 0 the filter is due for an update
	stripes []sync.Mutex // each guards the nodes of one buffer
	workers []*worker
}

// stride is how many edges are filtered at a time, so that they stay in the first cache.
const stride = 1024

type worker struct {
	buffers [][]offer           // by stripe
	edges   [stride]stream.Edge // those that the filter could not reject by their costs
	words   [stride][2]uint32   // from the filter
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
	s.filter.words = stream.Make[uint32](lease, n)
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
	s.filter.words, _ = stream.Grow(s.lease, s.filter.words, n-len(s.filter.words))
	s.filter.lowBits, _ = stream.Grow(s.lease, s.filter.lowBits, n/32-len(s.filter.lowBits))
	if err := s.lease.Err(); err != nil {
		return err
	}
	for len(s.filter.lowBits) < n/32 {
		s.filter.lowBits = append(s.filter.lowBits, math.MaxUint32)
	}
	s.filter.words = s.filter.words[:n]
	return nil
}

// Offer proposes each of at most a batch of edges to its end U, at its rank.
func (s *Shortlist) Offer(worker int, edges []stream.Edge, ranks []Rank) {
	s.layout.RLock()
	w := s.workers[worker]
	for part := range slices.Chunk(edges, stride) {
		for i := range part {
			w.words[i][0] = s.filter.words[part[i].U]
		}
		for i := range part {
			if e, priority := &part[i], ^uint32(ranks[i]); s.filter.level(priority) >= uint16(w.words[i][0]) {
				s.queue(w, e.U, entryOf(priority, e.V), e.Cost)
			}
		}
		ranks = ranks[len(part):]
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
		s.filter.update(&s.lists, len(s.workers))
		s.flushed.Store(-int64(len(s.filter.words) + flushSize))
	}
}

func (s *Shortlist) queue(w *worker, node uint32, e entry, cost float64) {
	stripe := int(node>>4) & (len(s.stripes) - 1) // the lists of a cache line share a stripe
	buffer := &w.buffers[stripe]
	*buffer = (*buffer)[:len(*buffer)+1]
	o := &(*buffer)[len(*buffer)-1]
	o.entry, o.cost, o.node = e, cost, node
	if len(*buffer) >= flushSize {
		s.flush(stripe, buffer, len(*buffer) == bufferSize)
	}
}

// ahead is by how many offers a flush prefetches the lists.
const ahead = 24

func (s *Shortlist) flush(stripe int, buffer *[]offer, wait bool) {
	lock := &s.stripes[stripe]
	if wait {
		lock.Lock()
	} else if !lock.TryLock() {
		return
	}
	defer lock.Unlock()
	offers := *buffer
	for _, o := range offers[:min(ahead, len(offers))] {
		s.prefetch(o.node)
	}
	for i := 0; i < len(offers); i++ {
		if i += s.insertUsual(offers[i:]); i+ahead < len(offers) {
			s.prefetch(offers[i+ahead].node)
		}
		if i < len(offers) {
			s.insert(offers[i].node, offers[i].entry, offers[i].cost)
		}
	}
	s.flushed.Add(int64(len(offers)))
	*buffer = offers[:0]
}

// Edges returns the listed edges, once the workers are done. An edge that both
// its ends list comes twice.
func (s *Shortlist) Edges(lease *stream.Lease) ([]stream.Edge, error) {
	s.flushAll()
	return s.edges(lease)
}

func (s *Shortlist) flushAll() {
	for _, w := range s.workers {
		for stripe := range w.buffers {
			s.flush(stripe, &w.buffers[stripe], true)
		}
	}
}
