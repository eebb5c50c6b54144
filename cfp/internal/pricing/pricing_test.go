package pricing

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/cfp/internal/working/workingtest"
	"github.com/cfpstream/cfpstream/internal/foldtest"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// methods returns each that a tree has.
func methods(w *working.Graph) []bound.Method {
	moats := &bound.Moats{Clock: shell.ClockFor(w.Manager.Costs(), 0.1), Lease: mem.NewLease(nil)}
	return []bound.Method{moats, bound.Tightest(w.Demand)}
}

func propose(t *testing.T, w *working.Graph) (duals []bound.Dual) {
	for _, method := range methods(w) {
		duals = append(duals, mem.Must(method.Propose(t.Context(), w, bound.Effort{Level: bound.Brief})).Dual)
	}
	return duals
}

// connected returns a feasible region with so many nodes beside the terminals.
func connected(t *testing.T, base *store.Base, problem working.Problem, more int) *working.Graph {
	w := working.New(base, problem, 0, mem.NewLease(nil))
	if w.EnterRegion(more); mem.Must(w.Connect(t.Context())) > 0 {
		if w.TakeAll(); w.Mode == working.Sketch {
			mem.Check(w.Bridge(t.Context()))
		}
	}
	return w
}

// The bound must not rest on a dual having been right. These miss the cheap opening, and overrun it.
func TestOpeningsArePricedLikeEdges(t *testing.T) {
	base, number := workingtest.Scan(t, testgraph.Graph{Nodes: 2, Edges: []stream.Edge{{U: 0, V: 1, Cost: 10}}}, store.Options{})
	problem := workingtest.Connecting(3, append(number, 2), []int{0, 2})
	problem.Openings = []stream.Edge{{U: number[1], V: 2}}
	w := working.New(base, problem, 0, mem.NewLease(nil))
	duals := propose(t, w)
	w.Openings = append(w.Openings, stream.Edge{U: number[0], V: 2, Cost: 1})
	for _, dual := range duals {
		if results, err := Alone(t.Context(), w, dual); err != nil || dual.Value() != 10 || results[0].Bound > 1 {
			t.Errorf("%T of %v gave %v: %v", dual, dual.Value(), results, err)
		}
	}
}

// These duals take no heed of the edges that the sketch lacks.
func TestWithoutAPassTheFloorsArePriced(t *testing.T) {
	base, number := workingtest.Scan(t, workingtest.Band(300, 30), store.Options{Sketch: 3})
	w := connected(t, base, workingtest.Connecting(300, number, []int{0, 150, 299}), 300)
	for _, dual := range propose(t, w) {
		const optimum = 10
		if results, err := Alone(t.Context(), w, dual); err != nil || dual.Value() <= optimum || results[0].Bound > optimum {
			t.Errorf("%T of %v gave %v: %v", dual, dual.Value(), results, err)
		}
	}
}

// These duals run far over the edge of their region, and over the floors.
func TestNoEdgeThatARegionSkipsWouldLowerABound(t *testing.T) {
	parts := 0
	for seed := range uint64(400) {
		rng, lease := rand.New(rand.NewPCG(seed, 1)), mem.NewLease(nil)
		in, terminals := testgraph.Random(rng), 3+rng.IntN(9)
		base, number := workingtest.Scan(t, in, store.Options{Sketch: []int{0, 4, 6, 8}[seed%4], Tuning: tuning.Narrow()})
		w := connected(t, base, workingtest.Connecting(in.Nodes, number, rng.Perm(in.Nodes)[:terminals]), terminals)
		if !w.Mode.IsPart() {
			continue
		}
		parts++
		for i, dual := range propose(t, w) {
			plain := mem.Must(price(w, []bound.Dual{dual}, func(p *pass, _ *mem.Lease) error {
				for _, e := range workingtest.Renumbered(in, number) {
					mem.Check(p.Add(0, w.Region.Sieve(stream.All(), nil, lease).Bind([]stream.Edge{e})))
				}
				return nil
			}))[0].Bound
			// On a whole graph the region is widened for the moats, and they are never priced like this.
			if quick := mem.Must(Alone(t.Context(), w, dual))[0].Bound; quick > plain && (i > 0 || !base.Whole) {
				t.Fatalf("seed %d: without a pass the bound is %v, and with all edges %v", seed, quick, plain)
			}
			if base.Whole {
				continue
			}
			weighed, _, err := Collect(t.Context(), w, Request{Duals: []bound.Dual{dual}, Room: in.Nodes, Near: slices.Repeat([]uint8{100}, w.Nodes+1)}, lease)
			if err != nil || weighed[0].Bound > plain || weighed[0].Bound < plain*(1-1e-6) {
				t.Fatalf("seed %d: by weights the bound is %v, and with all edges %v: %v", seed, weighed, plain, err)
			}
		}
	}
	if parts < 100 {
		t.Errorf("only %d regions were partial", parts)
	}
}

func TestEveryFoldObeysTheLaw(t *testing.T) {
	for seed := range uint64(12) {
		rng, lease, tuned := rand.New(rand.NewPCG(seed, 0)), mem.NewLease(nil), tuning.Default()
		tuned.Repair.TieRound = 0
		in := testgraph.Random(rng)
		n, sets := in.Nodes, graph.NewSets(in.Nodes, lease)
		// Duals from a mere tree overload many edges.
		tree := testgraph.Graph{Nodes: n, Edges: slices.DeleteFunc(slices.Clone(in.Edges), func(e stream.Edge) bool { a, b := sets.Union(e.U, e.V); return a == b })}
		base, number := workingtest.Scan(t, tree, store.Options{Tuning: tuned})
		w := working.New(base, workingtest.Connecting(n, number, []int{0, 1, 2, 3, 4}), 0, lease)
		near, host := Nearness(w, propose(t, w)[1], false, lease), wire.Host{Lease: lease, Workers: foldtest.Workers}

		for _, kinds := range [][]int{{}, {0}, {1}, {0, 1}, {1, 0, 1}} {
			for _, request := range []Request{{}, {Room: 2 * n}, {Room: 2 * n, Near: near}} {
				foldtest.ObeysTheLaw(t, rng, host, workingtest.Renumbered(in, number), func() *pass {
					all, duals := propose(t, w), []bound.Dual(nil) // anew, as moats remember their ties
					for _, kind := range kinds {
						duals = append(duals, all[kind])
					}
					p := newPass(duals, foldtest.Workers, lease)
					if request.Room > 0 {
						p.collect(w, request, lease)
					}
					return p
				}, func(p *pass) (text string) {
					if p.collects {
						text = fmt.Sprint(p.finish(w, lease))
					}
					for i, pricer := range p.pricers {
						bound, _ := pricer.Bound(false)
						text += fmt.Sprint(bound, p.results[i].Candidates.Wanted)
					}
					return text
				})
			}
		}
	}
}
