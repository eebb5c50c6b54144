package ascent

import (
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
)

// Potentials give each terminal t but the root r a value πₜ(v) ≥ 0 at each node,
// which is 0 at r and at most others. Let
//
//	load(u→v) = Σₜ max(0, πₜ(v) − πₜ(u))        D = Σₜ πₜ(t)
//
// Direct an optimal tree away from r. Its path to t climbs πₜ by at least πₜ(t), so
// its arcs' loads sum to at least D. It has one arc into each node. So for any
// potentials at all, and any α ≥ 0,
//
//	optimum ≥ α·D − Σᵥ max(0, maxᵤ (α·load(u→v) − cost(u, v))).
//
// An ascent's πₜ(v) is what was raised on t's sets while they held v. With prizes, D is less (prizes.go).
// A forest has further kinds of potential, and with them other loads and another D.
type Potentials struct {
	Root    uint32  // graph.None for a forest
	Value   float64 // D
	Highest float64 // of the nodes' totals

	declared []declaration // the potentials, in the order of all sums
	charges  []int32       // by terminal, which are the first of those; only of a signed ascent
	form

	nodes   []node   // and one for all beyond the ascent's graph, and one where its empty list ends
	holders []uint32 // the nodes that have any
	owners  []uint32 // the lists of all nodes, each rising; see ownerOf
	values  []float64
	longest int  // of the lists
	exact   bool // all values are whole, and so small that no sum is rounded
}

// A form says what loads depend on.
type form struct {
	// Forest is set if some potentials load the arcs on which they fall. An arc's load is then at most
	// the sum of its ends' totals, and otherwise its head's.
	Forest bool
	signed bool // a forest may have several arcs into one node
}

// The kinds of potential, as part of an owner.
const entering, leaving, ball, kinds = 0, 1, 2, 4

// ownerOf returns how the nodes' lists know the j-th potential.
func ownerOf(j int, kind byte) uint32 {
	switch kind {
	case proof.Leaving:
		return uint32(j)*kinds + leaving
	case proof.Ball:
		return uint32(j)*kinds + ball
	}
	return uint32(j)*kinds + entering
}

type node struct {
	total  float64 // the higher load on an edge from it to a node without potentials
	first  uint32  // where its list starts
	holder uint32  // its index in holders
}

// Potentials returns the ascent's result, in lease. It ends the ascent, and first frees its largest arrays.
func (a *Ascent) Potentials(threads int, lease *mem.Lease) *Potentials {
	mem.Free(a.members.lease, a.spent)
	mem.Free(a.members.lease, a.roles)
	mem.Free(a.members.lease, a.labels.all)
	p := &Potentials{Root: a.root, declared: mem.Make[declaration](lease, len(a.members.lists)), nodes: mem.Make[node](lease, a.graph.Len()+2)}
	if p.form = (form{a.signed != nil || a.leaders != nil, a.signed != nil}); p.Forest {
		p.Root = graph.None
	}
	p.fill(a, threads, lease)
	own := p.sumUp(lease)
	switch p.Value = own; {
	case a.caps != nil:
		p.Value = p.valueWithPrizes(a.caps.prizes, lease)
	case a.leaders != nil:
		p.Value = p.leadersValue(own)
	case a.signed != nil:
		p.Value, p.charges = a.signedValue(), mem.Make[int32](lease, len(a.terminals))
		for i, v := range a.terminals {
			p.charges[i] = a.signed.charges[v]
		}
	}
	return p
}

// fill sorts an ascent's members by node. Each thread reads all, which is cheap, and writes for its own nodes.
func (p *Potentials) fill(a *Ascent, threads int, lease *mem.Lease) {
	listOf := func(j int) uint32 {
		if a.leaders != nil {
			return a.leaders.order[j]
		}
		return uint32(j)
	}
	for j := range p.declared {
		p.declared[j] = a.members.lists[listOf(j)].declaration
	}
	threads = min(threads, 4, a.members.count>>18+1)
	// Until the lists are filled, holder counts each one's entries.
	sweep := func(writes bool) {
		parallel.Each(threads, threads, func(i int) {
			first, end := uint32(len(p.nodes)*i/threads), uint32(len(p.nodes)*(i+1)/threads)
			for j, d := range p.declared {
				owner, raised := ownerOf(j, d.kind), a.members.lists[listOf(j)].raised
				for members := range a.members.partsOf(listOf(j)) {
					for k := range members {
						if v, value := members[k].node(), raised-members[k].joined(); v-first < end-first && value > 0 {
							n := &p.nodes[v]
							if writes {
								p.owners[n.first+n.holder], p.values[n.first+n.holder], n.total = owner, value, n.total+value
							}
							n.holder++
						}
					}
				}
			}
		})
	}
	sweep(false)
	entries := 0
	for v := range p.nodes {
		n := &p.nodes[v]
		n.first, entries = uint32(entries), entries+int(n.holder)
		p.longest, n.holder = max(p.longest, int(n.holder)), 0
	}
	p.owners, p.values = mem.Make[uint32](lease, entries), mem.Make[float64](lease, entries)
	sweep(true)
}

