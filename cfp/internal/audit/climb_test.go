package audit

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A puzzle is a problem on a graph whose nodes are named by their numbers.
type puzzle struct {
	testgraph.Graph
	Requirement
	names   *stream.Names
	optimum float64
}

func nameOf(v uint32) string { return strconv.Itoa(int(v)) }

func newPuzzle(g testgraph.Graph, r Requirement) *puzzle {
	p := &puzzle{Graph: g, Requirement: r, names: stream.NewNames(mem.NewLease(nil))}
	for v := range uint32(g.Nodes) {
		mem.Must(p.names.Add(nameOf(v)))
	}
	return p
}

func claiming(steps []Step) Claim {
	return Claim{Certificate: func(yield func(Step, error) bool) {
		for i := 0; i < len(steps) && yield(steps[i], nil); {
			i++
		}
	}}
}

// proven returns the bound of a certificate, for which it needs no forest.
func (p *puzzle) proven(ctx context.Context, steps []Step) (float64, error) {
	lease := mem.NewLease(nil)
	defer lease.Release()
	c, err := Open(ctx, claiming(steps), lease)
	if err != nil {
		return 0, err
	}
	var costs passes.Costs
	costs.Include(p.Edges)
	in := c.Inspect(p.names)
	mem.Check(in.Add(0, p.Edges))
	return in.provenBound(&p.Requirement, costs)
}

func connecting(groups ...[]uint32) (r Requirement) {
	for _, group := range groups {
		for _, v := range group {
			r.Members, r.Leaders = append(r.Members, v), append(r.Leaders, group[0])
		}
	}
	return r
}

// A forger makes up problems on one tiny graph, and certificates for them. All costs are small
// multiples of a power of two, so that the optima are exact.
type forger struct {
	*rand.Rand
	testgraph.Graph
	unit float64
}

func newForger(seed uint64, unit float64) *forger {
	f := &forger{Rand: rand.New(rand.NewPCG(seed, 3)), unit: unit}
	f.Nodes = 4 + f.IntN(4)
	for v := uint32(1); v < uint32(f.Nodes); v++ {
		f.Edges = append(f.Edges, stream.Edge{U: v, V: f.Uint32N(v), Cost: f.cost()})
	}
	for range f.IntN(4) {
		f.Edges = append(f.Edges, stream.Edge{U: f.node(), V: f.node(), Cost: f.cost()})
	}
	return f
}

func (f *forger) cost() float64 { return f.unit * float64(f.IntN(7)) }
func (f *forger) node() uint32  { return f.Uint32N(uint32(f.Nodes)) }

func (f *forger) terminals(count int) []uint32 {
	return slices.Sorted(slices.Values(f.Sample(f.Rand, count)))
}

func (f *forger) tree() *puzzle {
	p := newPuzzle(f.Graph, connecting(f.terminals(2+f.IntN(3))))
	p.optimum = f.Tree(p.Members)
	return p
}

func (f *forger) groups() *puzzle {
	marked := f.Sample(f.Rand, min(f.Nodes, 4+f.IntN(2)))
	p := newPuzzle(f.Graph, connecting(marked[:2], marked[2:]))
	p.optimum = min(f.Tree(marked), f.Tree(marked[:2])+f.Tree(marked[2:]))
	return p
}

func (f *forger) balance() *puzzle {
	half := 1 + f.IntN(2)
	marked := f.Sample(f.Rand, 2*half)
	p := newPuzzle(f.Graph, Requirement{Sources: marked[:half], Targets: marked[half:]})
	p.optimum = f.Forest(marked, func(set int) bool { return 2*bits.OnesCount(uint(set>>half)) == bits.OnesCount(uint(set)) })
	return p
}

func (f *forger) facilities() *puzzle { return f.serving(f.terminals(1+f.IntN(3)), nil, true) }

func (f *forger) prizes() *puzzle {
	nodes := f.terminals(4)
	required := f.IntN(2)
	return f.serving(nodes[:required], nodes[required:], f.IntN(4) == 0)
}

func (f *forger) serving(required, prized []uint32, withFacilities bool) *puzzle {
	p, g := newPuzzle(f.Graph, connecting(required)), f.Graph
	marked := slices.Concat(prized, required)
	if outside := uint32(f.Nodes); withFacilities {
		for _, v := range f.terminals(2) {
			p.Openings = append(p.Openings, stream.Edge{U: v, V: outside, Cost: f.cost()})
		}
		p.Facilities, p.Members = true, append(p.Members, outside)
		p.Leaders = slices.Repeat([]uint32{outside}, len(p.Members))
		g, marked = testgraph.Graph{Nodes: f.Nodes + 1, Edges: slices.Concat(f.Edges, p.Openings)}, append(marked, outside)
	}
	prizes := slices.Repeat([]float64{math.Inf(1)}, len(marked))
	for i := range prized {
		prizes[i] = f.unit + f.cost()
	}
	if prized != nil {
		p.Collecting = &Collecting{Nodes: prized, Prizes: prizes[:len(prized)]}
	}
	p.optimum = testgraph.Collecting(g.Trees(marked), prizes)
	return p
}

