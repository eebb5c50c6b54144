// Forests solves Steiner forest and point-to-point connection on generated graphs, and prints
// how the answers compare with simpler ones, for bench/run.
package main

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/gen"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

const pairs = 250

func main() {
	fmt.Println("| Graph | Problem | seconds | passes | cost / the paper's | / the rivals' | / one tree's | / bound |\n|---|---|--:|--:|--:|--:|--:|--:|")
	for _, g := range []gen.Graph{
		{Family: "roads", Nodes: 200_000}, {Family: "grid", Nodes: 100_000}, {Family: "geo", Nodes: 40_000, Degree: 40},
		{Family: "uniform", Nodes: 100_000, Degree: 50}, {Family: "rmat", Nodes: 100_000, Degree: 50, Unit: true},
	} {
		g.Seed = 1
		edges, terminals, near := stream.Slice(g.Edges()), g.Terminals(2*pairs), g.NearPairs(pairs)
		row(g.Family, "far pairs", edges, cfp.SteinerForest(slices.Collect(slices.Chunk(terminals, 2))...), terminals)
		row("", "near pairs", edges, cfp.SteinerForest(near...), slices.Concat(near...))
		row("", "point-to-point", edges, cfp.PointToPoint(terminals[:pairs], terminals[pairs:]), terminals)
	}
}

func row(graph, kind string, edges stream.Source, problem cfp.Problem, terminals []string) {
	r, tree := solve(edges, problem), solve(edges, cfp.SteinerTree(terminals...))
	rivals := r.Cost
	if i := slices.IndexFunc(r.Ledger.Steps, func(s passes.Step) bool { return s.Name == "rivals" }); i >= 0 {
		rivals = r.Ledger.Steps[i].Cost
	}
	fmt.Printf("| %s | %s | %.1f | %d | %.3f | %.3f | %.3f | %.3f |\n", graph, kind, r.Ledger.Duration.Seconds(), len(r.Ledger.Passes),
		r.Cost/r.ShellCost, r.Cost/rivals, r.Cost/tree.Cost, r.Cost/r.LowerBound)
}

func solve(edges stream.Source, problem cfp.Problem) *cfp.Result {
	r, err := cfp.Solve(context.Background(), edges, problem, cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return r
}