// sumUp fills in what follows from the lists, and returns the sum of the terminals' potentials at themselves.
func (p *Potentials) sumUp(lease *mem.Lease) float64 {
	holders := 0
	for _, n := range p.nodes {
		holders += min(1, int(n.holder))
	}
	p.holders = mem.Make[uint32](lease, holders)[:0]
	for v := range uint32(len(p.nodes)) {
		if n := &p.nodes[v]; n.holder > 0 {
			if p.Forest {
				into, from := p.Loads(v, graph.None)
				n.total = max(into, from)
			}
			n.holder, p.holders, p.Highest = uint32(len(p.holders)), append(p.holders, v), max(p.Highest, n.total)
		}
	}
	var sum, all graph.Sum
	for j, d := range p.declared {
		if d.kind != proof.Ball {
			sum.Add(p.valueAt(d.node, ownerOf(j, d.kind)))
		}
	}
	for i := 0; i < len(p.values) && p.Forest; i++ { // whose D need not come from the potentials at their own nodes
		all.Add(p.values[i])
	}
	p.exact = max(sum.Value(), all.Value(), p.Highest) < 1<<52 && !slices.ContainsFunc(p.values, func(x float64) bool { return x != math.Floor(x) })
	return sum.Value()
}

// margin returns a share that is above all roundings: a load is off by one for each of
// its terms, and all else by a few.
func (p *Potentials) margin() float64 { return 0x1p-52 * float64(p.longest+8) }

const bytesPerEntry = 4 + 8 // an owner and a value

// Bytes returns about how much the potentials take.
func (p *Potentials) Bytes() int64 {
	return bytesPerEntry*int64(len(p.values)) + (mem.SizeOf[node]()+4)*int64(len(p.nodes)-2)
}

// Proof returns the scale α, what a forest's potentials are, and then the potentials node by node. That
// tells the verifier the order of the solver's sums.
func (p *Potentials) Proof(scale float64) proof.Proof {
	return func(yield func(proof.Line) bool) {
		more := true
		say := func(kind byte, u, v uint32, value float64) {
			more = more && yield(proof.Line{Kind: kind, U: u, V: v, Value: value})
		}
		if !p.Forest {
			say(proof.Root, p.Root, graph.None, scale)
		} else {
			say(proof.Scale, graph.None, graph.None, scale)
			for t, charge := range p.charges {
				say(proof.Charge, p.declared[t].node, graph.None, float64(charge))
			}
			for _, d := range p.declared {
				say(d.kind, d.node, graph.None, 0)
			}
		}
		for i := 0; i < len(p.holders) && more; i++ {
			owners, values := p.At(p.holders[i])
			for k, owner := range owners {
				if p.Forest {
					say(proof.Value, p.holders[i], owner/kinds+1, values[k])
				} else {
					say(proof.Potential, p.holders[i], p.declared[owner/kinds].node, values[k])
				}
			}
		}
	}
}

// Holders returns the nodes that have any, rising.
func (p *Potentials) Holders() []uint32 { return p.holders }

// Holder returns the index among them of one of those nodes.
func (p *Potentials) Holder(v uint32) uint32 { return p.nodes[v].holder }

// Total returns the sum of a node's potentials; for a forest, of those that load an edge in one direction.
func (p *Potentials) Total(v uint32) float64 { return p.nodes[p.place(v)].total }

func (p *Potentials) place(v uint32) uint32 { return min(v, uint32(len(p.nodes)-2)) }

// valueAt returns one potential at one node.
func (p *Potentials) valueAt(v, owner uint32) float64 {
	owners, values := p.At(v)
	if i, ok := slices.BinarySearch(owners, owner); ok {
		return values[i]
	}
	return 0
}

// At returns the owners of the potentials that are not 0 at a node, and their values.
func (p *Potentials) At(v uint32) (owners []uint32, values []float64) {
	from, to := p.nodes[v].first, p.nodes[v+1].first
	return p.owners[from:to], p.values[from:to]
}
