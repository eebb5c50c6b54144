package ascent

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// Leaders turn an ascent for one tree on all terminals into a bound for groups, which loses little if
// they mostly do share one tree.
//
// Put the groups in an order, and name a root r in each. Direct each tree of a forest away from the
// root of its last group g, its leader. The path to each of its terminals t then climbs πₜ(t) − πₜ(r).
// So against one tree, a leader loses at most the sum of πₜ(r) over the terminals up to its own. But its tree
// must also lead from r to the rest of g, and holds no later group. So a further potential, a ball around r,
// may use all that the terminals up to g's have left of the arcs, and makes up for the loss. Only
// one group leads a tree, so the balls' loads do not add up. With the largest sets last, the balls stay small.
type leaders struct {
	order []uint32 // of the lists: each group's terminals, and then its ball
}

// Lead ends an ascent by adding the balls, each of at most largest nodes. Next is as in the demand.
func (a *Ascent) Lead(next []uint32, largest int, limits Limits, lease *mem.Lease) {
	l := &leaders{order: mem.Make[uint32](lease, 2*len(next))[:0]}
	totals := mem.Make[float64](lease, a.graph.Len())
	a.leaders, a.reverse = l, a.graph.Reverse(lease)
	clear(a.spent)
	for _, first := range a.groupsBySize(next, lease) {
		if a.steps > limits.Steps || limits.Stop(0) {
			largest = 0
		}
		begin := len(l.order)
		for t := first; len(l.order) == begin || t != first; t = next[t] {
			l.order = append(l.order, t)
			a.addLoads(t, totals, largest > 0)
		}
		group := l.order[begin:]
		root := a.terminals[slices.MinFunc(group, func(s, t uint32) int { return cmp.Compare(totals[a.terminals[s]], totals[a.terminals[t]]) })]
		l.order = append(l.order, a.growBall(root, totals[root], group, min(largest, limits.Entries-a.members.count)))
	}
}

// groupsBySize returns a terminal of each, by the rising size of their largest sets.
func (a *Ascent) groupsBySize(next []uint32, lease *mem.Lease) (firsts []uint32) {
	sizes := mem.Make[uint32](lease, len(next)) // of each group so far, as its terminals rise
	for t := range uint32(len(next)) {
		size := uint32(0)
		for range a.members.of(t) {
			size++
		}
		if sizes[t] = max(sizes[t], size); next[t] > t {
			sizes[next[t]] = sizes[t]
		} else {
			firsts = mem.Append(lease, firsts, t)
		}
	}
	slices.SortStableFunc(firsts, func(s, t uint32) int { return cmp.Compare(sizes[s], sizes[t]) })
	return firsts
}

// addLoads adds the t-th terminal's potential to the nodes' totals, and if balls are still to come, spends the arcs for it.
func (a *Ascent) addLoads(t uint32, totals []float64, spends bool) {
	g, s, raised := a.graph, &a.set, a.members.lists[t].raised
	s.reset()
	for _, m := range a.members.of(t) {
		s.join(m.node(), m.joined())
	}
	for _, open := range s.open {
		v, joined := open.node, s.levelOf(open.node)
		totals[v] += raised - joined
		for arc := g.First[v]; spends && arc < g.First[v+1]; arc++ {
			a.spent[arc] += max(0, min(raised, s.levelOf(g.Arcs[arc].To))-joined)
		}
	}
}

// growBall adds a list for the ball around a root, and returns its number. The ball ends at a radius, once it
// holds all of the root's group, or with so many nodes.
func (a *Ascent) growBall(root uint32, radius float64, group []uint32, largest int) uint32 {
	g, s, level, ball := a.graph, &a.set, 0.0, a.members.addList(root, proof.Ball)
	s.reset()
	s.join(root, 0)
	for v := root; level < radius && s.size < largest; s.join(v, level) {
		for len(group) > 0 && s.holds(a.terminals[group[0]]) {
			group = group[1:]
		}
		if len(group) == 0 {
			break
		}
		for arc := g.First[v]; arc < g.First[v+1]; arc++ {
			if to := g.Arcs[arc].To; !s.holds(to) {
				s.offer(to, s.own(to), level+max(0, g.Arcs[arc].Cost()-a.spent[a.reverse[arc]]))
			}
		}
		a.steps += 16 + len(g.From(v))
		var next float64
		v, next = s.nearest()
		if level = min(next, radius); next > radius {
			break
		}
	}
	for _, open := range s.open {
		if joined := s.levelOf(open.node); joined < level {
			a.members.add(ball, open.node, joined)
		}
	}
	a.members.lists[ball].raised = level
	return ball
}

// leadersValue returns D, given the sum of the terminals' potentials at themselves.
func (p *Potentials) leadersValue(own float64) float64 {
	var losses graph.Sum
	margin, first := p.margin(), 0
	if p.exact {
		margin = 0
	}
	for j, ball := range p.declared {
		if ball.kind != proof.Ball {
			continue
		}
		lost, lowest := 0.0, math.Inf(1)
		owners, values := p.At(ball.node)
		for i, owner := range owners {
			if owner < ownerOf(j, proof.Entering) && owner%kinds == entering {
				lost += values[i]
			}
		}
		for _, t := range p.declared[first:j] {
			lowest = min(lowest, p.valueAt(t.node, ownerOf(j, proof.Ball)))
		}
		regained := p.valueAt(ball.node, ownerOf(j, proof.Ball)) - lowest
		losses.Add(max(0, float64(lost*(1+margin))-float64(regained*(1-margin))))
		first = j + 1
	}
	return max(0, float64(own*(1-margin))-float64(losses.Value()*(1+margin)))
}
