package passes

import (
	"context"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Fold is a pass as a value: it has what it needs as fields, takes the edges in
// batches, and holds the result. F is the fold's own type.
//
// Every fold obeys one law. However the edges are ordered, and however they are
// split among workers, or among copies of the fold that are then merged, the result
// is the same. So a pass needs no order between threads, and a run is repeatable.
//
// A fold may also have a method Sieve() [stream.Sieve], to be spared edges that
// would not change its result.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Fold[F any] interface {
	// Add is a [stream.Fold].
	Add(worker int, batch []stream.Edge) error
	// Merge takes in the result of a fold that began alike, and saw other edges.
	// The workers of both are done, and other is of no use afterwards.
	Merge(other F) error
}

// Apply shows a fold the edges in one [Manager.Pass].
//
// Deprecated: plumbing for package cfp, which no program needs.
func Apply[F Fold[F]](ctx context.Context, m *Manager, phase int, fold F) error {
	return m.Pass(ctx, phase, SieveOf(fold), fold.Add)
}

// SieveOf returns a fold's sieve, or the one that drops nothing.
//
// Deprecated: plumbing for package cfp, which no program needs.
func SieveOf[F Fold[F]](fold F) stream.Sieve {
	if sieved, ok := Fold[F](fold).(interface{ Sieve() stream.Sieve }); ok {
		return sieved.Sieve()
	}
	return stream.All()
}

// guarded returns a fold whose refused leases come out as errors, on whichever
// goroutine it is called.
func guarded(fold stream.Fold) stream.Fold {
	return func(worker int, batch []stream.Edge) (err error) {
		defer mem.Catch(&err)
		return fold(worker, batch)
	}
}
