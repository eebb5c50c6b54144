package rival

import (
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// minCostFlow returns the edges of a cheapest flow from the sources to the targets, if an edge is
// paid for by each unit that crosses it. On a well-connected graph few units could share an edge,
// and this is nearly the best forest. The method is successive shortest paths.
func (r *Rivals) minCostFlow(ctx context.Context, steps int, scratch, lease *mem.Lease) (edges []stream.Edge) {
	g, d := r.graph, r.demand
	f := flow{
		graph: g, search: graph.NewSearch(g.Len(), scratch), stepsLeft: steps, lease: scratch,
		prices: mem.Make[float64](scratch, g.Len()), against: mem.Make[uint32](scratch, len(g.Arcs)), wants: mem.Make[bool](scratch, g.Len()),
	}
	for i, v := range d.Terminals {
		f.wants[v] = d.Charges[i].IsNegative()
	}
	for i, v := range d.Terminals {
		if !d.Charges[i].IsNegative() && (ctx.Err() != nil || !f.send(v)) {
			break
		}
	}
	for u := range uint32(g.Len()) {
		for i, arc := range g.From(u) {
			if f.against[int(g.First[u])+i] > 0 {
				edges = mem.Append(lease, edges, stream.Edge{U: u, V: arc.To, Cost: arc.Cost()})
			}
		}
	}
	return edges
}

type flow struct {
	graph   *graph.Graph
	against []uint32  // by arc: the units that flow the other way
	wants   []bool    // by node: it is a target that has none yet
	prices  []float64 // by node; with these added, no way to change the flow has a negative cost

	search    *graph.Search
	settled   []uint32
	stepsLeft int
	lease     *mem.Lease
}

// send adds a unit from a source to the nearest target that wants one, unless the steps run out.
func (f *flow) send(source uint32) bool {
	g, s := f.graph, f.search
	target := f.nearestTarget(source)
	if target == graph.None {
		return false
	}
	for _, v := range f.settled {
		f.prices[v] += s.Dist(v) - s.Dist(target)
	}
	f.wants[target] = false
	for v := target; v != source; v = s.Label(v).From {
		if last := s.Label(v); f.against[last.Arc] > 0 {
			f.against[last.Arc]--
		} else {
			f.against[int(g.First[v])+slices.Index(g.From(v), graph.NewArc(last.From, g.Arcs[last.Arc].Cost()))]++
		}
	}
	return true
}

func (f *flow) nearestTarget(source uint32) uint32 {
	g, s := f.graph, f.search
	s.Reset()
	s.Lower(source, 0, graph.None, 0)
	target, limit := uint32(graph.None), math.Inf(1)
	for f.settled = f.settled[:0]; s.Next() < limit; {
		u, dist := s.Pop()
		if f.stepsLeft -= 8 + len(g.From(u)); f.stepsLeft < 0 {
			return graph.None
		}
		f.settled = mem.Append(f.lease, f.settled, u)
		for i := g.First[u]; i < g.First[u+1]; i++ {
			v, cost := g.Arcs[i].To, g.Arcs[i].Cost()
			if f.against[i] > 0 {
				cost = -cost
			}
			// Only rounding can make the sum negative.
			if total := dist + max(0, cost+f.prices[u]-f.prices[v]); total < limit && total < s.Dist(v) {
				if s.Lower(v, total, u, i); f.wants[v] {
					target, limit = v, total
				}
			}
		}
	}
	return target
}
