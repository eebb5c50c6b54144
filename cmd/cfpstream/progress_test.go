package main

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/cfpstream/cfpstream/passes"
)

func TestTheLiveFigures(t *testing.T) {
	const soFar, leased, resident = 83*time.Second + 900*time.Millisecond, 200 << 20, 270 << 20
	const usage = "1m23s so far, 270 MiB resident, 200 MiB leased"
	for name, c := range map[string]struct {
		passes.Progress
		resident int64
		width    int
		want     []string
	}{
		"nothing known":   {passes.Progress{Cost: math.Inf(1)}, resident, 80, []string{usage}},
		"no resident set": {passes.Progress{Cost: math.Inf(1)}, 0, 80, []string{"1m23s so far, 200 MiB leased"}},
		"only a forest":   {passes.Progress{Cost: 1100}, resident, 80, []string{usage, "cost 1,100"}},
		"only a bound":    {passes.Progress{Cost: math.Inf(1), Bound: 1000}, resident, 80, []string{usage, "bound 1,000"}},
		"both":            {passes.Progress{Cost: 1100, Bound: 1000}, resident, 80, []string{usage, "gap 10%, cost 1,100, bound 1,000"}},
		"both equal":      {passes.Progress{Cost: 7, Bound: 7}, resident, 80, []string{usage, "no gap, cost 7, bound 7"}},
		"narrow":          {passes.Progress{Cost: 1100, Bound: 1000}, resident, 30, []string{"1m23s so far, 270 MiB resident", "gap 10%, cost 1,100"}},
		"the longest costs on a cluster": {
			passes.Progress{Cost: 9e17, Bound: 7e17, Ranks: 16, Traffic: passes.Traffic{NetworkBytes: 900 << 20}}, resident, 80,
			[]string{usage + ", 16 ranks, 900 MiB of traffic", "gap 28.58%, cost 900,000,000,000,000,000, bound 700,000,000,000,000,000"},
		},
	} {
		c.Memory = leased
		if got := (status{Progress: c.Progress}).liveFigures(soFar, c.resident, c.width); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAPassIsLoggedWithTheGap(t *testing.T) {
	s := status{Progress: passes.Progress{Memory: 200 << 20, Cost: 1100, Bound: 1000}}
	if got, want := s.passFigures(), "200 MiB leased, gap 10%, cost 1,100, bound 1,000"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
