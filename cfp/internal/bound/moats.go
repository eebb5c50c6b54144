package bound

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/cfp/internal/engine"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/streamed"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// MoatsSize is that of moats while a pass prices them. A node has a shortlist of overloaded edges.
var MoatsSize = shell.Size.Plus(dual.Size, mem.Size{Node: 40})

// Moats is the method of shell decomposition. It also offers the forest that the moats select.
type Moats struct {
	Clock shell.Clock
	Model engine.Model

	// These four are of the last growth. A node is deep if it lies deeper in its moats than any
	// edge is long. Dual ascent gives each such node several potentials, and pricing can skip
	// none of its edges by their cost.
	Phases    []shell.Phase
	Span      float64 // the time until the last moats met
	DeepShare float64 // of all the graph's nodes
	IsDeep    bool    // that share is so large that the graph counts as deep

	Cost float64 // of the cheapest forest that it has offered

	passes    int        // that have collected edges
	earliness []float32  // see [ties]
	Lease     *mem.Lease // holds that; it may be released once no sketch will be repaired
}

// Propose runs the phases: in memory, or in the mode Streamed by passes.
func (m *Moats) Propose(ctx context.Context, w *working.Graph, _ Effort) (*Proposal, error) {
	p := newProposal(w, routine.Moats)
	if err := mem.Guard(func() error { return m.grow(ctx, w, p) }); err != nil {
		p.Release()
		return nil, err
	}
	return p, nil
}

func (m *Moats) grow(ctx context.Context, w *working.Graph, p *Proposal) error {
	task, model := shell.Task{Nodes: w.Nodes, Demand: w.Demand, Clock: m.Clock, Manager: w.Manager}, streamed.With(w.Openings)
	if w.Mode != working.Streamed {
		model = m.Model.On(w.Adjacency(), w.Virtual, w.Manager.Workers())
	}
	task.Tuning, task.AllowsCells = w.Tuning, w.Mode.HasAllEdges() // a sketch is repaired with the edges along which they grew
	if w.Mode == working.SketchPart && w.Tuning.Uses(tuning.LargestRests) {
		task.Demand = task.Demand.WithLargestAtRest()
	}
	if m.Model != engine.Stream {
		// A network cannot tell that a terminal's partner is in another one.
		if parts := w.Adjacency().Components(p.scratch); !w.Demand.IsMet(parts, p.scratch) {
			return w.Infeasible(parts, p.scratch)
		}
		p.scratch.Release()
	}
	growth, err := task.Grow(ctx, model, p.lease)
	if err == nil {
		err = w.Manager.Run(routine.Pruning, func() error { return m.prune(w, growth) })
	}
	if err != nil {
		return err
	}
	proof := growth.Proof(mem.Clone(p.lease, w.Demand.Terminals), w.Demand.Prizes != nil)
	p.Dual = &moatDual{sync.OnceValue(func() *dual.Dual { return dual.New(w.Nodes, w.Demand, growth, w.Manager.Workers(), p.scratch) }), growth, proof, m}

	longest, deep := longestEdge(w), 0
	for i, late := 0, growth.Span()-longest; i < len(growth.Arrivals); i++ {
		if growth.Arrivals[i].Time < late {
			deep++
		}
	}
	if w.Mode == working.SketchPart { // the largest moat rests there, so a node's arrival says little about its depth
		deep = 0
		for v := range uint32(w.Nodes) {
			if p.Depth(v) > longest {
				deep++
			}
		}
	}
	m.Phases, m.Span, m.DeepShare = growth.Phases, growth.Span(), float64(deep)/float64(w.Base.Nodes)
	m.IsDeep = m.DeepShare >= w.Tuning.Effort.Deep
	return nil
}

// longestEdge returns the cost by which depth is measured. Where a large graph is in memory, it
// leaves out the dearest hundredth of a sample, so that a few ferries do not make a map seem shallow.
func longestEdge(w *working.Graph) float64 {
	const samples = 1000
	if !w.Mode.HasAllEdges() || len(w.Adjacency().Arcs) < samples*samples/4 {
		return w.Manager.Costs().Greatest
	}
	arcs, costs := w.Adjacency().Arcs, make([]float64, samples)
	for i := range costs {
		costs[i] = arcs[len(arcs)*i/samples].Cost()
	}
	slices.Sort(costs)
	return min(costs[samples-samples/100], w.Manager.Costs().Greatest)
}

func (m *Moats) prune(w *working.Graph, growth *shell.Growth) error {
	lease := w.Manager.Lease(routine.Pruning)
	defer lease.Release()
	if growth.Stuck && w.Mode != working.Whole && w.Mode != working.Streamed {
		return errors.New("internal error: the sketch does not connect what it must")
	}
	if growth.Stuck {
		// The moats that are still active are whole components of the graph.
		return w.Infeasible(graph.Components(w.Nodes, lease, growth.Forest), lease)
	}
	growth.Forest = w.Demand.Prune(w.Nodes, growth.Forest, lease)
	w.Offer(growth.Forest)
	m.Cost = min(m.Cost, w.Demand.Cost(growth.Forest))
	return nil
}

type moatDual struct {
	get    func() *dual.Dual // builds it when first needed, which on all nodes is after the stage that takes most memory
	growth *shell.Growth
	proof  proof.Proof
	method *Moats
}

