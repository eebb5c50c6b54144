package memory

import (
	"cmp"
	"context"
	"math"
	"sort"

	"golang.org/x/sys/cpu"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/moats"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/cache"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// If no moat rests before the end, a node belongs to its nearest terminal, whatever the phases do.
// One queue for all nodes finds that on one thread, and jumps all over the graph's memory. So
// where nodes are numbered by place, each run of numbers is a zone with a queue of its own.
//
// All zones search up to a horizon, on any threads, and then pass each other the offers that cross
// their borders. They search again where those are better, until none is left. Only then do the
// phases learn where the terminals' cells meet, and the horizon moves on. A zone touches only its own
// nodes and reads its offers in a fixed order, so the number of threads changes nothing.
//
// No arrivals are recorded until the end, so the field Arrival of a node's label holds its parent instead.
type zoned struct {
	*engine
	zones         []zone
	bits          uint8 // of a node's number within its zone
	horizon, step float64
	selected      graph.Marks // the nodes whose edges to their parents are in the forest
}

type zone struct {
	heap    graph.Heap
	in, out []offer
	settled int     // nodes, since the horizon last moved
	borders []event // arcs that have been seen to join two terminals' trees; without times
	_       cpu.CacheLinePad
}

type offer struct {
	event
	to, owner uint32
}

// hasZones reports whether a graph has several, and most of a sample of its arcs stay within theirs.
// It also returns their mean cost.
func hasZones(t shell.Task, g *graph.Graph) (meanCost float64, ok bool) {
	if !t.Demand.Single || t.Demand.Prizes != nil || !t.AllowsCells || g.Len() < t.Tuning.Zones.Least<<t.Tuning.Zones.Bits || len(g.Arcs) == 0 {
		return 0, false
	}
	const samples = 1024
	crossing, bits := 0.0, t.Tuning.Zones.Bits
	for i := range samples {
		arc := uint32(len(g.Arcs) * i / samples)
		if meanCost += g.Arcs[arc].Cost() / samples; g.Tail(arc)>>bits != g.Arcs[arc].To>>bits {
			crossing++
		}
	}
	return meanCost, crossing <= t.Tuning.Zones.MostCrossing*samples && t.Tuning.Uses(tuning.Zoning)
}

func newZoned(s *engine, step float64) *zoned {
	bits := s.Tuning.Zones.Bits
	z := &zoned{engine: s, zones: make([]zone, s.Nodes>>bits+1), bits: bits, horizon: -1, step: cmp.Or(step, 1), selected: graph.NewMarks(s.Nodes, s.leases.RPS)}
	s.queue.warm = func([]event) {}
	for i := range z.zones {
		z.zones[i].heap = graph.NewHeap(s.leases.ASSSP)
	}
	for _, v := range s.Demand.Terminals {
		z.zoneOf(v).heap.Push(v, 0)
		z.selected.Set(v)
	}
	return z
}

func (z *zoned) zoneOf(v uint32) *zone { return &z.zones[v>>z.bits] }

// ShortestPaths is aSSSP.
func (z *zoned) ShortestPaths(ctx context.Context) (end float64, err error) {
	for end = math.Inf(1); ; {
		switch e, ok := z.queue.pop(max(0, min(end, z.horizon))); {
		case !ok && z.horizon >= end:
			return end, nil
		case !ok:
			if err := z.moveHorizon(ctx); err != nil {
				return 0, err
			}
		default:
			if arc := &z.graph.Arcs[e.arc]; z.MoatOf(e.from) != z.MoatOf(arc.To) {
				z.touch(shell.Event{Edge: stream.Edge{U: e.from, V: arc.To, Cost: arc.Cost()}, Time: e.time})
				end = min(end, z.Clock.EndOf(e.time))
			}
		}
	}
}

// SelectPaths is RPS.
func (z *zoned) SelectPaths(_ context.Context, merges []shell.Event) error {
	for _, merge := range merges {
		z.Forest = mem.Append(z.leases.Record, z.Forest, merge.Edge)
		for _, v := range [...]uint32{merge.U, merge.V} {
			for ; !z.selected.Has(v); v = z.Node[v].Arrival {
				z.selected.Set(v)
				z.Forest = mem.Append(z.leases.Record, z.Forest, stream.Edge{U: z.Node[v].Arrival, V: v, Cost: z.graph.CostBetween(v, z.Node[v].Arrival)})
			}
		}
	}
	return nil
}

// Evaluate is FFE. After the last phase it records the arrivals.
func (z *zoned) Evaluate(ctx context.Context, merges []shell.Event, end float64) (growing int, err error) {
	if growing, err = z.engine.Evaluate(ctx, merges, end); growing > 0 || err != nil {
		return growing, err
	}
	return 0, z.Manager.Run(routine.Moats, func() error { z.record(end); return nil })
}

// record lists the arrivals up to a time by node, and counts them for the earlier phases.
func (z *zoned) record(end float64) {
	parts := z.Manager.Workers()
	each := func(visit func(part int, v uint32, label *moats.Node)) {
		parallel.Each(parts, parts, func(part int) {
			for v := uint32(z.Nodes * part / parts); int(v) < z.Nodes*(part+1)/parts; v++ {
				if label := &z.Node[v]; label.Owner != 0 && label.Arrival != graph.None && label.Dist <= end {
					visit(part, v, label)
				}
			}
		})
	}
	const padding = 16 // words, which keep the threads' counts on different cache lines
	phases, counts, next := z.Phases, make([][]int, parts), make([][padding]int, parts)
	for part := range counts {
		counts[part] = make([]int, len(phases)+1+padding) // by phase: the nodes that it reaches
	}
	each(func(part int, _ uint32, label *moats.Node) {
		counts[part][sort.Search(len(phases), func(i int) bool { return phases[i].End >= label.Dist })]++
	})
	total := 0
	for part, own := range counts {
		before := total
		for i := range len(phases) + 1 {
			if total += own[i]; i < len(phases) {
				phases[i].Reached += total - before
			}
		}
		next[part][0] = before
	}
	z.Arrivals, z.InCells = z.Arrivals[:total], true
	each(func(part int, v uint32, label *moats.Node) {
		z.Arrivals[next[part][0]] = shell.Event{Edge: stream.Edge{U: z.Demand.Terminals[label.Owner-1], V: v}, Time: label.Dist}
		next[part][0]++
	})
}

// moveHorizon queues all meetings of cells up to the next one.
func (z *zoned) moveHorizon(ctx context.Context) error {
	nearest := math.Inf(1)
	for i := range z.zones {
		nearest = min(nearest, z.zones[i].heap.Least())
	}
	z.horizon = nearest + z.step
	for busy := z.busy(nil); len(busy) > 0; busy = z.busy(busy[:0]) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		parallel.Each(len(busy), z.Manager.Workers(), func(i int) { z.search(busy[i]) })
		for _, from := range busy {
			for _, o := range from.out {
				to := z.zoneOf(o.to)
				to.in = mem.Append(z.leases.ASSSP, to.in, o)
			}
			from.out = from.out[:0]
		}
	}
	settled := 0
	for i := range z.zones {
		settled += z.zones[i].settled
		z.publish(&z.zones[i])
	}
	// Far steps save visits to each zone, but settle more nodes twice.
	if wanted := z.Nodes / z.Tuning.Zones.Horizons; settled > 2*wanted {
		z.step /= 2
	} else if settled < wanted {
		z.step *= math.Sqrt2
	}
	return nil
}

