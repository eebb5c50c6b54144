package cfp_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/stream"
)

func rootAt(node string, scale float64) cfp.Step {
	return cfp.Step{Kind: cfp.StepRoot, U: node, Time: scale}
}

func potential(node, terminal string, value float64) cfp.Step {
	return cfp.Step{Kind: cfp.StepPotential, U: node, V: terminal, Time: value}
}

func hasPotentials(steps []cfp.Step) bool {
	return len(steps) > 0 && (steps[0].Kind == cfp.StepRoot || steps[0].Kind == cfp.StepOutsideRoot)
}

// provenBy returns the bound of some steps. A huge ε lets any that is not 0 show.
func provenBy(t *testing.T, edges []stream.NamedEdge, problem cfp.Problem, claim cfp.Claim, steps []cfp.Step) (float64, error) {
	claim.Certificate = certificate(steps)
	verdict, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claim, cfp.Options{Epsilon: new(1e300), Threads: 1})
	if err != nil {
		return 0, err
	}
	return verdict.LowerBound, nil
}

func TestACertificateProvesTheBoundOfItsResult(t *testing.T) {
	ofPotentials := 0
	for _, kind := range []string{"tree", "facilities"} {
		for seed := range *seeds {
			edges, problem, _ := medium(testgraph.Random, seed, kind)
			for _, options := range []cfp.Options{{}, {Sketch: 3}, {Sketch: 3, MaxPasses: 2}, {Effort: cfp.EffortNone}} {
				options.Certificate, options.Threads = true, 1
				r := solve(t, edges, problem, options)
				steps := stepsOf(r)
				provesWithin := func(below, above float64) {
					if got, err := provenBy(t, edges, problem, claimOf(r), steps); got < r.LowerBound*(1-below) || got > r.LowerBound*(1+above) {
						t.Errorf("%s/%d with %+v: proves %v, not %v: %v", kind, seed, options, got, r.LowerBound, err)
					}
				}
				if !hasPotentials(steps) {
					provesWithin(1e-9, 1e-6) // only the solver rounds the excesses of moats up
					continue
				}
				ofPotentials++
				provesWithin(0, 0)
				rand.New(rand.NewPCG(seed, 2)).Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
				provesWithin(1e-6, 1e-6)
			}
		}
	}
	if ofPotentials < int(*seeds) {
		t.Errorf("only %d certificates had potentials", ofPotentials)
	}
}

