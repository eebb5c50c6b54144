package demand

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Collect returns the demand for one tree, at the cost of its edges and of the prizes that it
// leaves out. The nodes are distinct and rising, and their prizes positive, or +Inf.
func Collect(nodes []uint32, prizes []float64) *Demand {
	d := &Demand{Terminals: nodes, Prizes: append([]float64{}, prizes...), Single: true, Charges: make([]Charge, len(nodes))}
	for i, home := 0, d.home(); i < len(nodes); i++ {
		if math.IsInf(prizes[i], 1) && i != home {
			d.Charges[i], d.Charges[home] = Unit(1), d.Charges[home].plus(Unit(-1))
		}
	}
	d.NewStates = func(lease *mem.Lease) States { return chargeStates(mem.Clone(lease, d.Charges)) }
	return d
}

func (d *Demand) home() (terminal int) {
	for i, prize := range d.Prizes {
		if prize >= d.Prizes[terminal] {
			terminal = i
		}
	}
	return terminal
}

// Home returns the best tree of one node, which is what a forest without edges stands for:
// the last terminal with the highest prize. That is the virtual node, if there is one.
// Without prizes it returns graph.None.
func (d *Demand) Home() uint32 {
	if len(d.Prizes) == 0 {
		return graph.None
	}
	return d.Terminals[d.home()]
}

// Held returns, by terminal, which ones a tree holds.
func (d *Demand) Held(tree []stream.Edge) []bool {
	held := make([]bool, len(d.Terminals))
	for _, e := range tree {
		for _, v := range [...]uint32{e.U, e.V} {
			if i, ok := slices.BinarySearch(d.Terminals, v); ok {
				held[i] = true
			}
		}
	}
	if len(tree) == 0 && len(d.Prizes) > 0 {
		held[d.home()] = true
	}
	return held
}

// Cost returns that of a feasible forest: its edges, and the prizes that it leaves out.
func (d *Demand) Cost(forest []stream.Edge) float64 {
	// Subtracting the collected prizes from their total would lose all precision if one is huge.
	var forfeited graph.Sum
	if d.Prizes != nil {
		for i, held := range d.Held(forest) {
			if !held {
				forfeited.Add(d.Prizes[i])
			}
		}
	}
	return graph.Cost(forest) + forfeited.Value()
}

// bestSubtree is the strong pruning of Johnson, Minkoff and Phillips (SODA 2000). A node is
// worth its prize, and what each subtree below it is worth beyond the edge to it, if anything.
func (d *Demand) bestSubtree(n int, forest []stream.Edge, lease *mem.Lease) []stream.Edge {
	type step struct{ leaf, parent, edge uint32 }
	worth, paying := mem.Make[float64](lease, n), mem.Make[step](lease, len(forest))[:0]
	defer mem.Free(lease, worth)
	defer mem.Free(lease, paying)
	for i, v := range d.Terminals {
		worth[v] = d.Prizes[i]
	}
	// Home is never peeled, so a subtree with any other top leaves out the highest prize. Compared
	// with that, the rounding of the worths cannot matter.
	home := d.Home()
	top := home
	peel(n, forest, home, lease, func(leaf, parent, edge uint32) {
		if gain := worth[leaf] - forest[edge].Cost; gain > 0 {
			worth[parent], paying = worth[parent]+gain, append(paying, step{leaf, parent, edge})
			if worth[parent] > worth[top] {
				top = parent
			}
		}
	})
	if worth[home] >= worth[top] {
		top = home
	}

	inTree, kept := mem.Make[bool](lease, n), mem.Make[bool](lease, len(forest))
	defer mem.Free(lease, inTree)
	defer mem.Free(lease, kept)
	inTree[top] = true
	for _, s := range slices.Backward(paying) {
		if inTree[s.parent] {
			inTree[s.leaf], kept[s.edge] = true, true
		}
	}
	return only(forest, kept)
}
