package bound

import (
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/ascent"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/sketch"
)

// Ascent is the method of dual ascent. Of several variants, it keeps to the one that does best the first time.
type Ascent struct{ variants []variant }

type variant int

const (
	oneTree variant = iota // on all terminals, which is a bound only if the demand is that
	signed
	leaders
)

// An attempt says how to run one ascent.
type attempt struct {
	variant
	seed       int     // 0 for the usual root and charges; other numbers choose at random
	increment  float64 // as a share of the best forest's cost for each terminal; 0 for narrowest first
	floors     []float64
	steps      int
	endsEarly  bool // once its steps gain little
	potentials int  // the most that it may have
	cramped    bool // memory has made that fewer
	onMap      bool // the graph is large, deep and whole, so that the nodes of a set have numbers close together
	ballNodes  int  // the most in a leader's ball, in nodes for each terminal
}

// Propose implements [Method].
func (m *Ascent) Propose(ctx context.Context, w *working.Graph, effort Effort) (p *Proposal, err error) {
	t, arcs, isTree := &w.Tuning.Ascent, len(w.Adjacency().Arcs), m.variants[0] == oneTree
	try, size := attemptFor(w, effort), ascent.Size
	if !isTree { // with increments a forest's sets overlap more, and prove less
		try.increment, size = 0, size.Plus(ascent.SignedSize)
	}
	// It may have log₂ n potentials a node, if memory allows.
	wanted := min(max(t.LeastPotentials, int(math.Log2(float64(w.Nodes)))*w.Nodes), math.MaxInt32)
	if effort.Potentials > 0 {
		wanted = int(min(float64(wanted), max(effort.Potentials, 2*float64(len(w.Demand.Terminals)))))
	}
	fitting := func(ascents int64) int {
		spare := w.Spare(w.Plan.Needs.Whole, w.Plan.Needs.Sketch)/ascents - size.Of(int64(w.Nodes), int64(arcs/2))
		return int(min(int64(wanted), spare/ascent.BytesPerPotential))
	}
	if try.potentials, try.cramped = fitting(1), fitting(1) < wanted; try.potentials < len(w.Demand.Terminals) {
		return nil, w.Plan.TooLittle()
	}

	if len(m.variants) > 1 && arcs > t.SmallArcs && largestTree(w) >= t.OneTreeShare {
		m.variants = []variant{leaders} // which then wins, and a second ascent takes seconds
	}
	var tries []attempt
	for _, try.variant = range m.variants {
		tries = append(tries, try)
	}
	threads, seeds := 1, 1
	if arcs <= t.SmallArcs && fitting(4) == try.potentials {
		threads = w.Manager.Workers()
		if w.Mode.HasAllEdges() && (effort.Level == Usual || effort.Level == Thorough) && w.Tuning.Uses(tuning.ManyAscents) {
			tries, seeds = onSmallGraph(w, tries), min(t.Roots, len(roots(w)))
		}
	}
	err = w.Manager.Run(routine.Ascent, func() (err error) {
		p, try, err = bestOf(ctx, w, tries, seeds, threads)
		return err
	})
	if err == nil {
		m.variants = []variant{try.variant}
	}
	return p, err
}

// largestTree returns the share of the terminals that the best forest has in one tree.
func largestTree(w *working.Graph) float64 {
	lease := w.Manager.Lease(routine.Ascent)
	defer lease.Release()
	trees, counts := graph.Components(w.Nodes, lease, w.Best.Edges), mem.Make[uint32](lease, w.Nodes)
	for _, v := range w.Demand.Terminals {
		counts[trees.Find(v)]++
	}
	return float64(slices.Max(counts)) / float64(len(w.Demand.Terminals))
}

func attemptFor(w *working.Graph, effort Effort) attempt {
	t, arcs := &w.Tuning.Ascent, len(w.Adjacency().Arcs)
	try := attempt{steps: t.Usual.On(arcs), endsEarly: true, ballNodes: t.BallNodes}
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
		try = attempt{steps: t.Thorough.On(arcs), increment: t.Increment / 2, ballNodes: 4 * t.BallNodes}
		if w.Mode.HasAllEdges() { // a sketch keeps its root, so that the dual moves little
			try.seed = effort.Attempt * t.Roots
		}
	}
	isLarge := arcs > t.SmallArcs
	if !w.Mode.HasAllEdges() { // where all default ascents must be alike, as each repairs the sketch for the next
		isLarge = effort.Level != Thorough && (isLarge || w.Demand.Single)
	}
	if effort.Deep && isLarge {
		// Increments would scan the large sets again and again. And between two gains, all sets may first have to grow.
		if try.increment, try.endsEarly, try.onMap = 0, false, w.Mode == working.Whole; effort.Level == Usual {
			try.steps = t.Deep.On(arcs)
		}
	}
	return try
}

