package audit

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/internal/foldtest"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// parsed reads the lines of a certificate, with commas between them.
func parsed(text string) (steps []Step) {
	for line := range strings.SplitSeq(text, ",") {
		fields := strings.Fields(line)
		s, rest := Step{Kind: fields[0][0]}, fields[1:]
		if !strings.ContainsAny(fields[0], "TGIXL") {
			s.Time, rest = mem.Must(strconv.ParseFloat(rest[len(rest)-1], 64)), rest[:len(rest)-1]
		}
		rest = append(rest, "", "")
		s.U, s.V = rest[0], rest[1]
		steps = append(steps, s)
	}
	return steps
}

// pathOf returns the path 0, 1, 2, … with these costs.
func pathOf(costs ...float64) testgraph.Graph {
	g := testgraph.Graph{Nodes: len(costs) + 1}
	for v, cost := range costs {
		g.Edges = append(g.Edges, stream.Edge{U: uint32(v), V: uint32(v + 1), Cost: cost})
	}
	return g
}

func TestAForestsPotentialsProveWhatTheFormulasSay(t *testing.T) {
	pair, ends := connecting([]uint32{0, 1}), connecting([]uint32{0, 2})
	pairs, three := connecting([]uint32{0, 1}, []uint32{2, 3}), connecting([]uint32{0, 1, 2})
	fork := testgraph.Graph{Nodes: 3, Edges: []stream.Edge{{U: 0, V: 1, Cost: 6}, {U: 2, V: 0, Cost: 4}, {U: 0, V: 1, Cost: 7}}}
	for _, c := range []struct {
		name  string
		graph testgraph.Graph
		Requirement
		steps string
		want  float64
	}{
		{"leaving a positive charge", pathOf(9), pair, "F 1, C 0 1, C 1 -1, X 0, V 0 1 7", 7},
		{"entering a negative one", pathOf(9), pair, "F 1, C 0 1, C 1 -1, I 1, V 1 1 7", 7},
		{"entering a positive one", pathOf(9), pair, "F 1, C 0 1, C 1 -1, I 0, V 0 1 7", 0},
		{"leaving a negative one", pathOf(9), pair, "F 1, C 0 1, C 1 -1, X 1, V 1 1 7", 0},
		{"levels without a charge", pathOf(9), pair, "F 1, C 0 1, C 1 -1, X 0, I 1, V 0 1 7, V 1 1 3, V 1 2 3, V 0 2 1", 6},
		{"repeated charges", pathOf(9), pair, "F 1, C 0 -1, C 0 3, C 1 -2, X 0, V 0 1 7", 7},
		{"the highest charges", pathOf(9), pair, "F 1, C 0 2147483648, C 1 -2147483648, X 0, V 0 1 7", 7},
		{"a scale", pathOf(9), pair, "F 0.5, C 0 1, C 1 -1, X 0, V 0 1 14", 7},
		{"a source and a target", pathOf(9), Requirement{Sources: []uint32{0}, Targets: []uint32{1}}, "F 1, C 0 1, C 1 -1, X 0, I 1, V 0 1 4, V 1 2 5", 9},
		{"like signs share an edge", pathOf(5, 5), three, "F 1, C 0 1, C 1 1, C 2 -2, X 0, X 1, V 0 1 5, V 1 2 5", 10},
		{"both ends note an excess", pathOf(9), pair, "F 1, C 0 1, C 1 -1, X 0, I 1, V 0 1 6, V 1 2 5", 11 - 2*2},
		{"the cheapest edge to a plain node", fork, pair, "F 1, C 0 1, C 1 -1, X 0, V 0 1 10", 10 - 6},
		{"that edge once each way", fork, pair, "F 1, C 0 1, C 1 -1, X 0, I 0, V 0 1 10, V 0 2 5", 10 - 6 - 1},
		{"that edge at a cost of -0", pathOf(math.Copysign(0, -1)), pair, "F 1, C 0 1, C 1 -1, X 0, V 0 1 10", 0},

		{"one leader", pathOf(4, 5), ends, "F 1, I 2, L 0, V 2 1 9, V 1 1 4", 9},
		{"only the head notes an excess", pathOf(4, 5), ends, "F 1, I 2, L 0, V 2 1 11, V 1 1 4", 11 - 2},
		{"a loss", pathOf(9), pair, "F 1, I 1, L 0, V 1 1 8, V 0 1 3", 8 - 3},
		{"a ball regains it", pathOf(9), pair, "F 1, I 1, L 0, V 1 1 8, V 0 1 3, V 0 2 2", 8 - 1},
		{"and no more", pathOf(20), pair, "F 1, I 1, L 0, V 1 1 8, V 0 1 3, V 0 2 9", 8},
		{"a ball loads its arcs", pathOf(6), pair, "F 1, I 1, L 0, V 1 1 8, V 0 1 3, V 0 2 3", 8 - 2},
		{"a ball's lowest value counts", pathOf(20, 20), three, "F 1, I 1, L 0, V 1 1 9, V 0 1 6, V 0 2 5, V 1 2 4, V 2 2 2", 9 - 6 + 3},
		{"which is 0 where none is given", pathOf(20, 20), three, "F 1, I 1, L 0, V 1 1 9, V 0 1 6, V 0 2 5, V 1 2 4", 9 - 6 + 5},
		{"and within its group", pathOf(20, 20), pair, "F 1, I 1, L 0, V 1 1 9, V 0 1 6, V 0 2 5, V 1 2 4, V 2 2 2", 9 - 6 + 1},
		{"an earlier group is lost", pathOf(20, 20, 20), pairs, "F 1, I 1, L 0, I 3, L 2, V 1 1 9, V 2 1 2, V 3 3 8", 17 - 2},
		{"a later one is not", pathOf(20, 20, 20), pairs, "F 1, I 1, L 0, I 3, L 2, V 1 1 9, V 0 3 2, V 3 3 8", 17},
		{"nor an earlier ball", pathOf(20, 20, 20), pairs, "F 1, I 1, L 0, I 3, L 2, V 1 1 9, V 2 2 2, V 3 3 8", 17},
		{"balls do not add up", pathOf(9, 20, 20), pairs, "F 1, I 1, L 0, L 2, V 1 1 5, V 0 2 4, V 0 3 4", 5},
	} {
		if got, err := newPuzzle(c.graph, c.Requirement).proven(t.Context(), parsed(c.steps)); got != c.want || err != nil {
			t.Errorf("%s: the bound is %v, want %v: %v", c.name, got, c.want, err)
		}
	}
}

