package streamed

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/graph"
)

// A View is what a pass needs to know of a node, assuming that the current routes are committed.
//
// A unit is what a growing moat can reach: a node in no moat, or a resting moat as a whole. A
// resting moat is numbered as the node of the terminal that identifies it.
type View struct {
	Start float64 // +Inf if nothing reaches it
	Depth float64 // while it waits to be reached
	Unit  uint32  // graph.None if it grows already
	Moat  uint32  // the growing moat that has or reaches it, or graph.None
}

// updateViews brings the views up to date with the moats and the routes.
func (s *engine) updateViews() {
	for v := range s.views {
		w := View{Start: s.routes[v].Time, Unit: uint32(v), Moat: graph.None}
		if n := &s.Node[v]; n.Owner != 0 {
			id, start := s.Locate(n)
			if moat := &s.Moat[id]; moat.Grows() {
				w = View{Start: start, Unit: graph.None, Moat: id}
			} else {
				w.Unit, w.Depth = s.Demand.Terminals[id], moat.Resting-start
				w.Start = s.routes[w.Unit].Time - w.Depth
			}
		}
		s.views[v] = w
	}
	for v := range s.views {
		if w := &s.views[v]; w.Unit != graph.None && !math.IsInf(w.Start, 1) {
			w.Moat = s.trace(uint32(v))
		}
	}
}

// trace follows routes back from v to a growing moat, and notes it on the way.
func (s *engine) trace(v uint32) uint32 {
	source := v
	for s.views[source].Moat == graph.None {
		source = s.routes[s.views[source].Unit].U
	}
	for ; v != source; v = s.routes[s.views[v].Unit].U {
		s.views[v].Moat = s.views[source].Moat
	}
	return s.views[source].Moat
}
