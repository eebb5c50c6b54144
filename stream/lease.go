package stream

import (
	"sync"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/poison"
)

// A Lease accounts for memory before it is allocated. Its first refusal
// sticks, so a run of [Make] calls needs one check of [Lease.Err] at its end.
// It is safe for concurrent use.
type Lease struct {
	charge func(bytes int64) error

	mu     sync.Mutex
	held   int64
	arrays map[*byte]int // each array's size in bytes, by its start
	err    error
}

// NewLease returns a lease that asks charge for memory, and calls it with a
// negative amount to give some back. A nil charge grants everything.
func NewLease(charge func(bytes int64) error) *Lease {
	if charge == nil {
		charge = func(int64) error { return nil }
	}
	return &Lease{charge: charge, arrays: map[*byte]int{}}
}

// Reserve accounts for memory that is allocated by other means than [Make].
// A negative amount gives it back.
func (l *Lease) Reserve(bytes int64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.charge(bytes); err != nil {
		if l.err == nil {
			l.err = err
		}
		return err
	}
	l.held += bytes
	return nil
}

// Err returns the lease's first refusal.
func (l *Lease) Err() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

// Release gives back all that the lease holds. Its arrays must not be used again.
func (l *Lease) Release() {
	l.mu.Lock()
	arrays := make([][]byte, 0, len(l.arrays))
	for start, size := range l.arrays {
		arrays = append(arrays, unsafe.Slice(start, size))
	}
	discard(arrays...)
	l.mu.Unlock()
	l.Detach()
}

// Detach ends the accounting but leaves the arrays intact, for the garbage
// collector to free.
func (l *Lease) Detach() {
	l.mu.Lock()
	defer l.mu.Unlock()
	_ = l.charge(-l.held) // giving back cannot fail
	l.held = 0
	clear(l.arrays)
}

// Make returns n zero values of T, which must hold no pointers, or nil if the
// lease refuses.
//
// Deprecated: plumbing for package cfp, which no program needs.
func Make[T any](l *Lease, n int) []T {
	size := n * int(unsafe.Sizeof(*new(T)))
	if size == 0 || l.Reserve(int64(size)) != nil {
		return nil
	}
	s := make([]T, n)
	start := (*byte)(unsafe.Pointer(&s[0]))
	preferHugePages(unsafe.Slice(start, size))
	l.mu.Lock()
	defer l.mu.Unlock()
	l.arrays[start] = size
	return s
}

// Grow returns s, which is nil or came from the lease, with room for n more
// elements. If the lease refuses, it returns s unchanged and the refusal.
//
// Deprecated: plumbing for package cfp, which no program needs.
func Grow[T any](l *Lease, s []T, n int) ([]T, error) {
	if len(s)+n <= cap(s) {
		return s, nil
	}
	grown := Make[T](l, max(len(s)+n, cap(s)+cap(s)/2, 64))
	if grown == nil {
		return s, l.Err()
	}
	copy(grown, s)
	Free(l, s)
	return grown[:len(s)], nil
}

// Free gives back one array of the lease. It must not be used again.
//
// Deprecated: plumbing for package cfp, which no program needs.
func Free[T any](l *Lease, s []T) {
	start := (*byte)(unsafe.Pointer(unsafe.SliceData(s)))
	l.mu.Lock()
	size, ok := l.arrays[start]
	delete(l.arrays, start)
	l.mu.Unlock()
	if ok {
		discard(unsafe.Slice(start, size))
		_ = l.Reserve(-int64(size)) // giving back cannot fail
	}
}

// discard lowers the resident set at once, where waiting for the collector would
// take seconds.
func discard(arrays ...[]byte) {
	dropPages(arrays)
	for _, b := range arrays {
		poison.Spoil(b)
	}
}
