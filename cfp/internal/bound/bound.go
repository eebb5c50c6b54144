// Package bound has the ways of proving a lower bound, behind one interface.
//
// A [Method] proposes a [Dual] on the graph in memory. A dual has a value, and puts a load on
// every edge, also on those that it has not seen. If no load is above its edge's cost, the value
// is at most the optimum. So a [Pricer] compares the loads with the costs of all edges, and gives
// the bound that is left, with its proof.
//
// Every problem has [Moats], which also give a forest and prove the guarantee. Some have a tight
// method too. To add one, write its file, and name it in [Tightest] and in zeroPricers.
package bound

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// Tightest returns the method whose bound can come near a demand's optimum, or nil.
func Tightest(d *demand.Demand) Method {
	switch {
	case d.Single:
		return &Ascent{[]variant{oneTree}}
	case d.Charges == nil:
		return nil
	case d.NextInGroup == nil:
		return &Ascent{[]variant{signed}}
	}
	return &Ascent{[]variant{leaders, signed}}
}

// Guiding returns the method whose dual guides a search when no bound's does. For a forest it is that
// of one tree on all terminals, which proves nothing, but shows the hubs near them.
func Guiding() Method { return &Ascent{[]variant{oneTree}} }

func zeroPricers() []Pricer { return []Pricer{new(moatPricer), new(potentialPricer)} }

// A Method proposes duals.
type Method interface {
	Propose(ctx context.Context, w *working.Graph, effort Effort) (*Proposal, error)
}

// An Effort says how hard to try.
type Effort struct {
	Level      Level
	Attempt    int     // those before it, at the level Thorough
	Potentials float64 // the most, unless that is 0
	Deep       bool    // the graph is deep; see [Moats]
}

// A Level is a kind of effort.
type Level int

// The levels.
const (
	Usual       Level = iota
	Brief             // on a sketch that no pass has repaired; the dual rarely holds, and serves to find edges
	Local             // for one of many small problems
	BelowFloors       // for a dual that holds without a pass
	Thorough
)

// A Dual is a solution of a linear program's dual. Nodes beyond its graph have the depth 0.
type Dual interface {
	Value() float64
	// Depth is such that no edge's load is above the sum of its ends' depths.
	Depth(v uint32) float64
	// Pull returns the load that says how likely a good forest is to grow from u to v.
	Pull(u, v uint32) float64
	NewPricer(workers int, lease *mem.Lease) Pricer
}

// A Pricer is the part of a fold that compares every edge's load with its cost.
type Pricer interface {
	Price(worker int, edges []stream.Edge)
	Copy(c *wire.Codec)
	Pool(c *wire.Codec)
	// Bound returns a lower bound once all edges are priced. If all costs are whole, so is the optimum.
	Bound(wholeCosts bool) (float64, proof.Proof)

	// PriceUnseen stands in for all edges that reach the floors of both their ends.
	PriceUnseen(floors []float64)
	// Weight returns which of such edges at a node a pass must show; see [region.Weights].
	// Unless all are shown, PriceSkipped stands in for the others.
	Weight(v uint32, floor float64) uint8
	PriceSkipped(v uint32, floor float64)
	// An edge is of interest only if it costs less than ReachAt one of its ends, and less than Reach.
	Reach() float64
	ReachAt(v uint32) float64

	// Collect makes Price keep up to about room edges for the sketch, in lease.
	Collect(w *working.Graph, room int, lease *mem.Lease)
	// Filter returns one that is finer than ReachAt, or nil.
	Filter(lease *mem.Lease) Filter
	// Candidates returns the edges that were kept, in lease.
	Candidates(w *working.Graph, lease *mem.Lease) working.Candidates
}

// A Filter tells from the upper three bytes of its ends' codes whether an edge is of interest.
type Filter interface {
	Code(v uint32) uint32
	// Mark returns 1 for each edge that is, and 0 for the others. A pointer would move the marks to the heap.
	Mark(edges []stream.Edge, codes [][2]uint32) [stream.SieveStride]uint8
}

