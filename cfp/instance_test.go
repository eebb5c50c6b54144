package cfp_test

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

// An instance is small enough to solve by trying every partition of its nodes,
// which are the bits of a set.
type instance struct {
	nodes   int
	edges   []stream.NamedEdge
	problem cfp.Problem
	// price returns what a component on this set costs beyond its edges: 0, an
	// opening, or +Inf if it may not be a component.
	price func(set uint) float64

	// With prizes, nodes may be in no component at all. A required one has +Inf.
	prizes  []float64
	oneTree bool

	listed []uint    // the problem's groups; its sources and targets; or its clients
	stakes []float64 // the prizes as they are listed, those of required nodes too
}

var kinds = []string{"tree", "pairs", "groups", "ppc", "fpc", "t-join", "spanning", "prizes", "rooted", "tree-cost", "prized-clients"}

func name(v int) string { return strconv.Itoa(v) }

func node(name string) int {
	v, _ := strconv.Atoi(name)
	return v
}

func namesAndSet(nodes []int) (names []string, set uint) {
	for _, v := range nodes {
		names, set = append(names, name(v)), set|1<<v
	}
	return names, set
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}

func allowedIf(ok bool) float64 {
	if ok {
		return 0
	}
	return math.Inf(1)
}

func newInstance(seed uint64, kind string) instance {
	rng := rand.New(rand.NewPCG(seed, uint64(slices.Index(kinds, kind))))
	cost := []func() float64{
		func() float64 { return 1 },
		func() float64 { return float64(rng.IntN(4)) },
		func() float64 { return float64(1 + rng.IntN(100)) },
		func() float64 { return float64(1+rng.IntN(999)) / 1000 },
		func() float64 { return math.Pow(10, float64(rng.IntN(10))) },
		func() float64 { return float64(rng.IntN(3)) * math.Pow(10, 9*rng.Float64()-4) },
	}[rng.IntN(6)]
	in := instance{nodes: 4 + rng.IntN(6)}
	for v := 1; v < in.nodes; v++ {
		in.edges = append(in.edges, stream.NamedEdge{U: name(v), V: name(rng.IntN(v)), Cost: cost()})
	}
	for range []int{0, 5, 40, 100}[rng.IntN(4)] {
		in.edges = append(in.edges, stream.NamedEdge{U: name(rng.IntN(in.nodes)), V: name(rng.IntN(in.nodes)), Cost: cost()})
	}
	some := rng.Perm(in.nodes)[:2*(1+rng.IntN(in.nodes/2))]
	names, all := namesAndSet(some)

	switch in.listed = []uint{all}; kind {
	case "tree":
		in.problem, in.price = cfp.SteinerTree(names...), func(set uint) float64 { return allowedIf(set&all == 0 || set&all == all) }
	case "pairs", "groups":
		var groups [][]string
		var sets []uint
		for members := range slices.Chunk(append(some, rng.IntN(in.nodes), rng.IntN(in.nodes))[:len(some)+2*rng.IntN(2)], 2+len(kind)%5) {
			names, set := namesAndSet(members)
			groups, sets = append(groups, names), append(sets, set)
		}
		in.listed = sets
		in.problem, in.price = cfp.SteinerForest(groups...), func(set uint) float64 {
			return allowedIf(!slices.ContainsFunc(sets, func(g uint) bool { return set&g != 0 && set&g != g }))
		}
	case "ppc":
		sources, from := namesAndSet(some[:len(some)/2])
		targets, to := namesAndSet(rng.Perm(in.nodes)[:len(some)/2])
		in.listed = []uint{from, to}
		in.problem, in.price = cfp.PointToPoint(sources, targets), func(set uint) float64 {
			return allowedIf(bits.OnesCount(set&from) == bits.OnesCount(set&to))
		}
	case "fpc":
		sites, opening := in.randomSites(rng, cost)
		in.problem, in.price = cfp.FacilityPlacement(names, sites), func(set uint) float64 { return min(allowedIf(set&all == 0), opening(set)) }
	case "t-join":
		in.problem, in.price = tJoin(names...), func(set uint) float64 { return allowedIf(bits.OnesCount(set&all)%2 == 0) }
	case "spanning":
		in.problem, in.price = cfp.SpanningForest(), func(set uint) float64 { return allowedIf(set == 1<<in.nodes-1) }
	default:
		in.addPrizes(kind, rng, cost)
	}
	return in
}

// randomSites returns some facilities, and the cheapest opening within a set.
func (in *instance) randomSites(rng *rand.Rand, cost func() float64) (sites []cfp.Facility, opening func(set uint) float64) {
	for _, v := range rng.Perm(in.nodes)[:1+rng.IntN(in.nodes)] {
		sites = append(sites, cfp.Facility{Node: name(v), Cost: 2 * cost()})
	}
	return sites, func(set uint) float64 {
		least := math.Inf(1)
		for _, f := range sites {
			least = min(least, f.Cost+allowedIf(set>>node(f.Node)&1 == 1))
		}
		return least
	}
}

func (in *instance) addPrizes(kind string, rng *rand.Rand, cost func() float64) {
	var prizes []cfp.Prize
	var required []string
	in.prizes, in.price = make([]float64, in.nodes), func(uint) float64 { return 0 }
	scale := []float64{0.3, 1, 1, 3}[rng.IntN(4)]
	for _, v := range rng.Perm(in.nodes)[:1+rng.IntN(in.nodes)] {
		in.prizes[v] = scale * cost()
		prizes = append(prizes, cfp.Prize{Node: name(v), Value: in.prizes[v]})
	}
	in.listed, in.stakes = []uint{0}, slices.Clone(in.prizes)
	for _, v := range rng.Perm(in.nodes)[:max(rng.IntN(3), btoi(kind == "rooted"))] {
		if kind != "prizes" {
			required, in.prizes[v] = append(required, name(v)), math.Inf(1)
			in.listed[0] |= 1 << v
		}
	}
	switch kind {
	case "tree-cost":
		each := cost()
		in.problem, in.price = cfp.PrizeCollectingForest(prizes, each, required...), func(uint) float64 { return each }
	case "prized-clients":
		sites, opening := in.randomSites(rng, cost)
		in.problem, in.price = cfp.PrizeCollectingPlacement(prizes, sites, required...), opening
	default:
		in.problem, in.oneTree = cfp.PrizeCollectingTree(prizes, required...), true
	}
}

