// Package cache lets a search ask for memory before it needs it.
package cache

import "unsafe"

// Ahead is by how many items a loop should prefetch.
const Ahead = 8

// Prefetch starts to load the cache lines of two values, and does not wait for them.
func Prefetch[A, B comparable](a *A, b *B) { prefetch(unsafe.Pointer(a), unsafe.Pointer(b)) }
