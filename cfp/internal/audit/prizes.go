package audit

import (
	"cmp"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// What a certificate proves with prizes. In both kinds only D changes: it is a lower bound on
// a tree's loads plus the prizes that it forfeits. Scaling the loads down by α scales that by no
// more than α, so pricing goes as before. Here a terminal is a node with a penalty.

// A payment is the least that a tree pays within a moat, in prizes and in the y of moats
// that it leaves, for each way in which the moat's terminals can lie.
type payment struct {
	outside float64 // the tree has none of them
	across  float64 // it has some of them, and some others
	inside  float64 // it has some of them, and no others
}

var noTerminals = payment{0, math.Inf(1), math.Inf(1)}

func (p *payment) join(q payment) {
	*p = payment{
		outside: p.outside + q.outside,
		across:  min(p.across+q.across, p.across+q.outside, p.outside+q.across),
		inside:  min(p.across+q.across, p.inside+q.outside, p.outside+q.inside),
	}
}

// leastPayment returns D for moats: the least over all sets of terminals that a tree could hold.
// It goes through the merges again, and so holds whether or not the moats were active.
func (m *Moats) leastPayment(penalties []penalty) float64 {
	type moat struct {
		payment
		counted float64 // of its root's y
	}
	moats, byMerge, whole := mem.Make[moat](m.lease, len(m.nodes)), mem.Make[uint32](m.lease, int(m.merges)), noTerminals
	defer mem.Free(m.lease, moats)
	defer mem.Free(m.lease, byMerge)
	for v, n := range m.nodes {
		if moats[v].payment = noTerminals; n.joined != never {
			byMerge[n.joined] = uint32(v)
		}
	}
	for _, s := range penalties {
		if alone := (payment{outside: s.prize}); uint(s.node) < uint(len(moats)) {
			moats[s.node].payment = alone
		} else {
			whole.join(alone)
		}
	}
	upTo := func(v uint32, y float64) payment {
		moats[v].across, moats[v].counted = moats[v].across+(y-moats[v].counted), y
		return moats[v].payment
	}
	for _, v := range byMerge {
		n := &m.nodes[v]
		upTo(n.parent, n.before)
		moats[n.parent].join(upTo(v, n.y))
	}
	for v, n := range m.nodes {
		if n.joined == never {
			whole.join(upTo(uint32(v), n.y))
		}
	}
	return min(whole.inside, whole.outside) * (1 - 0x1p-52*float64(len(moats)+len(penalties))) // a rounding for each term
}

// valueWithPrizes returns D for potentials. Direct a tree away from one of its terminals, r.
// For each terminal t it then pays the prize, or climbs πₜ(t) − πₜ(r). So it pays the sum of
// min(prize, πₜ(t)), less at most the total at r. Let r be the first that it holds, in the order
// of the totals. For each terminal before r it pays all the prize, and so a surplus over that
// minimum. The loss is the most by which a terminal's total exceeds the surpluses before it.
func (p *potentials) valueWithPrizes(penalties []penalty, lease *mem.Lease) float64 {
	paid := mem.Make[float64](lease, len(p.lists)) // by node
	defer mem.Free(lease, paid)
	for t, v := range p.terminals {
		paid[v] = p.own(t)
	}
	type start struct{ total, surplus float64 }
	starts, prizes := mem.Make[start](lease, len(penalties)), mem.Make[float64](lease, len(p.lists))
	defer mem.Free(lease, starts)
	defer mem.Free(lease, prizes)
	for i, s := range penalties {
		if starts[i].surplus = s.prize; s.node != graph.None {
			prizes[s.node], starts[i] = s.prize, start{p.total(s.node), s.prize - min(s.prize, paid[s.node])}
		}
	}
	var value, surplus graph.Sum
	for _, v := range p.terminals {
		value.Add(min(prizes[v], paid[v]))
	}
	slices.SortFunc(starts, func(a, b start) int { return cmp.Or(cmp.Compare(a.total, b.total), cmp.Compare(b.surplus, a.surplus)) })
	loss, margin := 0.0, p.margin(false)
	for _, s := range starts {
		loss = max(loss, float64(s.total*(1+margin))-float64(surplus.Value()*(1-margin)))
		if math.IsInf(s.surplus, 1) {
			break // every tree holds this one
		}
		surplus.Add(s.surplus)
	}
	if loss == 0 {
		return value.Value()
	}
	return max(0, float64(value.Value()*(1-margin))-loss)
}
