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
type Shortlist struct {
	k       int
	compare func(u, v uint32) int // decides between equal ranks
	lease   *stream.Lease

	bars    []atomic.Uint32 // the merit of each node's k-th entry
	pages   [][]entry       // k entries a node, best first
	stripes []sync.Mutex    // each guards the nodes of one tray
	trays   [][][]offer     // by worker, then stripe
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
func NewShortlist(n, k, workers int, compare func(u, v uint32) int, lease *stream.Lease) (*Shortlist, error) {
	s := &Shortlist{k: k, compare: compare, lease: lease}
	s.stripes = make([]sync.Mutex, min(32, 2<<bits.Len(uint(workers))))
	for range workers {
		trays := make([][]offer, len(s.stripes))
		for i := range trays {
			trays[i] = stream.Make[offer](lease, traySize)[:0]
		}
		s.trays = append(s.trays, trays)
	}
	s.bars = stream.Make[atomic.Uint32](lease, n)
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
	if s.bars, err = stream.Grow(s.lease, s.bars, n-len(s.bars)); err == nil {
		s.bars = s.bars[:n]
	}
	return err
}

func (s *Shortlist) list(node uint32) []entry {
	return s.pages[node/pageNodes][int(node%pageNodes)*s.k:][:s.k]
}

// Offer proposes the edge e to its end e.U.
func (s *Shortlist) Offer(worker int, e stream.Edge, rank Rank) {
	if merit := ^uint32(rank); merit >= s.bars[e.U].Load() {
		s.queue(worker, offer{entry{merit, e.V, e.Cost}, e.U})
	}
}

func (s *Shortlist) queue(worker int, o offer) {
	stripe := int(o.node>>4) & (len(s.stripes) - 1) // the bars of a cache line share a stripe
	tray := &s.trays[worker][stripe]
	if *tray = append(*tray, o); len(*tray) == traySize {
		s.file(stripe, tray)
	}
}

func (s *Shortlist) file(stripe int, tray *[]offer) {
	s.stripes[stripe].Lock()
	defer s.stripes[stripe].Unlock()
	var warm uint32
	for _, o := range *tray {
		list := s.list(o.node)
		warm += list[0].merit + list[len(list)-1].merit
	}
	runtime.KeepAlive(warm)
	var bars [traySize]uint32
	for i, o := range *tray {
		bars[i] = s.insert(s.list(o.node), o.entry)
	}
	// Apart from the loop above, because an atomic store waits for all before it.
	for i, o := range *tray {
		if bar := &s.bars[o.node]; bars[i] > bar.Load() {
			bar.Store(bars[i])
		}
	}
	*tray = (*tray)[:0]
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

func (s *Shortlist) first(k int, lease *stream.Lease) ([]stream.Edge, error) {
	for _, trays := range s.trays {
		for stripe := range trays {
			s.file(stripe, &trays[stripe])
		}
	}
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
