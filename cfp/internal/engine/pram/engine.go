// Package pram runs the phases as a PRAM would: each routine is a sequence of synchronous
// parallel steps (machine.go), on a graph that is held in memory. The growth, the work and the
// depth are the same on any number of threads.
//
// Putting the record in order of time is no part of the algorithm, and is not counted.
package pram

import (
	"math"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/moats"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
)

type engine struct {
	shell.Task
	*shell.Growth
	machine
	graph  *graph.Graph
	leases shell.Leases

	nodes     []node
	trees     []treeNode
	terminals []terminal
	moats     []moat // each is known by the index of one of its terminals
	activity  *moats.Activity

	search
	contacts *list[contact]
	boruvka
	selection
}

// A node is all that a step reads of a neighbour, in half a cache line.
type node struct {
	// start is when it would have been reached had its moat never rested. Until the advance in
	// which it is reached is over, it is simply when it was.
	start float64
	owner uint32        // the index of a terminal, plus 1; 0 until it is reached
	round uint32        // in which it got those; 0 for a terminal
	due   timeCell      // no edge of it becomes tight before, unless a moat wakes
	seen  atomic.Uint32 // the last round for which it was listed
}

// A treeNode is a node's place in its owner's tree of shortest paths.
type treeNode struct {
	parent uint32
	arc    uint32 // its own, to that
	hops   uint32 // from the owner
	jump   uint32 // an ancestor; see rps.go
}

type terminal struct {
	delay float64 // for how long it has rested, not counting a current rest
	moat  uint32
}

type moat struct {
	resting   float64       // since when, or +Inf while it grows
	wake      timeCell      // the best offer to a resting one, in this advance
	low, high atomic.Uint64 // its charge
}

// On returns the model in which the edges are those of g. The demand must have charges and no prizes.
func On(g *graph.Graph, threads int) shell.Model {
	return func(t shell.Task, growth *shell.Growth, leases shell.Leases) shell.Engine {
		count := len(t.Demand.Terminals)
		e := &engine{
			Task: t, Growth: growth, machine: machine{threads: threads}, graph: g, leases: leases,
			nodes: mem.Make[node](leases.ASSSP, t.Nodes), trees: mem.Make[treeNode](leases.ASSSP, t.Nodes),
			terminals: mem.Make[terminal](leases.MST, count), moats: mem.Make[moat](leases.MST, count),
			activity: moats.NewActivity(t, growth, leases),
		}
		e.Arrivals = mem.Make[shell.Event](leases.Record, t.Nodes-count)[:0]
		e.Merges, e.Active = mem.Make[shell.Event](leases.Record, count)[:0], mem.Make[bool](leases.Record, count)[:0]
		e.search, e.contacts, e.boruvka, e.selection = e.newSearch(), newList[contact](&e.machine, leases.MST), e.newBoruvka(), e.newSelection()
		e.each(count, func(i int) {
			v, charge := t.Demand.Terminals[i], t.Demand.Charges[i]
			e.nodes[v].owner, e.trees[v].jump, e.terminals[i].moat, e.moats[i].resting = uint32(i+1), v, uint32(i), math.Inf(1)
			e.moats[i].low.Store(charge.Low)
			e.moats[i].high.Store(charge.High)
		})
		return e
	}
}

// book gives the steps so far to the routine that is running.
func (e *engine) book() {
	e.Count(e.Growth, e.counts)
	e.counts = passes.Counts{}
}
