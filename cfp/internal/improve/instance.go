package improve

import (
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// instance is a problem on a graph whose arcs are sorted by cost.
type instance struct {
	graph     *graph.Graph
	terminals []uint32
	terminal  []bool // by node
	single    bool
	charges   []uint64 // by terminal; nil if single
	partners  []uint32 // by terminal: the index of the next in its group; nil if single, or without groups
	tour      []uint32 // the terminals' indices, such that the next one is mostly near; nil if single

	// With prizes, a part of the graph may lack some terminals.
	prizes  []float64 // by terminal, as in the demand
	prize   []float64 // by node
	forgone float64   // the prizes of those that it lacks

	outer []uint32 // by node: its number in the graph that this one was cut from
}

// restrict returns the instance on the marked nodes, which include the required terminals.
func (in *instance) restrict(marks []bool, lease *mem.Lease) *instance {
	if in.prizes != nil {
		marks[in.demand().Home()] = true
	}
	count := 0
	for _, marked := range marks {
		if marked {
			count++
		}
	}
	outer := mem.Make[uint32](lease, count)[:0]
	for v, marked := range marks {
		if marked {
			outer = append(outer, uint32(v))
		}
	}
	g, inner := in.graph.Subgraph(outer, lease)
	return in.on(g, inner, outer, lease)
}

// on returns the instance on another graph, in which each node has a number, or none.
func (in *instance) on(g *graph.Graph, number, outer []uint32, lease *mem.Lease) *instance {
	sub := &instance{
		graph: g, single: in.single, charges: in.charges, partners: in.partners, tour: in.tour, forgone: in.forgone, outer: outer,
		terminals: mem.Make[uint32](lease, min(len(in.terminals), g.Len()))[:0], terminal: mem.Make[bool](lease, g.Len()),
	}
	if in.prizes != nil {
		sub.prizes, sub.prize = mem.Make[float64](lease, cap(sub.terminals))[:0], mem.Make[float64](lease, g.Len())
	}
	for i, v := range in.terminals {
		if v = number[v]; v == none {
			sub.forgone += in.prizes[i]
			continue
		}
		if sub.terminals, sub.terminal[v] = append(sub.terminals, v), true; in.prizes != nil {
			sub.prizes, sub.prize[v] = append(sub.prizes, in.prizes[i]), in.prizes[i]
		}
	}
	return sub
}

// demand returns as much of one as prizes need.
func (in *instance) demand() *demand.Demand {
	return &demand.Demand{Terminals: in.terminals, Prizes: in.prizes}
}

// cost returns that of a feasible forest in the whole problem.
func (in *instance) cost(forest []stream.Edge) float64 { return in.demand().Cost(forest) + in.forgone }
