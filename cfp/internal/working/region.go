package working

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/cfp/internal/spanning"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
)

// The region starts with a few nodes around each terminal, and is widened along the known edges
// wherever terminals are not yet connected, or a dual reaches beyond it. That costs no pass.
// Passes add the far ends of overloaded edges. Once widening would make the region a good part
// of the graph, it takes all nodes.

// EnterRegion starts one around the terminals and the facilities, restates the problem there,
// and takes in so many more nodes.
func (w *Graph) EnterRegion(more int) {
	w.Region, w.Mode = region.New(w.Base.Index(), w.Manager.Lease(routine.Sketch)), SketchPart
	if w.Base.Whole {
		w.Mode = WholePart
	}
	w.Problem = w.given.Renumbered(w.Region.Add, w.lease)
	if w.Virtual != graph.None {
		w.Virtual = w.Region.Add(w.Virtual)
	}
	w.replan()
	seeds := make([]region.Seed, w.Nodes)
	for v := range seeds {
		seeds[v] = region.Unbounded(uint32(v))
	}
	w.widen(seeds, more)
}

func (w *Graph) replan() { w.Nodes, w.Plan = len(w.Region.Nodes()), w.Base.Plan(w.Demand, &w.Region) }

// An Overrun is how far a dual reaches beyond what a part of the graph knows. A node is overrun by as
// much as it is deeper than its floor. The sums are shares of the dual's value.
type Overrun struct {
	AtExits float64 // at the nodes with a known edge out of the region, which widening mends
	Unseen  float64 // at the others, which only a pass can mend
	seeds   []region.Seed
}

// OverrunOf returns that of a dual, given the time for which the moats grew.
func (w *Graph) OverrunOf(depth func(v uint32) float64, value func() float64, span float64) (o Overrun) {
	if !w.Mode.IsPart() {
		return o
	}
	exits := w.Region.Exits
	for i, floor := range w.Region.Floors {
		v := uint32(i)
		over, isExit := depth(v)-floor, len(exits) > 0 && exits[0].U == v
		if over > 0 && isExit {
			o.AtExits += over / value()
			o.seeds = append(o.seeds, region.Seed{Node: v, Reach: float32(depth(v) + w.Tuning.Region.Margin*span)})
		} else if over > 0 {
			o.Unseen += over / value()
		}
		if isExit {
			exits = exits[1:]
		}
	}
	return o
}

// Widen lets the region grow where it is overrun: as far as the dual reaches if exact is set,
// and otherwise by a number of nodes.
func (w *Graph) Widen(o Overrun, exact bool) {
	if !exact || !w.widen(o.seeds, w.Tuning.Region.MostGrowth*w.Nodes) {
		for i, seed := range o.seeds {
			o.seeds[i] = region.Unbounded(seed.Node)
		}
		w.widenAround(o.seeds)
	}
}

func (w *Graph) widenAround(seeds []region.Seed) (grew bool) {
	t := &w.Tuning.Region
	return w.widen(seeds, min(max(t.PerSeed*len(seeds), int(t.LeastGrowth*float64(w.Nodes))), t.MostGrowth*w.Nodes))
}

// widen takes in up to so many more nodes, or all if the region would then be too large.
func (w *Graph) widen(seeds []region.Seed, more int) (grew bool) {
	size, limit := w.Nodes, w.widest()-1
	if w.MayTakeAll() {
		limit = min(w.widest(), int(w.Tuning.Region.Largest*float64(w.Base.Nodes)))
	}
	if w.Base.Whole && size+more > limit && seeds[0].IsUnbounded() {
		w.TakeAll() // a search would only show that
		return true
	}
	w.reshape(func() {
		// One node beyond the limit shows that it binds.
		w.Region.Widen(w.Base.Known(w.Tuning.Sketch.Lightest), seeds, min(more, limit+1-size))
		grew = len(w.Region.Nodes()) > size
		if w.MayTakeAll() && (len(w.Region.Nodes()) > limit || !w.Region.Partial() || w.hasMostArcs()) {
			w.TakeAll()
			grew = true
		} else if grew || w.Region.Floors == nil {
			w.gather()
		}
	})
	return grew
}

// hasMostArcs reports whether a part of a whole graph has too many of its arcs, which a few hubs may hold.
func (w *Graph) hasMostArcs() bool {
	if w.Mode != WholePart {
		return false
	}
	arcs := 0
	for _, v := range w.Region.Nodes() {
		arcs += len(w.Base.From(v))
	}
	return float64(arcs) > w.Tuning.Region.Largest*float64(w.Base.Arcs())
}

