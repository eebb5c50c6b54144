package demand

import (
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

func TestPruneKeepsJustTheEdgesThatGroupsNeed(t *testing.T) {
	// On the path 0-1-...-7, the groups are {1, 2}, {4, 6} and the lone {5}.
	d := Connect([]uint32{1, 2, 4, 5, 6}, func(v uint32) uint32 { return []uint32{1: 1, 2: 1, 4: 4, 5: 5, 6: 4}[v] })
	var path []stream.Edge
	for v := range uint32(7) {
		path = append(path, stream.Edge{U: v, V: v + 1})
	}
	want := []stream.Edge{path[1], path[4], path[5]}
	if got := d.Prune(8, path, mem.NewLease(nil)); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	if !slices.Equal(d.Terminals, []uint32{1, 2, 4, 6}) || d.Single {
		t.Errorf("the demand is %+v", d)
	}
}

func TestOnlyASetWithMostTerminalsRestsForItsSize(t *testing.T) {
	states := Connect([]uint32{0, 1, 2, 3, 4, 5}, func(uint32) uint32 { return 0 }).WithLargestAtRest().NewStates(mem.NewLease(nil))
	for other, active := range []bool{true, true, false, false} {
		if states.Merge(5, uint32(other)); states.Active(5) != active || !states.Active(4) {
			t.Errorf("a set of %d is active: %v", other+2, !active)
		}
	}
}
