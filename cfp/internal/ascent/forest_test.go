package ascent

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/foldtest"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A forestTrial has six terminals, with charges for a signed ascent or else with groups for leaders.
type forestTrial struct {
	trial
	required audit.Requirement
	charges  []int32
	next     []uint32
}

var forestKinds = []string{"sources and targets", "charged groups", "leaders"}

func newForestTrial(seed uint64, kind string) forestTrial {
	rng := rand.New(rand.NewPCG(seed, 5))
	in := forestTrial{trial: trial{Graph: testgraph.Random(rng), rng: rng}, charges: make([]int32, 6)}
	for _, e := range in.Edges[:len(in.Edges)/8] {
		in.Edges = append(in.Edges, stream.Edge{U: e.V, V: e.U, Cost: in.Edges[rng.IntN(len(in.Edges))].Cost})
	}
	in.terminals = slices.Sorted(slices.Values(in.Sample(rng, 6)))
	r, sets, next := &in.required, []int(nil), make([]uint32, 6)
	size := 2 + int(seed%2)
	if kind == forestKinds[0] {
		size = 2
	}
	for group := range slices.Chunk(rng.Perm(6), size) {
		slices.Sort(group)
		set, sign := 0, int32(1-2*rng.IntN(2))
		for i, t := range group {
			amount := sign * (5 + rng.Int32N(5))
			in.charges[t] += amount
			in.charges[group[0]] -= amount
			set, next[t] = set|1<<t, uint32(group[(i+1)%size])
			r.Members, r.Leaders = append(r.Members, in.terminals[t]), append(r.Leaders, in.terminals[group[0]])
		}
		sets = append(sets, set)
	}
	allowed := func(set int) bool {
		return !slices.ContainsFunc(sets, func(group int) bool { return set&group != 0 && set&group != group })
	}
	switch kind {
	case forestKinds[0]:
		sources := 0
		*r = audit.Requirement{}
		for t, v := range in.terminals {
			if in.charges[t] > 0 {
				in.charges[t], r.Sources, sources = 1, append(r.Sources, v), sources|1<<t
			} else {
				in.charges[t], r.Targets = -1, append(r.Targets, v)
			}
		}
		allowed = func(set int) bool { return 2*bits.OnesCount(uint(set&sources)) == bits.OnesCount(uint(set)) }
	case forestKinds[2]:
		in.next = next
	}
	in.optimum = in.Forest(in.terminals, allowed)
	return in
}

func (t forestTrial) ascend(edges []stream.Edge, limits Limits, ballNodes int) (a *Ascent, done bool) {
	lease := mem.NewLease(nil)
	if t.next == nil {
		a = NewSigned(graph.Build(t.Nodes, 1, lease, edges), t.terminals, t.charges, &tuning.Default().Ascent, lease)
		return a, a.Run(limits)
	}
	a = t.start(edges, 0)
	done = a.Run(limits)
	a.Lead(t.next, ballNodes, unlimited, lease)
	return a, done
}

// verified returns what the verifier makes of a proof, beside a spanning tree.
func (t forestTrial) verified(test *testing.T, lines proof.Proof) float64 {
	lease := mem.NewLease(nil)
	defer lease.Release()
	names, sets := stream.NewNames(lease), graph.NewSets(t.Nodes, lease)
	name := func(v uint32) string { return strconv.Itoa(int(v)) }
	for v := range uint32(t.Nodes) {
		mem.Must(names.Add(name(v)))
	}
	claim := audit.Claim{Certificate: func(yield func(audit.Step, error) bool) {
		lines(func(l proof.Line) bool {
			return yield(audit.Step{Kind: l.Kind, U: name(l.U), V: name(l.V), Time: l.Value}, nil)
		})
	}}
	for _, e := range t.Edges {
		if a, b := sets.Union(e.U, e.V); a != b {
			claim.Forest = append(claim.Forest, stream.NamedEdge{U: name(e.U), V: name(e.V), Cost: e.Cost})
		}
	}
	in := mem.Must(audit.Open(test.Context(), claim, lease)).Inspect(names)
	mem.Check(in.Add(0, t.Edges))
	found, err := in.Conclude(&t.required, passes.Costs{Fractional: true})
	if err != nil {
		test.Fatal(err)
	}
	return found.Bound
}

