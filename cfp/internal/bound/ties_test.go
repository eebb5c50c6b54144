package bound

import (
	"sync/atomic"
	"testing"

	"github.com/cfpstream/cfpstream/internal/cluster/clustertest"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

func TestRanksPoolTheirCountsOfTies(t *testing.T) {
	edges, host := []stream.Edge{{U: 1, V: 0, Cost: 1}, {U: 2, V: 1, Cost: 1}, {U: 7, V: 1, Cost: 1}}, wire.Host{Lease: mem.NewLease(nil)}
	first, second := &ties{counts: make([]atomic.Uint64, 4)}, new(ties)
	mem.Check(clustertest.Transfer(first.copy, host, second.copy))
	first.count(edges[:1], []float64{0})
	second.count(edges[1:], []float64{0, -1}) // the last spans two layers, and starts outside
	mem.Check(clustertest.Transfer(second.pool, host, first.pool))
	for v, want := range []uint64{1, 1<<32 + 3, 1 << 32, 2 << 32} {
		if got := first.counts[v].Load(); got != want {
			t.Errorf("node %d has the counts %x, want %x", v, got, want)
		}
	}
}
