package graph

import "github.com/cfpstream/cfpstream/internal/mem"

// Marks have a bit for each node.
type Marks []uint64

// NewMarks returns them for n nodes, none of which is marked.
func NewMarks(n int, lease *mem.Lease) Marks { return mem.Make[uint64](lease, n/64+1) }

// Has reports whether v is marked.
func (m Marks) Has(v uint32) bool { return m[v/64]>>(v%64)&1 != 0 }

// Set marks v.
func (m Marks) Set(v uint32) { m[v/64] |= 1 << (v % 64) }

// Clear takes v's mark away.
func (m Marks) Clear(v uint32) { m[v/64] &^= 1 << (v % 64) }
