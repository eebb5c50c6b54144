package cfp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// A Graph is a source that has been read once, and is ready for any number of
// problems. It is safe for concurrent use, but solves one problem at a time.
type Graph struct {
	options Options
	manager *passes.Manager
	nodes   int

	// base is the part of the sketch that no problem changes: all edges if whole
	// is set, otherwise the lightest of each node, and nil if there is no sketch.
	base   []stream.Edge
	floors []float64 // by node: no edge there that base lacks is lighter
	whole  bool
	lease  *stream.Lease // holds base and floors

	turn    chan struct{} // holds a token while a call has the graph
	scanned passes.Ledger
	closed  bool
	lastUse bool // no other problem follows, so the base may be given up
}

// Scan makes the first pass over a source. The options hold for all problems
// that are then solved on the graph. The caller closes it.
func Scan(ctx context.Context, source stream.Source, options Options) (*Graph, error) {
	options, err := options.settled()
	if err != nil {
		return nil, err
	}
	g := &Graph{options: options, manager: passes.New(source, options.manager()), turn: make(chan struct{}, 1)}
	g.lease = g.manager.Lease("sketch")
	if err := g.scan(ctx, options.readsOnce(source)); err != nil {
		return nil, errors.Join(err, g.Close())
	}
	g.scanned = g.manager.Ledger()
	return g, nil
}

// Close frees the graph's memory and its spool, once a call of Solve that is under
// way has returned. Results stay valid.
func (g *Graph) Close() error {
	g.turn <- struct{}{}
	defer func() { <-g.turn }()
	g.closed, g.base, g.floors = true, nil, nil
	g.lease.Release()
	return g.manager.Close()
}

func (g *Graph) scan(ctx context.Context, once bool) error {
	m, names := g.manager, g.manager.Names()
	held := m.Lease("scan")
	defer held.Release()
	light := &lightEdges{graph: g, lease: m.Lease("scan")}
	defer light.lease.Release()

	var lists [][]stream.Edge
	err := m.Run("scan", func() (err error) {
		fits := func(edges int64) bool {
			plan := g.options.planFor(names, 0)
			return plan.holdsWhole(edges) || once && plan.waitsForNodes(edges)
		}
		lists, g.whole, err = m.Scan(ctx, held, fits, light.add)
		return err
	})
	plan, edges := g.options.planFor(names, 0), m.Ledger().Edges
	if tight, ok := errors.AsType[*passes.MemoryError](err); ok && !plan.allowsPhases() {
		return plan.tooLittle(edges, tight.AtLeast)
	}
	if err != nil {
		return err
	}
	if err := checkCosts(m.Costs(), names.Len()); err != nil {
		return err
	}
	g.nodes = names.Len()

	return m.Run("sketch", func() (err error) {
		switch fits := plan.holdsWhole(edges); {
		case g.whole && (fits || edges == 0):
		case g.whole && once && plan.waitsForNodes(edges):
			// The nodes that would have made room did not come.
			if g.whole = false; g.options.MaxPasses != 1 {
				return passes.ErrNotReplayable
			}
			light.addAll(lists, held)
			lists, err = light.finish(plan, held)
		case g.whole, !fits && !plan.allowsPhases():
			return plan.tooLittle(edges, false)
		case fits && m.PassesLeft() > 0:
			// The edges came before most of the nodes that make room for them.
			light.drop()
			lists, err = g.collect(ctx, edges, held)
		default:
			lists, err = light.finish(plan, held)
		}
		if err != nil {
			return err
		}
		return g.adopt(ctx, lists, held)
	})
}

// checkCosts refuses a graph without edges, and costs whose sums could overflow
// or whose halves could be rounded.
func checkCosts(costs passes.Costs, nodes int) error {
	switch {
	case nodes == 0:
		return stream.InputErrorf("the input has no edges")
	case math.IsInf(costs.Greatest*8*float64(nodes+1), 1):
		return stream.InputErrorf("a cost of %g is too large: sums over %d nodes could overflow; scale the costs down", costs.Greatest, nodes)
	case costs.LeastPositive > 0 && costs.LeastPositive < 1e-305:
		return stream.InputErrorf("a cost of %g is too small to compute with; make it 0, or scale the costs up", costs.LeastPositive)
	}
	return nil
}

