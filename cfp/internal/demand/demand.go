// Package demand describes what must be connected as a proper forest function:
// f(S) is 1, and S is called active, while S still needs an edge leaving it. With prizes,
// terminals may also be left out at a price.
package demand

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// A Demand is a proper forest function. Only terminals affect it.
type Demand struct {
	Terminals []uint32 // the nodes that are active on their own, rising
	// NewStates returns the state of each terminal on its own.
	NewStates func(lease *mem.Lease) States
	// Charges is set if a set is active exactly when its terminals' charges do
	// not sum to zero.
	Charges []Charge
	// Single is set if a set with terminals is active until it has them all.
	Single bool
	// NextInGroup is set if the demand is that groups be connected. For each terminal it has
	// the index of the next higher one in its group, and for the last that of the first.
	NextInGroup []uint32

	// Form and Groups are the demand as it was given, for the Congest model; see [Demand.Give].
	Form   Form
	Groups [][]uint32

	// Prizes, if not nil, has for each terminal what leaving it out of the single tree
	// costs. That is +Inf for a required one, and only those have charges.
	Prizes []float64
	// SparesLargest is [Demand.WithLargestAtRest] for prizes.
	SparesLargest bool
}

// Size is that of a demand: a terminal, the next in its group, its charge, and the state that starts as a copy of that.
var Size = mem.Size{Terminal: BytesWhileMade + 8 + 2*mem.SizeOf[Charge]()}

// What else a terminal takes.
const (
	BytesWhileMade = 96  // while its name is looked up and its demand is made
	BytesPerPrize  = 100 // with a prize: a budget in a heap, a stop, and the payments of a moat
)

// States evaluates f on disjoint sets of terminals. Each set is known by the
// index of one of its terminals.
type States interface {
	// Merge adds the set from to the set into.
	Merge(into, from uint32)
	Active(set uint32) bool
}

// A Charge is an integer modulo 2¹²⁸.
type Charge struct{ Low, High uint64 }

// Unit returns the charge of a whole number.
func Unit(n int) Charge { return Charge{uint64(n), uint64(int64(n) >> 63)} }

// IsNegative is for the charge of a whole number.
func (c Charge) IsNegative() bool { return int64(c.High) < 0 }

func (c Charge) plus(d Charge) Charge {
	low, carry := bits.Add64(c.Low, d.Low, 0)
	return Charge{low, c.High + d.High + carry}
}

func (c Charge) negated() Charge { return Charge{^c.Low, ^c.High}.plus(Unit(1)) }

type chargeStates []Charge

func (s chargeStates) Merge(into, from uint32) { s[into] = s[into].plus(s[from]) }
func (s chargeStates) Active(set uint32) bool  { return s[set] != Charge{} }

// A Charged is a node with a charge.
type Charged struct {
	Node uint32
	Charge
}

// Balance returns the demand that every component's charges sum to zero. The
// charges of a node that is listed twice add up. It reorders nodes.
func Balance(nodes []Charged) *Demand {
	slices.SortFunc(nodes, func(a, b Charged) int { return int(a.Node) - int(b.Node) })
	d := &Demand{Terminals: make([]uint32, 0, len(nodes)), Charges: make([]Charge, 0, len(nodes))}
	for len(nodes) > 0 {
		node, sum := nodes[0].Node, Charge{}
		for ; len(nodes) > 0 && nodes[0].Node == node; nodes = nodes[1:] {
			sum = sum.plus(nodes[0].Charge)
		}
		if sum != (Charge{}) {
			d.Terminals, d.Charges = append(d.Terminals, node), append(d.Charges, sum)
		}
	}
	d.Single = len(d.Terminals) == 2
	d.NewStates = func(lease *mem.Lease) States { return chargeStates(mem.Clone(lease, d.Charges)) }
	return d
}

// Connect returns the demand that nodes with the same group be connected. The
// nodes are distinct and rising.
//
// The charges of each group are random and sum to zero, which is the paper's
// randomized equality test. An active set has a sum of zero with probability
// 2⁻¹²⁸. That could make a forest infeasible, but never a bound too high.
func Connect(nodes []uint32, group func(node uint32) uint32) *Demand {
	type member struct{ group, node uint32 }
	members := make([]member, len(nodes))
	for i, v := range nodes {
		members[i] = member{group(v), v}
	}
	slices.SortStableFunc(members, func(a, b member) int { return int(a.group) - int(b.group) })

	rng := rand.NewPCG(0x636670, 0x73747265616d)
	charged, groups, sum := make([]Charged, 0, len(nodes)), 0, Charge{}
	for i, m := range members {
		charge := Charge{rng.Uint64(), rng.Uint64()}
		if i+1 == len(members) || members[i+1].group != m.group {
			if charge = sum.negated(); charge != (Charge{}) {
				groups++
			}
		}
		charged, sum = append(charged, Charged{m.node, charge}), sum.plus(charge)
	}
	d := Balance(charged)
	d.Single, d.NextInGroup = groups == 1, make([]uint32, len(d.Terminals))
	for first, i := 0, 0; i < len(members); i++ {
		next := i + 1
		if next == len(members) || members[next].group != members[i].group {
			next, first = first, next
		}
		if next != i {
			d.NextInGroup[graph.Place(d.Terminals, members[i].node)] = graph.Place(d.Terminals, members[next].node)
		}
	}
	return d
}