// forfeited returns the prizes outside a set.
func (in instance) forfeited(set uint) (sum float64) {
	for v, prize := range in.prizes {
		if set>>v&1 == 0 {
			sum += prize
		}
	}
	return sum
}

func tJoin(terminals ...string) cfp.Problem {
	odd := map[string]bool{}
	for _, t := range terminals {
		odd[t] = true
	}
	return cfp.Custom(odd, func(a, b bool) bool { return a != b }, func(odd bool) bool { return odd })
}

// components returns each node's component under the edges within a set, and
// the cost of those edges that joined two.
func (in instance) components(edges []stream.NamedEdge, within uint) (parts []uint, cost float64, joins int) {
	for v := range in.nodes {
		parts = append(parts, 1<<v)
	}
	for _, e := range edges {
		if a, b := parts[node(e.U)], parts[node(e.V)]; a != b && (a|b)&^within == 0 {
			for v := range parts {
				if (a|b)>>v&1 == 1 {
					parts[v] = a | b
				}
			}
			cost, joins = cost+e.Cost, joins+1
		}
	}
	return parts, cost, joins
}

func (in instance) optimum() float64 {
	edges := slices.SortedFunc(slices.Values(in.edges), func(a, b stream.NamedEdge) int { return cmp.Compare(a.Cost, b.Cost) })
	prices, best := make([]float64, 1<<in.nodes), make([]float64, 1<<in.nodes)
	for set := uint(1); set < 1<<in.nodes; set++ {
		if prices[set] = in.price(set); !math.IsInf(prices[set], 1) {
			_, cost, joins := in.components(edges, set)
			prices[set] += cost + allowedIf(joins == bits.OnesCount(set)-1)
		}
		best[set] = math.Inf(1)
		for part := set; part > 0; part = (part - 1) & set {
			best[set] = min(best[set], prices[part]+best[set^part])
		}
	}
	if in.prizes == nil {
		return best[len(best)-1]
	}
	if in.oneTree {
		best = prices
	}
	for set := range best {
		best[set] += in.forfeited(uint(set))
	}
	return slices.Min(best)
}

// check holds a result to the instance, without any code of the package.
func (in instance) check(t *testing.T, r *cfp.Result) {
	t.Helper()
	parts, cost, joins := in.components(r.Forest, math.MaxUint)
	if joins != len(r.Forest) {
		t.Errorf("%v has a cycle", r.Forest)
	}
	for _, e := range r.Forest {
		if !slices.Contains(in.edges, e) && !slices.Contains(in.edges, stream.NamedEdge{U: e.V, V: e.U, Cost: e.Cost}) {
			t.Errorf("%v is not in the input", e)
		}
	}
	paid := map[uint]float64{}
	for _, f := range r.Opened {
		cost, paid[parts[node(f.Node)]] = cost+f.Cost, f.Cost
	}
	if in.prizes != nil {
		parts = slices.DeleteFunc(parts, func(part uint) bool { _, opened := paid[part]; return !opened && bits.OnesCount(part) == 1 })
		slices.Sort(parts)
		var held uint
		for _, part := range slices.Compact(slices.Clone(parts)) {
			if held |= part; in.oneTree && held != part {
				t.Errorf("%v with %v is not one tree", r.Forest, r.Opened)
			}
		}
		if cost += in.forfeited(held); !atMost(r.Prizes.Forfeited, in.forfeited(held)) || !atMost(in.forfeited(held), r.Prizes.Forfeited) {
			t.Errorf("%v is forfeited, not %v", in.forfeited(held), r.Prizes.Forfeited)
		}
	}
	for _, part := range parts {
		if in.price(part) > paid[part] {
			t.Errorf("component %b of %v with %v is not satisfied", part, r.Forest, r.Opened)
		}
	}
	if !atMost(cost, r.Cost) || !atMost(r.Cost, cost) {
		t.Errorf("the forest costs %v, not %v", cost, r.Cost)
	}
}

func atMost(a, b float64) bool { return a <= b*(1+1e-13) }

// dense returns a graph of points on a line, each joined to those within reach,
// which no small sketch holds.
func dense(n, reach int, cost func(u, v int) float64) (edges []stream.NamedEdge) {
	for u := range n {
		for v := u + 1; v < min(n, u+reach+1); v++ {
			edges = append(edges, stream.NamedEdge{U: name(u), V: name(v), Cost: cost(u, v)})
		}
	}
	return edges
}

func scattered(u, v int) float64 { return float64(1 + (u*7919+v*v*104729)%997) }

func every(step, n int) (names []string) {
	for v := 0; v < n; v += step {
		names = append(names, name(v))
	}
	return names
}

func solve(t *testing.T, edges []stream.NamedEdge, problem cfp.Problem, options cfp.Options) *cfp.Result {
	t.Helper()
	r, err := cfp.Solve(t.Context(), stream.Slice(edges), problem, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func claimOf(r *cfp.Result) cfp.Claim {
	return cfp.Claim{Forest: slices.Clone(r.Forest), Opened: slices.Clone(r.Opened), Certificate: r.Certificate}
}
