package graph

import "slices"

// Numbers lets a sketch take so many node numbers for names, once they are repeatable.
type Numbers int

// Len returns how many there are.
func (n Numbers) Len() int { return int(n) }

// Hash returns v.
func (Numbers) Hash(v uint32) uint32 { return v }

// Compare orders two numbers.
func (Numbers) Compare(u, v uint32) int { return int(u) - int(v) }

// Place returns where a node is in a rising list that has it.
func Place(nodes []uint32, node uint32) uint32 {
	i, _ := slices.BinarySearch(nodes, node)
	return uint32(i)
}
