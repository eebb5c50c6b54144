// Package mem lets an algorithm lease its memory without checking errors.
//
// If a lease refuses, [Make] unwinds the stack to the nearest [Catch] or [Guard],
// where the refusal comes out as an ordinary error. Every routine and every fold
// that the pass manager runs has one, and a new goroutine needs its own. So does
// work that a caller's code calls back, such as the body of a loop over its iterator.
package mem

import "github.com/cfpstream/cfpstream/stream"

// A Lease is memory that is accounted for, and given back together.
type Lease = stream.Lease

// NewLease is [stream.NewLease].
func NewLease(charge func(bytes int64) error) *Lease { return stream.NewLease(charge) }

// Free gives back one array of the lease. It must not be used again.
func Free[T any](l *Lease, s []T) { stream.Free(l, s) }

// A refusal is an error on its way up the stack.
type refusal struct{ error }

// Check unwinds with err, unless that is nil.
func Check(err error) {
	if err != nil {
		panic(refusal{err})
	}
}

// Must is [Check] for a call that can fail only through a lease.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Make returns n zero values of T, which must hold no pointers.
func Make[T any](l *Lease, n int) []T {
	s := stream.Make[T](l, n)
	if len(s) < n {
		Check(l.Err())
	}
	return s
}

// Clone returns a copy of s in the lease.
func Clone[T any](l *Lease, s []T) []T { return append(Make[T](l, len(s))[:0], s...) }

// Append is the built-in append for an array that is nil or came from the lease.
func Append[T any](l *Lease, s []T, values ...T) []T {
	if len(s)+len(values) > cap(s) {
		s = Must(stream.Grow(l, s, len(values)))
	}
	return append(s, values...)
}

// Catch ends an unwinding, and sets *err to its cause. It must be deferred.
func Catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case refusal:
		*err = cause.error
	default:
		panic(cause)
	}
}

// Guard runs work, and returns its error or the cause of its unwinding.
func Guard(work func() error) (err error) {
	defer Catch(&err)
	return work()
}