// CopyPricers is Copy for a list of any kinds.
func CopyPricers(c *wire.Codec, pricers *[]Pricer) {
	for i := range wire.Told(c, len(*pricers)) {
		kind := slices.IndexFunc(zeroPricers(), func(zero Pricer) bool { return !c.Reads() && reflect.TypeOf(zero) == reflect.TypeOf((*pricers)[i]) })
		if kind = wire.Told(c, kind); c.Reads() {
			*pricers = append(*pricers, zeroPricers()[kind])
		}
		(*pricers)[i].Copy(c)
	}
}

// A Proposal is a dual with its memory, which lasts while anyone holds it. It may be nil.
type Proposal struct {
	Dual
	Bytes   int64 // that it takes
	Cramped bool  // the memory limit cut it short

	holders int
	lease   *mem.Lease // for its proof
	scratch *mem.Lease // for what only pricing needs; a tight dual has nothing there, so that it can guide a search
}

func newProposal(w *working.Graph, name string) *Proposal {
	return &Proposal{holders: 1, lease: w.Manager.Lease(name), scratch: w.Manager.Lease(routine.Pricing)}
}

// AsGuide returns the dual, or nil.
func (p *Proposal) AsGuide() Dual {
	if p == nil {
		return nil
	}
	return p.Dual
}

// Priced frees what only pricing needs.
func (p *Proposal) Priced() { p.scratch.Release() }

// Detach leaves the proof's memory to the garbage collector, so that it outlasts the run.
func (p *Proposal) Detach() { p.lease.Detach() }

// Release lets go of a proposal that a method has returned.
func (p *Proposal) Release() {
	if p != nil {
		if p.holders--; p.holders == 0 {
			p.scratch.Release()
			p.lease.Release()
		}
	}
}

// Hold lets *holder hold a proposal in place of the one that it has.
func Hold(holder **Proposal, p *Proposal) {
	if p != nil {
		p.holders++
	}
	(*holder).Release()
	*holder = p
}

// costPerLoad returns the inverse of an arc's strain. Up to 3% of noise lets a limit fall among equals.
func costPerLoad(e stream.Edge, load float64) float64 {
	return e.Cost / load * (1 + float64(float64(sketch.Tie(e.U, e.V))*0x1p-37))
}

// A collector keeps the worst few edges at each of some nodes, and the worst of all. The zero value keeps none.
type collector struct {
	capacity
	ofEach *sketch.Shortlist
	ofAll  *sketch.Top
}

type capacity struct {
	room, nodes, perNode int
	outside              uint32 // the first number that is beyond the region
}

func (k *collector) start(c capacity, workers int, lease *mem.Lease) {
	*k = collector{c, mem.Must(sketch.NewShortlist(c.nodes, c.perNode, workers, cmp.Compare[uint32], lease)), mem.Must(sketch.NewTop(c.room/2, lease))}
}

func (k *collector) copy(c *wire.Codec) {
	if wire.Value(c, &k.capacity); c.Reads() && k.perNode > 0 {
		k.start(k.capacity, c.Workers, c.Lease)
	}
}

func (k *collector) pool(c *wire.Codec) {
	if k.ofEach != nil {
		k.ofEach.Pool(c)
		k.ofAll.Pool(c)
	}
}

// edges returns them canonical. Nodes has the node of each list, unless that is its number.
func (k *collector) edges(nodes []uint32, lease *mem.Lease) []stream.Edge {
	edges := mem.Must(k.ofEach.Edges(lease))
	defer mem.Free(lease, edges)
	for i := 0; i < len(edges) && nodes != nil; i++ {
		edges[i].U = nodes[edges[i].U]
	}
	return graph.Canonical(int(k.outside), lease, edges, k.ofAll.Edges())
}
