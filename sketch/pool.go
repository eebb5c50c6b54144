package sketch

import "github.com/cfpstream/cfpstream/internal/wire"

// A bundle is the lists of some consecutive nodes, on their way to another rank.
type bundle struct {
	lengths [1024]uint8
	entries []entry
	costs   []float64 // beside them; these travel only if the lists keep theirs apart
}

// Pool writes the lists, or adds the entries of others as long. They have at most 255 each.
func (s *Shortlist) Pool(c *wire.Codec) {
	s.flushAll()
	var b bundle
	b.entries, b.costs = make([]entry, s.k*len(b.lengths)), make([]float64, s.k*len(b.lengths))
	nodes, withCosts := wire.Told(c, len(s.filter.words)), wire.Told(c, s.costs != nil)
	for first := 0; first < nodes; first += len(b.lengths) {
		count := 0
		if !c.Reads() {
			count = s.pack(&b, first)
		}
		if count = wire.Told(c, count); count == 0 {
			continue
		}
		wire.Raw(c, b.lengths[:])
		if wire.Raw(c, b.entries[:count]); withCosts {
			wire.Raw(c, b.costs[:count])
		}
		for i := 0; i < count && !withCosts; i++ {
			b.costs[i] = roundedCostOf(b.entries[i].priority()).least()
		}
		if c.Reads() {
			s.unpack(&b, first, count, &c.Host)
		}
	}
}

func (s *Shortlist) pack(b *bundle, first int) (count int) {
	clear(b.lengths[:])
	for v := first; v < min(first+len(b.lengths), len(s.filter.words)); v++ {
		list := s.filled(uint32(v), s.k)
		if b.lengths[v-first] = uint8(copy(b.entries[count:], list)); s.costs != nil {
			copy(b.costs[count:], s.costsOf(uint32(v)))
		}
		count += len(list)
	}
	return count
}

// unpack does its cache misses in loops of their own, where they overlap.
func (s *Shortlist) unpack(b *bundle, first, count int, host *wire.Host) {
	for i, e := range b.entries[:count] {
		b.entries[i] = entryOf(e.priority(), host.Node(e.other()))
	}
	var nodes, thresholds [len(b.lengths)]uint32
	for i, length := range b.lengths {
		if length > 0 {
			nodes[i] = host.Node(uint32(first + i))
			thresholds[i] = s.threshold(nodes[i])
		}
	}
	start := 0
	for i, length := range b.lengths {
		for at := start; at < start+int(length) && b.entries[at].priority() >= thresholds[i]; at++ {
			s.queue(s.workers[0], nodes[i], b.entries[at], b.costs[at])
		}
		start += int(length)
	}
}
