// Package streamed runs the phases in the multi-pass streaming model. It keeps O(n)
// words and no edge beyond those of the growth, and takes a few passes for each phase.
package streamed

import (
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/moats"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Size is that of the engine, without the growth. A node has a view, a route, an offer, and its
// share of the units and of Kruskal's algorithm.
var Size = mem.Size{Node: mem.SizeOf[moats.Node]() + mem.SizeOf[View]() + 2*mem.SizeOf[shell.Event]() + 18}

type engine struct {
	*moats.State
	extra    []stream.Edge
	paths    *moats.Selector
	function moats.Evaluator

	phase  int           // the current one, counted from 1
	now    float64       // when it began
	views  []View        // by node
	routes []shell.Event // by unit: the edge and the time at which it is reached
	offers []shell.Event // room for the result of a [Relax]
	units  []uint32
}

// With returns the model in which the edges are the manager's, and some extra ones.
func With(extra []stream.Edge) shell.Model {
	return func(t shell.Task, growth *shell.Growth, leases shell.Leases) shell.Engine {
		m := moats.New(t, growth, leases)
		s := &engine{
			State: m, extra: extra, paths: moats.NewSelector(m, leases), function: moats.NewEvaluator(m, leases),
			views:  mem.Make[View](leases.ASSSP, t.Nodes),
			routes: mem.Make[shell.Event](leases.ASSSP, t.Nodes),
			offers: mem.Make[shell.Event](leases.ASSSP, t.Nodes),
			units:  mem.Make[uint32](leases.ASSSP, t.Nodes)[:0],
		}
		s.forgetRoutes()
		return s
	}
}

// pass shows a fold all edges.
func (s *engine) pass(ctx context.Context, fold passes.Fold) error {
	if err := fold.Add(0, s.extra); err != nil {
		return err
	}
	return s.Manager.Apply(ctx, s.phase, fold)
}

// tightBy returns the sieve for the edges that can become tight by a time. No node is
// deeper than the time, so they cost at most twice that; the rest is for rounding.
func tightBy(time float64) stream.Sieve {
	return stream.Sieve{Below: math.Nextafter(2.001*time, math.Inf(1))}
}
