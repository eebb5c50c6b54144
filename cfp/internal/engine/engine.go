// Package engine has a folder for each model of computation in which the phases of
// package shell can run. Each folder has a file for each of the paper's routines:
// asssp.go, mst.go, rps.go and ffe.go.
//
//   - memory works on a graph that is held in memory.
//   - streamed reads the edges in passes, and keeps O(n) words.
//   - pram runs parallel steps on a graph in memory, and counts work and depth.
//   - congest simulates the graph as a network, and counts rounds and messages.
//
// The first two share the state of the moats in package moats.
// The test here holds every engine to the same plain growth.
package engine

import (
	"github.com/cfpstream/cfpstream/cfp/internal/engine/congest"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/memory"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/pram"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
)

// A Model says which engine runs the phases on a graph in memory.
type Model int

// The models. All but the first need the whole graph.
const (
	Stream Model = iota
	PRAM
	Congest
)

// On returns the model on a graph, whose virtual node may be graph.None.
func (m Model) On(g *graph.Graph, virtual uint32, threads int) shell.Model {
	switch m {
	case PRAM:
		return pram.On(g, threads)
	case Congest:
		return congest.On(g, virtual)
	default:
		return memory.On(g)
	}
}
