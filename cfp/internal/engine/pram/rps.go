package pram

import (
	"cmp"
	"context"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// RPS jumps along pointers. Doubling them anew in each phase would be work for all reached
// nodes, so each gets one jump when it is reached, as in Myers's skew-binary lists. The stretch
// from a node up to its jump is either one edge, or that and two stretches of equal length. So a
// path of h hops is O(log h) stretches, and each falls into its edges in O(log h) steps.

// below returns the place of a child of a node.
func (e *engine) below(parent, arc uint32) treeNode {
	p := &e.trees[parent]
	place := treeNode{parent, arc, p.hops + 1, parent}
	if stretchAt(place.hops) > 1 {
		place.jump = e.trees[p.jump].jump
	}
	return place
}

// stretchAt returns the length of the stretch of a node so many hops from its owner: the least
// term when those are written greedily as a sum of numbers 2ᵏ−1.
func stretchAt(hops uint32) uint32 {
	for hops&(hops+1) != 0 {
		hops -= 1<<(bits.Len32(hops)-1) - 1
	}
	return hops
}

// A selection is the state of RPS.
type selection struct {
	requested []atomic.Uint32 // by node: the kinds of request that it has had
	requests  *list[request]
}

// A request asks to select the stretch of a node, or its whole path to its owner.
type request struct{ node, kind uint32 }

const (
	stretch = 1 << iota
	wholePath
)

func (e *engine) newSelection() selection {
	return selection{mem.Make[atomic.Uint32](e.leases.RPS, e.Nodes), newList[request](&e.machine, e.leases.RPS)}
}

// SelectPaths is RPS.
func (e *engine) SelectPaths(ctx context.Context, merges []shell.Event) error {
	defer e.book()
	send := func(out *part[request], v, kind uint32) {
		if e.trees[v].hops > 0 && e.requested[v].Or(kind)&kind == 0 {
			out.add(request{v, kind})
		}
	}
	e.requests.fill(&e.machine, len(merges), func(i int, out *part[request]) int {
		send(out, merges[i].U, wholePath)
		send(out, merges[i].V, wholePath)
		return 0
	})
	before := len(e.Forest)
	for _, merge := range merges {
		e.Forest = mem.Append(e.leases.Record, e.Forest, merge.Edge)
	}
	for requests := e.requests.items; len(requests) > 0; requests = e.requests.items {
		for _, x := range requests {
			if arc := &e.graph.Arcs[e.trees[x.node].arc]; x.kind == stretch {
				e.Forest = mem.Append(e.leases.Record, e.Forest, stream.Edge{U: arc.To, V: x.node, Cost: arc.Cost()})
			}
		}
		e.requests.fill(&e.machine, len(requests), func(i int, out *part[request]) int {
			v := requests[i].node
			if parent, jump := e.trees[v].parent, e.trees[v].jump; requests[i].kind == wholePath {
				send(out, v, stretch)
				send(out, jump, wholePath)
			} else if jump != parent {
				send(out, parent, stretch)
				send(out, e.trees[parent].jump, stretch)
			}
			return 0
		})
	}
	slices.SortFunc(e.Forest[before:], func(a, b stream.Edge) int { return cmp.Or(cmp.Compare(a.V, b.V), cmp.Compare(a.U, b.U)) })
	return ctx.Err()
}
