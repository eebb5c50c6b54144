package dual

import (
	"math"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// priced returns the bound of two moats, around nodes 0 and 1, that grow to 5 each.
// Node 2 stays outside, and node 3 joins the first a rounding after the start.
func priced(edges []stream.Edge) float64 {
	lease := mem.NewLease(nil)
	d := New(4, &demand.Demand{Terminals: []uint32{0, 1}}, &shell.Growth{
		Arrivals: []shell.Event{{Edge: stream.Edge{V: 3}, Time: 1e-15}},
		Merges:   []shell.Event{{Edge: stream.Edge{V: 1, Cost: 10}, Time: 5}}, Active: []bool{false},
	}, 1, lease)
	p := d.NewPricing(1, lease)
	p.Price(0, edges, nil)
	return p.Bound(false)
}

func TestOverloadsLowerTheBoundHoweverManyTheyAre(t *testing.T) {
	slight, free := stream.Edge{V: 1, Cost: 9.9}, stream.Edge{V: 1}
	for name, c := range map[string]struct {
		edges       []stream.Edge
		least, most float64
	}{
		"none":                        {[]stream.Edge{{V: 1, Cost: 10}}, 10, 10},
		"a slight one":                {[]stream.Edge{slight}, 9.9, 9.9},
		"a free edge to a stranger":   {[]stream.Edge{{V: 2}, {U: 2, V: 1, Cost: 5}}, 0, 5},
		"two that leave the region":   {[]stream.Edge{{V: 7}, {V: 9}}, 0, 0},
		"each end of one that leaves": {[]stream.Edge{{U: 7, V: 1, Cost: 1.5}}, 3, 3},
		"a flood of roundings":        {append(slices.Repeat([]stream.Edge{{V: 1, Cost: math.Nextafter(10, 0)}}, 1<<17), stream.Edge{V: 3}), 10, 10},
		"a gross one after a flood":   {append(slices.Repeat([]stream.Edge{slight}, 1<<17), free), 0, 0},
	} {
		if got := priced(c.edges); got < c.least*(1-1e-12) || got > c.most {
			t.Errorf("%s: the bound is %v", name, got)
		}
	}
}

func TestFloorsStandInForTheEdgesThatMoatsHaveNotSeen(t *testing.T) {
	lease := mem.NewLease(nil)
	growth := &shell.Growth{Merges: []shell.Event{{Edge: stream.Edge{V: 1, Cost: 10}, Time: 5}}, Active: []bool{false}}
	p := New(2, &demand.Demand{Terminals: []uint32{0, 1}}, growth, 1, lease).NewPricing(1, lease)
	// An unseen edge between the two may cost 4.
	if p.PriceUnseen([]float64{4, 4}); p.Bound(false) > 4 || p.Bound(true) != 4 {
		t.Errorf("the bound is %v", p.Bound(false))
	}
}