func TestVerifyTakesOnlyPotentialsThatFitTheProblem(t *testing.T) {
	type steps = []cfp.Step
	path := []stream.NamedEdge{{U: "a", V: "b", Cost: 2}, {U: "b", V: "c", Cost: 3}, {U: "c", V: "d", Cost: 4}}
	list := strings.Fields
	tree, placement := cfp.SteinerTree("a", "c"), cfp.FacilityPlacement(list("a c"), []cfp.Facility{{"a", 1}})
	root, outside := rootAt("a", 1), cfp.Step{Kind: cfp.StepOutsideRoot, Time: 1}
	honest := steps{root, potential("b", "c", 2), potential("c", "c", 5), potential("d", "c", 5)}
	with := func(more ...cfp.Step) steps { return slices.Concat(honest, more) }
	rooted := func(step cfp.Step) steps { return slices.Concat(steps{step}, honest[1:]) }
	for name, c := range map[string]struct {
		problem cfp.Problem
		steps   steps
		bound   float64
		message string
	}{
		"honest":               {tree, honest, 5, ""},
		"root last":            {tree, append(slices.Clone(honest[1:]), root), 5, ""},
		"a zero":               {cfp.SteinerTree("a", "b", "c"), with(potential("d", "b", 0)), 5, ""},
		"one group of two":     {cfp.SteinerForest(list("a c"), list("b d")), honest, 5, ""},
		"one pair":             {cfp.PointToPoint(list("a"), list("c")), honest, 5, ""},
		"a pair that is left":  {cfp.PointToPoint(list("c b"), list("b a")), honest, 5, ""},
		"outside root":         {placement, rooted(outside), 5, ""},
		"a client as the root": {placement, honest, 5, ""},
		"opening overloaded":   {placement, steps{outside, potential("a", "c", 9), potential("b", "c", 11), potential("c", "c", 14), potential("d", "c", 14)}, 6, ""},
		"edge overloaded":      {tree, steps{root, potential("c", "c", 100)}, 3, ""},
		"scaled":               {tree, steps{rootAt("a", 0.5), potential("b", "c", 4), potential("c", "c", 10), potential("d", "c", 10)}, 5, ""},

		"negative":            {tree, with(potential("b", "b", -1)), 0, "finite and not negative"},
		"infinite":            {tree, with(potential("b", "b", math.Inf(1))), 0, "finite and not negative"},
		"not a number":        {tree, with(potential("b", "b", math.NaN())), 0, "finite and not negative"},
		"huge":                {tree, steps{root, potential("c", "c", math.MaxFloat64)}, 0, "a lower bound of 0"},
		"sums that overflow":  {cfp.SteinerTree("a", "b", "c"), steps{root, potential("b", "b", 1e308), potential("c", "c", 1e308), potential("c", "b", 1e308)}, 0, "a lower bound of 0"},
		"denormal":            {tree, steps{root, potential("c", "c", 5e-324)}, 0, "a lower bound of 0"},
		"scale denormal":      {tree, rooted(rootAt("a", 5e-324)), 0, "a lower bound of 0"},
		"scale zero":          {tree, rooted(rootAt("a", 0)), 0, "has the scale"},
		"scale negative":      {tree, rooted(rootAt("a", -1)), 0, "has the scale"},
		"scale huge":          {tree, rooted(rootAt("a", 1e308)), 0, "has the scale"},
		"scale infinite":      {tree, rooted(rootAt("a", math.Inf(1))), 0, "has the scale"},
		"scale not a number":  {tree, rooted(rootAt("a", math.NaN())), 0, "has the scale"},
		"no root":             {tree, honest[1:], 0, "no root"},
		"root repeated":       {tree, with(root), 0, "second root"},
		"both roots":          {placement, with(outside), 0, "second root"},
		"root no terminal":    {cfp.SteinerTree("b", "c"), honest, 0, `has the root "a"`},
		"root unknown":        {tree, rooted(rootAt("z", 1)), 0, "not in the input"},
		"root wrongly beyond": {tree, rooted(outside), 0, "is for facility placement"},
		"at the root":         {tree, with(potential("a", "c", 1)), 0, "at or for its root"},
		"for the root":        {tree, with(potential("b", "a", 1)), 0, "at or for its root"},
		"no terminal":         {tree, with(potential("d", "d", 4)), 0, `for "d", which need not`},
		"no client":           {placement, append(rooted(outside), potential("d", "d", 4)), 0, `for "d", which need not`},
		"terminal unknown":    {tree, with(potential("z", "z", 4)), 0, "not in the input"},
		"node unknown":        {tree, with(potential("z", "c", 4)), 0, "not in the input"},
		"repeat":              {tree, with(honest[2]), 0, "two potentials"},
		"another group":       {cfp.SteinerForest(list("a b"), list("c d")), honest, 0, "which need not"},
		"two pairs":           {cfp.PointToPoint(list("a d"), list("b c")), honest, 0, "which need not"},
		"the last of two":     {cfp.PointToPoint(list("a b"), list("c d")), steps{rootAt("b", 1), potential("d", "d", 4)}, 0, "which need not"},
		"a pair that cancels": {cfp.PointToPoint(list("a c"), list("c a")), honest, 0, "which need not"},
		"custom":              {tJoin("a", "c"), honest, 0, "which need not"},
		"spanning":            {cfp.SpanningForest(), honest, 0, "which need not"},
		"then a terminal":     {tree, with(cfp.Step{Kind: cfp.StepTerminal, U: "a"}), 0, "out of place"},
		"then a merge":        {tree, with(cfp.Step{cfp.StepMerge, "a", "b", 1}), 0, "out of place"},
		"after moats":         {tree, slices.Concat(steps{{Kind: cfp.StepTerminal, U: "a"}}, honest), 0, "out of place"},
	} {
		claim := cfp.Claim{Forest: path, Opened: solve(t, path, c.problem, cfp.Options{Effort: cfp.EffortNone}).Opened}
		got, err := provenBy(t, path, c.problem, claim, c.steps)
		if got != c.bound || c.message != "" && (!errors.Is(err, cfp.ErrRejected) || !strings.Contains(err.Error(), c.message)) {
			t.Errorf("%s: want %v and %q, got %v and %v", name, c.bound, c.message, got, err)
		}
	}
}

