package cfp

import (
	"cmp"
	"math"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/dual"
	"github.com/cfpstream/cfpstream/stream"
)

// The bound must not rest on the growth having been right. This one misses the
// cheap opening, and overruns it.
func TestOpeningsArePricedLikeEdges(t *testing.T) {
	g, err := Scan(t.Context(), stream.Slice([]stream.NamedEdge{{U: "a", V: "b", Cost: 10}}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	lease := stream.NewLease(nil)
	r, err := newBinder(g.manager.Names(), lease).bind(FacilityPlacement([]string{"a"}, []Facility{{"a", 1}, {"b", 0}}), false)
	s := &solver{Graph: g, requirement: r, cost: math.Inf(1), forestLease: lease}
	if err := cmp.Or(err, s.prepare()); err != nil {
		t.Fatal(err)
	}
	all := r.openings
	r.openings = all[1:]
	round, err := s.growOnSketch(t.Context(), nil)
	if r.openings = all; err == nil {
		err = s.price(round, func(p *dual.Pricing) error { return s.priceInMemory(t.Context(), p, s.base) })
	}
	if err := cmp.Or(err, g.Close()); err != nil || round.value != 10 || s.bound > 1 {
		t.Errorf("moats of %v gave the bound %v: %v", round.value, s.bound, err)
	}
}
