package sketch

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/graph"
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

func TestSealedListsKeepCostsApartOnlyIfAListedOneNeedsIt(t *testing.T) {
	for _, c := range []struct {
		fifth float64
		bytes int64
	}{{1e6 + 1, 8 * 4 * pageNodes}, {0.1, 16 * 4 * pageNodes}} {
		lightest, err := NewLightest(graph.Numbers(6), 4, 1, stream.NewLease(nil))
		for u := range uint32(6) {
			for v := range u {
				err = cmp.Or(err, lightest.Add(0, []stream.Edge{{U: u, V: v, Cost: map[bool]float64{true: c.fifth, false: 1}[u+v == 5]}}))
			}
		}
		if err := cmp.Or(err, lightest.Seal()); err != nil || lightest.Bytes() != c.bytes {
			t.Errorf("with a cost of %v they take %d bytes: %v", c.fifth, lightest.Bytes(), err)
		}
	}
}
