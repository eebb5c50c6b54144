package audit

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/graph"
)

// What potentials prove. Take a root r, and terminals that every answer connects to
// it. Give each terminal t a value πₜ(v) ≥ 0 at each node, which is 0 at r, and let
//
//	load(u→v) = Σₜ max(0, πₜ(v) − πₜ(u))        D = Σₜ πₜ(t)
//
// Direct an answer's tree away from r. Its path to t climbs πₜ by at least πₜ(t), so
// its arcs' loads sum to at least D. An arc costs at least α·load less the excess of
// that over its cost, and the tree has at most one arc into each node. Hence, whatever
// the potentials and α > 0 are, it costs at least α·D less the largest excess of an
// arc into each node.
//
// The solver prints the same figure to the last bit, so the arithmetic is fixed: sums
// run over the terminals in the order in which the certificate gives each πₜ(t), no
// product is fused with a sum, and excesses are rounded up to the upper half of a float64.

// potentials are a certificate's, on the nodes of the case.
type potentials struct {
	root      uint32   // graph.None for the virtual node, which has no potentials
	scale     float64  // α
	terminals []uint32 // in the order of the sums

	// These are of a forest; see directing.go.
	ofForest bool
	kinds    []byte // beside terminals: the step that declared each potential
	charges  []charge

	lists  []list    // by node, and one more, where the last ends
	owners []uint32  // of all lists, each rising: indices into terminals
	values []float64 // beside owners
}

// A list is the potentials at one node.
type list struct {
	first int     // in owners and values
	total float64 // no arc into the node has a higher load
}

// at returns the list of a node. Graph.None stands for one outside the case.
func (p *potentials) at(v uint32) (owners []uint32, values []float64) {
	if v == graph.None {
		return nil, nil
	}
	from, to := p.lists[v].first, p.lists[v+1].first
	return p.owners[from:to], p.values[from:to]
}

func (p *potentials) total(v uint32) float64 {
	if v == graph.None {
		return 0
	}
	return p.lists[v].total
}

// loads returns those of the two arcs along an edge.
func (p *potentials) loads(u, v uint32) (intoU, intoV float64) {
	ownersU, atU := p.at(u)
	ownersV, atV := p.at(v)
	var withBallU, withBallV float64
	for i, j := 0, 0; i < len(ownersU) || j < len(ownersV); {
		var owner uint32
		var rise float64 // from u to v
		switch {
		case j == len(ownersV) || i < len(ownersU) && ownersU[i] < ownersV[j]:
			owner, rise, i = ownersU[i], -atU[i], i+1
		case i == len(ownersU) || ownersV[j] < ownersU[i]:
			owner, rise, j = ownersV[j], atV[j], j+1
		default:
			owner, rise, i, j = ownersU[i], atV[j]-atU[i], i+1, j+1
		}
		switch up, down := max(0, rise), max(0, -rise); {
		case !p.ofForest || p.kinds[owner] == stepEntering:
			intoU, intoV = intoU+down, intoV+up
		case p.kinds[owner] == stepLeaving:
			intoU, intoV = intoU+up, intoV+down
		default: // a tree has one leader, and none of the terminals after it
			withBallU, withBallV = max(withBallU, intoU+up), max(withBallV, intoV+down)
		}
	}
	return max(intoU, withBallU), max(intoV, withBallV)
}

// scaled returns α·load.
func (p *potentials) scaled(load float64) float64 { return roundedUp(p.scale, load) }

// An arcExcess is the largest α·load − cost of an arc into one node, or 0. It is the
// upper half of a float64, and these sort as their bits do.
type arcExcess struct{ upperHalf atomic.Uint32 }

// note is safe for concurrent use.
func (e *arcExcess) note(excess float64) {
	to := uint32((math.Float64bits(max(0, excess)) + math.MaxUint32) >> 32)
	for have := e.upperHalf.Load(); have < to && !e.upperHalf.CompareAndSwap(have, to); {
		have = e.upperHalf.Load()
	}
}

func (e *arcExcess) value() float64 { return math.Float64frombits(uint64(e.upperHalf.Load()) << 32) }

// price takes an edge into account in the excesses, which are by node.
func (p *potentials) price(u, v uint32, cost float64, excesses []arcExcess) {
	if p.scaled(max(p.total(u), p.total(v))) <= cost {
		return
	}
	intoU, intoV := p.loads(u, v)
	if excess := p.scaled(intoU) - cost; excess > 0 {
		excesses[u].note(excess)
	}
	if excess := p.scaled(intoV) - cost; excess > 0 {
		excesses[v].note(excess)
	}
}

// value returns D.
func (p *potentials) value() float64 {
	var sum graph.Sum
	for t := range p.terminals {
		sum.Add(p.own(t))
	}
	return sum.Value()
}

// own returns the t-th terminal's potential at itself.
func (p *potentials) own(t int) float64 {
	owners, values := p.at(p.terminals[t])
	if i, ok := slices.BinarySearch(owners, uint32(t)); ok {
		return values[i]
	}
	return 0
}

// margin returns a relative error that covers all rounding in the bound's two terms: one unit for each term
// of a load, and a few more. If the caller adds no rounding of its own, it is 0 for small whole numbers, which are exact.
func (p *potentials) margin(mayBeExact bool) float64 {
	var all graph.Sum // a forest's D need not come from the potentials at their own nodes
	for i := 0; i < len(p.values) && p.ofForest; i++ {
		all.Add(p.values[i])
	}
	longest, highest := 0, max(p.value(), all.Value())
	for v := range len(p.lists) - 1 {
		longest, highest = max(longest, p.lists[v+1].first-p.lists[v].first), max(highest, p.lists[v].total)
	}
	if mayBeExact && highest < 1<<52 && !slices.ContainsFunc(p.values, isFractional) {
		return 0
	}
	return 0x1p-52 * float64(longest+8)
}

// bound returns the lower bound for a D, once all edges are priced. More is a further excess.
func (p *potentials) bound(value float64, excesses []arcExcess, more float64, wholeCosts bool) float64 {
	const leastBound = 0x1p-1020 // below it, the margin itself could underflow
	var excess graph.Sum
	for v := range excesses {
		excess.Add(excesses[v].value())
	}
	excess.Add(more)
	margin := p.margin(wholeCosts && p.scale == 1)
	bound := float64(p.scale*value*(1-margin)) - float64(excess.Value()*(1+margin))
	if !(bound > leastBound && bound <= math.MaxFloat64) { // also if a sum overflowed
		return 0
	}
	return bound
}
