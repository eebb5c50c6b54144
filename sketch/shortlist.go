package sketch

import (
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/stream"
)

// A Shortlist keeps for each node the k best edges that were offered to it, to
// k different neighbours. Repair collects its candidates in one.
//
// A heap and a lock for each node would cost every edge two cache misses. Here
// a compact array of bars turns most offers away. The rest wait in the worker's
// own trays, and each tray is filed under one lock, its misses overlapping.
// Workers read a copy of the bars that lags a little, so that filing does not
// keep taking its cache lines from them.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Shortlist struct {
	k       int
	compare func(u, v uint32) int // decides between equal ranks
	lease   *stream.Lease

	layout  sync.RWMutex // held for writing to extend or to publish
	board   board        // the copy of bars that workers read
	filed   atomic.Int64 // offers since it was made, less the number that renews it
	bars    []uint32     // the merit of each node's k-th entry
	pages   [][]entry    // k entries a node, best first
	stripes []sync.Mutex // each guards the nodes of one tray
	workers []*worker
}

type worker struct {
	trays [][]offer                   // by stripe
	words [stream.BatchSize][2]uint32 // from the board
}

type entry struct {
	merit uint32 // the inverted rank, so that 0 is an empty entry
	other uint32
	cost  float64
}

type offer struct {
	entry
	node uint32
}

const (
	pageNodes = 1 << 15
	traySize  = 256
)

// NewShortlist returns empty lists for n nodes.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewShortlist(n, k, workers int, compare func(u, v uint32) int, lease *stream.Lease) (*Shortlist, error) {
	s := &Shortlist{k: k, compare: compare, lease: lease}
	s.stripes = make([]sync.Mutex, min(32, 2<<bits.Len(uint(workers))))
	for range workers {
		w := &worker{trays: make([][]offer, len(s.stripes))}
		for i := range w.trays {
			w.trays[i] = stream.Make[offer](lease, traySize)[:0]
		}
		s.workers = append(s.workers, w)
	}
	s.bars, s.board.words = stream.Make[uint32](lease, n), stream.Make[uint32](lease, n)
	for from := 0; from < n; from += pageNodes {
		s.pages = append(s.pages, stream.Make[entry](lease, k*min(pageNodes, n-from)))
	}
	return s, lease.Err()
}

// extend makes room for n nodes in lists that were made for none.
func (s *Shortlist) extend(n int) (err error) {
	for len(s.pages)*pageNodes < n {
		page := stream.Make[entry](s.lease, s.k*pageNodes)
		if page == nil {
			return s.lease.Err()
		}
		s.pages = append(s.pages, page)
	}
	for _, bars := range []*[]uint32{&s.bars, &s.board.words} {
		if *bars, err = stream.Grow(s.lease, *bars, n-len(*bars)); err != nil {
			return err
		}
		*bars = (*bars)[:n]
	}
	return nil
}

func (s *Shortlist) list(node uint32) []entry {
	return s.pages[node/pageNodes][int(node%pageNodes)*s.k:][:s.k]
}

// Offer proposes each of at most a batch of edges to its end U, at its rank.
func (s *Shortlist) Offer(worker int, edges []stream.Edge, ranks []Rank) {
	s.layout.RLock()
	w := s.workers[worker]
	words := w.words[:len(edges)]
	for i := range edges {
		words[i][0] = s.board.words[edges[i].U]
	}
	for i := range edges {
		if e, merit := &edges[i], ^uint32(ranks[i]); merit >= s.board.bar(words[i][0]) {
			s.queue(w, e.U, e.V, e.Cost, merit)
		}
	}
	s.layout.RUnlock()
	s.publish()
}

// publish renews the workers' copy of the bars, if it has fallen behind.
func (s *Shortlist) publish() {
	if s.filed.Load() < 0 {
		return
	}
	s.layout.Lock()
	defer s.layout.Unlock()
	if s.filed.Load() >= 0 {
		s.board.post(s.bars)
		s.filed.Store(-int64(len(s.bars)/2 + traySize))
	}
}

func (s *Shortlist) queue(w *worker, node, other uint32, cost float64, merit uint32) {
	stripe := int(node>>4) & (len(s.stripes) - 1) // the bars of a cache line share a stripe
	tray := &w.trays[stripe]
	*tray = (*tray)[:len(*tray)+1]
	o := &(*tray)[len(*tray)-1]
	o.merit, o.other, o.cost, o.node = merit, other, cost, node
	if len(*tray) == traySize {
		s.file(stripe, tray)
	}
}

func (s *Shortlist) file(stripe int, tray *[]offer) {
	s.stripes[stripe].Lock()
	defer s.stripes[stripe].Unlock()
	offers, warm := *tray, uint32(0)
	for i := range offers {
		list := s.list(offers[i].node)
		warm += list[0].merit + list[len(list)-1].merit
	}
	runtime.KeepAlive(warm)
	for i := range offers {
		o := &offers[i]
		if list := s.list(o.node); o.merit >= list[s.k-1].merit {
			s.bars[o.node] = s.insert(list, o.entry)
		}
	}
	s.filed.Add(int64(len(offers)))
	*tray = offers[:0]
}

// insert puts e in its place, and returns the list's new bar.
func (s *Shortlist) insert(list []entry, e entry) uint32 {
	last := len(list) - 1
	at := last // the entry that gives way
	for i := range list {
		if list[i].other == e.other && list[i].merit != 0 {
			at = i
		}
	}
	if s.before(e, list[at]) {
		for ; at > 0 && s.before(e, list[at-1]); at-- {
			list[at] = list[at-1]
		}
		list[at] = e
	}
	return list[last].merit
}

func (s *Shortlist) before(a, b entry) bool {
	if a.merit != b.merit {
		return a.merit > b.merit
	}
	return s.beforeInTie(a, b)
}

func (s *Shortlist) beforeInTie(a, b entry) bool {
	if a.other == b.other {
		return a.cost < b.cost
	}
	return s.compare(a.other, b.other) < 0
}

// Edges returns the listed edges, once the workers are done. An edge that both
// its ends list comes twice.
func (s *Shortlist) Edges(lease *stream.Lease) ([]stream.Edge, error) { return s.first(s.k, lease) }

// Merge adds the entries of other lists, once the workers of both are done.
func (s *Shortlist) Merge(other *Shortlist) {
	other.fileAll()
	for v := range uint32(len(other.bars)) {
		for _, e := range other.list(v) {
			if e.merit != 0 {
				s.bars[v] = s.insert(s.list(v), e)
			}
		}
	}
}

func (s *Shortlist) fileAll() {
	for _, w := range s.workers {
		for stripe := range w.trays {
			s.file(stripe, &w.trays[stripe])
		}
	}
}

func (s *Shortlist) first(k int, lease *stream.Lease) ([]stream.Edge, error) {
	s.fileAll()
	count := 0
	for v := range s.bars {
		for _, e := range s.list(uint32(v))[:k] {
			count += oneIf(e.merit != 0)
		}
	}
	edges := stream.Make[stream.Edge](lease, count)[:0]
	if err := lease.Err(); err != nil {
		return nil, err
	}
	for v := range uint32(len(s.bars)) {
		for _, e := range s.list(v)[:k] {
			if e.merit != 0 {
				edges = append(edges, stream.Edge{U: v, V: e.other, Cost: e.cost})
			}
		}
	}
	return edges, nil
}
