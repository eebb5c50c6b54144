package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/gen"
)

// A trial is one problem on one graph. Path is the graph's file, and for a generated one is filled in later.
type trial struct {
	label, path string
	graph       gen.Graph
	problem     func(*formats.Input) cfp.Problem
	options     cfp.Options
	// The techniques of the search and those of the schedule have trials of their own, which saves most of the time.
	ofSearch bool
}

// generated returns the trials on generated graphs.
func generated() (trials []trial) {
	const searched = "for the search"
	add := func(family string, nodes, degree int, kind string, terminals int, note string, options cfp.Options) {
		g := gen.Graph{Nodes: nodes, Degree: degree, Seed: 1}
		g.Family, g.Unit = strings.CutSuffix(family, "-unit")
		trials = append(trials, trial{
			label: strings.TrimSpace(fmt.Sprintf("%s %d×%d, %s on %d %s", family, nodes, degree, kind, terminals, note)),
			graph: g, options: options, ofSearch: note == searched,
			problem: func(*formats.Input) cfp.Problem { return problemOn(g, kind, terminals) },
		})
	}
	for _, family := range append(slices.Clone(gen.Families), "rmat-unit", "geo-unit", "band-unit") {
		add(family, 10_000, 40, "tree", 200, searched, cfp.Options{})
		add(family, 30_000, 60, "tree", 300, "with a sketch", cfp.Options{Sketch: 12})
	}
	for _, family := range []string{"uniform", "rmat-unit", "grid", "roads", "geo"} {
		for _, kind := range []string{"far pairs", "near pairs", "point-to-point"} {
			add(family, 30_000, 20, kind, 400, searched, cfp.Options{})
		}
	}
	for _, family := range []string{"uniform", "rmat-unit", "grid"} {
		add(family, 10_000, 40, "prizes", 200, searched, cfp.Options{})
		add(family, 30_000, 60, "far pairs", 300, "with a sketch", cfp.Options{Sketch: 12})
	}
	for _, family := range []string{"uniform", "rmat-unit", "spread"} {
		add(family, 30_000, 60, "tree", 10_000, "in one pass", cfp.Options{Sketch: 12, MaxPasses: 1})
		add(family, 20_000, 40, "tree", 60, "in five passes", cfp.Options{Sketch: 3, MaxPasses: 5})
		add(family, 60_000, 80, "tree", 500, "within 26 MiB", cfp.Options{Memory: 26 << 20})
	}
	add("grid", 30_000, 4, "tree", 30, "", cfp.Options{})
	add("band-unit", 60_000, 50, "far pairs", 4, "with a sketch", cfp.Options{Sketch: 8})
	add("caves", 60_000, 80, "tree", 20, "", cfp.Options{})
	add("uniform", 300_000, 4, "tree", 5, "", cfp.Options{})
	add("grid", 1_000_000, 4, "tree", 1000, searched, cfp.Options{})
	add("roads", 4_000_000, 2, "tree", 20_000, searched, cfp.Options{})
	add("uniform", 300_000, 10, "tree", 20_000, searched, cfp.Options{})
	add("rmat-unit", 300_000, 20, "tree", 5000, searched, cfp.Options{})
	add("rmat", 1_000_000, 20, "tree", 1000, "", cfp.Options{})
	add("rmat-unit", 1_000_000, 20, "tree", 1000, "", cfp.Options{})
	add("ratings", 1_000_000, 14, "tree", 200, "", cfp.Options{})
	add("uniform", 1_000_000, 14, "tree", 1000, "", cfp.Options{})
	add("uniform", 1_000_000, 14, "tree", 1000, "within 200 MiB", cfp.Options{Memory: 200 << 20})
	add("geo", 400_000, 40, "tree", 1000, "", cfp.Options{})
	add("grid", 1_000_000, 4, "tree", 1000, "", cfp.Options{})
	add("roads", 4_000_000, 2, "tree", 1000, "", cfp.Options{})
	return trials
}

func problemOn(g gen.Graph, kind string, terminals int) cfp.Problem {
	names := g.Terminals(terminals)
	var prizes []cfp.Prize
	for v, name := range names {
		prizes = append(prizes, cfp.Prize{Node: name, Value: float64(1 + v%4)})
		if !g.Unit {
			prizes[v].Value *= map[bool]float64{false: 400, true: 6000}[g.Family == "grid"] // about what reaching a node costs
		}
	}
	switch kind {
	case "near pairs":
		return cfp.SteinerForest(g.NearPairs(terminals / 2)...)
	case "far pairs":
		return cfp.SteinerForest(slices.Collect(slices.Chunk(names, 2))...)
	case "point-to-point":
		return cfp.PointToPoint(names[:terminals/2], names[terminals/2:])
	case "prizes":
		return cfp.PrizeCollectingTree(prizes)
	}
	return cfp.SteinerTree(names...)
}

// write writes a generated graph into a directory, and returns the file's path.
func write(g gen.Graph, dir string) (string, error) {
	file, err := os.CreateTemp(dir, "graph")
	if err != nil {
		return "", err
	}
	return file.Name(), errors.Join(g.WriteEdges(file), file.Close())
}

// given returns the trials on files that state their own problems.
func given(paths []string) (trials []trial) {
	for _, path := range paths {
		trials = append(trials, trial{label: filepath.Base(path), path: path, problem: (*formats.Input).Problem, ofSearch: true})
	}
	return trials
}