func (p *puzzle) terminals() []uint32 {
	all := slices.Concat(p.Members, p.Sources, p.Targets)
	if p.Collecting != nil {
		all = append(all, p.Collecting.Nodes...)
	}
	return slices.DeleteFunc(all, func(v uint32) bool { return int(v) == p.Nodes })
}

// moats merges along the edges by rising cost, all at time 0, and rests a moat where it must.
func (f *forger) moats(p *puzzle) (steps []Step) {
	for _, v := range p.terminals() {
		if steps = append(steps, Step{Kind: stepTerminal, U: nameOf(v)}); p.Collecting != nil {
			steps[len(steps)-1].Kind = stepGrow
		}
	}
	edges := slices.Concat(p.Edges, p.Openings)
	slices.SortStableFunc(edges, func(a, b stream.Edge) int { return int(a.Cost/f.unit - b.Cost/f.unit) })
	for _, e := range edges {
		if int(e.V) == p.Nodes {
			e.V = e.U
		} else if e.U == e.V {
			continue
		}
		for _, kind := range []byte{stepMerge, stepRest} {
			longer := append(slices.Clone(steps), Step{kind, nameOf(e.U), nameOf(e.V), 0})
			if _, err := p.proven(context.Background(), longer); err == nil {
				steps = longer
				break
			}
		}
	}
	return steps
}

func (f *forger) rooted(p *puzzle) []Step {
	terminals, steps := p.terminals(), []Step{{Kind: stepOutsideRoot, Time: 1}}
	if !p.Facilities {
		steps[0].Kind, steps[0].U, terminals = stepRoot, nameOf(terminals[0]), terminals[1:]
	}
	for _, t := range terminals {
		steps = append(steps, Step{stepPotential, nameOf(t), nameOf(t), 0})
	}
	return steps
}

func (f *forger) charged(p *puzzle) []Step {
	charges, steps := make([]float64, p.Nodes), []Step{{Kind: stepScale, Time: 1}}
	for i := range p.Sources {
		charges[p.Sources[i]]++
		charges[p.Targets[i]]--
	}
	for i, v := range p.Members {
		amount := []float64{-3, -1, 1, 2}[f.IntN(4)]
		charges[v] += amount
		charges[p.Leaders[i]] -= amount
	}
	for _, v := range p.terminals() {
		kind := byte(stepEntering)
		if charges[v] > 0 {
			kind = stepLeaving
		}
		steps = append(steps, Step{Kind: stepCharge, U: nameOf(v), Time: charges[v]}, Step{Kind: kind, U: nameOf(v)})
	}
	return steps
}

func (f *forger) led(p *puzzle) []Step {
	steps := []Step{{Kind: stepScale, Time: 1}}
	for i, v := range p.Members {
		if steps = append(steps, Step{Kind: stepEntering, U: nameOf(v)}); i+1 == len(p.Members) || p.Leaders[i+1] != p.Leaders[i] {
			steps = append(steps, Step{Kind: stepLeader, U: nameOf(p.Leaders[i])})
		}
	}
	return steps
}

// raise adds to the times from some step on, or to one potential on a set that grows from its own node.
func (f *forger) raise(steps []Step) []Step {
	amount := f.unit * []float64{0.5, 1, 1, 2, 3, -1}[f.IntN(6)]
	var owners []Step
	for _, s := range steps {
		switch s.Kind {
		case stepPotential:
			owners = append(owners, Step{Kind: stepPotential, U: s.V, V: s.V})
		case stepEntering, stepLeaving, stepLeader:
			owners = append(owners, Step{Kind: stepValue, U: s.U, V: strconv.Itoa(len(owners) + 1)})
		}
	}
	if owners == nil {
		for i := f.IntN(len(steps)); i < len(steps); i++ {
			if steps[i].Kind != stepTerminal && steps[i].Kind != stepGrow {
				steps[i].Time += amount
			}
		}
		return steps
	}
	owner := owners[f.IntN(len(owners))]
	set := []string{owner.U}
	for range f.IntN(3) * f.IntN(len(f.Edges)+1) {
		e := f.Edges[f.IntN(len(f.Edges))]
		if u, v := nameOf(e.U), nameOf(e.V); slices.Contains(set, u) != slices.Contains(set, v) {
			set = slices.Compact(slices.Sorted(slices.Values(append(set, u, v))))
		}
	}
	for _, owner.U = range set {
		i := slices.IndexFunc(steps, func(s Step) bool { return s == Step{owner.Kind, owner.U, owner.V, s.Time} })
		if i < 0 {
			i, steps = len(steps), append(steps, owner)
		}
		steps[i].Time = max(0, steps[i].Time+amount)
	}
	return steps
}