// reshape runs work that changes the region.
func (w *Graph) reshape(work func()) {
	if w.DropAdjacency(); w.broken == nil {
		w.broken = w.Manager.Run(routine.Sketch, func() error { work(); return nil })
	}
	mem.Check(w.broken)
}

// widest returns the most nodes after widening, which leaves room for those that passes find.
func (w *Graph) widest() int { return w.Plan.LargestRegion()*3/4 + 1 }

// MayTakeAll reports whether memory has room for all nodes.
func (w *Graph) MayTakeAll() bool { return w.Base.Whole || w.Plan.AllowsAllNodes() }

// MayWiden reports whether it has room for any more.
func (w *Graph) MayWiden() bool { return w.MayTakeAll() || w.Nodes < w.widest() }

// TakeAll changes to the mode Whole or Sketch.
func (w *Graph) TakeAll() {
	if w.Base.Whole {
		w.LeaveRegion()
		return
	}
	w.reshape(func() {
		w.Region.Complete(w.Base.Known(w.Tuning.Sketch.Lightest))
		w.gather()
	})
}

// gather brings the mode, the plan and the edges up to date with a region that has grown.
func (w *Graph) gather() {
	if w.replan(); !w.Region.Partial() {
		w.Mode = Sketch
	}
	w.Region.Gather(w.Base.Known(w.Plan.LightestPerNode()), w.Manager.Workers(), func() {
		if w.Base.LastUse && w.Mode == Sketch {
			w.Base.DropGraph()
		}
	})
	w.Overlay = graph.Minus(w.Overlay, w.Region.Edges)
}

// Admit makes the outside ends of the overlay's edges part of the region. Those for which
// there is no room lose their edges.
func (w *Graph) Admit() {
	if w.Mode != SketchPart {
		return
	}
	w.reshape(func() {
		if w.Overlay = w.Region.Admit(w.Overlay, w.Plan.LargestRegion()); len(w.Region.Nodes()) > w.Nodes {
			w.addToOverlay(len(w.Region.Nodes()), nil) // for the order of their new numbers
			w.gather()
		}
	})
}

// Connect widens a part of the graph around the terminals that are still apart, for as long as the
// known edges lead on. It returns how many nodes are then stranded, in components that need more edges.
func (w *Graph) Connect(ctx context.Context) (int, error) {
	lease := w.Manager.Lease(routine.MST)
	defer lease.Release()
	for ; w.Mode != Whole && ctx.Err() == nil; lease.Release() {
		stranded := w.Stranded(lease)
		var seeds []region.Seed
		for i := 0; i < len(stranded) && w.Mode.IsPart(); i++ {
			seeds = append(seeds, region.Unbounded(stranded[i]))
		}
		if seeds == nil || !w.widenAround(seeds) {
			return len(stranded), nil
		}
	}
	return 0, ctx.Err() // on a whole graph, the growth of the moats will tell
}

// Stranded returns the nodes of the components of the edges in memory that are still active.
// It leaves out one that has most of the nodes, which the others will find sooner.
func (w *Graph) Stranded(lease *mem.Lease) (nodes []uint32) {
	parts := graph.Components(w.Nodes, lease, w.Region.Edges, w.Overlay, w.Openings)
	active := w.Demand.ActiveParts(parts, lease)
	for _, spareLargest := range [...]bool{true, false} {
		for v := range uint32(len(parts)) {
			if part := parts.Find(v); active[part] && (!spareLargest || 2*parts.Size(part) <= len(parts)) {
				nodes = mem.Append(lease, nodes, v)
			}
		}
		if len(nodes) > 0 {
			break
		}
	}
	return nodes
}

// Bridge makes a sketch of all nodes feasible, or finds that the graph is not. One pass of
// streaming Kruskal finds the lightest edges between the sketch's components.
func (w *Graph) Bridge(ctx context.Context) error {
	lease := w.Manager.Lease(routine.MST)
	defer lease.Release()
	sets, parts := graph.Components(w.Nodes, lease, w.Region.Edges, w.Overlay, w.Openings), mem.Make[uint32](lease, w.Nodes)
	for v := range parts {
		parts[v] = sets.Find(uint32(v))
	}
	tree := spanning.NewKruskal(nil, parts, lease)
	if err := region.Apply(ctx, w.Manager, &w.Region, nil, tree); err != nil {
		return err
	}
	bridges := tree.Edges(lease)
	for _, e := range bridges {
		sets.Union(e.U, e.V)
	}
	if !w.Demand.IsMet(sets, lease) {
		return w.Infeasible(sets, lease)
	}
	w.addToOverlay(w.Nodes, bridges)
	return nil
}
