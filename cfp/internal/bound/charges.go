package bound

import (
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/rival"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/sketch"
)

// charges returns those of the terminals for a signed ascent, in lease.
//
// Sources and targets have theirs. For groups we may choose any that sum to zero in each: some amount on
// every terminal but the last, which balances them. The amounts differ, so that few sets cancel by
// chance. Sets of like sign do not compete for the edge between them, so each group takes the sign
// that makes its terminals agree with their neighbours, the nearest first.
func charges(ctx context.Context, w *working.Graph, seed int, lease *mem.Lease) []int32 {
	next, charges := w.Demand.NextInGroup, mem.Make[int32](lease, len(w.Demand.Terminals))
	if next == nil {
		for i, charge := range w.Demand.Charges {
			charges[i] = int32(charge.Low)
		}
		return charges
	}
	// Element 2t stands for "terminal t is positive", and 2t+1 for the opposite. Those in one set hold together.
	alike := graph.NewSets(2*len(next), lease)
	defer mem.Free(lease, alike)
	tie := func(a, b uint32) {
		if alike.Find(a) != alike.Find(b^1) {
			alike.Union(a, b)
			alike.Union(a^1, b^1)
		}
	}
	for t, n := range next {
		if t := uint32(t); n > t && next[n] < n {
			tie(2*t, 2*n+1)
		} else if n > t {
			tie(2*t, 2*n)
		}
	}
	rival.LinkNearest(ctx, w, func(a, b uint32) { tie(2*a, 2*b) })

	least := uint32(max(1, min(w.Tuning.Ascent.LeastCharge, math.MaxInt32/2/len(next))))
	for t, n := range next { // which rise within a group, so each hands the sum so far to the next
		if t := uint32(t); n > t {
			amount := int32(least + sketch.Tie(t, n+uint32(seed))%least)
			if alike.Find(2*t) < alike.Find(2*t+1) {
				amount = -amount
			}
			charges[n], charges[t] = charges[t]-amount, amount
		}
	}
	return charges
}