var forestTrials = sync.OnceValue(func() map[string][]forestTrial {
	trials := map[string][]forestTrial{}
	for _, kind := range forestKinds {
		for seed := range uint64(40) {
			trials[kind] = append(trials[kind], newForestTrial(seed, kind))
		}
	}
	return trials
})

// eachForestTrial gives each a generator of its own, so that no test depends on another.
func eachForestTrial(kind string, visit func(seed int, in forestTrial)) {
	for seed, in := range forestTrials()[kind] {
		in.rng = rand.New(rand.NewPCG(uint64(seed), 6))
		visit(seed, in)
	}
}

func TestAForestsAscentOverloadsNoArcThatItSawAndComesNearTheOptimum(t *testing.T) {
	for i, kind := range forestKinds {
		short := 0.0
		eachForestTrial(kind, func(seed int, in forestTrial) {
			a, done := in.ascend(in.Edges, unlimited, in.Nodes)
			p := priced(a, in.Edges)
			for _, e := range in.Edges {
				if intoU, intoV := p.Loads(e.U, e.V); max(intoU, intoV) > e.Cost+1e-12*in.optimum {
					t.Fatalf("%s, seed %d: %v has loads %v and %v", kind, seed, e, intoU, intoV)
				}
			}
			bound, _ := p.Bound(false)
			if !done || bound > in.optimum*(1+1e-14) || math.Abs(bound-p.Value) > 1e-12*in.optimum || in.next == nil && bound < a.Value()*(1-1e-12) {
				t.Fatalf("%s, seed %d: raised %v, value %v, bound %v, optimum %v", kind, seed, a.Value(), p.Value, bound, in.optimum)
			}
			short += (in.optimum - bound) / max(in.optimum, 1e-9) / 40
		})
		if short > []float64{0.025, 0.115, 0.135}[i] {
			t.Errorf("%s: the bounds are %.1f%% short", kind, 100*short)
		}
	}
}

func TestAnyPrefixOnAnyPartGivesAForestsBoundThatTheVerifierConfirms(t *testing.T) {
	for _, kind := range forestKinds {
		eachForestTrial(kind, func(seed int, in forestTrial) {
			for _, share := range []float64{0, 0.05, 0.15, 0.3, 0.7} {
				kept, _ := in.drop(share)
				a, _ := in.ascend(kept, Limits{Steps: 1 << (8 + in.rng.IntN(12)), Entries: 20 << in.rng.IntN(6), Stop: never}, 1<<in.rng.IntN(8))
				p := priced(a, in.Edges)
				if bound, _ := p.Bound(in.Whole()); bound > in.optimum*(1+1e-14) {
					t.Fatalf("%s, seed %d, dropping %v: the bound %v is above the optimum %v", kind, seed, share, bound, in.optimum)
				}
				bound, scale := p.Bound(false)
				if want := in.verified(t, p.Proof(scale)); math.Abs(bound-want) > 1e-12*p.Value {
					t.Fatalf("%s, seed %d, dropping %v: the bound is %v, and verified %v", kind, seed, share, bound, want)
				}
			}
		})
	}
}

func TestFloorsLeaveAForestNoBound(t *testing.T) {
	in := newForestTrial(0, "leaders")
	a, _ := in.ascend(in.Edges, unlimited, in.Nodes)
	p := priced(a, nil)
	p.PriceUnseen(slices.Repeat([]float64{p.Highest}, in.Nodes))
	if bound, _ := p.Bound(false); bound != 0 || p.Value == 0 {
		t.Errorf("the bound is %v of %v", bound, p.Value)
	}
}

type pricingFold struct{ Pricing }

func (p *pricingFold) Add(_ int, batch []stream.Edge) error {
	p.Price(batch, nil)
	return nil
}

func (p *pricingFold) Sieve() stream.Sieve { return stream.Sieve{Below: p.Reach()} }

