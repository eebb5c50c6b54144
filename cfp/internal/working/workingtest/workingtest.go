// Package workingtest sets up small problems for the tests of the solver's parts.
package workingtest

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/foldtest"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Scan returns a graph's base, never reduced, and the number there of each of its nodes.
func Scan(t *testing.T, in testgraph.Graph, options store.Options) (base *store.Base, number []uint32) {
	m := passes.New(in.Source(), passes.Config{Workers: foldtest.Workers})
	t.Cleanup(func() { _ = m.Close() })
	options.Tuning, options.Needs.Sketch = cmp.Or(options.Tuning, tuning.Default()), mem.Size{Node: 1, Edge: 1}
	options.Tuning.Reduction.LeastNodes = math.MaxInt
	base, err := store.Scan(t.Context(), m, options)
	if err != nil {
		t.Fatal(err)
	}
	for v := range in.Nodes {
		node, _ := m.Names().Lookup(strconv.Itoa(v))
		number = append(number, node)
	}
	return base, number
}

// Connecting returns the problem of connecting each group.
func Connecting(nodes int, number []uint32, groups ...[]int) working.Problem {
	leaders := map[uint32]uint32{}
	for _, group := range groups {
		for _, v := range group {
			leaders[number[v]] = number[group[0]]
		}
	}
	return working.Problem{Nodes: nodes, Demand: demand.Connect(slices.Sorted(maps.Keys(leaders)), func(v uint32) uint32 { return leaders[v] })}
}

// Band joins each node of a line to those within reach, at cost 1.
func Band(n, reach uint32) testgraph.Graph {
	in := testgraph.Graph{Nodes: int(n)}
	for u := range n {
		for v := u + 1; v < min(n, u+reach+1); v++ {
			in.Edges = append(in.Edges, stream.Edge{U: u, V: v, Cost: 1})
		}
	}
	return in
}

// Renumbered returns a graph's edges by the numbers of its base.
func Renumbered(in testgraph.Graph, number []uint32) (edges []stream.Edge) {
	for _, e := range in.Edges {
		edges = append(edges, stream.Edge{U: number[e.U], V: number[e.V], Cost: e.Cost})
	}
	return edges
}
