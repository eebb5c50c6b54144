package sketch

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/stream"
)

// Top keeps the edges of lowest score in a whole stream, up to a capacity. Scores
// are not negative. Edges whose scores a [Rank] cannot tell apart go together.
type Top struct {
	capacity int
	bar      atomic.Uint32 // only ranks below it can still be kept

	mu    sync.Mutex
	edges []stream.Edge
	ranks []Rank
}

// NewTop returns an empty summary.
func NewTop(capacity int, lease *stream.Lease) (*Top, error) {
	room := capacity + capacity/2 + 1
	t := &Top{
		capacity: capacity,
		edges:    stream.Make[stream.Edge](lease, room)[:0],
		ranks:    stream.Make[Rank](lease, room)[:0],
	}
	t.bar.Store(uint32(RankOf(math.Inf(1), 0)))
	return t, lease.Err()
}

// Bar returns a score from which on edges need not be added.
func (t *Top) Bar() float64 { return Rank(t.bar.Load()).floor() }

// Add offers edges, each at its score.
func (t *Top) Add(edges []stream.Edge, scores []float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, score := range scores {
		if len(t.ranks) == cap(t.ranks) {
			t.trim()
		}
		if rank := RankOf(score, 0); rank < Rank(t.bar.Load()) {
			t.edges, t.ranks = append(t.edges, edges[i]), append(t.ranks, rank)
		}
	}
}

// Edges returns the edges kept, in no order, once the workers are done.
func (t *Top) Edges() []stream.Edge {
	if len(t.ranks) > t.capacity {
		t.trim()
	}
	return t.edges
}

func (t *Top) trim() {
	var bar Rank
	t.edges, bar = KeepBest(t.edges, t.ranks, t.capacity)
	t.ranks = t.ranks[:len(t.edges)]
	t.bar.Store(uint32(bar))
}

// KeepBest keeps, in place, at most count of more than count edges and their
// ranks. It returns them and the best rank that did not fit.
func KeepBest(edges []stream.Edge, ranks []Rank, count int) (kept []stream.Edge, bar Rank) {
	bar, n := nth(ranks, count), 0
	for i, rank := range ranks {
		edges[n], ranks[n] = edges[i], rank
		n += oneIf(rank < bar)
	}
	return edges[:n], bar
}

// nth returns what would be ranks[n] if they were sorted, 11 bits at a time.
func nth(ranks []Rank, n int) (found Rank) {
	const digitBits = 11
	for shift := 2 * digitBits; shift >= 0; shift -= digitBits {
		var counts [1 << digitBits]int
		for _, r := range ranks {
			counts[r>>shift%(1<<digitBits)] += oneIf((r^found)>>shift>>digitBits == 0)
		}
		digit := 0
		for ; n >= counts[digit]; digit++ {
			n -= counts[digit]
		}
		found |= Rank(digit) << shift
	}
	return found
}
