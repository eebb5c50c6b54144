package schedule

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// onSketch returns the facts of a tree on a shallow graph that is too large to keep.
func onSketch(cost, bound float64, changes ...func(*facts)) facts {
	f := facts{
		Options: Options{Epsilon: 0.1, Delta: 0.02, Improve: true}, Standing: Standing{cost, bound},
		nodes: 1_000_000, edges: 50_000_000, terminals: 1000, seeds: 1000, hasTight: true, hasLightest: true, hasGuide: true,
		mode: working.Sketch, regionNodes: 100_000, heldEdges: 3_000_000,
		passes: 2, passesLeft: math.MaxInt, mayWiden: true, mayTakeAll: true, doublings: 1,
	}
	for _, change := range changes {
		change(&f)
	}
	return f
}

func in(mode working.Mode) func(*facts) { return func(f *facts) { f.mode = mode } }
func passesLeft(n int) func(*facts)     { return func(f *facts) { f.passesLeft = n } }
func wantsGap(gap float64) func(*facts) { return func(f *facts) { f.Gap = &gap } }
func edges(n int) func(*facts)          { return func(f *facts) { f.edges = n } }
func deep(f *facts)                     { f.deepShare, f.isDeep = 0.9, true }
func forest(f *facts)                   { f.hasTight, f.isForest, f.hasRivals = false, true, true }
func tightForest(f *facts)              { f.isForest, f.hasRivals = true, true }
func cramped(f *facts)                  { f.mayTakeAll, f.isCramped, f.doublings = false, true, 0 }

func grown(dual pendingDual) func(*facts) {
	return func(f *facts) { f.pending[moats] = &dual }
}

func grid(nodes int) func(*facts) {
	return func(f *facts) {
		f.mode, f.nodes, f.edges, f.deepShare, f.isDeep = working.Whole, nodes, 2*nodes, 0.7, true
	}
}

func did(g goal, a action) record { return record{step: step{goal: g, action: a}} }

func failed(g goal, a action, limit Limit) record {
	return record{step: step{goal: g, action: a}, failure: limit}
}

func stranded(nodes int) record { return record{step: step{action: connect}, stranded: nodes} }

// rounds returns passes of repair in a mode, after which the cost is 100. Each has its moats and its tight dual.
func rounds(mode working.Mode, duals ...[2]priced) (past history) {
	best := 0.0
	for i, p := range duals {
		best = max(best, p[moats].bound, p[tight].bound)
		pass := &passOrder{round: i + 1, leastShare: min(float64(i), 0.25)}
		past = append(past, record{step: step{goal: repairing, action: price, pass: pass}, mode: mode, priced: p, after: Standing{100, best}})
	}
	return past
}

func thorough(bound float64) record {
	return record{step: step{goal: closingGap, action: price}, priced: [2]priced{tight: {100, bound}}, before: Standing{100, 80}, after: Standing{100, max(80, bound)}}
}

// late returns the pricing of a default ascent that follows repair.
func late(bound float64) record {
	r := thorough(bound)
	r.goal = bounding
	return r
}

func searched(g goal, before, after float64, effort improve.Effort) record {
	return record{step: step{goal: g, action: search, search: effort}, before: Standing{before, 80}, after: Standing{after, 80}}
}

