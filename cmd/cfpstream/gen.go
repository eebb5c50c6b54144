package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/cfpstream/cfpstream/internal/gen"
	"github.com/cfpstream/cfpstream/passes"
)

const genIntro = `Examples:
  cfpstream gen --family uniform --nodes 1000000 --degree 200 -t terminals.txt | zstd > graph.txt.zst
  cfpstream gen --family geo --nodes 20000 --degree 40 -t terminals.txt --coordinates xy.txt -o graph.txt

Usage: cfpstream gen --family FAMILY --nodes N [flags]

Writes a connected graph as lines "u v cost", with nodes from 0 and most costs from
1 to 10,000. The same flags always give the same bytes. The families are
  uniform   ends drawn uniformly
  rmat      power-law degrees
  geo       points in a square, joined when close, at their distance;
            connected with near certainty from degree 40 up
  band      node i joined to the next degree/2 nodes
  grid      a square lattice; the degree is ignored
  roads     a street map with bends and dead ends; the degree is ignored
and those on which each node's lightest edges say little:
  narrow    uniform, with costs from 1,000 to 1,100
  spread    uniform, with costs of every magnitude up to 2^30
  toll      geo, with a fixed charge on each edge, so that long ones are best
  line      band, at the square root of the distance
  caves     cliques of light edges in a ring, with a few heavy edges between
  layers    a chain of layers; light edges stay within one, heavy ones lead on
  ratings   many users and few items of skewed popularity, at cost 1
`

type genJob struct {
	command
	gen.Graph
	output, terminals, coordinates string
	terminalCount                  int
}

func newGenJob() *genJob {
	j := &genJob{command: command{name: "gen", intro: genIntro}}
	g := j.group("The graph")
	g.StringVar(&j.Family, "family", "uniform", "the `FAMILY` of graph")
	g.IntVar(&j.Nodes, "nodes", 100_000, "`N` nodes")
	g.IntVar(&j.Degree, "degree", 100, "`D` edges at a node, on average")
	g.BoolVar(&j.Unit, "unit", false, "give every edge cost 1")
	g.Uint64Var(&j.Seed, "seed", 1, "the random seed `S`")
	g = j.group("Output (a name that ends in .gz or .zst is compressed)")
	g.StringVarP(&j.output, "output", "o", "", "write the edges to `FILE`")
	g.StringVarP(&j.terminals, "terminals", "t", "", "also write random terminals to `FILE`")
	g.IntVar(&j.terminalCount, "terminal-count", 1000, "`N` terminals, or all nodes if they are fewer")
	g.StringVar(&j.coordinates, "coordinates", "", "also write lines \"node x y\" to `FILE`, for geo and grid")
	return j
}

// checkMemory refuses a graph whose nodes would crash the run against a resource limit.
func (j *genJob) checkMemory() error {
	bytesPerNode := int64(12) // a shuffled name, drawn again for each output
	switch j.Family {
	case "geo", "toll":
		bytesPerNode = 80 // also a place and a cell
	case "roads":
		bytesPerNode = 30 // also the junctions
	}
	limit, needed := lowest(mappingCeilings()), bytesPerNode*int64(j.Nodes)+runtimeBytes
	if needed > limit.bytes {
		return fmt.Errorf("%w; that is %s", &passes.MemoryError{Limit: limit.bytes, Needed: needed}, limit.origin)
	}
	return nil
}

func (a *app) gen(_ context.Context, args []string) error {
	j := newGenJob()
	rest, err := j.parse(args)
	switch {
	case err != nil:
		return err
	case len(rest) > 0:
		return usagef("gen takes no argument such as %q; name the output with -o", rest[0])
	case j.Nodes < 2 || j.Nodes > 1<<31-2 || j.Degree < 2 || j.Degree > 1<<31-2 || j.terminalCount < 1:
		return usagef("--nodes and --degree must be from 2 to 2^31-2, and --terminal-count at least 1")
	case j.coordinates != "" && j.Family != "geo" && j.Family != "grid":
		return usagef("only the families geo and grid have --coordinates")
	}
	edges := cmp.Or(j.output, stdoutPath)
	err = cmp.Or(checkChoice("family", j.Family, gen.Families...), j.checkMemory(), checkOutputs(given(edges, j.terminals, j.coordinates), nil))
	if err != nil {
		return err
	}
	// Files have their names before anything is printed, for a reader down the pipe.
	return a.staged.publish(
		output{j.terminals, func(w io.Writer) error { return j.WriteTerminals(w, j.terminalCount) }},
		output{j.coordinates, j.WriteCoordinates},
		output{edges, j.WriteEdges})
}