func TestAForestsPricingObeysTheLaw(t *testing.T) {
	for _, kind := range forestKinds {
		eachForestTrial(kind, func(seed int, in forestTrial) {
			if seed >= 8 {
				return
			}
			kept, _ := in.drop(0.4)
			a, _ := in.ascend(kept, unlimited, in.Nodes)
			host := wire.Host{Lease: mem.NewLease(nil), Workers: foldtest.Workers}
			foldtest.ObeysTheLaw(t, in.rng, host, in.Edges, func() *pricingFold { return &pricingFold{*priced(a, nil)} }, func(p *pricingFold) (text string) {
				for v := range p.holders {
					text += fmt.Sprint(p.toPlain[v].Value()) + fmt.Sprintln(p.excess.Rows()[v][0].Value(), p.excess.Rows()[v][len(scales)-1].Value())
				}
				return text
			})
		})
	}
}

// The best tree is node 2 alone, which forfeits 1 + 5. Node 1 has paid all its prize, and so has no surplus.
func TestASurplusIsWhatThePotentialLeavesOfAPrize(t *testing.T) {
	lease, edges := mem.NewLease(nil), []stream.Edge{{U: 0, V: 1, Cost: 50}, {U: 0, V: 2, Cost: 50}}
	a := New(graph.Build(3, 1, lease, edges), []uint32{0, 1, 2}, 0, 0, &tuning.Default().Ascent, lease)
	a.Cap([]float64{1, 5, 20}, lease)
	a.Run(unlimited)
	if bound, _ := priced(a, edges).Bound(true); bound != 6 {
		t.Errorf("the bound is %v, want the optimum 6", bound)
	}
}

// It takes many terminals for flow to be sent back, and for one to wait for another.
func TestASignedAscentCarriesAllChargesOnArcsThatArePaidFor(t *testing.T) {
	for seed := range uint64(60) {
		rng, lease := rand.New(rand.NewPCG(seed, 7)), mem.NewLease(nil)
		in, charges := testgraph.Random(rng), make([]int32, 24)
		for pair := range slices.Chunk(rng.Perm(len(charges)), 2) {
			amount := 1 + rng.Int32N(9)
			charges[pair[0]], charges[pair[1]] = amount, -amount
		}
		g := graph.Build(in.Nodes, 1, lease, in.Edges)
		a := NewSigned(g, slices.Sorted(slices.Values(in.Sample(rng, len(charges)))), charges, &tuning.Default().Ascent, lease)
		done := a.Run(Limits{Steps: 1 << 24, Entries: math.MaxInt32, Stop: never})
		p, left := priced(a, in.Edges), slices.Clone(a.signed.charges)
		for arc, flow := range a.signed.flow {
			u, v := g.Tail(uint32(arc)), g.Arcs[arc].To
			left[u] -= flow
			if _, load := p.Loads(u, v); flow > 0 && math.Abs(load-g.Arcs[arc].Cost()) > 1e-9 {
				t.Fatalf("seed %d: %d flows from %d to %d, at a load of %v and a cost of %v", seed, flow, u, v, load, g.Arcs[arc].Cost())
			}
		}
		if bound, _ := p.Bound(false); !done || slices.Max(left) != 0 || bound < a.Value()*(1-1e-12) {
			t.Fatalf("seed %d: raised %v, bound %v, charges left %v", seed, a.Value(), bound, left)
		}
	}
}

func TestASignedValueRestsOnTheChargesAndNotOnTheFlow(t *testing.T) {
	lease := mem.NewLease(nil)
	a := NewSigned(graph.Build(2, 1, lease, []stream.Edge{{U: 0, V: 1, Cost: 7}}), []uint32{0, 1}, []int32{1, -1}, &tuning.Default().Ascent, lease)
	a.Run(unlimited)
	before := a.signedValue()
	if slices.Reverse(a.signed.charges); before != 7 || a.signedValue() != 0 {
		t.Errorf("the value is %v, and with opposite charges %v", before, a.signedValue())
	}
}
