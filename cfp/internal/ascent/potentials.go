package ascent

import (
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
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
type Potentials struct {
	Root    uint32
	Value   float64 // D
	Highest float64 // of the nodes' totals

	nodes     []node   // and one for all beyond the ascent's graph, and one where its empty list ends
	holders   []uint32 // the nodes that have any
	terminals []uint32 // the lists of all nodes, each by rising terminal
	values    []float64
	longest   int  // of the lists
	exact     bool // all values are whole, and so small that no sum is rounded
}

type node struct {
	total  float64 // of its potentials; no arc into it has a higher load
	first  uint32  // where its list starts
	holder uint32  // its index in holders
}

// Potentials returns the ascent's so far, in lease. Its terminals must be rising.
func (a *Ascent) Potentials(lease *mem.Lease) *Potentials {
	p := &Potentials{Root: a.root, nodes: mem.Make[node](lease, a.graph.Len()+2)}
	each := func(visit func(t, v uint32, value float64)) {
		for t, terminal := range a.terminals {
			for _, m := range a.members.of(uint32(t)) {
				if value := a.members.lists[t].raised - m.joined; value > 0 {
					visit(terminal, m.node(), value)
				}
			}
		}
	}
	// Until the lists are filled, holder counts each one's entries.
	each(func(_, v uint32, _ float64) { p.nodes[v].holder++ })
	entries, holders := 0, 0
	for v := range p.nodes {
		n := &p.nodes[v]
		n.first, entries, holders = uint32(entries), entries+int(n.holder), holders+min(1, int(n.holder))
		p.longest, n.holder = max(p.longest, int(n.holder)), 0
	}
	p.terminals, p.values = mem.Make[uint32](lease, entries), mem.Make[float64](lease, entries)
	var sum graph.Sum
	whole := true
	each(func(t, v uint32, value float64) {
		n := &p.nodes[v]
		p.terminals[n.first+n.holder], p.values[n.first+n.holder] = t, value
		n.holder, n.total, whole = n.holder+1, n.total+value, whole && value == math.Floor(value)
		if v == t {
			sum.Add(value)
		}
	})
	p.holders = mem.Make[uint32](lease, holders)[:0]
	for v := range p.nodes {
		if n := &p.nodes[v]; n.holder > 0 {
			n.holder, p.holders, p.Highest = uint32(len(p.holders)), append(p.holders, uint32(v)), max(p.Highest, n.total)
		}
	}
	p.Value = sum.Value()
	if p.exact = whole && max(p.Value, p.Highest) < 1<<52; a.caps != nil {
		p.Value = p.valueWithPrizes(a.terminals, a.caps.prizes, lease)
	}
	return p
}

// margin returns a share that is above all roundings: a load is off by one for each of
// its terms, and all else by a few.
func (p *Potentials) margin() float64 { return 0x1p-52 * float64(p.longest+8) }

const bytesPerEntry = 4 + 8 // a terminal and a value

// Bytes returns about how much the potentials take.
func (p *Potentials) Bytes() int64 {
	return bytesPerEntry*int64(len(p.values)) + (mem.SizeOf[node]()+4)*int64(len(p.nodes)-2)
}

// Proof returns the root with the scale α, and then the potentials node by node, which tells
// the verifier the order of the solver's sums.
func (p *Potentials) Proof(scale float64) proof.Proof {
	return func(yield func(proof.Line) bool) {
		more := yield(proof.Line{Kind: proof.Root, U: p.Root, V: graph.None, Value: scale})
		for _, v := range p.holders {
			terminals, values := p.At(v)
			for i := 0; i < len(terminals) && more; i++ {
				more = yield(proof.Line{Kind: proof.Potential, U: v, V: terminals[i], Value: values[i]})
			}
		}
	}
}

// Holders returns the nodes that have any, rising.
func (p *Potentials) Holders() []uint32 { return p.holders }

// Holder returns the index among them of one of those nodes.
func (p *Potentials) Holder(v uint32) uint32 { return p.nodes[v].holder }

// Total returns the sum of a node's potentials.
func (p *Potentials) Total(v uint32) float64 { return p.nodes[p.place(v)].total }

func (p *Potentials) place(v uint32) uint32 { return min(v, uint32(len(p.nodes)-2)) }

// At returns the terminals whose potentials at a node are not 0, and those potentials.
func (p *Potentials) At(v uint32) (terminals []uint32, values []float64) {
	from, to := p.nodes[v].first, p.nodes[v+1].first
	return p.terminals[from:to], p.values[from:to]
}

// Loads returns those of the arcs into u and into v, along an edge between them.
func (p *Potentials) Loads(u, v uint32) (intoU, intoV float64) {
	u, v = p.place(u), p.place(v)
	i, endU, j, endV := p.nodes[u].first, p.nodes[u+1].first, p.nodes[v].first, p.nodes[v+1].first
	if i == endU || j == endV {
		return p.nodes[u].total, p.nodes[v].total
	}
	for i < endU && j < endV {
		switch s, t := p.terminals[i], p.terminals[j]; {
		case s < t:
			intoU += p.values[i]
			i++
		case s > t:
			intoV += p.values[j]
			j++
		default:
			// Without a branch, which would go either way.
			rise := p.values[j] - p.values[i]
			up := math.Float64frombits(math.Float64bits(rise) &^ uint64(int64(math.Float64bits(rise))>>63))
			intoU, intoV = intoU+(up-rise), intoV+up
			i, j = i+1, j+1
		}
	}
	for ; i < endU; i++ {
		intoU += p.values[i]
	}
	for ; j < endV; j++ {
		intoV += p.values[j]
	}
	return intoU, intoV
}
