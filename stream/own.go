package stream

import (
	"math/bits"
	"sync/atomic"
)

// Looking up a name costs a cache miss, and a scan has two for each edge. But most graphs name
// their nodes 0, 1, 2 and so on, and such names can be their own numbers.
//
// The price is a gap in the numbers for each name that is missing, and arrays by number grow with
// the gaps. Whether few will be left shows only once many nodes have been met. So a scan starts with
// a table, and decides when it stops holding edges: up to then no number has gone into
// the spool or a summary.

// ownNames is the set of the names that are their own numbers. All others are numbered from span
// on, so span grows only for as long as there are no others.
type ownNames struct {
	seen        []atomic.Uint64 // a bit for each name; nil until the change
	span, count atomic.Uint32
	granted     int // gaps that there may be in any case
	spare       int // the most that memory has room for
}

// freeGaps are so few that they never matter.
const freeGaps = 1 << 12

func (o *ownNames) has(k key) bool {
	return k/64 < key(len(o.seen)) && o.seen[k/64].Load()>>(k%64)&1 != 0
}

// allows reports whether so many names may be spread up to the largest.
func (o *ownNames) allows(largest key, count int) bool {
	return largest < maxNodes && int(largest)+1-count <= max(min(count/2, o.spare), o.granted)
}

func (o *ownNames) add(k key) {
	o.span.Store(max(o.span.Load(), uint32(k)+1))
	o.seen[k/64].Or(1 << (k % 64))
	o.count.Add(1)
}

// makeRoom lets add take a name.
func (o *ownNames) makeRoom(k key, lease *Lease) (err error) {
	o.seen, err = Grow(lease, o.seen, int(k/64)+1-len(o.seen))
	o.seen = o.seen[:cap(o.seen)]
	return err
}

// all yields the names in rising order.
func (o *ownNames) all(yield func(name uint32) bool) {
	for i := range o.seen {
		for word := o.seen[i].Load(); word != 0; word &= word - 1 {
			if !yield(uint32(64*i + bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}

// check sets to unknown each end that is not in the set, and reports whether all are. None is above largest.
func (o *ownNames) check(edges []Edge, largest key) (complete bool) {
	// Once all names up to span have come, no bit needs a look.
	count, span := o.count.Load(), o.span.Load()
	if largest < key(span) && count == span {
		return true
	}
	seen, missing := o.seen, uint32(0)
	lacks := func(name uint32) uint32 {
		if int(name/64) >= len(seen) {
			return unknown
		}
		return uint32(seen[name/64].Load()>>(name%64))&1 - 1
	}
	for i := range edges {
		e := &edges[i]
		u, v := lacks(e.U), lacks(e.V)
		e.U, e.V, missing = e.U|u, e.V|v, missing|u|v
	}
	return missing == 0
}

// UseOwnNumbers makes the change, if the names so far suit it and leave at most spare gaps. It
// applies it to the edges that have been folded. Each fold that is under way must call CatchUp.
func (s internalSink) UseOwnNumbers(spare int, folded [][]Edge) error {
	n := s.names
	n.adding.Lock()
	defer n.adding.Unlock()
	n.mu.Lock()
	defer n.mu.Unlock()
	t, largest := &n.table, key(n.table.largest.Load())
	t.own.spare, t.own.granted = spare, freeGaps
	if largest < key(min(directPerNode*t.len(), t.len()+max(spare, 0))) && t.gapsAreFilling(folded) {
		t.own.granted += int(largest) + 1 - t.len()
	}
	if !t.own.allows(largest, t.len()) {
		return nil
	}
	if err := t.own.makeRoom(largest, t.lease); err != nil {
		return err
	}
	Free(t.lease, t.direct)
	Free(t.lease, t.slots)
	t.former, t.keys, t.direct, t.slots, t.hashed = t.keys, new(keyList), nil, nil, 0
	for number := range uint32(t.former.len()) {
		t.own.add(t.former.at(number))
	}
	for _, edges := range folded {
		t.update(edges)
	}
	return nil
}

// gapsAreFilling reports whether the later half of some edges has brought many names into the
// range of the earlier half's. In a graph with hubs, most nodes are first met long after the change.
func (t *table) gapsAreFilling(edges [][]Edge) bool {
	left := 0
	for _, list := range edges {
		left += len(list)
	}
	left /= 2
	var early uint32 // nodes are numbered as they are met
	for _, list := range edges {
		for _, e := range list[:min(len(list), left)] {
			early, left = max(early, e.U+1, e.V+1), left-1
		}
	}
	largest, filled := key(0), uint32(0)
	for number := range uint32(t.len()) {
		if k := t.keys.at(number); number < early {
			largest = max(largest, k)
		} else if k < largest {
			filled++
		}
	}
	return filled > early/4
}

// CatchUp applies the change to the batch that a worker is folding, unless it was made after.
func (s internalSink) CatchUp(worker int) {
	s.names.mu.RLock()
	defer s.names.mu.RUnlock()
	s.folding[worker].catchUp()
}

func (t *table) update(edges []Edge) {
	for i, e := range edges {
		edges[i].U, edges[i].V = uint32(t.former.at(e.U)), uint32(t.former.at(e.V))
	}
}

// CloseGaps goes back to a table for all names, whose numbers have no gaps, and applies that
// to edges. Nothing else may be running.
func (n internalNames) CloseGaps(edges []Edge) error {
	t := &n.table
	own, span := ownNames{seen: t.own.seen}, t.own.span.Load()
	if own.seen == nil {
		return nil
	}
	defer Free(t.lease, own.seen)
	t.own = ownNames{}
	for name := range own.all {
		if _, err := n.intern(key(name), ""); err != nil {
			return err
		}
	}
	closed := func(number uint32) uint32 {
		if number < span {
			return t.find(key(number), "")
		}
		return number - span
	}
	for i, e := range edges {
		edges[i].U, edges[i].V = closed(e.U), closed(e.V)
	}
	return nil
}
