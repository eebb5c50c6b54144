package improve

import (
	"math"
	"math/rand/v2"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// With prizes, the tree is a Steiner tree on the terminals that it holds, and the same moves
// apply. A path takes the prizes on its way, for which searches give a discount; a piece or a
// leaf that does not pay for its path is dropped; and now and then whole branches are tried.

// hold makes the terminals those of a tree.
func (f *forest) hold(tree []stream.Edge) {
	for i, held := range f.demand().Held(tree) {
		f.terminal[f.terminals[i]] = held
	}
}

// take collects the prize of a node that has joined, if it has one.
func (f *forest) take(v uint32) {
	if f.prize[v] > 0 && !f.terminal[v] {
		f.terminal[v], f.change, f.toggled = true, f.change-f.prize[v], mem.Append(f.lease, f.toggled, v)
	}
}

// drop forfeits the prize of a terminal that is to leave.
func (f *forest) drop(v uint32) {
	f.terminal[v], f.change, f.toggled = false, f.change+f.prize[v], mem.Append(f.lease, f.toggled, v)
}

// shed drops the leaves that the move has touched, for as long as they do not pay for their paths.
func (f *forest) shed() {
	for i := 0; i < len(f.log) && f.prizes != nil; i++ {
		for v := f.log[i].node; f.terminal[v] && f.vertices[v].child == none && f.prize[v] < f.scale(v); {
			above := f.vertices[v].parent
			for !f.isKey(above) {
				above = f.vertices[above].parent
			}
			f.drop(v)
			f.trim(v)
			v = above
		}
	}
}

// worth returns by how much the prizes of the tree at root exceed its edges. It returns +Inf for
// one that is too large to look through, and without prizes.
func (a *annealer) worth(root uint32) (worth float64) {
	if a.prizes == nil {
		return math.Inf(1)
	}
	nodes := a.queue[:0]
	nodes = append(nodes, root)
	for i := 0; i < len(nodes); i++ {
		if a.steps++; a.terminal[nodes[i]] {
			worth += a.prize[nodes[i]]
		}
		for v := a.vertices[nodes[i]].child; v != none; v = a.vertices[v].next {
			if nodes, worth = append(nodes, v), worth-a.vertices[v].cost; len(nodes) > 4*a.reach {
				return math.Inf(1)
			}
		}
	}
	return worth
}

// discard removes the tree at root.
func (a *annealer) discard(root uint32) {
	nodes := a.queue[:0]
	a.walk(root, func(v uint32) { nodes = append(nodes, v) })
	for _, v := range nodes {
		if v != root {
			a.cut(v)
		}
		if a.terminal[v] {
			a.drop(v)
		}
	}
}

// branchOut lets the tree grow on to further terminals, and keeps the best subtree of that.
// It finds branches of which no part pays on its own. It returns the new cost.
func (a *annealer) branchOut(lastStep int) float64 {
	began, n := a.steps, len(a.vertices)
	edges := mem.Make[stream.Edge](a.lease, n)
	defer mem.Free(a.lease, edges)
	b := builder{a, a.appendEdges(edges[:0]), len(a.terminals), lastStep, a.randomThrift()}
	a.search.Reset()
	a.each(b.add)
	b.grow(func() bool { return false }) // what it has by the last step is a tree too
	tree := a.demand().Prune(n, b.edges, a.lease)
	a.load(tree)
	a.steps += 2000 + 2*n
	a.nextBranching = a.steps + a.moves.BranchPause*(a.steps-began)
	return a.cost(tree)
}

// randomThrift returns a number from 1 on, and above x once in x times.
func (a *annealer) randomThrift() float64 { return 1 / (1 - a.rng.Float64()) }

// likelyRoot returns a required terminal if there is one, and else a random one of a tree.
func (in *instance) likelyRoot(tree []stream.Edge, rng *rand.Rand) uint32 {
	root, count := in.demand().Home(), 0
	if math.IsInf(in.prize[root], 1) {
		return root
	}
	for i, held := range in.demand().Held(tree) {
		if held {
			if count++; rng.IntN(count) == 0 {
				root = in.terminals[i]
			}
		}
	}
	return root
}
