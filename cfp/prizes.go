package cfp

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Prize is what leaving a node out costs. It is finite and not negative. A node may be
// listed twice, but only with the same value.
type Prize struct {
	Node  string
	Value float64
}

// A PrizeAccount tells what became of the prizes above 0: their sums, and how many they are.
type PrizeAccount struct {
	Collected, Forfeited           float64
	CollectedNodes, ForfeitedNodes int
}

// PrizeCollectingTree asks for one tree that holds the terminals, at the least cost of its
// edges and of the prizes that it leaves out. A root is a terminal. Without any, the tree
// may be anywhere.
func PrizeCollectingTree(prizes []Prize, terminals ...string) Problem {
	required := SteinerForest(terminals)
	asForest := required.bind
	required.bind = func(b *binder) (*requirement, error) {
		r, err := asForest(b)
		if err == nil && len(b.strays) > 0 { // even one that is alone may have prizes around it
			r = b.rooted(r)
			for i := range b.strays {
				b.strays[i].leftOut = false
			}
		}
		return r, err
	}
	return withPrizes("prize-collecting-tree", prizes, required, func(r *requirement) {
		r.exact.Collecting.Anywhere = !r.exact.Rooted
	})
}

// PrizeCollectingForest is [PrizeCollectingTree] with any number of trees, at a cost for each.
// Each terminal must be in one of them.
func PrizeCollectingForest(prizes []Prize, treeCost float64, terminals ...string) Problem {
	if !isAmount(treeCost) {
		return Deferred(func(func(string) bool) (Problem, error) {
			return Problem{}, stream.InputErrorf("a tree costs %v, but a cost must be finite and not negative", treeCost)
		})
	}
	treeCost = math.Abs(treeCost)
	return withPrizes("prize-collecting-forest", prizes, placement(terminals, nil, true), func(r *requirement) {
		r.exact.Collecting.Anywhere, r.exact.Collecting.TreeCost = true, treeCost
		// A tree that is worth having has one of these nodes, and may as well be opened there.
		nodes, virtual := r.demand.Terminals, r.exact.Leaders[0]
		paid := map[uint32]bool{}
		for _, e := range r.exact.Openings {
			paid[e.U] = true
		}
		for _, v := range nodes[:len(nodes)-1] {
			if !paid[v] {
				r.exact.Openings = append(r.exact.Openings, stream.Edge{U: v, V: virtual, Cost: treeCost})
			}
		}
	})
}

// PrizeCollectingPlacement is [FacilityPlacement] in which the nodes with prizes need only be
// served where that pays. The clients must be.
func PrizeCollectingPlacement(prizes []Prize, facilities []Facility, clients ...string) Problem {
	return withPrizes("prize-collecting-placement", prizes, FacilityPlacement(clients, facilities), func(*requirement) {})
}

func isAmount(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }

// withPrizes adds prizes to a problem of one tree, and lets finish amend the result.
func withPrizes(kind string, prizes []Prize, required Problem, finish func(*requirement)) Problem {
	return Problem{kind: kind, hasPrizes: true, names: len(prizes) + required.names, bind: func(b *binder) (*requirement, error) {
		// Either list may be the one that is meant for another graph, which bind then reports.
		r, err := required.bind(b)
		if err != nil || b.found == 0 && len(b.unknown) > 0 {
			return nil, err
		}
		found, unknown := b.found, len(b.unknown)
		c, err := b.findPrizes(prizes, r.exact.Alone)
		if b.found == found && len(b.unknown) > unknown {
			b.found, b.unknown = 0, b.unknown[unknown:]
		}
		if err != nil {
			return nil, err
		}
		nodes := distinct(slices.Concat(c.Nodes, r.exact.Members))
		stakes := make([]float64, len(nodes))
		for i, v := range c.Nodes {
			stakes[graph.Place(nodes, v)] = c.Prizes[i]
		}
		for _, v := range r.exact.Members {
			stakes[graph.Place(nodes, v)] = math.Inf(1)
		}
		r.demand, r.exact.Collecting, r.listed = demand.Collect(nodes, stakes), c, r.listed+len(nodes)-len(r.exact.Members)
		finish(r)
		return r, nil
	}}
}

// findPrizes returns those above 0 of the nodes that the graph has, and notes the other nodes.
// Alone are the clients that are their own facilities, sorted by name.
func (b *binder) findPrizes(prizes []Prize, alone []audit.Opening) (*audit.Collecting, error) {
	type found struct{ node, index uint32 }
	list, c := make([]found, 0, len(prizes)), &audit.Collecting{Alone: make([]float64, len(alone))}
	for i, p := range prizes {
		if !isAmount(p.Value) {
			return nil, stream.InputErrorf("node %s has the prize %v, but a prize must be finite and not negative", quoteName(p.Node), p.Value)
		}
		if at, ok := slices.BinarySearchFunc(alone, p.Node, func(o audit.Opening, name string) int { return strings.Compare(o.Node, name) }); ok {
			c.Alone[at] = p.Value
		} else if v := b.find([]string{p.Node}); len(v) == 1 {
			list = append(list, found{v[0], uint32(i)})
		}
	}
	slices.SortStableFunc(list, func(a, b found) int { return cmp.Compare(a.node, b.node) })
	for i, f := range list {
		switch p := prizes[f.index]; {
		case i > 0 && list[i-1].node == f.node:
			if other := prizes[list[i-1].index].Value; other != p.Value {
				return nil, stream.InputErrorf("node %s has two prizes, %v and %v", quoteName(p.Node), other, p.Value)
			}
		case p.Value > 0:
			c.Nodes, c.Prizes = append(c.Nodes, f.node), append(c.Prizes, p.Value)
		}
	}
	return c, nil
}

// collect makes the account of a forest on n nodes, and returns the forest. A tree without edges
// gets a loop at its node, as an opening would.
func (r *Result) collect(of *requirement, n int, forest []stream.Edge, lease *mem.Lease) ([]stream.Edge, error) {
	if home := of.demand.Home(); len(forest) == 0 && home != graph.None && !of.exact.Facilities {
		forest = []stream.Edge{{U: home, V: home}}
	}
	var nodes []uint32
	for _, e := range forest {
		nodes = mem.Append(lease, nodes, e.U)
	}
	account, err := of.exact.Account(graph.Components(n, lease, forest), slices.Values(nodes))
	r.Prizes = (*PrizeAccount)(account)
	return forest, err
}