// tamper changes a step with no regard to what it means.
func (f *forger) tamper(steps []Step) []Step {
	i, j := f.IntN(len(steps)), f.IntN(len(steps))
	switch s := &steps[i]; f.IntN(11) {
	case 0:
		s.U = nameOf(f.node())
	case 1:
		s.V = nameOf(f.node())
	case 2:
		for _, alike := range []string{"TG", "MRS", "AOF", "PV", "IXLC"} {
			if slices.Contains([]byte(alike), s.Kind) {
				s.Kind = alike[f.IntN(len(alike))]
			}
		}
	case 3:
		steps[i], steps[j] = steps[j], steps[i]
	case 4:
		return slices.Insert(steps, j, *s)
	case 5:
		if len(steps) > 1 {
			return slices.Delete(steps, i, i+1)
		}
	case 6:
		s.Time = []float64{0, -s.Time, s.Time + 1, s.Time - 1, s.Time / 2, steps[j].Time}[f.IntN(6)]
	case 7:
		s.Time = []float64{1e-322, 5e-324, 1 << 31, 1 << 53, 1e300, math.MaxFloat64, math.Inf(1), math.NaN()}[f.IntN(8)]
	case 8:
		steps[0].Time = []float64{1, 0.75, 0.5, 1.5, 1e-322}[f.IntN(5)]
	case 9:
		factor := []float64{2, 1.1, 0.5, 1e-322, 1e16, 1e307}[f.IntN(6)]
		for k := 1; k < len(steps); k++ {
			if steps[k].Kind != stepCharge {
				steps[k].Time *= factor
			}
		}
	default:
		return slices.Insert(steps, j, Step{"TGMRSPCIXLV"[f.IntN(11)], nameOf(f.node()), nameOf(f.node()), s.Time})
	}
	return steps
}

// climb keeps each change that does not lower the bound, and returns the best certificate.
func (f *forger) climb(t *testing.T, p *puzzle, steps []Step, tries int) (_ []Step, best float64) {
	for try := range tries {
		next := slices.Clone(steps)
		for range min(try, 1+f.IntN(3)/2) {
			if f.IntN(3) == 0 {
				next = f.tamper(next)
			} else {
				next = f.raise(next)
			}
		}
		bound, err := p.proven(t.Context(), next)
		switch {
		case errors.Is(err, ErrRejected):
		case err != nil || !(bound <= p.optimum):
			t.Fatalf("the bound is %v and the optimum %v: %v\n%v\n%+v %+v\n%+v", bound, p.optimum, err, p.Edges, p.Requirement, p.Collecting, next)
		case bound > best || bound == best && best > 0:
			steps, best = next, bound
		}
	}
	return steps, best
}

func TestNoForgedCertificateProvesMoreThanTheOptimum(t *testing.T) {
	const seeds, tries = 20, 150
	problems := []func(*forger) *puzzle{(*forger).tree, (*forger).groups, (*forger).balance, (*forger).facilities, (*forger).prizes}
	for name, c := range map[string]struct {
		problem func(*forger) *puzzle
		start   func(*forger, *puzzle) []Step
	}{
		"moats for groups":          {(*forger).groups, (*forger).moats},
		"moats for sources":         {(*forger).balance, (*forger).moats},
		"moats for facilities":      {(*forger).facilities, (*forger).moats},
		"moats for prizes":          {(*forger).prizes, (*forger).moats},
		"potentials for a tree":     {(*forger).tree, (*forger).rooted},
		"potentials for facilities": {(*forger).facilities, (*forger).rooted},
		"potentials for prizes":     {(*forger).prizes, (*forger).rooted},
		"charges for groups":        {(*forger).groups, (*forger).charged},
		"charges for sources":       {(*forger).balance, (*forger).charged},
		"leaders":                   {(*forger).groups, (*forger).led},
	} {
		t.Run(name, func(t *testing.T) {
			near, share := 0, 0.8
			if strings.HasPrefix(name, "moats") { // the best of which may prove little more than half
				share = 0.6
			}
			for seed := range uint64(seeds) {
				f := newForger(seed, []float64{1, 0.25, 1, 0x1p-30, 1, 0x1p60, 1, 0.25, 0x1p1000, 0x1p-1072}[seed%10])
				p := c.problem(f)
				steps, best := f.climb(t, p, c.start(f, p), tries)
				if best > 0 && best >= share*p.optimum {
					near++
				}
				for _, other := range problems {
					f.climb(t, other(f), steps, 4)
				}
			}
			if near < 2*seeds/5 {
				t.Errorf("only %d of %d climbs came near the optimum", near, seeds)
			}
		})
	}
}
