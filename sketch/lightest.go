package sketch

import (
	"math"

	"github.com/cfpstream/cfpstream/stream"
)

// Lightest keeps the k lightest edges of each node, as a [Rank] tells them
// apart, while the scan is still meeting new nodes.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Lightest struct {
	names Nodes
	lists *Shortlist
}

// NewLightest returns an empty summary.
//
// Deprecated: plumbing for package cfp, which no program needs.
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

	// This loop does nothing but miss the cache, so that many misses overlap.
	board, words := s.board, w.words[:len(batch)]
	for i := range batch {
		words[i][0], words[i][1] = board.words[batch[i].U], board.words[batch[i].V]
	}
	// And this one does not branch on which edges get past a bar.
	var passing [stream.BatchSize]uint16
	n := 0
	for i := range batch {
		u, v := words[i][0], words[i][1]
		merit := ^uint32(RankOf(batch[i].Cost, Tie(u>>16, v>>16)))
		passing[n] = uint16(i)
		n += oneIf(merit >= min(board.bar(u), board.bar(v)))
	}
	for _, i := range passing[:n] {
		e, u, v := &batch[i], words[i][0], words[i][1]
		merit := ^uint32(RankOf(e.Cost, Tie(u>>16, v>>16)))
		if merit >= board.bar(u) && e.U != e.V {
			s.queue(w, e.U, e.V, e.Cost, merit)
		}
		if merit >= board.bar(v) && e.U != e.V {
			s.queue(w, e.V, e.U, e.Cost, merit)
		}
	}
	s.layout.RUnlock()
	s.publish()
	return nil
}

// Merge adds the edges that another summary of the same nodes has kept.
func (l *Lightest) Merge(other *Lightest) error {
	if err := l.cover(len(other.lists.bars)); err != nil {
		return err
	}
	l.lists.Merge(other.lists)
	return nil
}

func (l *Lightest) cover(n int) (err error) {
	layout := &l.lists.layout
	layout.RLock()
	covered := n <= len(l.lists.bars)
	layout.RUnlock()
	if covered {
		return nil
	}
	layout.Lock()
	defer layout.Unlock()
	v := len(l.lists.bars)
	if v < n {
		err = l.lists.extend(n)
	}
	for ; v < n && err == nil; v++ {
		l.lists.board.words[v] = l.names.Hash(uint32(v)) << 16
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
