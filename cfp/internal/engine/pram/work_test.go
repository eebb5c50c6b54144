package pram

import (
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

func TestEachRoutineThatReadsANodesArcsBooksThem(t *testing.T) {
	const hub = 5
	lease, costs := mem.NewLease(nil), passes.Costs{}
	var edges []stream.Edge
	for v := range uint32(hub) {
		edges = append(edges, stream.Edge{U: v, V: hub, Cost: 1})
	}
	costs.Include(edges)
	task := shell.Task{Nodes: hub + 1, Clock: shell.ClockFor(costs, 0.1), Demand: demand.Connect([]uint32{0, 1}, func(uint32) uint32 { return 0 })}
	leases := shell.Leases{ASSSP: lease, MST: lease, RPS: lease, FFE: lease, Record: lease}
	e := On(graph.Build(hub+1, 1, lease, edges), 1)(task, new(shell.Growth), leases).(*engine)
	pulled := e.pull(hub, &part[offer]{lease: lease})
	reviewed := e.review(hub, &part[contact]{lease: lease})
	e.nodes[hub].owner = 1
	if pushed := e.push(hub, &part[uint32]{lease: lease}); pulled != hub || reviewed != hub || pushed != hub {
		t.Errorf("of %d arcs, pull books %d, review %d and push %d", hub, pulled, reviewed, pushed)
	}
}

// Dear parallel edges change nothing but the arcs that are read. Each is read four times.
func TestTheWorkGrowsWithEachArcThatIsRead(t *testing.T) {
	work := func(dear int) (sum int64) {
		lease, m := mem.NewLease(nil), passes.New(nil, passes.Config{Workers: 1})
		defer func() { _ = m.Close() }()
		edges := append(slices.Repeat([]stream.Edge{{U: 0, V: 2, Cost: 100}}, dear), stream.Edge{U: 0, V: 2, Cost: 1}, stream.Edge{U: 1, V: 2, Cost: 3})
		task := shell.Task{
			Nodes: 3, Clock: shell.Clock{First: 0.1, Delta: 0.1}, Manager: m,
			Demand: demand.Connect([]uint32{0, 1}, func(uint32) uint32 { return 0 }),
		}
		for _, phase := range mem.Must(task.Grow(t.Context(), On(graph.Build(3, 1, lease, edges), 1), lease)).Phases {
			for _, counts := range phase.Counts {
				sum += counts.Work
			}
		}
		return sum
	}
	if more := work(10) - work(0); more != 4*10 {
		t.Errorf("10 more edges take %d more work", more)
	}
}