// forge changes honest potentials in a few places, or all of them alike.
func forge(rng *rand.Rand, steps []cfp.Step, nodes int, optimum float64) []cfp.Step {
	odd := []float64{0, -1, 5e-324, 1e-310, 1 << 53, 1e17, 1e308, math.MaxFloat64, math.Inf(1), math.NaN()}
	steps = slices.Clone(steps)
	for range 1 + rng.IntN(3) {
		s, node := &steps[rng.IntN(len(steps))], name(rng.IntN(nodes))
		switch rng.IntN(10) {
		case 0:
			s.Time = odd[rng.IntN(len(odd))]
		case 1:
			s.U = node
		case 2:
			s.V = node
		case 3:
			steps[0] = rootAt(node, steps[0].Time)
		case 4:
			steps[0].Time = rng.Float64()
		case 5:
			steps = append(steps, potential(node, []string{node, s.V}[rng.IntN(2)], rng.Float64()*optimum))
		case 6:
			steps = append(steps, *s)
		case 7:
			s.Time += rng.Float64() * optimum
		default:
			factor := 1 + math.Pow(10, 20*rng.Float64()-16)
			for i := range steps[1:] {
				steps[1+i].Time *= factor
			}
		}
	}
	return steps
}

func TestNoForgedPotentialsProveMoreThanTheOptimum(t *testing.T) {
	accepted := 0
	for _, kind := range []string{"tree", "facilities", "pairs", "ppc"} {
		for seed := range *seeds {
			rng := rand.New(rand.NewPCG(seed, 10))
			edges, problem, optimum := medium(testgraph.Random, seed, kind)
			options := cfp.Options{Certificate: true, Threads: 1}
			if kind == "pairs" || kind == "ppc" {
				options.Effort = cfp.EffortNone
			}
			r := solve(t, edges, problem, options)
			honest := stepsOf(r)
			if !hasPotentials(honest) { // take those of a tree on the same terminals
				var terminals []string
				for _, step := range honest {
					if step.Kind == cfp.StepTerminal {
						terminals = append(terminals, step.U)
					}
				}
				honest = stepsOf(solve(t, edges, cfp.SteinerTree(terminals...), cfp.Options{Certificate: true, Threads: 1}))
			}
			for i := 0; i < 16 && hasPotentials(honest); i++ {
				steps := forge(rng, honest, r.Nodes+1, optimum)
				got, err := provenBy(t, edges, problem, claimOf(r), steps)
				if err != nil && !errors.Is(err, cfp.ErrRejected) || !atMost(got, optimum) {
					t.Fatalf("%s/%d: %v proves %v, but the optimum is %v: %v", kind, seed, steps, got, optimum, err)
				}
				if err == nil {
					accepted++
				}
			}
		}
	}
	if accepted < 4*int(*seeds) {
		t.Errorf("only %d forgeries got as far as a bound", accepted)
	}
}

