package sketch

import (
	"math"

	"github.com/cfpstream/cfpstream/stream"
)

// Lightest keeps the k lightest edges of each node, as a [Rank] tells them
// apart, while the scan is still meeting new nodes.
type Lightest struct {
	names  Nodes
	lists  *Shortlist
	hashes []uint32 // guarded like the lists' layout
}

// NewLightest returns an empty summary.
func NewLightest(names Nodes, k, workers int, lease *stream.Lease) (*Lightest, error) {
	lists, err := NewShortlist(0, k, workers, names.Compare, lease)
	return &Lightest{names: names, lists: lists}, err
}

// Add is the [stream.Fold] that fills the summary.
func (l *Lightest) Add(worker int, batch []stream.Edge) error {
	if err := l.cover(l.names.Len()); err != nil {
		return err
	}
	s := l.lists
	s.layout.RLock()
	w := s.workers[worker]

	// Loops that miss the cache do nothing else, so that many misses overlap.
	barsU, barsV, posted := w.bars[0][:len(batch)], w.bars[1][:len(batch)], s.posted
	for i := range batch {
		barsU[i], barsV[i] = posted[batch[i].U], posted[batch[i].V]
	}
	var contenders [stream.BatchSize]uint16 // edges that a good tie-breaker would get past a bar
	n := 0
	for i := range batch {
		contenders[n] = uint16(i)
		n += oneIf(^uint32(RankOf(batch[i].Cost, 0)) >= min(barsU[i], barsV[i]))
	}
	var hashes [stream.BatchSize][2]uint32
	for j, i := range contenders[:n] {
		hashes[j][0], hashes[j][1] = l.hashes[batch[i].U], l.hashes[batch[i].V]
	}
	for j, i := range contenders[:n] {
		e := &batch[i]
		merit := ^uint32(RankOf(e.Cost, Tie(hashes[j][0], hashes[j][1])))
		if merit >= barsU[i] && e.U != e.V {
			s.queue(w, e.U, e.V, e.Cost, merit)
		}
		if merit >= barsV[i] && e.U != e.V {
			s.queue(w, e.V, e.U, e.Cost, merit)
		}
	}
	s.layout.RUnlock()
	s.publish()
	return nil
}

func (l *Lightest) cover(n int) (err error) {
	layout := &l.lists.layout
	layout.RLock()
	covered := n <= len(l.hashes)
	layout.RUnlock()
	if covered {
		return nil
	}
	layout.Lock()
	defer layout.Unlock()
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
