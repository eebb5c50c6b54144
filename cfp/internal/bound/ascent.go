package bound

import (
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/ascent"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// Ascent is the method of dual ascent, for a single tree.
type Ascent struct{}

// An attempt says how to run one ascent.
type attempt struct {
	root       int     // 0 for the usual one; other numbers choose at random
	increment  float64 // as a share of the best forest's cost for each terminal; 0 for narrowest first
	floors     []float64
	steps      int
	endsEarly  bool // once its steps gain little
	potentials int  // the most that it may have
	cramped    bool // memory has made that fewer
}

// Propose implements [Method].
func (Ascent) Propose(ctx context.Context, w *working.Graph, effort Effort) (p *Proposal, err error) {
	t, arcs := &w.Tuning.Ascent, len(w.Adjacency().Arcs)
	try := attempt{steps: t.Usual.On(arcs), endsEarly: true}
	if effort.Level != Local && effort.Level != Thorough && w.Best.LikeCosts && w.Tuning.Uses(tuning.Increments) {
		try.increment = t.Increment
	}
	switch effort.Level {
	case Brief, BelowFloors:
		if try.steps = t.Brief.On(arcs); try.increment == 0 {
			try.steps /= 2 // it gets as far
		}
		if effort.Level == BelowFloors {
			try = attempt{steps: try.steps, floors: w.Region.Floors}
		}
	case Thorough:
		try = attempt{steps: t.Thorough.On(arcs), increment: t.Increment / 2}
		if w.Mode.HasAllEdges() { // a sketch keeps its root, so that the dual moves little
			try.root = effort.Attempt * t.Roots
		}
	}

	// It may have log₂ n potentials a node, if memory allows.
	wanted := min(max(t.LeastPotentials, int(math.Log2(float64(w.Nodes)))*w.Nodes), math.MaxInt32)
	fitting := func(ascents int64) int {
		spare := w.Spare(w.Plan.Needs.Whole, w.Plan.Needs.Sketch)/ascents - ascent.Size.Of(int64(w.Nodes), int64(arcs/2))
		return int(min(int64(wanted), spare/ascent.BytesPerPotential))
	}
	if try.potentials, try.cramped = fitting(1), fitting(1) < wanted; try.potentials < len(w.Demand.Terminals) {
		return nil, w.Plan.TooLittle(false)
	}
	isSmall := w.Mode.HasAllEdges() && arcs <= t.SmallArcs && fitting(4) == try.potentials
	err = w.Manager.Run(routine.Ascent, func() (err error) {
		if isSmall && (effort.Level == Usual || effort.Level == Thorough) && w.Tuning.Uses(tuning.ManyAscents) {
			p, err = ascendOften(ctx, w, try)
		} else {
			p, _, err = ascend(ctx, w, try)
		}
		return err
	})
	return p, err
}

// ascendOften returns the best of ascents with fine increments and with none, from one root
// after another while they are quick. Each of the two has its own steps, on any number of threads.
func ascendOften(ctx context.Context, w *working.Graph, try attempt) (*Proposal, error) {
	t, arcs := &w.Tuning.Ascent, len(w.Adjacency().Arcs)
	if try.endsEarly { // which would save a small graph milliseconds, and weaken its bound
		try.endsEarly, try.steps = false, t.Small.On(arcs)
	}
	increments := [...]float64{0, max(t.FineIncrement, float64(arcs)/t.ArcsPerIncrement)}
	var best [len(increments)]*Proposal
	var errs [len(increments)]error
	keepBetter := func(holder **Proposal, p *Proposal) {
		if p != nil && (*holder == nil || p.Value() > (*holder).Value()) {
			Hold(holder, p)
		}
		p.Release()
	}
	parallel.Each(len(increments), w.Manager.Workers(), func(i int) {
		try := try
		try.increment = increments[i]
		for left, last := try.steps/2, try.root+min(t.Roots, len(roots(w))); try.root < last; try.root++ {
			p, steps, err := ascend(ctx, w, try)
			keepBetter(&best[i], p)
			if errs[i], left = err, left-steps; err != nil || left < steps || p.Value() >= w.Best.Cost || ctx.Err() != nil {
				break
			}
		}
	})
	if keepBetter(&best[0], best[1]); best[0] == nil {
		return nil, errs[0]
	}
	return best[0], nil
}

// ascend also returns the steps that it took. It may run on several goroutines at once.
func ascend(ctx context.Context, w *working.Graph, try attempt) (p *Proposal, steps int, err error) {
	t, g, terminals, scratch := &w.Tuning.Ascent, w.Adjacency(), w.Demand.Terminals, w.Manager.Lease(routine.Ascent)
	defer scratch.Release()
	// Where nodes have more arcs than in a sketch, the same progress takes more steps.
	interval, stepsThen, valueThen := t.Interval*max(1, len(g.Arcs)/g.Len()/w.Tuning.Sketch.PerNode), 0, 0.0
	// gainsLittle looks back whenever the steps have grown by half.
	gainsLittle := func(steps int, value float64) (little bool) {
		if steps >= max(t.FirstIntervals*interval, stepsThen*3/2) {
			little = value < valueThen*(1+t.LeastGain*float64(steps-stepsThen)/float64(interval)) && w.Tuning.Uses(tuning.EarlyEnd)
			stepsThen, valueThen = steps, value
		}
		return little
	}
	p = newProposal(w, routine.Ascent)
	err = mem.Guard(func() error {
		a := ascent.New(g, terminals, root(w, try.root), try.increment*w.Best.Cost/float64(len(terminals)), t, scratch)
		if a.Cap(w.Demand.Prizes, scratch); try.floors != nil {
			a.StayBelow(try.floors, scratch)
		}
		a.Run(ascent.Limits{Steps: try.steps, Entries: try.potentials, Stop: func(value float64) bool {
			return try.endsEarly && gainsLittle(a.Steps(), value) || value >= w.Best.Cost || ctx.Err() != nil
		}})
		potentials := a.Potentials(p.lease)
		p.Dual, p.Bytes, p.Cramped, steps = potentialDual{potentials}, potentials.Bytes(), try.cramped && a.Entries() >= try.potentials, a.Steps()
		return nil
	})
	if err != nil {
		p.Release()
		return nil, 0, err
	}
	return p, steps, nil
}

// roots returns the terminals that an ascent may start from. The virtual node is the only one
// if there is one. With prizes they are those that a good tree is most sure to hold: the required
// ones, or else those of the best tree that have at least half its highest prize.
func roots(w *working.Graph) (roots []uint32) {
	d := w.Demand
	switch {
	case w.Virtual != graph.None:
		return []uint32{w.Virtual}
	case d.Prizes == nil:
		return d.Terminals
	}
	held, highest := d.Held(w.Best.Edges), 0.0
	for i, prize := range d.Prizes {
		if held[i] {
			highest = max(highest, prize)
		}
	}
	for i, v := range d.Terminals {
		if held[i] && d.Prizes[i] >= highest/2 {
			roots = append(roots, v)
		}
	}
	return roots
}

// root returns the one with a number. The usual one has the highest degree, since a root's set need not grow.
func root(w *working.Graph, number int) uint32 {
	g, roots := w.Adjacency(), roots(w)
	if number > 0 {
		return roots[sketch.Tie(uint32(number), 0)%uint32(len(roots))]
	}
	return slices.MaxFunc(roots, func(u, v uint32) int { return len(g.From(u)) - len(g.From(v)) })
}

type potentialDual struct{ *ascent.Potentials }

func (d potentialDual) Value() float64         { return d.Potentials.Value }
func (d potentialDual) Depth(v uint32) float64 { return d.Total(v) }
func (d potentialDual) NewPricer(_ int, lease *mem.Lease) Pricer {
	return &potentialPricer{Pricing: d.NewPricing(lease)}
}

// A potentialPricer collects the most strained edges of each node that has potentials, and the most
// strained of all. With like costs those crowd at the terminals, and the first alone would stall.
type potentialPricer struct {
	*ascent.Pricing
	collector
}

func (p *potentialPricer) Collect(w *working.Graph, room int, lease *mem.Lease) {
	p.start(capacity{room, len(p.Holders()), w.Tuning.Repair.TightEdges, uint32(w.Nodes)}, w.Manager.Workers(), lease)
}

func (p *potentialPricer) Copy(c *wire.Codec) {
	wire.Present(c, &p.Pricing)
	p.Pricing.Copy(c)
	p.copy(c)
}

func (p *potentialPricer) Pool(c *wire.Codec) {
	p.pool(c)
	p.Pricing.Pool(c)
}

func (p *potentialPricer) Price(worker int, edges []stream.Edge) {
	if p.ofAll == nil {
		p.Pricing.Price(edges, nil)
		return
	}
	p.Pricing.Price(edges, func(edges []stream.Edge, loads []float64) { p.keep(worker, edges, loads) })
}

func (p *potentialPricer) keep(worker int, edges []stream.Edge, loads []float64) {
	var ranks [ascent.Stride]sketch.Rank
	n, scores := 0, loads
	for i, e := range edges {
		if e.V < p.outside || loads[i] > e.Cost { // only an overload is worth a new node
			edges[n], scores[n] = e, costPerLoad(e, loads[i])
			ranks[n] = sketch.RankOf(scores[n], sketch.Tie(e.U, e.V))
			n++
		}
	}
	p.ofAll.Add(edges[:n], scores[:n])
	for i := range n {
		edges[i].U = p.Holder(edges[i].U)
	}
	p.ofEach.Offer(worker, edges[:n], ranks[:n])
}

// Weight: no arc into a node has a load above the node's total.
func (p *potentialPricer) Weight(v uint32, floor float64) uint8 {
	const rounding = 1 + 0x1p-30 // by which the potentials at a hub can exceed what they have used up
	if p.Total(v) > rounding*floor {
		return region.Heavy
	}
	return 0
}

func (p *potentialPricer) PriceSkipped(v uint32, floor float64) { p.PriceUnseenAt(v, floor) }

func (p *potentialPricer) ReachAt(v uint32) float64 { return p.Total(v) / ascent.LeastStrain }

func (p *potentialPricer) Filter(*mem.Lease) Filter { return nil }

func (p *potentialPricer) Candidates(_ *working.Graph, lease *mem.Lease) working.Candidates {
	potentials := p.Potentials
	slack := func(e stream.Edge) float64 {
		intoU, intoV := potentials.Loads(e.U, e.V)
		return costPerLoad(e, max(intoU, intoV, math.SmallestNonzeroFloat64))
	}
	return working.Candidates{Wanted: p.edges(p.Holders(), lease), Slack: slack, StillWanted: func(e stream.Edge) bool { return slack(e) <= 1/ascent.LeastStrain }}
}

func (p *potentialPricer) Bound(wholeCosts bool) (float64, proof.Proof) {
	bound, scale := p.Pricing.Bound(wholeCosts)
	return bound, p.Proof(scale)
}
