package sketch

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// Top keeps the edges of lowest score in a whole stream, up to a capacity. Scores are not
// negative. Edges whose scores a [Rank] cannot tell apart are all kept or all dropped.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Top struct {
	capacity  int
	lease     *stream.Lease
	threshold atomic.Uint32 // only ranks below it can still be kept

	mu    sync.Mutex
	edges []stream.Edge
	ranks []Rank
}

// NewTop returns an empty summary. It grows as edges come, and is incomplete if the
// lease has an error afterwards.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewTop(capacity int, lease *stream.Lease) (*Top, error) {
	t := &Top{capacity: capacity, lease: lease}
	t.grow()
	t.threshold.Store(uint32(RankOf(math.Inf(1), 0)))
	return t, lease.Err()
}

// Bar returns the current threshold: edges with this score or a higher one need not be added.
func (t *Top) Bar() float64 { return Rank(t.threshold.Load()).floor() }

// Add offers edges, each at its score.
func (t *Top) Add(edges []stream.Edge, scores []float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, score := range scores {
		t.add(edges[i], RankOf(score, 0))
	}
}

func (t *Top) add(e stream.Edge, rank Rank) {
	if len(t.ranks) == t.room() {
		t.trim()
	}
	if rank < Rank(t.threshold.Load()) && (len(t.ranks) < cap(t.ranks) || t.grow()) {
		t.edges, t.ranks = append(t.edges, e), append(t.ranks, rank)
	}
}

// room returns the most edges that are held before they are trimmed to the capacity.
func (t *Top) room() int { return t.capacity + t.capacity/2 + 1 }

// grow moves the edges to about four times the space. The sizes are chosen so that the last is
// exactly the room.
func (t *Top) grow() bool {
	size := t.room()
	for size/4 > max(cap(t.ranks), stream.BatchSize) {
		size /= 4
	}
	if t.lease.Err() != nil {
		return false
	}
	edges, ranks := stream.Make[stream.Edge](t.lease, size), stream.Make[Rank](t.lease, size)
	if edges == nil || ranks == nil {
		return false
	}
	edges, ranks = append(edges[:0], t.edges...), append(ranks[:0], t.ranks...)
	stream.Free(t.lease, t.edges)
	stream.Free(t.lease, t.ranks)
	t.edges, t.ranks = edges, ranks
	return true
}

// Pool writes the edges, or adds those of another summary of the same capacity. What
// did not fit there would not fit here.
func (t *Top) Pool(c *wire.Codec) {
	type ranked struct {
		edge stream.Edge
		rank Rank
	}
	if !c.Reads() {
		mem.Check(t.lease.Err())
		t.Edges()
	}
	wire.Merge(c, t.threshold.Load(), func(threshold uint32) {
		t.threshold.Store(min(t.threshold.Load(), threshold))
		edges, ranks := t.edges, t.ranks
		t.edges, t.ranks = edges[:0], ranks[:0]
		for i, rank := range ranks {
			t.add(edges[i], rank)
		}
	})
	wire.List(c, func(yield func(ranked) bool) {
		for i := 0; i < len(t.ranks) && yield(ranked{t.edges[i], t.ranks[i]}); {
			i++
		}
	}, func(theirs []ranked) {
		for _, r := range theirs {
			t.add(c.Edge(r.edge), r.rank)
		}
	})
}

// Edges returns the edges kept, in no order, once the workers are done.
func (t *Top) Edges() []stream.Edge {
	if len(t.ranks) > t.capacity {
		t.trim()
	}
	return t.edges
}

func (t *Top) trim() {
	var threshold Rank
	t.edges, threshold = KeepBest(t.edges, t.ranks, t.capacity)
	t.ranks = t.ranks[:len(t.edges)]
	t.threshold.Store(uint32(threshold))
}

// KeepBest keeps, in place, at most count of more than count edges and their
// ranks. It returns them and the best rank that did not fit.
//
// Deprecated: plumbing for package cfp, which no program needs.
func KeepBest(edges []stream.Edge, ranks []Rank, count int) (kept []stream.Edge, threshold Rank) {
	threshold, n := nth(ranks, count), 0
	for i, rank := range ranks {
		edges[n], ranks[n] = edges[i], rank
		n += oneIf(rank < threshold)
	}
	return edges[:n], threshold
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
