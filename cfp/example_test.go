package cfp_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

func ExampleSolve() {
	towns := formats.Files(formats.Options{}, "../testdata/towns.csv")
	result, err := cfp.Solve(context.Background(), towns, cfp.SteinerTree("Alder", "Birch", "Dale"), cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Forest)
	fmt.Println("cost", result.Cost, "and no less than", result.LowerBound)
	// Output:
	// [{Alder Birch 12} {Birch Ford 9} {Dale Ford 8}]
	// cost 29 and no less than 29
}

func ExampleSolve_reader() {
	edges := formats.Reader(formats.Options{Weight: "km"}, "roads", strings.NewReader("km;u;v\n1,5;a;b\n2;b;c\n4;a;c\n"))
	result, err := cfp.Solve(context.Background(), edges, cfp.SteinerForest([]string{"a", "c"}), cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(edges.Notes(), result.Cost)
	// Output: [roads: semicolon-separated table: from "u", to "v", cost "km" with decimal commas] 3.5
}

func ExampleSolve_slice() {
	edges := stream.Slice([]stream.NamedEdge{{U: "a", V: "b", Cost: 2}, {U: "b", V: "c", Cost: 9}})
	problem := cfp.FacilityPlacement([]string{"a", "b", "c"}, []cfp.Facility{{Node: "a", Cost: 3}, {Node: "c", Cost: 4}})
	result, err := cfp.Solve(context.Background(), edges, problem, cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Forest, result.Opened, result.Cost)
	// Output: [{a b 2}] [{a 3} {c 4}] 9
}

// A source of the program's own is called again for each pass, if NoSpool says so.
func ExampleSolve_ownSource() {
	complete := stream.Func(func(_ context.Context, add func(u, v string, cost float64) error) error {
		for u := range 500 {
			for v := range u {
				if err := add(strconv.Itoa(u), strconv.Itoa(v), float64((u-v)*(u-v))); err != nil {
					return err
				}
			}
		}
		return nil
	})
	read := 0
	result, err := cfp.Solve(context.Background(), complete, cfp.SteinerTree("0", "499"), cfp.Options{
		Sketch: 8, NoSpool: true, Epsilon: new(0.5),
		Progress: func(p passes.Progress) { read = p.Pass },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("cost", result.Cost, "in", read, "passes over", result.Ledger.Edges, "edges")
	// Output: cost 499 in 2 passes over 124750 edges
}

func ExampleSolve_errors() {
	edges := stream.Slice([]stream.NamedEdge{{U: "a", V: "b", Cost: 1}, {U: "c", V: "d", Cost: 1}})
	for _, terminal := range []string{"c", "B"} {
		_, err := cfp.Solve(context.Background(), edges, cfp.SteinerTree("a", terminal), cfp.Options{})
		var infeasible *cfp.InfeasibleError
		switch {
		case errors.As(err, &infeasible):
			fmt.Println("apart:", infeasible.Nodes)
		case errors.Is(err, stream.ErrInput):
			fmt.Println(err)
		}
	}
	// Output:
	// apart: [a c]
	// node "B" is not in the graph (did you mean "b"?)
}

func ExampleScan() {
	ctx := context.Background()
	graph, err := cfp.Scan(ctx, formats.Files(formats.Options{}, "../testdata/towns.csv"), cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, problem := range []cfp.Problem{
		cfp.SteinerTree("Alder", "Elm"),
		cfp.PointToPoint([]string{"Alder", "Cedar"}, []string{"Birch", "Dale"}),
		cfp.SpanningForest(),
	} {
		result, err := graph.Solve(ctx, problem)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(result.Problem, result.Cost)
	}
	if err := graph.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// steiner-tree 22
	// point-to-point 25
	// spanning-forest 51
}

func ExampleGraph_SolveWith() {
	ctx := context.Background()
	graph, err := cfp.Scan(ctx, formats.Files(formats.Options{}, "../testdata/towns.csv"), cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, options := range []cfp.SolveOptions{{Effort: cfp.EffortNone}, {Gap: new(0.0)}} {
		result, err := graph.SolveWith(ctx, cfp.SteinerTree("Alder", "Birch", "Cedar", "Dale", "Elm"), options)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(result.Cost, result.Optimal)
	}
	if err := graph.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 50 false
	// 46 true
}

// Birch does not pay for the road to it, so its prize is part of the cost.
func ExamplePrizeCollectingTree() {
	prizes := []cfp.Prize{{Node: "Birch", Value: 4}, {Node: "Cedar", Value: 25}, {Node: "Dale", Value: 20}}
	result, err := cfp.Solve(context.Background(), formats.Files(formats.Options{}, "../testdata/towns.csv"), cfp.PrizeCollectingTree(prizes), cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Forest, "collects", result.Prizes.Collected, "and costs", result.Cost)
	// Output: [{Cedar Dale 13}] collects 45 and costs 17
}

// In a T-join, each component holds an even number of the nodes of T.
func ExampleCustom() {
	odd := map[string]bool{"Alder": true, "Birch": true, "Dale": true, "Elm": true}
	tJoin := cfp.Custom(odd, func(a, b bool) bool { return a != b }, func(odd bool) bool { return odd })
	result, err := cfp.Solve(context.Background(), formats.Files(formats.Options{}, "../testdata/towns.csv"), tJoin, cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Forest)
	// Output: [{Alder Birch 12} {Dale Elm 11}]
}

func ExampleVerify() {
	ctx, towns, problem := context.Background(), formats.Files(formats.Options{}, "../testdata/towns.csv"), cfp.SteinerTree("Alder", "Elm")
	result, err := cfp.Solve(ctx, towns, problem, cfp.Options{Certificate: true})
	if err != nil {
		log.Fatal(err)
	}
	verdict, err := cfp.Verify(ctx, towns, problem, cfp.Claim{Forest: result.Forest, Certificate: result.Certificate}, cfp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(verdict.Cost, verdict.LowerBound)
	_, err = cfp.Verify(ctx, towns, problem, cfp.Claim{Forest: result.Forest[1:]}, cfp.Options{})
	fmt.Println(errors.Is(err, cfp.ErrRejected), err)
	// Output:
	// 22 22
	// true rejected: in the forest, "Alder" and "Elm" must be connected, but no path joins them
}

// A pack is written once, and then stands for its source in any number of runs.
func ExampleWritePack() {
	ctx := context.Background()
	file, err := os.CreateTemp("", "towns-*.cfp")
	if err != nil {
		log.Fatal(err)
	}
	nodes, ledger, err := cfp.WritePack(ctx, file, formats.Files(formats.Options{}, "../testdata/towns.csv"), cfp.Options{})
	if err := errors.Join(err, file.Close()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(nodes, "nodes and", ledger.Edges, "edges")

	result, err := cfp.Solve(ctx, formats.Files(formats.Options{}, file.Name()), cfp.SteinerTree("Alder", "Birch", "Dale"), cfp.Options{})
	if err := errors.Join(err, os.Remove(file.Name())); err != nil {
		log.Fatal(err)
	}
	fmt.Println("cost", result.Cost, "in", len(result.Ledger.Passes), "passes")
	// Output:
	// 8 nodes and 15 edges
	// cost 29 in 0 passes
}
