package shell

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/testgraph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// scanned returns a manager that has read the graph, and numbers its nodes alike.
func scanned(t *testing.T, in testgraph.Graph) *passes.Manager {
	m := passes.New(stream.Func(func(_ context.Context, add func(u, v string, cost float64) error) (err error) {
		for _, e := range in.Edges {
			err = cmp.Or(err, add(strconv.Itoa(int(e.U)), strconv.Itoa(int(e.V)), e.Cost))
		}
		return err
	}), passes.Config{Workers: 1})
	t.Cleanup(func() { _ = m.Close() })
	lease := stream.NewLease(nil)
	_, _, err := m.Scan(t.Context(), lease, func(int64) bool { return false }, func(int, []stream.Edge) error { return nil })
	byName, errSorted := m.Names().Sorted(lease)
	if err := cmp.Or(err, errSorted, m.Names().Renumber(byName)); err != nil {
		t.Fatal(err)
	}
	return m
}

// plainGrowth is shell decomposition with no data structure: it moves from one
// tight edge or end of a phase to the next. It returns when moats with terminals
// merged.
func plainGrowth(in testgraph.Graph, group []int, clock Clock) (merges []float64) {
	depth := make([]float64, in.Nodes)
	moat, grows := make([]int, in.Nodes), make([]bool, in.Nodes) // grows is by moat
	for v := range moat {
		moat[v], grows[v] = v, group[v] != 0
	}
	holds := func(m int) (terminals, active bool) {
		for v, g := range group {
			for u := 0; g != 0 && moat[v] == m && u < len(group); u++ {
				terminals, active = true, active || group[u] == g && moat[u] != m
			}
		}
		return terminals, active
	}
	for now, end := 0.0, math.Inf(1); slices.Contains(grows, true); {
		next, step := stream.Edge{}, math.Inf(1)
		for _, e := range in.Edges {
			if rate := btof(grows[moat[e.U]]) + btof(grows[moat[e.V]]); moat[e.U] != moat[e.V] && rate > 0 && (e.Cost-depth[e.U]-depth[e.V])/rate < step {
				next, step = e, (e.Cost-depth[e.U]-depth[e.V])/rate
			}
		}
		over := now+step > end
		step = min(step, end-now)
		for v := range depth {
			depth[v] += step * btof(grows[moat[v]])
		}
		if now += step; over {
			for m := range grows {
				_, grows[m] = holds(m)
			}
			end = math.Inf(1)
			continue
		}
		into, from := moat[next.U], moat[next.V]
		a, _ := holds(into)
		if b, _ := holds(from); a && b {
			merges, end = append(merges, now), min(end, clock.endOf(now))
		}
		for v := range moat {
			if moat[v] == from {
				moat[v] = into
			}
		}
		grows[into], grows[from] = true, false
	}
	return merges
}

func btof(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func TestBothWaysOfGrowingFollowThePlainOne(t *testing.T) {
	for seed := range uint64(30) {
		rng, lease := rand.New(rand.NewPCG(seed, 0)), stream.NewLease(nil)
		in := testgraph.Random(rng)
		for i := range in.Edges {
			in.Edges[i].Cost += rng.Float64() // without ties there is one way to grow
		}
		terminals, group := in.Sample(rng, 12), make([]int, in.Nodes)
		for i, v := range terminals {
			group[v] = 1 + i%[]int{1, 3, 6}[seed%3]
		}
		slices.Sort(terminals)
		task := Task{
			Nodes: in.Nodes, Clock: Clock{First: 1e-3, Delta: []float64{0, 0.02, 0.5}[seed/3%3]}, Manager: scanned(t, in),
			Demand: demand.Connect(terminals, func(v uint32) uint32 { return uint32(group[v]) }),
		}
		g, err := graph.Build(in.Nodes, 1, lease, in.Edges)
		inMemory, errMemory := task.InMemory(t.Context(), g, lease)
		inPasses, errPasses := task.InPasses(t.Context(), nil, lease)
		if err := cmp.Or(err, errMemory, errPasses); err != nil {
			t.Fatal(err)
		}
		want := plainGrowth(in, group, task.Clock)
		for way, growth := range map[string]*Growth{"in memory": inMemory, "in passes": inPasses} {
			if !slices.EqualFunc(growth.Merges, want, func(e Event, time float64) bool { return math.Abs(e.Time-time) < 1e-9 }) {
				t.Errorf("seed %d, %s: merges %v, want them at %v", seed, way, growth.Merges, want)
			}
			parts, _ := graph.Components(in.Nodes, lease, growth.Forest)
			if v, _ := task.Demand.Unmet(parts, lease); v != graph.None || growth.Stuck {
				t.Errorf("seed %d, %s: %v leaves %d apart", seed, way, growth.Forest, v)
			}
		}
	}
}

func TestAPhaseEndsWithinDeltaOfEachTimeInIt(t *testing.T) {
	clock := Clock{First: 0.5, Delta: 0.25}
	for time, want := range map[float64]float64{0: 0, 0.45: 0.5, 0.51: 0.625, 0.7: 0.78125} {
		if got := clock.endOf(time); math.Abs(got-want) > 1e-12 {
			t.Errorf("the phase of %v ends at %v, want %v", time, got, want)
		}
	}
}
