package graph

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// A Heap holds nodes by their keys, the least first. It is 4-ary, which halves its levels, and
// so its cache misses. A node that is pushed twice is in it twice.
type Heap struct {
	items  []heapItem
	labels []Label // if not nil, each node's place is kept there, so that its key can be lowered
	lease  *mem.Lease
}

type heapItem struct {
	key  float64
	node uint32
}

// NewHeap returns an empty heap.
func NewHeap(lease *mem.Lease) Heap { return Heap{lease: lease} }

// Len returns the number of entries.
func (h *Heap) Len() int { return len(h.items) }

// Least returns the least key, or +Inf.
func (h *Heap) Least() float64 {
	if len(h.items) == 0 {
		return math.Inf(1)
	}
	return h.items[0].key
}

// Clear removes them all.
func (h *Heap) Clear() { h.items = h.items[:0] }

// Push adds an entry.
func (h *Heap) Push(node uint32, key float64) { h.lower(len(h.items), node, key) }

// lower gives the entry at a place a key that is no higher. The place after the last makes a new entry.
func (h *Heap) lower(at int, node uint32, key float64) {
	if at == len(h.items) {
		h.items = mem.Append(h.lease, h.items, heapItem{})
	}
	for ; at > 0 && h.items[(at-1)/4].key > key; at = (at - 1) / 4 {
		h.put(at, h.items[(at-1)/4])
	}
	h.put(at, heapItem{key, node})
}

func (h *Heap) put(at int, item heapItem) {
	if h.items[at] = item; h.labels != nil {
		h.labels[item.node].place = uint32(at)
	}
}

// Pop removes an entry with the least key. There must be one.
func (h *Heap) Pop() (node uint32, key float64) {
	top, last, at := h.items[0], h.items[len(h.items)-1], 0
	items := h.items[:len(h.items)-1]
	for child := 1; child < len(items); child = 4*at + 1 {
		least := child
		if child+4 <= len(items) {
			least += leastOfFour((*[4]heapItem)(items[child:]))
		} else {
			for i := child + 1; i < len(items); i++ {
				if items[i].key < items[least].key {
					least = i
				}
			}
		}
		if items[least].key >= last.key {
			break
		}
		h.put(at, items[least])
		at = least
	}
	h.put(at, last)
	h.items = items
	return top.node, top.key
}

// leastOfFour returns the place of the first least key, without a branch, which would go either way.
func leastOfFour(items *[4]heapItem) int {
	left, right := oneIf(items[1].key < items[0].key), 2+oneIf(items[3].key < items[2].key)
	return left + (right-left)*oneIf(items[right&3].key < items[left&3].key)
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
