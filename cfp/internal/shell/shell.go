// Package shell is the shell decomposition of Coupette, Montaseri and Lenzen
// (DISC 2025, doi:10.4230/LIPIcs.DISC.2025.25).
//
// Goemans and Williamson grow a moat around each active set, merge moats that
// touch, and evaluate the forest function at every merge. Shell decomposition
// evaluates it only at the ends of phases, which grow by a factor 1+δ. Within a
// phase the growth is then a shortest-path and a spanning-tree problem:
//
//  1. aSSSP grows all moats to the phase's end (asssp.go, asssp_stream.go).
//  2. MST merges the moats that came to touch (mst.go).
//  3. RPS selects the paths that realise those merges (rps.go).
//  4. FFE puts the moats that are now inactive to rest (ffe.go).
//
// Only the first two look at edges, so only they exist twice: for a graph in
// memory, and for one that is read in passes.
//
// Departures from the paper: shortest paths are exact; reduced costs are
// implied by depths, not stored; and a phase in which no two moats meet is
// run together with the next, as FFE would find nothing new after it.
package shell

import (
	"cmp"
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Task is one problem to grow moats for.
type Task struct {
	Nodes   int
	Demand  *demand.Demand
	Clock   Clock
	Manager *passes.Manager
}

// A Clock tells when phases end: at 0, and at First·(1+Delta)ʲ for j ≥ 0.
// With a Delta of 0 they end at every merge, which is Goemans–Williamson.
type Clock struct{ First, Delta float64 }

// endOf returns the end of the phase that holds time t.
func (c Clock) endOf(t float64) float64 {
	if c.Delta == 0 || c.First == 0 || t == 0 || math.IsInf(t, 1) {
		return t
	}
	step, first := math.Log1p(c.Delta), math.Log(c.First)
	end := math.Exp(first + step*math.Ceil((math.Log(t)-first)/step))
	if !(end >= t) { // by rounding
		return t
	}
	return min(end, t*(1+c.Delta))
}

// A Growth is the record of how the moats grew.
type Growth struct {
	// Arrivals has the edge by which each node V that is no terminal was first
	// reached, by rising time, and after the arrival at U.
	Arrivals []Event
	// Merges has the edges that joined two moats with terminals, by rising
	// time. Active tells whether the result was active.
	Merges []Event
	Active []bool
	Forest []stream.Edge // not yet pruned
	Phases []Phase
	// Stuck is set if active moats remain that no edge leaves. They are then
	// whole components of the graph.
	Stuck bool
}

// An Event is an edge becoming tight.
type Event struct {
	stream.Edge
	Time float64
}

// A Phase sums up one phase.
type Phase struct {
	End     float64
	Growing int // moats that grow on after it
	Merges  int
	Reached int // nodes in moats
}

// maxPhases bounds the log of phases, which a δ of 0 makes as long as the list
// of terminals. Beyond it, the last record takes in all later ones.
const maxPhases = 10_000

// edgeRoutines are the two routines that look at edges.
type edgeRoutines interface {
	// shortestPaths grows the moats to the end of the next phase in which two
	// of them meet, and returns that time, or +Inf if they never do.
	shortestPaths(ctx context.Context) (end float64, err error)
	// spanningTree merges the growing moats that touch by that time.
	spanningTree(ctx context.Context, end float64) error
}

// InMemory grows moats on a graph. The growth is kept in lease.
func (t Task) InMemory(ctx context.Context, g *graph.Graph, lease *stream.Lease) (*Growth, error) {
	return t.grow(ctx, lease, func(m *moats) (edgeRoutines, error) { return newInMemory(m, g) })
}

// InPasses grows moats on the manager's edges and some extra ones, in O(n)
// memory and a few passes for each phase. The growth is kept in lease.
func (t Task) InPasses(ctx context.Context, extra []stream.Edge, lease *stream.Lease) (*Growth, error) {
	return t.grow(ctx, lease, func(m *moats) (edgeRoutines, error) { return newInPasses(m, extra) })
}

func (t Task) grow(ctx context.Context, lease *stream.Lease, newEdges func(*moats) (edgeRoutines, error)) (*Growth, error) {
	leases := [...]*stream.Lease{t.Manager.Lease("aSSSP"), t.Manager.Lease("MST"), t.Manager.Lease("RPS"), t.Manager.Lease("FFE")}
	defer func() {
		for _, l := range leases {
			l.Release()
		}
	}()
	m, err := newMoats(t, leases[0], leases[1], lease)
	if err != nil {
		return nil, err
	}
	paths, errPaths := newSelector(m, leases[2])
	function, errFunction := newEvaluator(m, leases[3])
	if err := cmp.Or(errPaths, errFunction); err != nil {
		return nil, err
	}
	edges, err := newEdges(m)
	if err != nil {
		return nil, err
	}

	run := t.Manager.Run
	for m.growing > 0 {
		var end float64
		before := len(m.Merges)
		if err := run("aSSSP", func() (err error) { end, err = edges.shortestPaths(ctx); return err }); err != nil {
			return nil, err
		}
		if m.Stuck = math.IsInf(end, 1); m.Stuck {
			break
		}
		if err := run("MST", func() error { return edges.spanningTree(ctx, end) }); err != nil {
			return nil, err
		}
		if err := run("RPS", func() error { return paths.selectFor(m.Merges[before:]) }); err != nil {
			return nil, err
		}
		if err := run("FFE", func() error { function.evaluate(before, end); return ctx.Err() }); err != nil {
			return nil, err
		}
		m.logPhase(Phase{end, m.growing, len(m.Merges) - before, len(t.Demand.Terminals) + len(m.Arrivals)})
	}
	return &m.Growth, nil
}

func (m *moats) logPhase(p Phase) {
	m.phase++
	if last := len(m.Phases) - 1; last == maxPhases-1 {
		p.Merges += m.Phases[last].Merges
		m.Phases = m.Phases[:last]
	}
	m.Phases = append(m.Phases, p)
}

// Replay calls arrive and merge for all events in order of time, each merge
// after the arrivals at its ends.
func (g *Growth) Replay(arrive func(Event), merge func(i int, e Event)) {
	arrivals := g.Arrivals
	for i, m := range g.Merges {
		for ; len(arrivals) > 0 && arrivals[0].Time <= m.Time; arrivals = arrivals[1:] {
			arrive(arrivals[0])
		}
		merge(i, m)
	}
	for _, a := range arrivals {
		arrive(a)
	}
}
