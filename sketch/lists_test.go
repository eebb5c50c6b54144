package sketch

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/stream"
)

func TestAFlushFillsTheListsAsSingleInsertsDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, kinds := range []uint32{5, 200, 1 << 20} { // of priorities and of neighbours
		flushed, single := newShortlist(4, 1, cmp.Compare[uint32], stream.NewLease(nil)), newShortlist(4, 1, cmp.Compare[uint32], stream.NewLease(nil))
		if err := cmp.Or(flushed.extend(2*pageNodes), single.extend(2*pageNodes)); err != nil {
			t.Fatal(err)
		}
		for range 20_000 {
			node, e := pageNodes-500+rng.Uint32N(1000), entryOf((1+rng.Uint32N(kinds))*(math.MaxUint32/kinds), rng.Uint32N(kinds))
			cost := roundedCostOf(e.priority()).least()
			flushed.queue(flushed.workers[0], node, e, cost)
			single.insert(node, e, cost)
		}
		if flushed.flushAll(); !slices.EqualFunc(flushed.pages, single.pages, slices.Equal) {
			t.Errorf("the lists differ with %d kinds", kinds)
		}
	}
}
