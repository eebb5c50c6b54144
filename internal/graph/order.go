package graph

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// BreadthFirst returns all nodes in breadth-first order, which puts neighbours
// close together in memory. Every choice follows preferred, a list of all the
// nodes, so the result depends neither on their numbers nor on the edges' order.
func BreadthFirst(preferred []uint32, lease *mem.Lease, lists ...[]stream.Edge) []uint32 {
	n := len(preferred)
	first := offsets(n, lease, lists)
	neighbours := mem.Make[uint32](lease, 2*Count(lists))
	place := mem.Make[uint32](lease, n) // in preferred; None once in order
	order := mem.Make[uint32](lease, n)[:0]
	defer mem.Free(lease, first)
	defer mem.Free(lease, neighbours)
	defer mem.Free(lease, place)
	for _, list := range lists {
		for _, e := range list {
			neighbours[first[e.U+1]] = e.V
			first[e.U+1]++
			neighbours[first[e.V+1]] = e.U
			first[e.V+1]++
		}
	}
	for i, v := range preferred {
		place[v] = uint32(i)
	}
	var found []uint64 // place and node of one node's new neighbours
	for done, starts := 0, preferred; done < n; done++ {
		for ; done == len(order); starts = starts[1:] {
			if v := starts[0]; place[v] != None {
				order, place[v] = append(order, v), None
			}
		}
		u := order[done]
		found = found[:0]
		for _, v := range neighbours[first[u]:first[u+1]] {
			if place[v] != None {
				found, place[v] = append(found, uint64(place[v])<<32|uint64(v)), None
			}
		}
		if len(found) > 1 {
			slices.Sort(found)
		}
		for _, v := range found {
			order = append(order, uint32(v))
		}
	}
	return order
}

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
