package improve

import (
	"math"
	"slices"
)

// A tree whose charges do not sum to zero has an imbalance, which is thought to lie at its root. A route
// carries that to a tree that needs it, like an augmenting path of a flow. It may pass through any
// other trees. Their edges are paid for already, and one whose flow it cancels is no longer needed,
// and so counts as a gain. One route can thus join several trees and split others.
//
// With gains, Dijkstra's algorithm may miss the cheapest route. That does no harm: the route is only a
// proposal, and the forest works out what it really costs.

// prepareRoutes returns the node from which routes will start: x, or half the time the root above it, which x
// then replaces. A tear between them leaves both imbalances at the tear.
func (a *annealer) prepareRoutes(x uint32) uint32 {
	root := a.vertices[x].parent
	if root == none || a.chance(50) {
		return x
	}
	a.reroot(x)
	return root
}

// route joins the tree at root to one that needs its imbalance, unless that seems to cost more than limit.
func (a *annealer) route(root uint32, limit float64) (joined bool) {
	s, flow, hit := a.search, a.vertices[root].flow, uint32(none)
	s.Reset()
	a.newMarks()
	s.Lower(root, 0, none, none)
	limit *= 1 + a.noise
	for deadline := a.steps + a.routePatience; s.Queued() > 0 && s.Next() <= limit && a.steps < deadline; {
		v, dist := s.Pop()
		if a.steps += 8; a.has(v) {
			if top, gain := a.climb(v, flow); top != root && a.needs(top, flow) {
				hit, limit = v, math.Nextafter(dist-gain, math.Inf(-1))
				continue
			}
			a.followForest(v, dist, flow)
		}
		a.relax(v, dist, math.Nextafter(limit, math.Inf(1)), false)
	}
	if hit != none {
		a.linkRoute(hit)
	}
	return hit != none
}

// needs reports whether a flow could lessen the imbalance at a root. Only without groups do charges have signs.
func (a *annealer) needs(root uint32, flow uint64) bool {
	imbalance := a.vertices[root].flow
	return imbalance != 0 && (a.partners != nil || int64(imbalance^flow) < 0)
}

// climb returns the root above v, and the cost of the edges on the way that a flow would cancel.
// It remembers both for the marked nodes.
func (a *annealer) climb(v uint32, flow uint64) (root uint32, gain float64) {
	way := a.queue[:0]
	for ; a.marks[v] != a.mark && a.vertices[v].parent != none; v = a.vertices[v].parent {
		way = append(way, v)
	}
	if root = v; a.marks[v] == a.mark {
		root, gain = a.shared[v], a.gains[v]
	}
	for _, v := range slices.Backward(way) {
		if x := &a.vertices[v]; x.flow == -flow {
			gain += x.cost
		}
		a.marks[v], a.shared[v], a.gains[v] = a.mark, root, gain
	}
	a.steps += 2 * len(way)
	return root, gain
}

// followForest offers the ways along the forest's edges at v. Their labels have no arc.
func (a *annealer) followForest(v uint32, dist float64, flow uint64) {
	offer := func(to uint32, cost float64, cancels bool) {
		total := dist + float64(a.toll*cost)
		if cancels {
			total = dist - cost
		}
		if a.steps += 2; total < a.search.Dist(to) && !a.search.Settled(to) {
			a.search.Lower(to, total, v, none)
		}
	}
	x := &a.vertices[v]
	if x.parent != none {
		offer(x.parent, x.cost, x.flow == -flow)
	}
	for child := x.child; child != none; child = a.vertices[child].next {
		offer(child, a.vertices[child].cost, a.vertices[child].flow == flow)
	}
}

// linkRoute adds those stretches of the search's path to v that lead from one tree to another.
func (a *annealer) linkRoute(v uint32) {
	path := a.passed[:0]
	for ; v != none; v = a.search.Label(v).From {
		path = append(path, v)
	}
	for from := len(path) - 1; from > 0; {
		to := from - 1
		for !a.has(path[to]) {
			to--
		}
		if a.search.Label(path[to]).Arc != none && a.root(path[from]) != a.root(path[to]) {
			for ; from > to; from-- {
				a.link(path[from], path[from-1], a.graph.Arcs[a.search.Label(path[from-1]).Arc].Cost())
			}
		}
		from = to
	}
}
