package cfp_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

func TestExistingEdgesAreEdgesAtNoCost(t *testing.T) {
	// The graph lacks 100, so a pack has a gap among its own numbers.
	edges := slices.DeleteFunc(dense(600, 20, scattered), func(e stream.NamedEdge) bool { return e.U == "100" || e.V == "100" })
	built := append(unitEdges("0", "100", "100", "depot", "depot", "9999", "9999", "555", "37", "74", "74", "111", "111", "37", "far", "away"), dense(90, 1, scattered)...)
	whole := slices.Clone(edges)
	for _, e := range built {
		whole = append(whole, stream.NamedEdge{U: e.U, V: e.V})
	}
	path := stored(t, packOf(t, stream.Slice(edges), cfp.Options{}.Streaming()))
	for _, kind := range []string{"tree", "pairs", "prizes", "spanning"} {
		for i, options := range []cfp.Options{{}, {Sketch: 4}, {Sketch: 3, NoSpool: true}} {
			t.Run(fmt.Sprint(kind, "/", i), func(t *testing.T) {
				t.Parallel()
				problem, packs := larger()[kind], []stream.Source{files(path), files(path), files(path)}
				options.Certificate = true
				want := solve(t, whole, problem, options)
				options.Existing.Edges = built
				for _, shares := range [][]stream.Source{{stream.Slice(edges)}, {files(path)}, deal(rand.New(rand.NewPCG(1, 1)), edges, 3), packs} {
					got, err := solveOnRanks(t, shares, problem, options)
					requireTheSame(t, got, err, want)
					for i, e := range got.Forest {
						if slices.Contains(got.Reused, i) != (e.Cost == 0) || len(got.Reused) == 0 {
							t.Fatalf("edge %d is %v, and reused are %v", i, e, got.Reused)
						}
					}
				}
				for _, source := range []stream.Source{stream.Slice(edges), files(path)} {
					if _, err := cfp.Verify(t.Context(), source, problem, claimOf(want), options); err != nil {
						t.Error(err)
					}
				}
				if _, err := cfp.Verify(t.Context(), stream.Slice(edges), problem, claimOf(want), cfp.Options{}); !errors.Is(err, cfp.ErrRejected) {
					t.Errorf("without them: %v", err)
				}
			})
		}
	}
}

func TestAPlanThatIsBuiltLeavesOnlyItsForfeitsToPay(t *testing.T) {
	for _, kind := range kinds {
		for seed := range *seeds {
			in := newInstance(seed, kind)
			old, most := solve(t, in.edges, in.problem, cfp.Options{}), 0.0
			if old.Prizes != nil {
				most = old.Prizes.Forfeited
			}
			options := cfp.Options{Existing: cfp.Existing{Edges: old.Forest, Opened: old.Opened}, Certificate: true}
			r := solve(t, in.edges, in.problem, options)
			verdict, err := cfp.Verify(t.Context(), stream.Slice(in.edges), in.problem, claimOf(r), options)
			if err != nil || !atMost(r.Cost, most) || !atMost(verdict.LowerBound, most) {
				t.Errorf("%s/%d: %v with %v costs %v, not %v; verified as %+v, %v", kind, seed, r.Forest, r.Opened, r.Cost, most, verdict, err)
			}
		}
	}
}

func TestAnOpenFacilityNeedNotBeListed(t *testing.T) {
	options := cfp.Options{Existing: cfp.Existing{Opened: []cfp.Facility{{"b", 9}, {"nowhere", 9}, {"hermit", 9}}}}
	r := solve(t, archipelago, cfp.FacilityPlacement([]string{"a", "hermit"}, []cfp.Facility{{"a", 5}}), options)
	if r.Cost != 1 || !slices.Equal(r.Opened, []cfp.Facility{{"b", 0}, {"hermit", 0}}) {
		t.Errorf("%v with %v", r.Forest, r.Opened)
	}
}
