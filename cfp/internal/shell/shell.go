// Package shell is the shell decomposition of Coupette, Montaseri and Lenzen
// (DISC 2025, doi:10.4230/LIPIcs.DISC.2025.25).
//
// Goemans and Williamson grow a moat around each active set, merge moats that
// touch, and evaluate the forest function at every merge. Shell decomposition
// evaluates it only at the ends of phases, which grow by a factor 1+δ. Within a
// phase the growth is then a shortest-path and a spanning-tree problem:
//
//  1. aSSSP grows all moats to the phase's end.
//  2. MST merges the moats that came to touch.
//  3. RPS selects the paths that realise those merges.
//  4. FFE puts the moats that are now inactive to rest.
//
// With prizes, a moat is active until it and those inside it have grown for as long as
// its prizes sum to. That time is known ahead, and ends a phase as a meeting does.
//
// This package has the loop, which is the same in every model of computation. An
// [Engine] supplies the four routines for one model; see the folder engine.
//
// Departures from the paper: shortest paths are exact; reduced costs are
// implied by depths, not stored; and a phase in which no two moats meet is
// run together with the next, as FFE would find nothing new after it.
package shell

import (
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
)

// A Task is one problem to grow moats for.
type Task struct {
	Nodes   int
	Demand  *demand.Demand
	Clock   Clock
	Manager *passes.Manager
	// If the growth may be [Growth.InCells], the tuning says when it is.
	AllowsCells bool
	Tuning      *tuning.Tuning
}

// An Engine runs the routines of a phase in one model, and records what they do in
// the growth that it was started with.
type Engine interface {
	// ShortestPaths is aSSSP. It grows the moats to the end of the next phase in
	// which two of them meet or one uses up its prizes, and returns that time, or +Inf.
	ShortestPaths(ctx context.Context) (end float64, err error)
	// SpanningTree is MST. It merges the growing moats that touch by that time.
	SpanningTree(ctx context.Context, end float64) error
	// SelectPaths is RPS. It adds to the forest what the phase's merges need.
	SelectPaths(ctx context.Context, merges []Event) error
	// Evaluate is FFE. It sorts the phase's merges by time, records which left an
	// active moat, and returns how many moats grow on after the phase.
	Evaluate(ctx context.Context, merges []Event, end float64) (growing int, err error)
}

// A Model starts an engine.
type Model func(Task, *Growth, Leases) Engine

// Leases hold an engine's state, by routine. Only Record outlasts the engine.
type Leases struct{ ASSSP, MST, RPS, FFE, Record *mem.Lease }

// Grow runs the phases in a model, until no moat grows. The growth is kept in lease.
func (t Task) Grow(ctx context.Context, model Model, lease *mem.Lease) (*Growth, error) {
	m := t.Manager
	leases := Leases{m.Lease(routine.ASSSP), m.Lease(routine.MST), m.Lease(routine.RPS), m.Lease(routine.FFE), lease}
	for _, l := range [...]*mem.Lease{leases.ASSSP, leases.MST, leases.RPS, leases.FFE} {
		defer l.Release()
	}
	g := new(Growth)
	var engine Engine
	if err := m.Run(routine.Moats, func() error { engine = model(t, g, leases); return nil }); err != nil {
		return nil, err
	}

	run := func(name string, work func() error) error {
		g.routine = slices.Index(routine.OfAPhase[:], name)
		return m.Run(name, work)
	}
	for growing := len(t.Demand.Terminals); growing > 0; {
		var end float64
		before := len(g.Merges)
		if err := run(routine.ASSSP, func() (err error) { end, err = engine.ShortestPaths(ctx); return err }); err != nil {
			return nil, err
		}
		if g.Stuck = math.IsInf(end, 1); g.Stuck {
			break
		}
		if err := run(routine.MST, func() error { return engine.SpanningTree(ctx, end) }); err != nil {
			return nil, err
		}
		merges := g.Merges[before:]
		if err := run(routine.RPS, func() error { return engine.SelectPaths(ctx, merges) }); err != nil {
			return nil, err
		}
		if err := run(routine.FFE, func() (err error) { growing, err = engine.Evaluate(ctx, merges, end); return err }); err != nil {
			return nil, err
		}
		g.logPhase(Phase{End: end, Growing: growing, Merges: len(merges), Reached: len(t.Demand.Terminals) + len(g.Arrivals)})
	}
	return g, nil
}