func TestTheNextStepFollowsFromTheFactsAndTheHistory(t *testing.T) {
	type duals = [2]priced
	none, sketch, part := math.Inf(1), working.Sketch, working.SketchPart
	poor, settled, unsettled := duals{{60, 10}}, duals{{60, 50}, {96, 95}}, duals{{60, 50}, {96, 70}}
	hurried := record{step: step{goal: bounding, action: ascend}, hurried: true}
	converged := duals{{50, 50}}
	stalled := rounds(sketch, poor, poor, poor, poor, poor)
	mainSearch, futile := searched(searching, 100, 100, improve.Effort{Seed: 1}), searched(closingGap, 100, 100, improve.Effort{})
	for name, c := range map[string]struct {
		facts  facts
		past   history
		action action
		reason string
	}{
		"a sketch starts in a region":  {onSketch(none, 0, in(working.Streamed)), nil, enter, "65,000 of the 1,000,000"},
		"a small whole graph does not": {onSketch(none, 0, grid(100_000)), nil, grow, "need no pass"},
		"no edges, no region":          {onSketch(none, 0, in(working.Streamed), func(f *facts) { f.hasLightest = false }), nil, phases, "no sketch fits"},
		"a cluster":                    {onSketch(none, 0, in(part)), history{stranded(9)}, escape, "9 nodes"},
		"a cluster, and two passes":    {onSketch(none, 0, in(part), passesLeft(2)), history{stranded(9)}, takeAll, "only 2 passes"},
		"a region that has grown":      {onSketch(none, 0, in(part), func(f *facts) { f.regionNodes = 300_000 }), history{did(connecting, escape)}, takeAll, "300,000 of the"},
		"no pass to connect":           {onSketch(none, 0, passesLeft(0)), history{failed(connecting, bridge, LimitPasses)}, stop, "ran out of passes"},
		"a third cluster":              {onSketch(none, 0, in(part)), history{did(connecting, escape), did(connecting, escape), stranded(9)}, takeAll, "do not connect"},
		"and no room for all nodes":    {onSketch(none, 0, in(part), cramped), history{did(connecting, escape), did(connecting, escape), stranded(9)}, escape, "clusters"},
		"components":                   {onSketch(none, 0), history{stranded(9)}, bridge, "between all components"},
		"no room to connect":           {onSketch(none, 0, in(part)), history{failed(connecting, takeAll, LimitMemory)}, phases, "ran out of memory"},
		"a region that took all nodes": {onSketch(none, 0), history{did(connecting, enter)}, connect, "took all nodes"},
		"connected":                    {onSketch(none, 0), history{stranded(0)}, grow, "has not been tried"},

		"an ascent joins the moats": {onSketch(100, 0, grown(pendingDual{})), history{did(repairing, grow)}, ascend, "brief"},
		"but not on a deep graph":   {onSketch(100, 0, deep, edges(20_000_000), grown(pendingDual{})), history{did(repairing, grow)}, price, "a pass"},
		"until it is nearly proven": {onSketch(100, 40, deep, edges(20_000_000), grown(pendingDual{})), history{did(repairing, grow)}, ascend, "3.8 potentials"},
		"nor for a forest":          {onSketch(100, 0, forest, grown(pendingDual{})), history{did(repairing, grow)}, price, "a pass"},
		"nor without a pass":        {onSketch(100, 0, passesLeft(0), grown(pendingDual{})), history{did(repairing, grow)}, price, "no pass is left"},
		"an overrun":                {onSketch(100, 0, in(part), forest, grown(pendingDual{0.3, 0})), history{did(repairing, grow)}, widen, "30.0%"},
		"a slight one":              {onSketch(100, 0, in(part), forest, grown(pendingDual{0.01, 0})), history{did(repairing, grow)}, price, "a pass"},
		"any on a whole graph":      {onSketch(100, 0, in(working.WholePart), grown(pendingDual{0.01, 0})), history{did(provingInMemory, grow)}, widen, "1.0%"},
		"worthless moats": {
			onSketch(100, 0, in(part), func(f *facts) { f.likeCosts = true }, grown(pendingDual{0, 0.5})), history{did(repairing, grow)}, price, "only collects",
		},

		"not proven":                    {onSketch(100, 10), rounds(sketch, poor), grow, "900.0% is outside the guarantee"},
		"moats that could do more":      {onSketch(100, 50, forest), rounds(sketch, duals{{60, 50}}), grow, "83.3% of the moats' value"},
		"a forest's ascent rides along": {onSketch(100, 70, tightForest), rounds(sketch, unsettled), grow, "83.3% of the moats' value"},
		"but gets no pass of its own":   {onSketch(100, 70, tightForest), rounds(sketch, duals{{60, 58}, {96, 70}}), search, "lie close by"},
		"moats that have converged":     {onSketch(100, 58, forest), rounds(sketch, duals{{60, 58}}), search, "lie close by"},
		"a promising ascent":            {onSketch(100, 70), rounds(sketch, unsettled), ascend, "72.9% of the last ascent's value"},
		"a settled one":                 {onSketch(100, 95), rounds(sketch, settled), search, "short search"},
		"one that does not settle":      {onSketch(100, 70), rounds(sketch, unsettled, unsettled), search, "short search"},
		"a region that does not":        {onSketch(100, 10, in(part)), rounds(part, poor, poor, poor, poor, poor), takeAll, "5 rounds"},
		"a stall":                       {onSketch(100, 10, forest, grown(pendingDual{})), append(stalled[:5:5], did(repairing, grow)), price, "doubles"},
		"a stall without room":          {onSketch(100, 10, cramped), stalled, search, "about to be given up"},
		"and after that search":         {onSketch(100, 10, cramped), append(stalled[:5:5], did(provingInPhases, search)), phases, "stalled"},
		"a hopeless ascent in a region": {onSketch(100, 50, in(part)), rounds(part, unsettled, duals{{60, 50}, {96, 9}}), takeAll, "2 rounds"},
		"no pass for a forest":          {onSketch(100, 10, forest, passesLeft(0)), history{mainSearch}, stop, "no pass is left"},
		"no room for an ascent":         {onSketch(100, 0), history{failed(repairing, price, LimitMemory)}, grow, "has not been tried"},
		"nor for the moats":             {onSketch(none, 0), history{failed(repairing, price, LimitMemory), failed(repairing, price, LimitMemory)}, phases, "no sketch fits"},
		"nor for the phases":            {onSketch(none, 0, in(working.Streamed)), history{failed(provingInPhases, phases, LimitMemory)}, stop, "no way is left"},
		"rounding":                      {onSketch(100, 47, grid(1000)), history{did(provingInMemory, price)}, grow, "shorter"},
		"after the phases":              {onSketch(100, 50, in(working.Streamed)), history{did(provingInPhases, phases)}, resketch, "no edges to search"},

		"a large grid":                  {onSketch(100, 50, grid(70_000_000)), history{did(provingInMemory, price)}, ascend, "can narrow"},
		"its search":                    {onSketch(100, 90, grid(70_000_000), func(f *facts) { f.forestEdges = 50_000 }), history{late(90)}, search, "the ascent shows"},
		"an ascent cut short is priced": {onSketch(100, 50, grid(1000), func(f *facts) { f.pending[tight] = new(pendingDual) }), history{hurried}, price, "in memory"},
		"and names the time limit":      {onSketch(100, 70, grid(1000)), history{hurried, late(70), mainSearch}, stop, "time is up"},
		"a deep sketch":                 {onSketch(100, 50, deep, edges(20_000_000)), rounds(sketch, converged), ascend, "3.8 potentials for each"},
		"unless a gap is asked for":     {onSketch(100, 50, deep, edges(20_000_000), wantsGap(0.1)), rounds(sketch, converged), search, "short search"},
		"its second ascent":             {onSketch(100, 50, deep, edges(20_000_000)), history{late(0)}, ascend, "left 0.0%"},
		"its third":                     {onSketch(100, 70, deep, edges(20_000_000)), history{late(0), late(70)}, ascend, "left 70.0%"},
		"and no fourth":                 {onSketch(100, 75, deep, edges(20_000_000)), history{late(0), late(70), late(75)}, search, "short search"},
		"one that holds":                {onSketch(100, 95, deep, edges(20_000_000)), history{late(95)}, search, "short search"},
		"one that is near enough":       {onSketch(100, 85, deep, edges(20_000_000)), history{late(0), late(85)}, search, "short search"},
		"a hopeless one":                {onSketch(100, 50, deep, edges(20_000_000)), history{late(0), late(9)}, search, "short search"},
		"too many edges":                {onSketch(100, 50, deep, edges(100_000_000)), rounds(sketch, converged), skip, "90.0% of the nodes"},
		"their search":                  {onSketch(100, 50, deep, edges(100_000_000)), history{did(bounding, skip)}, search, "other routes"},
		"and their end":                 {onSketch(100, 50, deep, edges(100_000_000)), history{did(bounding, skip), mainSearch}, stop, "left out"},
		"a forest's guide":              {onSketch(100, 58, forest, func(f *facts) { f.hasGuide = false }), rounds(sketch, duals{{60, 58}}), guide, "proves nothing"},
		"and its rivals":                {onSketch(100, 58, forest, func(f *facts) { f.hasRivals = false }), rounds(sketch, duals{{60, 58}}), rivals, "classical"},
		"unless they did not fit":       {onSketch(100, 58, forest, func(f *facts) { f.hasRivals = false }), history{failed(searching, rivals, LimitMemory)}, search, "ran out of memory"},
		"no effort":                     {onSketch(100, 58, func(f *facts) { f.Improve = false }), rounds(sketch, duals{{60, 58}}), stop, "all that this effort asks"},
		"a gap that is met":             {onSketch(100, 70, wantsGap(0.5)), rounds(sketch, unsettled), stop, "within the 50.0%"},
		"one that is not":               {onSketch(100, 80, wantsGap(0.01)), history{mainSearch}, ascend, "thorough"},
		"the forest's turn":             {onSketch(100, 85, wantsGap(0.01)), history{thorough(82), thorough(85)}, search, "longer search"},
		"the bound's again":             {onSketch(100, 85, wantsGap(0.01)), history{thorough(82), thorough(85), futile, futile}, ascend, "thorough"},
		"neither gains":                 {onSketch(100, 80, wantsGap(0.01), grid(1000)), history{thorough(80), futile, futile}, stop, "stopped gaining"},
		"time is up":                    {onSketch(100, 80, wantsGap(0.01), func(f *facts) { f.stopped = true }), history{mainSearch}, stop, "time is up"},
		"a high effort":                 {onSketch(100, 80, forest, func(f *facts) { f.High = true }), history{mainSearch}, search, "effort is high"},
		"an unsettled bound":            {onSketch(100, 70), append(rounds(sketch, unsettled), mainSearch), stop, "edges that the sketch lacks"},
		"for lack of memory":            {onSketch(100, 70, cramped), append(rounds(sketch, unsettled), mainSearch), stop, "memory has no room"},
	} {
		before := slices.Clone(c.past)
		got := next(c.facts, c.past, tuning.Default())
		if got.action != c.action || !strings.Contains(got.reason, c.reason) || strings.Contains(got.reason, "%s") {
			t.Errorf("%s: got %s (%s), want %s (%s)", name, got.action, got.reason, c.action, c.reason)
		}
		if !slices.Equal(before, c.past) || !reflect.DeepEqual(got, next(c.facts, c.past, tuning.Default())) {
			t.Errorf("%s: asking has changed something", name)
		}
	}
}
