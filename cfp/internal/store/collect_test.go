package store

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/cfpstream/cfpstream/internal/cluster/clustertest"
	"github.com/cfpstream/cfpstream/internal/foldtest"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

func TestEveryFoldObeysTheLaw(t *testing.T) {
	for seed := range uint64(20) {
		rng, lease := rand.New(rand.NewPCG(seed, 0)), mem.NewLease(nil)
		in, names := testgraph.Random(rng), stream.NewNames(lease)
		for v := range in.Nodes {
			mem.Must(names.Add(strconv.Itoa(v)))
		}
		n, edges, host := in.Nodes, in.Edges, wire.Host{Lease: lease, Workers: foldtest.Workers, Names: names}
		foldtest.ObeysTheLaw(t, rng, host, edges, func() *collection { return &collection{edges: make([]stream.Edge, 0, len(edges))} },
			func(c *collection) string { return fmt.Sprint(len(c.edges), graph.Canonical(n, lease, c.edges)) })
		foldtest.ObeysTheLaw(t, rng, host, edges, func() *lightEdges {
			return &lightEdges{options: Options{Sketch: 6, Tuning: tuning.Default()}, names: names, workers: foldtest.Workers, lease: mem.NewLease(nil)}
		}, func(l *lightEdges) string {
			floors := make([]float64, n)
			return fmt.Sprint(mem.Must(l.finish().Finish(3, floors, lease)), floors)
		})
	}
}

func TestLightestEdgesAreGivenUpIfAnyRankDoesOrPoolingFindsNoRoom(t *testing.T) {
	names := stream.NewNames(mem.NewLease(nil))
	edge := stream.Edge{U: mem.Must(names.Add("a")), V: mem.Must(names.Add("b"))}
	for _, short := range []string{"", "writer", "reader", "pooling"} {
		pooling := false
		start := func(role string, cost float64) *lightEdges {
			l := &lightEdges{options: Options{Tuning: tuning.Default()}, names: names, workers: 1, lease: mem.NewLease(func(bytes int64) error {
				if bytes > 0 && (role == short || pooling && short == "pooling") {
					return &passes.MemoryError{}
				}
				return nil
			})}
			edge.Cost = cost
			mem.Check(l.Add(0, []stream.Edge{edge}))
			return l
		}
		writer, reader := start("writer", 0.1), start("reader", 1) // the first cost needs more room
		pooling = true
		if err := clustertest.Transfer(writer.Pool, wire.Host{}, reader.Pool); err != nil || (reader.finish() == nil) != (short != "") {
			t.Errorf("short %q: %v", short, err)
		}
	}
}
