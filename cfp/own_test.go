package cfp_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

// Forwards, the dense part makes the names their own numbers, with gaps, before the path's nodes come.
// Backwards, the first name is text, and they never are. The shorter path leaves a sketch, and the longer a whole graph.
func TestLateNodesAfterOwnNumbersChangeNoAnswer(t *testing.T) {
	for _, length := range []int{500, 12_000} {
		rng := rand.New(rand.NewPCG(1, 1))
		var edges []stream.NamedEdge
		for range 20_000 {
			edges = append(edges, stream.NamedEdge{U: strconv.Itoa(2 * rng.IntN(300)), V: strconv.Itoa(2 * rng.IntN(300)), Cost: float64(1 + rng.IntN(999))})
		}
		last := "0"
		for i := range length {
			next := strconv.Itoa(2*i + 1)
			if i >= length/2 {
				next = "node number " + next
			}
			edges, last = append(edges, stream.NamedEdge{U: last, V: next, Cost: 1}), next
		}
		solve := func() *cfp.Result {
			result, err := cfp.Solve(t.Context(), stream.Slice(edges), cfp.SteinerTree("2", "44", "598", "7", last), cfp.Options{Sketch: 3, Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			return result
		}
		forwards := solve()
		slices.Reverse(edges)
		if backwards := solve(); !slices.Equal(forwards.Forest, backwards.Forest) || forwards.LowerBound != backwards.LowerBound || forwards.Nodes != 300+length {
			t.Errorf("a path of %d: cost %v and bound %v on %d nodes, but backwards %v and %v",
				length, forwards.Cost, forwards.LowerBound, forwards.Nodes, backwards.Cost, backwards.LowerBound)
		}
	}
}
