package reduction

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// liftMoats lets the moats grow along each path from both its ends. A node at a distance from an end joins
// that end's moat when the end lies so deep in it, unless the other end's moat gets there first.
func (v *View) liftMoats(lines proof.Proof, positions iter.Seq[position], lease *mem.Lease) proof.Proof {
	type arrival struct {
		time       float64
		from, node uint32
	}
	scratch := mem.NewLease(lease.Reserve)
	defer scratch.Release()
	history, arrivals := newHistory(v.Len()+1, lines, scratch), mem.Make[arrival](lease, v.Lacks())[:0]
	for p := range positions {
		first := arrival{time: math.Inf(1)}
		for i, end := range p.ends {
			if time := history.timeOfDepth(end, p.distances[i]); time < first.time {
				first = arrival{time, v.Node(end), p.node}
			}
		}
		if !math.IsInf(first.time, 1) {
			arrivals = append(arrivals, first)
		}
	}
	slices.SortFunc(arrivals, func(a, b arrival) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.node, b.node)) })

	return func(yield func(proof.Line) bool) {
		more, rest := true, arrivals
		arriveBefore := func(time float64) {
			for ; more && len(rest) > 0 && rest[0].time < time; rest = rest[1:] {
				more = yield(proof.Line{Kind: proof.Merge, U: rest[0].from, V: rest[0].node, Value: rest[0].time})
			}
		}
		for line := range proof.Renumbered(lines, v.Node) {
			if arriveBefore(line.Value); !more || !yield(line) {
				return
			}
		}
		arriveBefore(math.Inf(1))
	}
}

// A history is the tree of the moats that a proof tells of. A moat ends when it meets another, or stops.
type history struct {
	moats []moat // each before its parent
	nodes []member
}

type moat struct {
	born, ended float64
	after       float64 // how much deeper its nodes get once it has ended
	grows       bool
	parent      uint32 // itself at a root
	// Jump is an ancestor, chosen so that any can be reached in O(log n) steps (Myers, Inf. Process. Lett. 17, 1983).
	jump, height uint32
}

// A member is a node's first moat, plus 1, and when it joined that.
type member struct {
	since float64
	moat  uint32
}

func newHistory(nodes int, lines proof.Proof, lease *mem.Lease) *history {
	h, now := &history{nodes: mem.Make[member](lease, nodes)}, 0.0
	start := func(grows bool, parts ...uint32) uint32 {
		id := uint32(len(h.moats))
		h.moats = mem.Append(lease, h.moats, moat{born: now, grows: grows, parent: id, jump: id})
		for _, part := range parts {
			h.moats[part].ended, h.moats[part].parent, h.moats[part].jump = now, id, id
		}
		return id
	}
	// Until the tree is whole, the jumps are those of a union-find.
	present := func(v uint32) uint32 {
		id := h.nodes[v].moat - 1
		for m := &h.moats[id]; m.jump != id; m = &h.moats[id] {
			m.jump = h.moats[m.jump].jump
			id = m.jump
		}
		return id
	}
	for line := range lines {
		switch now = line.Value; {
		case line.Kind == proof.Terminal || line.Kind == proof.Grow:
			h.nodes[line.U].moat = start(true) + 1
		case line.Kind == proof.Stop:
			start(false, present(line.U))
		case h.nodes[line.V].moat == 0:
			h.nodes[line.V] = member{now, present(line.U) + 1}
		default:
			a, b := present(line.U), present(line.V)
			start(line.Kind == proof.Merge && (h.moats[a].grows || h.moats[b].grows), a, b)
		}
	}
	for id := len(h.moats) - 1; id >= 0; id-- {
		m := &h.moats[id]
		if m.jump = m.parent; int(m.parent) == id {
			m.ended = now
			continue
		}
		parent := &h.moats[m.parent]
		if jump := &h.moats[parent.jump]; parent.height-jump.height == jump.height-h.moats[jump.jump].height {
			m.jump = jump.jump
		}
		m.after, m.height = parent.depthFrom(parent.born), parent.height+1
	}
	return h
}

// depthFrom returns how deep a node gets that joins the moat at a time.
func (m *moat) depthFrom(time float64) float64 {
	if m.grows {
		return m.after + (m.ended - time)
	}
	return m.after
}

// timeOfDepth returns when a node first lies so deep in its moats, or +Inf.
func (h *history) timeOfDepth(v uint32, depth float64) float64 {
	node := h.nodes[v]
	if node.moat == 0 {
		return math.Inf(1)
	}
	m := &h.moats[node.moat-1]
	rest := m.depthFrom(node.since) - depth // which it has yet to gain then
	if rest < 0 {
		return math.Inf(1)
	} else if depth == 0 {
		return node.since
	}
	for m.after > rest {
		if jump := &h.moats[m.jump]; jump.after > rest {
			m = jump
		} else {
			m = &h.moats[m.parent]
		}
	}
	return max(m.ended-(rest-m.after), m.born, node.since)
}