// provesAtMost holds the bound of some steps to the exact cost of a tree that every
// answer needs. Its claim has a dear edge more, so that a false bound has room to show.
func provesAtMost(t *testing.T, tree []stream.NamedEdge, steps []cfp.Step) {
	t.Helper()
	optimum, terminals := new(big.Float).SetPrec(2200), []string{tree[0].U}
	for _, e := range tree {
		optimum.Add(optimum, big.NewFloat(e.Cost))
		terminals = append(terminals, e.V)
	}
	dear, _ := optimum.Float64()
	edges := append(slices.Clone(tree), stream.NamedEdge{U: tree[0].U, V: "spare", Cost: 2 * dear})
	got, err := provenBy(t, edges, cfp.SteinerTree(terminals...), cfp.Claim{Forest: edges}, steps)
	if err != nil && !errors.Is(err, cfp.ErrRejected) || big.NewFloat(got).Cmp(optimum) > 0 {
		t.Fatalf("%v proves %v, but the optimum is %.20g: %v", steps[:min(len(steps), 8)], got, optimum, err)
	}
}

// On a path from the root, the bound is tight whatever the potentials are, as long as
// they never fall and fill each edge. So any rounding in the forger's favour shows.
func TestRoundingNeverLiftsABound(t *testing.T) {
	for seed := range 20 * *seeds {
		rng := rand.New(rand.NewPCG(seed, 11))
		round := func(whole bool, x float64) float64 {
			if whole {
				return math.Ceil(x)
			}
			return x
		}
		wholeCosts, wholeValues, size := rng.IntN(3) > 0, rng.IntN(3) > 0, []float64{1, 1e3, 1e9, 1 << 51, 1 << 56}[rng.IntN(5)]
		scale := []float64{1, 1, 0.1 + 0.9*rng.Float64()}[rng.IntN(3)]
		nodes, surplus := 2+rng.IntN(6), []float64{0, 0, 1e-9, 1e9}[rng.IntN(4)]
		steps, heights := []cfp.Step{rootAt("0", scale)}, make([]float64, nodes)
		var path []stream.NamedEdge
		for v := 1; v < nodes; v++ {
			load := 0.0
			for terminal := 1; terminal < nodes; terminal++ {
				if terminal >= v {
					rise := round(wholeValues, size*rng.Float64())
					heights[terminal], load = heights[terminal]+rise, load+rise
				}
				steps = append(steps, potential(name(v), name(terminal), heights[terminal]))
			}
			path = append(path, stream.NamedEdge{U: name(v - 1), V: name(v), Cost: round(wholeCosts, scale*load/(1+surplus))})
		}
		provesAtMost(t, path, steps)
	}
}

// Each of many terminals behind one edge adds too little to its load to be counted.
func TestALoadThatLosesItsSmallTermsLiftsNoBound(t *testing.T) {
	const cost, terminals = 1.5, 100
	tree, steps := []stream.NamedEdge{{U: "root", V: "0", Cost: cost}}, []cfp.Step{rootAt("root", 1)}
	for v := range terminals {
		if steps = append(steps, potential(name(v), "0", cost)); v > 0 {
			tree = append(tree, stream.NamedEdge{U: "0", V: name(v)})
		}
		for terminal := 1; terminal < terminals; terminal++ {
			steps = append(steps, potential(name(v), name(terminal), 0x1p-53))
		}
	}
	provesAtMost(t, tree, steps)
}

// Half of the least float64 is rounded to 0, so each free edge would seem to bear its load.
func TestUnderflowLiftsNoBound(t *testing.T) {
	for _, cost := range []float64{0, 1e-305} {
		t.Run(fmt.Sprint(cost), func(t *testing.T) {
			tree, steps := []stream.NamedEdge{{U: "root", V: "far", Cost: cost}}, []cfp.Step{rootAt("root", 0.5), potential("far", "far", 2*cost)}
			for v := range 30_000 {
				tree, steps = append(tree, stream.NamedEdge{U: "root", V: name(v)}), append(steps, potential(name(v), name(v), 5e-324))
			}
			provesAtMost(t, tree, steps)
		})
	}
}