func (d *moatDual) Value() float64           { return d.get().Value }
func (d *moatDual) Depth(v uint32) float64   { return d.get().Depth(v) }
func (d *moatDual) Pull(u, v uint32) float64 { return d.get().Load(u, v) }
func (d *moatDual) NewPricer(workers int, lease *mem.Lease) Pricer {
	return &moatPricer{Pricing: d.get().NewPricing(workers, lease), of: d}
}

// A moatPricer collects each node's most overloaded edges, and the worst of those that leave the region.
type moatPricer struct {
	*dual.Pricing
	collector
	of     *moatDual // nil on other ranks
	coarse *dual.Coarse
	ties   ties
}

func (p *moatPricer) Collect(w *working.Graph, room int, lease *mem.Lease) {
	m, t := p.of.method, &w.Tuning.Repair
	m.passes++
	if p.ties.earliness = m.earliness; countsTies(m.passes, p.Deepest/w.Best.MeanEdge, w.Manager.Costs(), w.Tuning) {
		p.ties.counts = mem.Make[atomic.Uint64](lease, w.Nodes+1)
	}
	fewest := t.TightEdges
	if m.IsDeep && m.passes < t.TieRound { // a pass then mends one more layer of nodes, however many they keep
		fewest = 1
	}
	p.start(capacity{room, w.Nodes, min(max(fewest, room/w.Nodes/4), t.MoatEdges), uint32(w.Nodes)}, w.Manager.Workers(), lease)
}

func (p *moatPricer) Copy(c *wire.Codec) {
	wire.Present(c, &p.Pricing)
	p.Pricing.Copy(c)
	p.ties.copy(c)
	p.copy(c)
}

func (p *moatPricer) Pool(c *wire.Codec) {
	p.pool(c)
	p.ties.pool(c)
	p.Pricing.Pool(c)
}

func (p *moatPricer) Price(worker int, edges []stream.Edge) {
	if p.ofEach == nil {
		p.Pricing.Price(worker, edges, nil)
		return
	}
	p.Pricing.Price(worker, edges, func(edges []stream.Edge, slacks []float64) { p.keep(worker, edges, slacks) })
}

func (p *moatPricer) keep(worker int, edges []stream.Edge, slacks []float64) {
	var ranks [dual.Stride]sketch.Rank
	var leaving []stream.Edge
	var scores []float64
	n := 0
	p.ties.count(edges, slacks)
	for i, slack := range slacks {
		switch e := &edges[i]; {
		case max(e.U, e.V) >= p.outside:
			if slack < 0 {
				leaving, scores = append(leaving, *e), append(scores, costPerLoad(*e, e.Cost-slack))
			}
		case slack < 0 || p.ties.earliness != nil:
			edges[n], ranks[n] = *e, sketch.RankOf(slack, p.ties.breaker(e.U, e.V))
			n++
		}
	}
	if p.ofEach.Offer(worker, edges[:n], ranks[:n]); leaving != nil {
		p.ofAll.Add(leaving, scores)
	}
}

// Weight: an edge that reaches both floors is overloaded only if one end is deeper than its floor,
// or if both lie in moats. So nothing is left for PriceSkipped.
func (p *moatPricer) Weight(v uint32, floor float64) uint8 {
	switch depth := p.Depth(v); {
	case depth > floor:
		return region.Heavy
	case depth > 0:
		return region.Light
	}
	return 0
}

func (p *moatPricer) PriceSkipped(uint32, float64) {}

func (p *moatPricer) ReachAt(v uint32) float64 { return 2 * p.Depth(v) }

func (p *moatPricer) Filter(lease *mem.Lease) Filter {
	p.coarse = p.Coarse(lease)
	return p
}

func (p *moatPricer) Code(v uint32) uint32 { return p.coarse.Code(v) }

func (p *moatPricer) Mark(edges []stream.Edge, codes [][2]uint32) (marks [stream.SieveStride]uint8) {
	p.coarse.MarkLoaded(&marks, edges, codes, p.ties.counts != nil || p.ties.earliness != nil) // ties need the edges that are just tight
	return marks
}

func (p *moatPricer) Candidates(w *working.Graph, lease *mem.Lease) working.Candidates {
	m, growth, d := p.of.method, p.of.growth, p.Dual
	m.earliness = nil // should the lease refuse
	m.earliness = p.ties.end(d, w.Best.MeanEdge, m.Lease)
	wanted := p.edges(nil, lease) // first, as it takes the most while it is made
	tight := mem.Make[stream.Edge](lease, len(growth.Arrivals)+len(growth.Merges))[:0]
	for _, events := range [...][]shell.Event{growth.Arrivals, growth.Merges} {
		for _, e := range events {
			tight = append(tight, e.Edge)
		}
	}
	slack := func(e stream.Edge) float64 { return e.Cost - d.Load(e.U, e.V) }
	return working.Candidates{
		Support: w.WithoutOpenings(tight, lease), Wanted: wanted,
		Slack: slack, Stale: func(e stream.Edge) bool { return slack(e) > w.Tuning.Repair.Stale*e.Cost },
	}
}

func (p *moatPricer) Bound(wholeCosts bool) (float64, proof.Proof) {
	return p.Pricing.Bound(wholeCosts), p.of.proof
}