func TestAForestsPotentialsAreRejectedForEachFlaw(t *testing.T) {
	pairs, sides := connecting([]uint32{0, 1}, []uint32{2, 3}), Requirement{Sources: []uint32{0, 1}, Targets: []uint32{2, 3}}
	for _, c := range []struct {
		Requirement
		reason string
		steps  []string
	}{
		{pairs, "has the scale", []string{"F 0", "F -1", "F 1.5", "F NaN"}},
		{pairs, "second root or scale", []string{"F 1, F 1"}},
		{pairs, "out of place", []string{"C 0 1, F 1", "F 1, P 0 0 1", "F 1, A 0 1", "F 1, T 0", "A 0 1, I 1", "T 0, F 1"}},
		{pairs, "must be whole", []string{"F 1, C 0 0.5", "F 1, C 0 2147483649", "F 1, C 0 -2147483649", "F 1, C 0 NaN", "F 1, C 0 Inf"}},
		{pairs, "are declared", []string{"F 1, V 0 1 1, I 0", "F 1, I 0, V 0 0 1", "F 1, I 0, V 0 2 1", "F 1, I 0, V 0 x 1", "F 1, I 0, V 0 4294967297 1"}},
		{pairs, "finite and not negative", []string{"F 1, I 0, V 0 1 -1", "F 1, I 0, V 0 1 Inf", "F 1, I 0, V 0 1 NaN"}},
		{pairs, "two potentials", []string{"F 1, I 0, V 1 1 1, V 1 1 1"}},
		{pairs, "not in the input", []string{"F 1, I x", "F 1, C x 0", "F 1, L x", "F 1, I 0, V x 1 1"}},
		{pairs, "after its last leader", []string{"F 1, L 0, I 1", "F 1, L 0, X 1"}},
		{pairs, "has leaders, and also", []string{"F 1, C 0 1, C 1 -1, L 0", "F 1, X 1, L 0"}},
		{pairs, "need not be connected", []string{"F 1, I 2, L 0", "F 1, I 2, I 1, L 0", "F 1, L 4", "F 1, I 4, L 4"}},
		{sides, "need not be connected", []string{"F 1, I 2, L 0"}},
		{pairs, "do not cancel", []string{"F 1, C 0 1", "F 1, C 0 -1", "F 1, C 0 1, C 2 -1", "F 1, C 4 1", "F 1, C 4 1, C 5 -1"}},
		{sides, "do not cancel", []string{"F 1", "F 1, C 0 1, C 2 -1", "F 1, C 0 2, C 2 -1, C 3 -1", "F 1, C 0 -1, C 1 -1, C 2 1, C 3 1"}},
		{Requirement{Spanning: true}, "the problem has none", []string{"F 1"}},
		{Requirement{Facilities: true}, "the problem has none", []string{"F 1"}},
		{Requirement{Collecting: &Collecting{}}, "the problem has none", []string{"F 1"}},
		{Requirement{Custom: &Function{}}, "the problem has none", []string{"F 1"}},
	} {
		for _, steps := range c.steps {
			_, err := newPuzzle(pathOf(1, 1, 1, 1, 1), c.Requirement).proven(t.Context(), parsed(steps))
			if !errors.Is(err, ErrRejected) || !strings.Contains(err.Error(), c.reason) {
				t.Errorf("%s: got %v, want %q", steps, err, c.reason)
			}
		}
	}
}

