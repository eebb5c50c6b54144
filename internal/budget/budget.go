// Package budget carries a lease to the readers of certificates and coordinates,
// whose released signatures have no place for one.
package budget

import (
	"context"

	"github.com/cfpstream/cfpstream/stream"
)

type key struct{}

// With returns a context under which those readers take their memory from lease.
func With(ctx context.Context, lease *stream.Lease) context.Context {
	return context.WithValue(ctx, key{}, lease)
}

// Of returns the lease given to [With], or one that grants everything.
func Of(ctx context.Context) *stream.Lease {
	if lease, ok := ctx.Value(key{}).(*stream.Lease); ok {
		return lease
	}
	return stream.NewLease(nil)
}
