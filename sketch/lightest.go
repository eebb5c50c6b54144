package sketch

import (
	"math"
	"sync"

	"github.com/cfpstream/cfpstream/stream"
)

// Lightest keeps the k lightest edges of each node, as a [Rank] tells them
// apart, while the scan is still meeting new nodes.
type Lightest struct {
	names   Nodes
	growing sync.RWMutex
	lists   *Shortlist
	hashes  []uint32
	scratch [][]contender // by worker
}

// contender is an edge that may pass the bar at one of its ends.
type contender struct {
	stream.Edge
	barU, barV uint32
}

// NewLightest returns an empty summary.
func NewLightest(names Nodes, k, workers int, lease *stream.Lease) (*Lightest, error) {
	l := &Lightest{names: names}
	for range workers {
		l.scratch = append(l.scratch, stream.Make[contender](lease, stream.BatchSize))
	}
	var err error
	l.lists, err = NewShortlist(0, k, workers, names.Compare, lease)
	return l, err
}

// Add is the [stream.Fold] that fills the summary.
func (l *Lightest) Add(worker int, batch []stream.Edge) error {
	if err := l.cover(l.names.Len()); err != nil {
		return err
	}
	l.growing.RLock()
	defer l.growing.RUnlock()

	// Neither loop branches on what it loads, so cache misses overlap.
	bars, contenders, n := l.lists.bars, l.scratch[worker], 0
	for _, e := range batch {
		barU, barV := bars[e.U].Load(), bars[e.V].Load()
		contenders[n] = contender{e, barU, barV}
		n += oneIf(^uint32(RankOf(e.Cost, 0)) >= min(barU, barV))
	}
	var merits [stream.BatchSize]uint32
	for i, c := range contenders[:n] {
		merits[i] = ^uint32(RankOf(c.Cost, Tie(l.hashes[c.U], l.hashes[c.V])))
	}
	for i, c := range contenders[:n] {
		if c.U == c.V {
			continue
		}
		if merits[i] >= c.barU {
			l.lists.queue(worker, offer{entry{merits[i], c.V, c.Cost}, c.U})
		}
		if merits[i] >= c.barV {
			l.lists.queue(worker, offer{entry{merits[i], c.U, c.Cost}, c.V})
		}
	}
	return nil
}

func (l *Lightest) cover(n int) (err error) {
	l.growing.RLock()
	covered := n <= len(l.hashes)
	l.growing.RUnlock()
	if covered {
		return nil
	}
	l.growing.Lock()
	defer l.growing.Unlock()
	if n <= len(l.hashes) {
		return nil
	}
	if err = l.lists.extend(n); err == nil {
		l.hashes, err = extendHashes(l.hashes, l.names, n, l.lists.lease)
	}
	return err
}

// Finish returns, once the scan is over, up to k of each node's lightest edges.
// Some come twice. It sets each node's floor to a cost that every edge to any
// other neighbour reaches or exceeds.
func (l *Lightest) Finish(k int, floors []float64, lease *stream.Lease) ([]stream.Edge, error) {
	k = min(k, l.lists.k)
	edges, err := l.lists.first(k, lease)
	for v := range floors {
		floors[v] = math.Inf(1)
		if v >= len(l.lists.bars) {
			continue
		}
		if last := l.lists.list(uint32(v))[k-1]; last.merit != 0 {
			floors[v] = Rank(^last.merit).floor()
		}
	}
	return edges, err
}
