// Package stream is how a program hands edges to package cfp.
//
// A [Source] lists the edges of a graph. [Slice] and [Func] are ready-made ones,
// and package formats has one for files. A source of your own that reads on many
// goroutines takes a [Writer] for each from its [Sink]. Errors that blame the input
// match [ErrInput].
//
// The names that are marked deprecated keep working, but serve only the packages
// built on this one. They number the nodes, and spool batches of numbered edges to
// disk for replay. Batches arrive in no fixed order and on many goroutines, and nodes
// are numbered as they happen to be met, so whatever is computed from them must
// depend on neither.
package stream

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/input"
)

// ErrInput is matched, through errors.Is, by every error that blames the input
// rather than the system.
var ErrInput = input.Err

// InputErrorf formats an error that matches [ErrInput].
func InputErrorf(format string, args ...any) error { return input.Errorf(format, args...) }

// An Edge is an undirected edge between numbered nodes.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Edge struct {
	U, V uint32
	Cost float64
}

// A NamedEdge is an undirected edge as users see it. Its cost is finite and
// not negative.
type NamedEdge struct {
	U, V string
	Cost float64
}

// A Source supplies the edges of a graph, in any order.
type Source interface {
	// Edges writes every edge to the sink, and returns once none of its writers
	// is in use. What they still hold then is flushed for it.
	Edges(ctx context.Context, sink *Sink) error
	// Replayable reports whether Edges can be called more than once.
	Replayable() bool
}

// Func is a replayable source that calls add for each edge, from one
// goroutine, and stops at the first error.
type Func func(ctx context.Context, add func(u, v string, cost float64) error) error

// Edges implements [Source].
func (f Func) Edges(ctx context.Context, sink *Sink) error {
	w, err := sink.NewWriter()
	if err != nil {
		return err
	}
	if err := f(ctx, w.Add); err != nil {
		return err
	}
	return w.Flush()
}

// Replayable implements [Source].
func (Func) Replayable() bool { return true }

// Slice returns a replayable source of the given edges.
func Slice(edges []NamedEdge) Source {
	return Func(func(_ context.Context, add func(u, v string, cost float64) error) error {
		for _, e := range edges {
			if err := add(e.U, e.V, e.Cost); err != nil {
				return err
			}
		}
		return nil
	})
}

// A Fold consumes one batch of edges, which it must neither change nor keep.
// Calls that overlap in time have different worker numbers, counted from 0.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Fold func(worker int, batch []Edge) error

// BatchSize is the most edges in one batch: enough to amortise a lock, and few
// enough to stay in a core's own cache.
//
// Deprecated: plumbing for package cfp, which no program needs.
const BatchSize = 8192
