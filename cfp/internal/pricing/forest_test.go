package pricing

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/cfp/internal/working/workingtest"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// alternating makes every other terminal a source, and the rest targets.
func alternating(terminals []uint32) *demand.Demand {
	var charged []demand.Charged
	for i, v := range terminals {
		charged = append(charged, demand.Charged{Node: v, Charge: demand.Unit(1 - i%2*2)})
	}
	return demand.Balance(charged)
}

func TestNoEdgeThatARegionSkipsWouldLowerAForestsBound(t *testing.T) {
	positive := 0
	for seed := range uint64(200) {
		rng, lease := rand.New(rand.NewPCG(seed, 2)), mem.NewLease(nil)
		in, terminals := testgraph.Random(rng), 4+2*rng.IntN(4)
		base, number := workingtest.Scan(t, in, store.Options{Sketch: []int{0, 4, 6, 8}[seed%4], Tuning: tuning.Narrow()})
		problem := workingtest.Connecting(in.Nodes, number, slices.Collect(slices.Chunk(rng.Perm(in.Nodes)[:terminals], 2))...)
		if seed/4%2 == 0 { // sources and targets, which have only the signed ascent
			problem.Demand = alternating(problem.Demand.Terminals)
		}
		w := connected(t, base, problem, in.Nodes/2)
		if !w.Mode.IsPart() {
			continue
		}
		duals := []bound.Dual{mem.Must(bound.Tightest(w.Demand).Propose(t.Context(), w, bound.Effort{Level: bound.Brief})).Dual}
		plain := mem.Must(price(w, duals, func(p *pass, _ *mem.Lease) error {
			return p.Add(0, w.Region.Sieve(stream.All(), nil, lease).Bind(workingtest.Renumbered(in, number)))
		}))[0].Bound
		if quick := mem.Must(Alone(t.Context(), w, duals[0]))[0].Bound; quick > plain {
			t.Fatalf("seed %d: without a pass the bound is %v, and with all edges %v", seed, quick, plain)
		}
		if base.Whole {
			continue
		}
		weighed, _, err := Collect(t.Context(), w, Request{Duals: duals, Room: in.Nodes, Near: slices.Repeat([]uint8{100}, w.Nodes+1)}, lease)
		if err != nil || weighed[0].Bound > plain || weighed[0].Bound < plain*(1-1e-6) {
			t.Fatalf("seed %d: by weights the bound is %v, and with all edges %v: %v", seed, weighed[0].Bound, plain, err)
		}
		if plain > 0 {
			positive++
		}
	}
	if positive < 25 {
		t.Errorf("only %d partial regions had a bound", positive)
	}
}

// A node whose total is above its floor by no more than rounding is not shown all its edges.
func TestAFloorJustBelowANodesTotalIsPricedInPlaceOfItsEdges(t *testing.T) {
	lease := mem.NewLease(nil)
	base, number := workingtest.Scan(t, testgraph.Graph{Nodes: 4, Edges: []stream.Edge{{U: 0, V: 1, Cost: 8}, {U: 1, V: 2, Cost: 99}, {U: 2, V: 3, Cost: 8}}}, store.Options{})
	w := working.New(base, working.Problem{Nodes: 4, Demand: alternating(number)}, 0, lease)
	dual := mem.Must(bound.Tightest(w.Demand).Propose(t.Context(), w, bound.Effort{Level: bound.Brief})).Dual
	pricer := dual.NewPricer(1, lease)
	for _, v := range number {
		const floor = 8 - 0x1p-30
		if pricer.Weight(v, floor) == region.Heavy {
			t.Fatalf("node %d is heavy", v)
		}
		pricer.PriceSkipped(v, floor)
	}
	if got, _ := pricer.Bound(false); dual.Value() != 16 || got > 16-0x1p-30 || got < 15.99 {
		t.Errorf("the bound is %v of %v", got, dual.Value())
	}
}
