package sketch

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/bulk"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// Lightest keeps the k lightest edges of each node, to four significant digits, while
// the scan is still meeting new nodes. An edge takes 8 bytes, or 16 once a cost has come
// that has more than 15 significant bits.
//
// Packs store which edges those are. So a change to their order, by [roundCost], [Tie] or the
// names' hashes, needs a new kind of part there.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Lightest struct {
	names Nodes
	lists *Shortlist

	covering sync.Mutex
	covered  atomic.Int64 // nodes that have a list, and their hash in the filter
	wide     atomic.Bool  // the lists keep their costs apart
}

// NewLightest returns an empty summary.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewLightest(names Nodes, k, workers int, lease *stream.Lease) (*Lightest, error) {
	return &Lightest{names: names, lists: newShortlist(k, workers, names.Compare, lease)}, lease.Err()
}

// Add is the [stream.Fold] that fills the summary.
func (l *Lightest) Add(worker int, batch []stream.Edge) error {
	if err := l.cover(l.names.Len(), l.wide.Load() || !roundingIsExact(batch)); err != nil {
		return err
	}
	s := l.lists
	s.layout.RLock()
	for part := range slices.Chunk(batch, stride) {
		l.offer(s.workers[worker], part)
	}
	s.layout.RUnlock()
	s.publish()
	return nil
}

func (l *Lightest) offer(w *worker, edges []stream.Edge) {
	filter := l.lists.filter
	edges = filter.candidates(edges, &w.edges)
	words := w.words[:len(edges)]
	bulk.LookUp(filter.words, edges, words)
	// This loop lists the ends whose thresholds an edge reaches, without a branch.
	var passing [2 * stride]uint16 // the edge's index, and then a bit for the end
	n := uint(0)
	for i := range edges {
		u, v := words[i][0], words[i][1]
		priority := roundCost(edges[i].Cost).priority(Tie(u>>16, v>>16))
		level := filter.level(priority)
		passing[n%uint(len(passing))] = uint16(2 * i)
		n += uint(oneIf(level >= uint16(u)))
		passing[n%uint(len(passing))] = uint16(2*i + 1)
		n += uint(oneIf(level >= uint16(v)))
		words[i][0] = priority
	}
	for _, p := range passing[:n] {
		e := &edges[p/2]
		if swap := (e.U ^ e.V) & -uint32(p%2); e.U != e.V {
			l.lists.queue(w, e.U^swap, entryOf(words[p/2][0], e.V^swap), e.Cost)
		}
	}
}

func roundingIsExact(edges []stream.Edge) bool {
	s := bulk.Summarize(edges)
	return s.CostBits%(1<<roundedShift) == 0 &&
		math.Float64bits(s.LeastPositive)>>roundedShift > roundedZero && math.Float64bits(s.Greatest)>>roundedShift <= roundedZero+maxRounded
}

// Pool writes the lists, or adds those of another summary.
func (l *Lightest) Pool(c *wire.Codec) {
	mem.Check(l.cover(l.names.Len(), wire.Told(c, l.wide.Load())))
	l.lists.Pool(c)
}

// cover makes room for n nodes, and if wide for costs of any kind. Other workers
// have to stop only when that takes a new page.
func (l *Lightest) cover(n int, wide bool) error {
	if int64(n) <= l.covered.Load() && (!wide || l.wide.Load()) {
		return nil
	}
	l.covering.Lock()
	defer l.covering.Unlock()
	s := l.lists
	if n > len(s.filter.words) || wide && s.costs == nil {
		s.layout.Lock()
		if wide {
			s.keepCosts()
		}
		err := s.extend(n)
		s.layout.Unlock()
		if err != nil {
			return err
		}
	}
	if err := s.lease.Err(); err != nil {
		return err
	}
	s.layout.RLock()
	defer s.layout.RUnlock()
	for v := l.covered.Load(); v < int64(n); v++ {
		s.filter.words[v] = l.names.Hash(uint32(v)) << 16
	}
	l.covered.Store(max(l.covered.Load(), int64(n)))
	l.wide.Store(s.costs != nil)
	return nil
}

// Seal ends the filling, and gives back the memory that only it needs.
func (l *Lightest) Seal() error {
	s := l.lists
	if s.workers == nil {
		return nil
	}
	if err := l.cover(l.names.Len(), false); err != nil {
		return err
	}
	s.flushAll()
	s.dropNeedlessCosts()
	stream.Free(s.lease, s.filter.words)
	stream.Free(s.lease, s.filter.lowBits)
	s.filter, s.workers = filter{}, nil
	return s.closeGaps()
}

// Bytes returns the size of a sealed summary.
func (l *Lightest) Bytes() int64 {
	pages := (l.names.Len() + pageNodes - 1) / pageNodes
	return 8 * int64(pages*(1+oneIf(l.lists.costs != nil))) * pageNodes * int64(l.lists.k)
}

// Of appends to edges up to k of the lightest of each of some nodes, with the node's place
// among them as U, once the summary is sealed. It sets their floors as Finish does. A
// node that it has never met has no edges.
func (l *Lightest) Of(nodes []uint32, k int, floors []float64, edges []stream.Edge) []stream.Edge {
	lists, warm := &l.lists.lists, entry(0)
	for _, node := range nodes {
		if v, ok := l.placeOf(node); ok {
			warm += lists.list(v)[0]
		}
	}
	runtime.KeepAlive(warm)
	k = min(k, lists.k)
	for place, node := range nodes {
		v, ok := l.placeOf(node)
		if floors[place] = math.Inf(1); !ok {
			continue
		}
		list := lists.filled(v, k)
		for i, e := range list {
			edges = append(edges, stream.Edge{U: uint32(place), V: e.other(), Cost: lists.cost(v, i)})
		}
		if len(list) == k {
			floors[place] = roundedCostOf(list[k-1].priority()).least()
		}
	}
	return edges
}

func (l *Lightest) placeOf(node uint32) (place uint32, ok bool) {
	if int64(node) >= l.covered.Load() {
		return 0, false
	}
	return l.lists.places.of(node)
}

// Finish returns, once the scan is over, up to k of each node's lightest edges.
// Some come twice. It sets each node's floor to a cost that every edge to any
// other neighbour reaches or exceeds.
func (l *Lightest) Finish(k int, floors []float64, lease *stream.Lease) ([]stream.Edge, error) {
	l.lists.flushAll()
	var edges, list []stream.Edge
	for v := range floors {
		list = l.Of([]uint32{uint32(v)}, k, floors[v:], list[:0])
		var err error
		if edges, err = stream.Grow(lease, edges, len(list)); err != nil {
			return nil, err
		}
		for _, e := range list {
			edges = append(edges, stream.Edge{U: uint32(v), V: e.V, Cost: e.Cost})
		}
	}
	return edges, nil
}
