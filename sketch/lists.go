package sketch

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/cache"
	"github.com/cfpstream/cfpstream/stream"
)

// lists holds k entries for each node, best first. They lie in pages, so that
// growing takes no copy.
type lists struct {
	k       int
	compare func(u, v uint32) int // decides between equal priorities
	lease   *stream.Lease

	pages [][]entry
	// costs has a page for each of pages. It is nil for as long as every cost is exactly the
	// [roundedCost] in its entry's priority.
	costs [][]float64
	// places is set by closeGaps, after which a list goes by its place and not its node.
	places places
}

// An entry is an edge in a node's list: its priority in the upper half, and the neighbour in the
// lower. A priority is an inverted [Rank], so higher is better. 0 is no entry.
type entry uint64

func entryOf(priority, other uint32) entry { return entry(priority)<<32 | entry(other) }

func (e entry) priority() uint32 { return uint32(e >> 32) }
func (e entry) other() uint32    { return uint32(e) }

const pageNodes = 1 << 16

// addPage adds lists for so many nodes. The caller checks the lease for an error.
func (l *lists) addPage(nodes int) {
	l.pages = append(l.pages, stream.Make[entry](l.lease, l.k*nodes))
	if l.costs != nil {
		l.costs = append(l.costs, stream.Make[float64](l.lease, l.k*nodes))
	}
}

// keepCosts starts to store the costs separately. The caller checks the lease for an error.
func (l *lists) keepCosts() {
	if l.costs != nil {
		return
	}
	l.costs = make([][]float64, len(l.pages))
	for p, page := range l.pages {
		l.costs[p] = stream.Make[float64](l.lease, len(page))
		for i := range l.costs[p] {
			if page[i] != 0 {
				l.costs[p][i] = roundedCostOf(page[i].priority()).least()
			}
		}
	}
}

// dropNeedlessCosts undoes keepCosts, if the edges that needed it are not listed. So the size of the
// lists depends on nothing but their edges.
func (l *lists) dropNeedlessCosts() {
	for p, costs := range l.costs {
		for i, e := range l.pages[p] {
			if e != 0 && costs[i] != roundedCostOf(e.priority()).least() {
				return
			}
		}
	}
	for _, costs := range l.costs {
		stream.Free(l.lease, costs)
	}
	l.costs = nil
}

func (l *lists) list(node uint32) []entry {
	return l.pages[node/pageNodes][int(node%pageNodes)*l.k:][:l.k]
}

func (l *lists) costsOf(node uint32) []float64 {
	return l.costs[node/pageNodes][int(node%pageNodes)*l.k:][:l.k]
}

// filled returns at most k of a node's entries.
func (l *lists) filled(node uint32, k int) []entry {
	list := l.list(node)[:k]
	for len(list) > 0 && list[len(list)-1] == 0 {
		list = list[:len(list)-1]
	}
	return list
}

// cost returns that of a node's i-th entry.
func (l *lists) cost(node uint32, i int) float64 {
	if l.costs != nil {
		return l.costsOf(node)[i]
	}
	return roundedCostOf(l.list(node)[i].priority()).least()
}

// threshold returns the priority of a node's k-th entry.
func (l *lists) threshold(node uint32) uint32 { return l.list(node)[l.k-1].priority() }

func (l *lists) prefetch(node uint32) {
	if list := l.list(node); l.costs == nil {
		cache.Prefetch(&list[0], &list[0])
	} else {
		cache.Prefetch(&list[0], &l.costsOf(node)[0])
	}
}

// insert puts e in its place, if it has one.
func (l *lists) insert(node uint32, e entry, cost float64) {
	list, clash := l.list(node), 0
	for _, have := range list {
		clash |= oneIf(have.priority() == e.priority()) | oneIf(have.other() == e.other())
	}
	switch {
	case clash != 0:
		l.insertAmongEquals(node, e, cost)
	case l.costs == nil:
		// No branch here, as the processor could not predict it.
		carried := e
		for i, have := range list {
			swap := (have ^ carried) & -entry(oneIf(have < e))
			list[i], carried = have^swap, carried^swap
		}
	default:
		costs, at := l.costsOf(node), len(list)-1
		if e > list[at] {
			for ; at > 0 && e > list[at-1]; at-- {
				list[at], costs[at] = list[at-1], costs[at-1]
			}
			list[at], costs[at] = e, cost
		}
	}
}

// insertAmongEquals is insert where the list may have e's priority or its neighbour already.
func (l *lists) insertAmongEquals(node uint32, e entry, cost float64) {
	list := l.list(node)
	precedes := func(i int) bool {
		switch have := list[i]; {
		case e.priority() != have.priority():
			return e > have
		case e.other() != have.other():
			return l.compare(e.other(), have.other()) < 0
		}
		return cost < l.cost(node, i)
	}
	last := len(list) - 1 // the entry that gives way
	for i, have := range list {
		if have != 0 && have.other() == e.other() {
			last = i
		}
	}
	at := last + 1
	for at > 0 && precedes(at-1) {
		at--
	}
	if at > last {
		return
	}
	copy(list[at+1:last+1], list[at:])
	if list[at] = e; l.costs != nil {
		costs := l.costsOf(node)
		copy(costs[at+1:last+1], costs[at:])
		costs[at] = cost
	}
}

// edges returns all entries.
func (l *lists) edges(lease *stream.Lease) ([]stream.Edge, error) {
	nodes, count := 0, 0
	for _, page := range l.pages {
		nodes += len(page) / l.k
	}
	for v := range uint32(nodes) {
		count += len(l.filled(v, l.k))
	}
	edges := stream.Make[stream.Edge](lease, count)[:0]
	if err := lease.Err(); err != nil {
		return nil, err
	}
	for v := range uint32(nodes) {
		for i, e := range l.filled(v, l.k) {
			edges = append(edges, stream.Edge{U: v, V: e.other(), Cost: l.cost(v, i)})
		}
	}
	return edges, nil
}

// A roundedCost is a cost rounded down to 15 significant bits, within about the range of a
// float32. Together with a tie-breaker it makes up a priority. It is exact for the whole numbers
// up to 32,768, so most graphs need not store their costs separately.
type roundedCost uint32

const (
	roundedShift = 52 - 14
	roundedZero  = (1023 - 128) << 14  // the upper bits of the float64 at which rounded cost 0 begins
	maxRounded   = 1<<(32-tieBits) - 2 // so that no priority is 0
)

func roundCost(cost float64) roundedCost {
	return roundedCost(min(max(int64(math.Float64bits(cost)>>roundedShift)-roundedZero, 0), maxRounded))
}

func roundedCostOf(priority uint32) roundedCost { return roundedCost(^priority >> tieBits) }

func (r roundedCost) priority(tie uint32) uint32 { return ^(uint32(r)<<tieBits | tie>>(32-tieBits)) }

// least returns the least cost that rounds to r.
func (r roundedCost) least() float64 {
	return math.Float64frombits((uint64(r) + roundedZero) << roundedShift & -uint64(oneIf(r != 0)))
}
