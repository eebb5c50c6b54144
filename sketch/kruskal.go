package sketch

import (
	"math"
	"math/bits"
	"runtime"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// compact runs Kruskal's algorithm on the forest and the buffer.
func (f *Forest) compact() error {
	scratch := stream.NewLease(f.lease.Reserve)
	defer scratch.Release()
	old, fresh := f.links, f.buffer
	kept := stream.Make[Link](f.lease, min(len(f.unions), len(old)+len(fresh)))[:0]
	now, absorbed := graph.Sets(stream.Make[int32](scratch, len(f.unions))), stream.Make[uint32](scratch, cap(kept))[:0]
	order := stream.Make[uint64](scratch, len(fresh))
	if err := f.lease.Err(); err != nil {
		return err
	}
	f.sort(fresh, order)
	for i := range f.unions {
		f.unions[i] = union{parent: -1}
	}
	var next [128]Link
	for len(old)+len(order) > 0 {
		links, warm := next[:0], int32(0)
		for len(links) < len(next) && len(old)+len(order) > 0 {
			if len(order) == 0 || len(old) > 0 && f.compare(old[0], fresh[uint32(order[0])]) <= 0 {
				links, old = append(links, old[0]), old[1:]
			} else {
				links, order = append(links, fresh[uint32(order[0])]), order[1:]
			}
		}
		for _, place := range order[:min(len(order), len(next))] {
			warm += int32(fresh[uint32(place)].tie)
		}
		for _, l := range links {
			a, b := f.ends(l)
			warm += now[max(now[a]-1, 0)] + now[max(now[b]-1, 0)]
		}
		runtime.KeepAlive(warm)
		for _, l := range links {
			a, b := f.ends(l)
			if root, gone := now.Union(uint32(a), uint32(b)); root != gone {
				f.unions[gone] = union{l.Key, l.tie, int32(root)}
				kept, absorbed = append(kept, l), append(absorbed, gone)
			}
		}
	}
	stream.Free(f.lease, f.links)
	f.links, f.buffer = kept, f.buffer[:0]
	f.setStages(now, absorbed)
	return nil
}

// sort puts the indices of the links in the lower halves of order, sorted by compare. For speed
// it sorts plain words, whose upper halves tell most links apart, and calls compare only among
// those that tie.
func (f *Forest) sort(links []Link, order []uint64) {
	least, most, digits := uint64(math.MaxUint64), uint64(0), uint64(0)
	for _, l := range links {
		key := sortable(l.Key)
		least, most, digits = min(least, key), max(most, key), digits|(key^sortable(links[0].Key))
	}
	// The tie gets the bits that the keys do not need.
	zeros := bits.TrailingZeros64(digits)
	need := bits.Len64((most - least) >> zeros)
	for i, l := range links {
		word := (sortable(l.Key) - least) >> zeros << (64 - need)
		order[i] = (word|uint64(l.tie)<<32>>need)&^math.MaxUint32 | uint64(i)
	}
	slices.Sort(order)
	for len(order) > 1 {
		run := 1
		for run < len(order) && order[run]>>32 == order[0]>>32 {
			run++
		}
		if run > 1 {
			slices.SortFunc(order[:run], func(a, b uint64) int { return f.compare(links[uint32(a)], links[uint32(b)]) })
		}
		order = order[run:]
	}
}

// sortable returns a word that sorts as a key does.
func sortable(key float64) uint64 {
	word := math.Float64bits(key)
	if key == 0 {
		word = 0 // as −0 is no less
	}
	return word ^ (uint64(int64(word)>>63) | 1<<63)
}

// setStages divides Kruskal's run into stages, given its final sets and, for each link, the root
// of the set that the link merged into another.
func (f *Forest) setStages(now graph.Sets, absorbed []uint32) {
	if len(absorbed) == 0 {
		return
	}
	largest := slices.Index(now, slices.Min(now))
	for v := range f.stageOf {
		f.stageOf[v] = neverJoined
	}
	// The stages get shorter towards the end, where the keys lie far apart.
	stage, start := neverJoined, len(absorbed)
	for i, gone := range slices.Backward(absorbed) {
		if i < start && stage > 0 {
			stage--
			f.stages[stage], start = f.links[i], i-(len(absorbed)-i)/14
		}
		if parent := f.unions[gone].parent; int(parent) == largest {
			f.stageOf[gone] = uint8(stage)
		} else {
			f.stageOf[gone] = f.stageOf[parent]
		}
	}
	f.stageOf[largest] = uint8(stage)
}