// onSmallGraph adapts the attempts to a graph on which they are quick. A tree gets one with fine increments, and one with none.
func onSmallGraph(w *working.Graph, tries []attempt) []attempt {
	t, arcs := &w.Tuning.Ascent, len(w.Adjacency().Arcs)
	if tries[0].variant != oneTree {
		return tries
	}
	try := tries[0]
	if try.endsEarly { // which would save a small graph milliseconds, and weaken its bound
		try.endsEarly, try.steps = false, t.Small.On(arcs)
	}
	try.increment = 0
	fine := try
	fine.increment = max(t.FineIncrement, float64(arcs)/t.ArcsPerIncrement)
	return []attempt{try, fine}
}

// bestOf returns the best dual of some attempts, and that attempt. Each is made with up to so many seeds, for as long
// as they take fewer steps than a small graph's ascents may. So the number of threads changes nothing.
func bestOf(ctx context.Context, w *working.Graph, tries []attempt, seeds, threads int) (*Proposal, attempt, error) {
	best, errs := make([]*Proposal, len(tries)), make([]error, len(tries))
	keepBetter := func(holder **Proposal, p *Proposal) (isBetter bool) {
		if isBetter = p != nil && (*holder == nil || p.Value() > (*holder).Value()); isBetter {
			Hold(holder, p)
		}
		p.Release()
		return isBetter
	}
	parallel.Each(len(tries), threads, func(i int) {
		try, left := tries[i], tries[i].steps/2
		if try.endsEarly {
			left = w.Tuning.Ascent.Small.On(len(w.Adjacency().Arcs)) / 2
		}
		for last := try.seed + seeds; try.seed < last; try.seed++ {
			p, steps, err := ascend(ctx, w, try)
			keepBetter(&best[i], p)
			if errs[i], left = err, left-steps; err != nil || left < steps || p.Value() >= w.Best.Cost || ctx.Err() != nil {
				break
			}
		}
	})
	winner := tries[0]
	for i := 1; i < len(tries); i++ {
		if keepBetter(&best[0], best[i]) {
			winner = tries[i]
		}
	}
	if best[0] == nil {
		return nil, winner, errs[0]
	}
	return best[0], winner, nil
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
		a := try.start(ctx, w, scratch)
		limits := ascent.Limits{Steps: try.steps, Entries: try.potentials, Stop: func(value float64) bool {
			return try.endsEarly && gainsLittle(a.Steps(), value) || value >= w.Best.Cost || ctx.Err() != nil
		}}
		if try.variant == leaders {
			limits.Entries /= 2 // the rest is for the balls
		}
		a.Run(limits)
		p.Cramped = try.cramped && a.IsFull(limits.Entries)
		if try.variant == leaders {
			limits = ascent.Limits{Steps: a.Steps() + try.steps, Entries: try.potentials, Stop: func(float64) bool { return ctx.Err() != nil }}
			a.Lead(w.Demand.NextInGroup, try.ballNodes*g.Len()/len(terminals), limits, scratch)
		}
		potentials := a.Potentials(w.Manager.Workers(), p.lease)
		p.Dual, p.Bytes, steps = potentialDual{potentials}, potentials.Bytes(), a.Steps()
		return nil
	})
	if err != nil {
		p.Release()
		return nil, 0, err
	}
	return p, steps, nil
}

func (try attempt) start(ctx context.Context, w *working.Graph, lease *mem.Lease) *ascent.Ascent {
	t, g, terminals := &w.Tuning.Ascent, w.Adjacency(), w.Demand.Terminals
	if try.variant == signed {
		return ascent.NewSigned(g, terminals, charges(ctx, w, try.seed, lease), t, lease)
	}
	a := ascent.New(g, terminals, root(w, try.seed), try.increment*w.Best.Cost/float64(len(terminals)), t, lease)
	if a.Cap(w.Demand.Prizes, lease); try.floors != nil {
		a.StayBelow(try.floors, lease)
	}
	if try.onMap && w.Tuning.Uses(tuning.Batches) {
		a.InBatches(w.Manager.Workers(), lease)
	}
	return a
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
