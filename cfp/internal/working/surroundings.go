package working

import (
	"cmp"
	"context"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// SketchLate spends one more pass on something to search, since the phase schedule leaves only its forest.
func (w *Graph) SketchLate(ctx context.Context) error {
	m, scratch, nodes, size := w.Manager, w.Manager.Lease(routine.Sketch), w.Base.Nodes, w.Plan.SketchSize(0)
	defer scratch.Release()
	if size == 0 {
		return w.Base.TooLittle(w.Demand)
	}
	k := w.Plan.LightestOf(size / nodes)
	around := &surroundings{inForest: mem.Make[bool](scratch, w.Nodes), k: k, room: min(size-k*nodes, w.NearbyEdges())}
	around.start(m.Names(), m.Workers(), scratch)
	for _, e := range w.Best.Edges {
		around.inForest[e.U], around.inForest[e.V] = true, true
	}
	if err := cmp.Or(m.Apply(ctx, 0, around), scratch.Err()); err != nil {
		return err
	}
	w.Overlay, w.Mode = graph.Canonical(nodes, w.overlayLease, mem.Must(around.lightest.Finish(k, nil, scratch)), around.touching.Edges()), LateSketch
	return nil
}

// NearbyEdges returns how many edges around the forest a search can use.
func (w *Graph) NearbyEdges() int {
	edges := w.Tuning.Repair.NearbyEdges
	if w.Mode.IsPart() {
		edges /= 2
	}
	return edges + w.Tuning.Repair.NearbyPerEdge*len(w.Best.Edges)
}

// surroundings is the fold that keeps each node's lightest edges, and the lightest
// of all that touch a forest.
type surroundings struct {
	inForest []bool
	k, room  int // of the two summaries

	lightest *sketch.Lightest
	touching *sketch.Top
}

func (s *surroundings) start(names *stream.Names, workers int, lease *mem.Lease) {
	s.lightest, s.touching = mem.Must(sketch.NewLightest(names, s.k, workers, lease)), mem.Must(sketch.NewTop(s.room, lease))
}

func (s *surroundings) Add(worker int, batch []stream.Edge) error {
	threshold := s.touching.Bar()
	for i, e := range batch {
		if e.Cost < threshold && (s.inForest[e.U] || s.inForest[e.V]) {
			s.touching.Add(batch[i:i+1], []float64{e.Cost})
		}
	}
	return s.lightest.Add(worker, batch)
}

func (s *surroundings) Copy(c *wire.Codec) {
	wire.Slice(c, &s.inForest)
	wire.Value(c, &s.k)
	if wire.Value(c, &s.room); c.Reads() {
		s.start(c.Names, c.Workers, c.Lease)
	}
}

func (s *surroundings) Pool(c *wire.Codec) {
	s.touching.Pool(c)
	s.lightest.Pool(c)
}