// With whole costs, any positive bound would be rounded up to 1. It takes many leaves for their
// roundings to outweigh the excess at the hub.
func TestTimesThatUnderflowProveNothingWhereTheOptimumIsZero(t *testing.T) {
	const hub = 100
	star, leaves := testgraph.Graph{Nodes: hub + 1}, []uint32(nil)
	for v := range uint32(hub) {
		star.Edges, leaves = append(star.Edges, stream.Edge{U: v, V: hub}), append(leaves, v)
	}
	prized := Requirement{Collecting: &Collecting{Nodes: leaves, Prizes: slices.Repeat([]float64{1}, hub)}}
	for kind, r := range map[byte]Requirement{stepTerminal: connecting(leaves), stepGrow: prized} {
		p := newPuzzle(star, r)
		for units := range 50 {
			var steps []Step
			for _, v := range leaves {
				steps = append(steps, Step{Kind: kind, U: nameOf(v)})
			}
			time := float64(units) * math.SmallestNonzeroFloat64
			for _, v := range leaves[1:] {
				steps = append(steps, Step{stepMerge, "0", nameOf(v), time})
			}
			steps[len(steps)-1].Kind = stepRest
			if got, err := p.proven(t.Context(), steps); got != 0 || err != nil {
				t.Errorf("%c: merges at %v prove %v: %v", kind, time, got, err)
			}
		}
	}
}

func TestAProductThatUnderflowsIsRoundedToTheSafeSide(t *testing.T) {
	const unit = math.SmallestNonzeroFloat64
	for units := 1.0; units < 200; units++ {
		for _, factor := range []float64{0.25, 0.75, 63.0 / 64} {
			up, down := roundedUp(factor, units*unit)/unit, roundedDown(factor, units*unit)/unit
			load := (&potentials{scale: factor}).scaled(units*unit) / unit
			var excess Excess
			if excess.Note(units*unit, 0); min(up, load) < factor*units || down > factor*units || excess[1]/unit < scales[1]*units {
				t.Fatalf("%v of %v units: up %v, down %v, as a load %v, as an excess %v", factor, units, up, down, load, excess)
			}
		}
	}
	if got := roundedDown(3*unit, 1e308); got != 0 {
		t.Errorf("a factor that has lost digits gives %v", got)
	}
}

// The best tree is node 2 alone. The surpluses before it are 1 and 5 − 4, so 7 of the 13 are lost.
func TestASurplusIsWhatThePotentialLeavesOfAPrize(t *testing.T) {
	p := newPuzzle(pathOf(50, 50), Requirement{Collecting: &Collecting{Nodes: []uint32{0, 1, 2}, Prizes: []float64{1, 5, 20}}})
	if got, err := p.proven(t.Context(), parsed("A 0 1, P 1 1 4, P 2 2 9")); got != 6 || err != nil {
		t.Errorf("the bound is %v, want the optimum 6: %v", got, err)
	}
}

