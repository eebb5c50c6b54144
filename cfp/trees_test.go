package cfp_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
)

func TestEachNodeHasItsTreeRoleAndFacility(t *testing.T) {
	for want, problem := range map[string]cfp.Problem{
		"0 []": cfp.SteinerTree("a"),
		"2 [{a 1 terminal } {b 1 steiner } {c 1 terminal } {x 2 terminal } {y 2 terminal }]": cfp.SteinerForest([]string{"y", "x"}, []string{"a", "c"}),
		"1 [{p 1 target } {q 1 source }]": cfp.PointToPoint([]string{"q"}, []string{"p"}),
		"3 [{a 1 client c} {b 1 steiner c} {c 1 facility c} {x 2 facility x} {far 3 facility far}]": cfp.FacilityPlacement(
			[]string{"a", "x", "far"}, []cfp.Facility{{"c", 1}, {"x", 1}, {"far", 1}, {"p", 0}}),
		"1 [{x 1 prize }]": cfp.PrizeCollectingTree([]cfp.Prize{{"x", 5}}),
		"2 [{a 1 terminal } {b 1 prize } {x 2 prize }]": cfp.PrizeCollectingForest([]cfp.Prize{{"x", 5}, {"b", 5}}, 2, "a"),
	} {
		r := solve(t, archipelago, problem, cfp.Options{ListNodes: true})
		if got := fmt.Sprint(r.Trees, r.ForestNodes); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestNodesShareANumberIfTheyShareATree(t *testing.T) {
	for _, kind := range kinds {
		for seed := range *seeds {
			in := newInstance(seed, kind)
			r := solve(t, in.edges, in.problem, cfp.Options{ListNodes: true})
			parts, _, _ := in.components(r.Forest, math.MaxUint)
			trees := map[int]uint{}
			for _, n := range r.ForestNodes {
				trees[n.Tree] |= 1 << node(n.Node)
			}
			for _, n := range r.ForestNodes {
				if trees[n.Tree] != parts[node(n.Node)] {
					t.Errorf("%s/%d: %v for %v", kind, seed, r.ForestNodes, r.Forest)
				}
			}
			if r.Trees != len(trees) || len(r.ForestNodes) != len(r.Forest)+r.Trees {
				t.Errorf("%s/%d: %d trees and %v for %v", kind, seed, r.Trees, r.ForestNodes, r.Forest)
			}
		}
	}
}
