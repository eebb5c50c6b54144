package congest

import (
	"math"
	"unsafe"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/congest/network"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// A site is the network on one component of the graph, with the values that all its nodes know.
type site struct {
	*network.Network[vertex]
	err error // the first; no step runs after it

	// From the start:
	form    demand.Form
	delta   float64
	virtual uint32 // its number, which is n; or graph.None

	// By agreement:
	size   int
	clock  shell.Clock
	charge uint64  // the sum of all
	moats  int     // that grow, without the virtual node's
	now    float64 // up to when they have grown
	coins  uint64  // tossed so far
}

const noPort = -1

// A vertex is the state of a node.
type vertex struct {
	input
	ports []port // and a last one for the virtual node, at a facility
	bfs   pipe
	lag   int64 // rounds by which news from the root takes longer to the deepest node

	// Its moat, which is known by one of its terminals, or by the virtual node.
	label
	depth    float64 // when the moat came to rest
	joined   bool    // it is in the moat's tree, and no longer just reached
	parent   int     // the port by which it was reached
	branches []int32 // its ports in that tree
	labelled int64   // the round in which its label last fell
	selected int64   // the one after that in which RPS came by, or 0
	noted    bool    // by the engine's record

	// What its neighbours' labels imply, unless it is stale.
	stale              bool
	offer, contact     float64
	offerAt, contactAt int

	// Within a step.
	diffusion
	partwise
	election
	inMoat   *pipe // only for SF-CIC
	ready    bool
	changed  bool // its label, since it told the neighbours
	marked   bool // it is an end of a merge
	unmet    bool // it has a request that its moat does not meet
	joinedBy int  // the port by which its moat has just joined another
}

// An input is what a node is told of the problem.
type input struct {
	terminal bool
	charge   int64
	groups   []membership // for requests, the keys are the nodes that it asks for
}

type membership struct{ key, size uint32 }

// A label tells how a node grows: its depth at time t is t − start.
type label struct {
	moat        uint32
	start, wake float64 // both +Inf while it does not grow; wake is since when it does
}

func asleep(moat uint32) label { return label{moat, math.Inf(1), math.Inf(1)} }

func (l *label) grows() bool { return !math.IsInf(l.wake, 1) }

// A port is what a node has heard from a neighbour.
type port struct {
	label
	id     uint32
	queued [2]int32 // for each pipe: the items that have come by it, and wait
	cost   float64
}

// sitesOf returns the networks in which some node has an input. The others stay silent.
func sitesOf(g *graph.Graph, virtual uint32, t shell.Task, lease *mem.Lease) (sites []*site) {
	const bytesPerRequest = 16
	mem.Check(lease.Reserve(8*int64(g.Len()) + int64(len(g.Arcs))*int64(unsafe.Sizeof(port{})) + bytesPerRequest*int64(t.Demand.Listed())))
	nodes := make([]*node, g.Len())
	order, place := mem.Make[uint32](lease, g.Len())[:0], mem.Make[uint32](lease, g.Len())
	for v := range place {
		place[v] = graph.None
	}
	visit := func(v uint32) {
		if place[v] == graph.None && v != virtual {
			place[v], order = uint32(len(order)), append(order, v)
		}
	}
	explore := func(first uint32) {
		order = order[:0]
		visit(first)
		for i := 0; i < len(order); i++ {
			for _, arc := range g.From(order[i]) {
				visit(arc.To)
			}
		}
		if len(order) > 0 {
			s := &site{Network: network.New[vertex](g, order, place, lease), form: t.Demand.Form, delta: t.Clock.Delta, virtual: virtual}
			for i, v := range order {
				nodes[v] = &s.Nodes()[i]
				initialise(nodes[v], len(g.From(v)))
			}
			sites = append(sites, s)
		}
	}
	for i, v := range t.Demand.Terminals {
		if explore(v); v != virtual {
			in := &nodes[v].State.input
			if in.terminal, in.charge = true, 1; t.Demand.Form == demand.PointToPoint {
				in.charge = int64(t.Demand.Charges[i].Low)
			}
		}
	}
	if virtual != graph.None {
		for _, opening := range g.From(virtual) {
			explore(opening.To)
			v := &nodes[opening.To].State
			// That node's moat never rests and keeps its name, so no message need tell of it.
			v.ports = append(v.ports, port{label: label{moat: virtual}, id: virtual, cost: opening.Cost()})
		}
	}
	giveRequests(t.Demand, nodes)
	return sites
}

func initialise(n *node, ports int) {
	n.State = vertex{label: asleep(graph.None), parent: noPort, stale: true, ports: make([]port, n.Degree(), ports)}
	for i := range n.State.ports {
		n.State.ports[i] = port{label: asleep(graph.None), cost: n.Cost(i)}
	}
}

// giveRequests tells each node of its own groups or requests.
func giveRequests(d *demand.Demand, nodes []*node) {
	give := func(v, key uint32, size int) {
		in := &nodes[v].State.input
		in.groups = append(in.groups, membership{key, uint32(size)})
	}
	for i, group := range d.Groups {
		if d.Form == demand.Requests || d.Form == demand.SymmetricRequests {
			give(group[0], group[1], 0)
			continue
		}
		for _, v := range group {
			give(v, uint32(i), len(group))
		}
	}
}
