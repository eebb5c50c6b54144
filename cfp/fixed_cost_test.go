package cfp_test

import (
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/stream"
)

func TestAHugeOpeningOutsideTheGraphDoesNotMakeADearForestOptimal(t *testing.T) {
	in := testgraph.Graph{Nodes: 3, Edges: []stream.Edge{{U: 0, V: 1, Cost: 2}, {U: 0, V: 2, Cost: 5000}}}
	far := cfp.Facility{Node: "far", Cost: 1e20}
	problem := cfp.FacilityPlacement([]string{"0", "far"}, []cfp.Facility{{Node: "1"}, {Node: "2"}, far})
	for _, e := range in.Edges {
		facility := name(int(e.V))
		verdict, err := cfp.Verify(t.Context(), in.Source(), problem, cfp.Claim{
			Forest:      []stream.NamedEdge{{U: "0", V: facility, Cost: e.Cost}},
			Opened:      []cfp.Facility{{Node: facility}, far},
			Certificate: certificate([]cfp.Step{{Kind: 'O', Time: 1}, potential("0", "0", 2)}),
		}, cfp.Options{})
		if err != nil || verdict.Optimal != (e.Cost == 2) {
			t.Errorf("with the edge of %v: %+v, %v", e.Cost, verdict, err)
		}
	}
}
