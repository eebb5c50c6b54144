package cfp

import (
	"cmp"
	"context"
	"errors"

	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Graph is a source that has been read once, and is ready for any number of
// problems. It is safe for concurrent use, but solves one problem at a time.
type Graph struct {
	options Options
	manager *passes.Manager
	scanned passes.Ledger

	turn chan struct{} // holds a token while a call has the graph
	base *store.Base   // nil once closed
}

// Scan makes the first pass over a source, or opens it if it is a pack. The options hold for all problems
// that are then solved on the graph, but see [Graph.SolveWith]. The caller closes it.
func Scan(ctx context.Context, source stream.Source, options Options) (*Graph, error) {
	return scan(ctx, source, options, nil)
}

// scan takes the one problem that will be solved, or nil. It looks for that one's nodes as soon as a
// pack's names have been read, before the longer work on its edges.
func scan(ctx context.Context, source stream.Source, options Options, only *Problem) (*Graph, error) {
	options, err := options.settled()
	if err != nil {
		return nil, err
	}
	m, limits := options.manager(source), options.store(ctx)
	limits.Once = options.MaxPasses == 1 || options.NoSpool && !source.Replayable()
	var base *store.Base
	packed, err := hook.Of(m).OpenPack(ctx)
	if err == nil && packed == nil {
		base, err = store.Scan(ctx, m, limits)
	} else if err == nil {
		if only != nil {
			*only, err = lookFor(*only, m, options)
		}
		if err == nil {
			base, err = store.Open(ctx, m, limits, packed)
		}
	}
	if err != nil {
		estimate := options.estimateFor(ctx, *cmp.Or(only, new(Problem)), m.Names())
		return nil, errors.Join(options.explainShortage(err, m, estimate), m.Close())
	}
	return &Graph{options: options, manager: m, scanned: m.Ledger(), turn: make(chan struct{}, 1), base: base}, nil
}

// Solve solves one problem, with the result and the errors of [Solve]. The
// ledger, and [Options.MaxPasses], count the scan and this problem's passes.
// If another call is under way, it waits for that or for its context to end.
func (g *Graph) Solve(ctx context.Context, problem Problem) (*Result, error) {
	return g.solve(ctx, problem, g.options)
}

// SolveWith is [Graph.Solve] with options that stand in for all of the graph's by the same
// names, zero or not.
func (g *Graph) SolveWith(ctx context.Context, problem Problem, options SolveOptions) (*Result, error) {
	settled, err := g.options.with(options).settled()
	if err != nil {
		return nil, err
	}
	return g.solve(ctx, problem, settled)
}

func (g *Graph) solve(ctx context.Context, problem Problem, options Options) (*Result, error) {
	select {
	case g.turn <- struct{}{}:
		defer func() { <-g.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if g.base == nil {
		return nil, errClosed
	}
	g.manager.Rewind(g.scanned)
	g.manager.SetProgress(options.Progress)
	problem, err := problem.settle((&binder{names: g.manager.Names()}).has)
	if err != nil {
		return nil, err
	}
	result, err := solve(ctx, g.manager, g.base, problem, options)
	return result, options.explainShortage(err, g.manager, options.estimateFor(ctx, problem, g.manager.Names()))
}

// Close frees the graph's memory and its spool, once a call of Solve that is under
// way has returned. Results stay valid.
func (g *Graph) Close() error {
	g.turn <- struct{}{}
	defer func() { <-g.turn }()
	if g.base != nil {
		g.base.Release()
		g.base = nil
	}
	return g.manager.Close()
}
