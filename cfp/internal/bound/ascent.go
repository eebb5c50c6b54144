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
	if try.potentials = fitting(1); try.potentials < len(w.Demand.Terminals) {
		return nil, w.Base.TooLittle(w.Demand)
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
	if p != nil {
		p.Cramped = p.Cramped && try.potentials < wanted
	}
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
		p.Dual, p.Bytes, p.Cramped, steps = potentialDual{potentials}, potentials.Bytes(), a.Entries() >= try.potentials, a.Steps()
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
