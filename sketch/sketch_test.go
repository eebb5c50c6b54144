package sketch

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/cfpstream/cfpstream/stream"
)

type nodes int

func (n nodes) Len() int              { return int(n) }
func (nodes) Hash(v uint32) uint32    { return v * 2654435761 }
func (nodes) Compare(u, v uint32) int { return cmp.Compare(u, v) }

const workers = 3

func randomEdges(seed uint64) (nodes, []stream.Edge) {
	rng := rand.New(rand.NewPCG(seed, 0))
	n, costs := 2+rng.Uint32N(900), []int{1, 4, 500}[seed%3]
	edges := make([]stream.Edge, rng.IntN(30_000))
	for i := range edges {
		edges[i] = stream.Edge{U: rng.Uint32N(n), V: rng.Uint32N(1 + rng.Uint32N(n)), Cost: float64(rng.IntN(costs) + int(seed%2))}
	}
	return nodes(n), edges
}

// feed folds the edges in a random order, on all workers at once.
func feed(t *testing.T, edges []stream.Edge, fold stream.Fold) {
	edges = slices.Clone(edges)
	rand.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	errs := make([]error, workers)
	var group sync.WaitGroup
	for w := range workers {
		group.Go(func() {
			for batch := range slices.Chunk(edges[w*len(edges)/workers:(w+1)*len(edges)/workers], 300) {
				errs[w] = cmp.Or(errs[w], fold(w, batch))
			}
		})
	}
	group.Wait()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestRanksSortAsScoresDo(t *testing.T) {
	scores := []float64{math.Inf(-1), -1e9, -1, -1e-300, 0, 1e-300, 1, 1.002, 1e9, math.Inf(1)}
	for i := 1; i < len(scores); i++ {
		if RankOf(scores[i-1], math.MaxUint32) >= RankOf(scores[i], 0) {
			t.Errorf("%v does not rank before %v", scores[i-1], scores[i])
		}
	}
}

func TestLightestIsThePlainSelectionInAnyOrder(t *testing.T) {
	for seed := range uint64(12) {
		n, edges := randomEdges(seed)
		k, floors := 1+int(seed%4), make([]float64, n)
		// A few costs have more digits than a roundedCost, or are out of its range.
		for i := 0; i < len(edges) && seed >= 6; i += 9000 {
			edges[i].Cost = []float64{0.1, 1e-300, 1e300}[seed%3]
		}
		var runs [2][]stream.Edge
		for i := range runs {
			l, err := NewLightest(n, k, workers, stream.NewLease(nil))
			if err != nil {
				t.Fatal(err)
			}
			feed(t, edges, l.Add)
			if runs[i], err = l.Finish(k, floors, stream.NewLease(nil)); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(runs[0], runs[1]) {
			t.Fatalf("seed %d: the result depends on the order", seed)
		}

		cheapest := make([]map[uint32]float64, n)
		for v := range cheapest {
			cheapest[v] = map[uint32]float64{}
		}
		for _, e := range edges {
			if cost, ok := cheapest[e.U][e.V]; e.U != e.V && (!ok || e.Cost < cost) {
				cheapest[e.U][e.V], cheapest[e.V][e.U] = e.Cost, e.Cost
			}
		}
		kept := make([]int, n)
		for _, e := range runs[0] {
			if cost, ok := cheapest[e.U][e.V]; !ok || cost != e.Cost || cost > floors[e.U] && roundCost(cost) != roundCost(floors[e.U]) {
				t.Fatalf("seed %d: %v is not among the lightest", seed, e)
			}
			delete(cheapest[e.U], e.V)
			kept[e.U]++
		}
		for u, dropped := range cheapest {
			for v, cost := range dropped {
				if kept[u] != k || cost < floors[u] {
					t.Fatalf("seed %d: %d-%d at %v was dropped, with %d kept and a floor of %v", seed, u, v, cost, kept[u], floors[u])
				}
			}
		}
	}
}

func TestTopKeepsTheWholeClassesThatFit(t *testing.T) {
	for seed := range uint64(12) {
		_, edges := randomEdges(seed)
		capacity := len(edges) / int(1+seed)
		top, err := NewTop(capacity, stream.NewLease(nil))
		if err != nil {
			t.Fatal(err)
		}
		feed(t, edges, func(_ int, batch []stream.Edge) error {
			top.Add(batch, costsOf(batch))
			return nil
		})
		want := slices.Sorted(slices.Values(costsOf(edges)))
		if capacity < len(want) {
			want = want[:slices.Index(want, want[capacity])]
		}
		if got := slices.Sorted(slices.Values(costsOf(top.Edges()))); !slices.Equal(got, want) {
			t.Errorf("seed %d: kept %d, want %d", seed, len(got), len(want))
		}
	}
}

func costsOf(edges []stream.Edge) (costs []float64) {
	for _, e := range edges {
		costs = append(costs, e.Cost)
	}
	return costs
}

func TestForestIsKruskalsInAnyOrder(t *testing.T) {
	for seed := range uint64(12) {
		n, edges := randomEdges(seed)
		var runs [2][]Link
		for i := range runs {
			f := NewForest(n, nil, stream.NewLease(nil))
			feed(t, edges, f.Add)
			var err error
			if runs[i], err = f.Links(); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(runs[0], runs[1]) {
			t.Fatalf("seed %d: the result depends on the order", seed)
		}

		slices.SortFunc(edges, func(a, b stream.Edge) int { return cmp.Compare(a.Cost, b.Cost) })
		part := make([]uint32, n)
		for v := range part {
			part[v] = uint32(v)
		}
		var got, want []float64
		for _, e := range edges {
			if a, b := part[e.U], part[e.V]; a != b {
				want = append(want, e.Cost)
				for v := range part {
					if part[v] == b {
						part[v] = a
					}
				}
			}
		}
		for _, l := range runs[0] {
			got = append(got, l.Cost)
		}
		if !slices.Equal(got, want) {
			t.Errorf("seed %d: the costs are %v, want %v", seed, got, want)
		}
	}
}