// collect reads all edges into memory.
func (g *Graph) collect(ctx context.Context, count int64, lease *stream.Lease) ([][]stream.Edge, error) {
	edges := stream.Make[stream.Edge](lease, int(count))[:0]
	if err := lease.Err(); err != nil {
		return nil, err
	}
	var mu sync.Mutex
	err := g.manager.Pass(ctx, 0, stream.All(), func(_ int, batch []stream.Edge) error {
		mu.Lock()
		defer mu.Unlock()
		if len(edges)+len(batch) > cap(edges) {
			return stream.ErrChanged
		}
		edges = append(edges, batch...)
		return nil
	})
	g.whole = true
	return [][]stream.Edge{edges}, err
}

// adopt makes the lists the graph's base. It first renumbers the nodes, by the
// edges and the names alone: from here on nothing depends on the order in which
// the edges came, and neighbours are close together in memory.
func (g *Graph) adopt(ctx context.Context, lists [][]stream.Edge, lease *stream.Lease) error {
	names := g.manager.Names()
	byName, err := names.Sorted(lease)
	if err != nil {
		return err
	}
	order, err := graph.BreadthFirst(byName, lease, lists...)
	if err != nil {
		return err
	}
	if err := names.Renumber(order, lists...); err != nil {
		return err
	}
	if g.floors != nil {
		floors := stream.Make[float64](g.lease, g.nodes)
		for v := range floors {
			floors[v] = g.floors[order[v]]
		}
		g.floors = floors
	}
	if err := ctx.Err(); err != nil || lists == nil {
		return err
	}
	g.base, err = graph.Canonical(g.nodes, g.lease, lists...)
	return err
}

// lightEdges collects each node's lightest edges, for as long as the plan has
// room for a sketch.
type lightEdges struct {
	graph *Graph
	lease *stream.Lease

	start    sync.Once
	mu       sync.RWMutex
	lightest *sketch.Lightest // nil once dropped
}

func (l *lightEdges) add(worker int, batch []stream.Edge) error {
	options, m := l.graph.options, l.graph.manager
	l.start.Do(func() {
		k := lightestPerNode(cmp.Or(options.Sketch, defaultSketch))
		if lightest, err := sketch.NewLightest(m.Names(), k, m.Workers(), l.lease); err == nil {
			l.lightest = lightest
		}
	})
	plan := options.planFor(m.Names(), 0)
	l.mu.RLock()
	giveUp := l.lightest != nil && (plan.sketchEdges(plan.wanted()) == 0 || l.lightest.Add(worker, batch) != nil)
	l.mu.RUnlock()
	if giveUp {
		l.drop() // the phase schedule needs no sketch
	}
	return nil
}

// addAll takes lists of edges, and frees them.
func (l *lightEdges) addAll(lists [][]stream.Edge, lease *stream.Lease) {
	for _, list := range lists {
		for batch := range slices.Chunk(list, stream.BatchSize) {
			_ = l.add(0, batch) // which gives up rather than fail
		}
		stream.Free(lease, list)
	}
}

func (l *lightEdges) drop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lightest = nil
	l.lease.Release()
}

// finish returns the edges in lease, and sets the graph's floors.
func (l *lightEdges) finish(p plan, lease *stream.Lease) ([][]stream.Edge, error) {
	defer l.drop()
	g, size := l.graph, p.sketchEdges(p.wanted())
	if l.lightest == nil || size == 0 {
		return nil, nil
	}
	if g.floors = stream.Make[float64](lease, g.nodes); g.floors == nil {
		return nil, lease.Err()
	}
	edges, err := l.lightest.Finish(lightestPerNode(size/g.nodes), g.floors, lease)
	return [][]stream.Edge{edges}, err
}
