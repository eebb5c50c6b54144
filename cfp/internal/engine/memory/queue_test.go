package memory

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
)

func TestQueuePopsWhatASortedListWould(t *testing.T) {
	for seed, step := range []func(*rand.Rand) float64{
		func(r *rand.Rand) float64 { return float64(r.IntN(3)) },
		func(r *rand.Rand) float64 { return r.Float64() },
		func(r *rand.Rand) float64 { return math.Ldexp(1, r.IntN(600)-300) },
	} {
		rng, now := rand.New(rand.NewPCG(uint64(seed), 0)), 0.0
		q := newQueue(mem.NewLease(nil), func([]event) {})
		var want []float64
		for i := 0; i < 20_000 || len(want) > 0; i++ {
			if i < 20_000 && rng.IntN(3) > 0 {
				time := now + step(rng)
				at, _ := slices.BinarySearch(want, time)
				want = slices.Insert(want, at, time)
				q.push(event{time: time})
				continue
			}
			limit := now + step(rng)
			e, ok := q.pop(limit)
			if ok != (len(want) > 0 && want[0] <= limit) || ok && e.time != want[0] {
				t.Fatalf("seed %d: up to %v popped %v (%v), with %v first", seed, limit, e.time, ok, want[:min(1, len(want))])
			}
			if ok {
				now, want = e.time, want[1:]
			} else if len(want) > 0 && i >= 20_000 {
				now = want[0]
			}
		}
	}
}