func TestAClientWithoutEdgesMustBeOpenedAndIsNoPartOfTheVariableCost(t *testing.T) {
	p := newPuzzle(pathOf(5), Requirement{
		Members: []uint32{0, 2}, Leaders: []uint32{2, 2}, Facilities: true,
		Openings: []stream.Edge{{U: 1, V: 2, Cost: 2}}, Alone: []Opening{{"far", 1e20}},
	})
	conclude := func(opened ...Opening) (Findings, error) {
		claim := Claim{Forest: []stream.NamedEdge{{U: "0", V: "1", Cost: 5}}, Opened: opened}
		in := mem.Must(Open(t.Context(), claim, mem.NewLease(nil))).Inspect(p.names)
		mem.Check(in.Add(0, p.Edges))
		return in.Conclude(&p.Requirement, passes.Costs{})
	}
	if f, err := conclude(Opening{"1", 2}, Opening{"far", 1e20}); f.Cost != 1e20 || f.Variable != 7 || err != nil {
		t.Errorf("got %+v, %v", f, err)
	}
	if _, err := conclude(Opening{"1", 2}); !errors.Is(err, ErrRejected) {
		t.Errorf("without its opening: %v", err)
	}
}

func TestAnInspectionOfAForestsPotentialsObeysTheLaw(t *testing.T) {
	for seed := range uint64(8) {
		rng, lease := rand.New(rand.NewPCG(seed, 4)), mem.NewLease(nil)
		p := newPuzzle(testgraph.Random(rng), Requirement{})
		steps := parsed([]string{"F 0.75, C 0 1, C 1 -1, X 0, I 1, X 2, I 3", "F 0.75, I 1, L 0, I 3, L 2"}[seed%2])
		for i := range 4 * 15 { // the other nodes are plain
			steps = append(steps, Step{stepValue, strconv.Itoa(i / 4), strconv.Itoa(1 + i%4), 2 * p.Edges[i%len(p.Edges)].Cost * rng.Float64()})
		}
		c := mem.Must(Open(t.Context(), claiming(steps), lease))
		host := wire.Host{Names: p.names, Lease: lease, Workers: foldtest.Workers}
		foldtest.ObeysTheLaw(t, rng, host, p.Edges, func() *Inspection { return c.Inspect(p.names) }, func(in *Inspection) string {
			text := fmt.Sprint(in.potentials.excessToPlain(in.toPlain))
			for v := range in.arcExcesses {
				text += fmt.Sprint(" ", in.arcExcesses[v].value())
			}
			return text
		})
	}
}

func TestBothBoundsOfMoatsAreRoundedDownIfTheyUnderflow(t *testing.T) {
	const unit = math.SmallestNonzeroFloat64
	for units := 1.0; units < 200; units++ {
		byRatio := new(Moats).Bound(units*unit, 4, slices.Values([]Excess{{1, 1}})) / unit
		byExcess := new(Moats).Bound(units*unit, math.Inf(1), slices.Values([]Excess{{1, 0}})) / unit
		if byRatio > units/4 || byExcess > scales[1]*units {
			t.Fatalf("%v units prove %v by the ratio, and %v by the excess", units, byRatio, byExcess)
		}
	}
}

// No node's total reaches 2⁵², and no potential has a value at its own node. D is 2⁵³ + 3, which rounds up.
func TestAHugeSumOfAForestsWholePotentialsGetsAMargin(t *testing.T) {
	star := []stream.Edge{{U: 0, V: 4, Cost: 1 << 51}, {U: 1, V: 4, Cost: 1 << 51}, {U: 2, V: 4, Cost: 1 << 51}, {U: 3, V: 4, Cost: 1<<51 + 3}}
	p := newPuzzle(testgraph.Graph{Nodes: 5, Edges: star}, connecting([]uint32{0, 1, 2, 3, 4}))
	steps := parsed("F 1, C 0 1, C 1 1, C 2 1, C 3 1, C 4 -4, X 4, X 4, X 4, X 4")
	for i, e := range p.Edges {
		steps = append(steps, Step{stepValue, nameOf(e.U), strconv.Itoa(i + 1), e.Cost})
	}
	if got, err := p.proven(t.Context(), steps); got > 1<<53+2 || got < 1<<53-100 || err != nil {
		t.Errorf("the bound is %v: %v", got, err)
	}
}
