package improve

import (
	"math"
	"runtime"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// A Guide is a dual solution. Good forests mostly use arcs whose loads come near their costs.
type Guide interface {
	// Pull returns the load on the way from u to v.
	Pull(u, v uint32) float64
}

// Around visits nodes by their distance from the forest, its own first, for as long as
// visit says so. Good trees lie among the first, because of how it counts an arc:
//
//   - for little more than its cost less its load, if there is a guide;
//   - and shared among the terminals that its head could serve, so that a hub comes
//     early even if it is no nearer to any of them than their other neighbours.
func (t Task) Around(lease *mem.Lease, visit func(v uint32, distance float64) bool) {
	g, forest, d := t.Graph, t.Forest, t.Demand
	s, served := graph.NewSearch(g.Len(), lease), countServed(g, d.Terminals, t.Tuning.Search.AsLight, lease)
	if len(forest) == 0 && d.Prizes != nil {
		s.Lower(d.Home(), 0, graph.None, 0)
	}
	for _, e := range forest {
		s.Lower(e.U, 0, graph.None, 0)
		s.Lower(e.V, 0, graph.None, 0)
	}
	var room [64]uint32
	for s.Queued() > 0 {
		// While many are queued, several are taken at once, so that their cache misses overlap.
		nodes := room[:min(1+s.Queued()/1024, len(room))]
		for i := range nodes {
			nodes[i], _ = s.Pop()
		}
		warmAround(g, s, served, nodes)
		for _, u := range nodes {
			distance := s.Dist(u)
			if !visit(u, distance) {
				return
			}
			for _, arc := range g.From(u) {
				if s.Settled(arc.To) {
					continue
				}
				if next := distance + t.leftOf(u, arc)/float64(max(1, served[arc.To])); next < s.Dist(arc.To) {
					s.Lower(arc.To, next, u, 0)
				}
			}
		}
	}
}

// leftOf returns a little more than the cost of an arc from u less its load.
func (t *Task) leftOf(u uint32, arc graph.Arc) float64 {
	if t.Guide == nil {
		return arc.Cost()
	}
	discount := t.Tuning.Search.Discount
	if t.Deep {
		discount = t.Tuning.Search.DeepDiscount
	}
	return arc.Cost() - float64(discount*min(t.Guide.Pull(u, arc.To), arc.Cost()))
}

// warmAround touches what relaxing the nodes will read.
func warmAround(g *graph.Graph, s *graph.Search, served []uint8, nodes []uint32) {
	var sum uint32
	for _, u := range nodes {
		if first, end := g.First[u], g.First[u+1]; first < end {
			sum += g.Arcs[first].To + g.Arcs[end-1].To
		}
	}
	for _, u := range nodes {
		for _, arc := range g.From(u) {
			sum += s.Label(arc.To).From + uint32(served[arc.To])
		}
	}
	runtime.KeepAlive(sum)
}

// countServed returns for each node how many terminals have an edge to it that is
// about as light as any of theirs.
func countServed(g *graph.Graph, terminals []uint32, asLight float64, lease *mem.Lease) []uint8 {
	counts := mem.Make[uint8](lease, g.Len())
	for _, t := range terminals {
		lightest := math.Inf(1)
		for _, arc := range g.From(t) {
			lightest = min(lightest, arc.Cost())
		}
		for _, arc := range g.From(t) {
			if arc.Cost() <= asLight*lightest && counts[arc.To] < math.MaxUint8 {
				counts[arc.To]++
			}
		}
	}
	return counts
}