// busy appends the zones that have work to do.
func (z *zoned) busy(zones []*zone) []*zone {
	for i := range z.zones {
		if own := &z.zones[i]; len(own.in) > 0 || own.heap.Len() > 0 && own.heap.Least() <= z.horizon {
			zones = append(zones, own)
		}
	}
	return zones
}

// search is Dijkstra's algorithm within a zone.
func (z *zoned) search(own *zone) {
	g, lease := z.graph, z.leases.ASSSP
	for _, o := range own.in {
		z.take(own, o)
	}
	for own.in = own.in[:0]; own.heap.Len() > 0 && own.heap.Least() <= z.horizon; {
		u, dist := own.heap.Pop()
		label := z.Node[u]
		if dist > label.Dist {
			continue
		}
		own.settled++
		for i := g.First[u]; i < g.First[u+1]; i++ {
			arc := &g.Arcs[i]
			if o := (offer{event{dist + arc.Cost(), u, i}, arc.To, label.Owner}); (u^arc.To)>>z.bits != 0 {
				own.out = mem.Append(lease, own.out, o)
			} else if v := &z.Node[arc.To]; v.Owner != label.Owner || o.time < v.Dist {
				z.take(own, o)
			}
		}
	}
}

func (z *zoned) take(own *zone, o offer) {
	// If the parent has got nearer by less than a rounding, its terminal may still have changed.
	if v := &z.Node[o.to]; v.Owner == 0 || o.time < v.Dist || v.Owner != o.owner && v.Arrival == o.from && o.time == v.Dist {
		*v = moats.Node{Dist: o.time, Owner: o.owner, Arrival: o.from}
		own.heap.Push(o.to, o.time)
		cache.Prefetch(&z.graph.Arcs[z.graph.First[o.to]], &z.graph.Arcs[z.graph.First[o.to+1]-1])
	} else if v.Owner != o.owner {
		own.borders = mem.Append(z.leases.ASSSP, own.borders, o.event)
	}
}

// publish queues the times at which a zone's borders become tight. A border whose far end
// lies beyond the horizon will be seen again from there.
func (z *zoned) publish(own *zone) {
	for _, e := range own.borders {
		arc := &z.graph.Arcs[e.arc]
		if u, v := &z.Node[e.from], &z.Node[arc.To]; v.Dist <= z.horizon && z.MoatOf(e.from) != z.MoatOf(arc.To) {
			e.time = max((u.Dist+v.Dist+arc.Cost())/2, u.Dist, v.Dist)
			z.queue.push(e)
		}
	}
	own.settled, own.borders = 0, own.borders[:0]
}
