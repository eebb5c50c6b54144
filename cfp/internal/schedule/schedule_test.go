package schedule

import (
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working/workingtest"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// Real stalls are too rare to build a test on.
func TestAStalledRepairEndsInThePhaseScheduleWithTheGuarantee(t *testing.T) {
	for _, groups := range [][][]int{{{0, 299, 599}}, {{0, 150}, {300, 599}}} {
		options, impatient := Options{Epsilon: 0.1, Delta: 0.02, KeepProof: true}, tuning.Default()
		impatient.Repair.StalledRounds = 0
		base, number := workingtest.Scan(t, workingtest.Band(600, 30), store.Options{Sketch: 3, Tuning: impatient})
		o, err := Solve(t.Context(), base, workingtest.Connecting(600, number, groups...), options, mem.NewLease(nil))
		if err != nil || !o.InPasses || o.Cost > 2.1*o.Bound || o.Bound > 21 || o.Proof == nil {
			t.Errorf("%v: %+v, %v", groups, o, err)
		}
	}
}

// In one long phase the close pairs grow on until they touch, and the last pair is
// joined along their chain of dear edges instead of directly.
func TestTheGuaranteeIsCheckedAndNotAssumed(t *testing.T) {
	in := testgraph.Graph{Nodes: 22, Edges: []stream.Edge{{U: 0, V: 1, Cost: 1}, {U: 20, V: 2, Cost: 100}, {U: 20, V: 21, Cost: 150}}}
	groups := [][]int{{0, 1}, {20, 21}}
	for u := uint32(2); u < 20; u += 2 {
		in.Edges = append(in.Edges, stream.Edge{U: u, V: u + 1, Cost: 2}, stream.Edge{U: u, V: u + 2 + u/18, Cost: 100})
		groups = append(groups, []int{int(u), int(u + 1)})
	}
	for _, phases := range []bool{false, true} {
		options := Options{Epsilon: 0.1, Delta: 1e6}
		base, number := workingtest.Scan(t, in, store.Options{Phases: phases})
		o, err := Solve(t.Context(), base, workingtest.Connecting(22, number, groups...), options, mem.NewLease(nil))
		if err != nil || o.Cost != 169 || o.Cost > 2.1*o.Bound {
			t.Errorf("%+v, %v", o, err)
		}
	}
}
