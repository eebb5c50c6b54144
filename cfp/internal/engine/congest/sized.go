package congest

import (
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/engine/congest/network"
)

// findUnmetBySize is [site.findUnmet] for terminals that know the sizes of their groups. It takes
// O(n^(2/3) + D) rounds however many groups there are, by the paper's three cases:
//
//  1. A moat of up to n^(2/3) nodes counts its members of each group, in its own tree.
//  2. For a group of at least n^(1/3) terminals, the BFS tree finds whether it is in one moat.
//  3. In each of the at most n^(1/3) larger moats, and for each smaller size s, the members of groups
//     of that size add up random numbers of their groups, modulo s. A whole group adds 0.
func (s *site) findUnmetBySize(ctx context.Context) {
	root := math.Cbrt(float64(s.size))
	isSmall := func(v *vertex) bool { return v.grows() && float64(v.result.Words[0]) <= root*root }
	s.aggregate(ctx, aggregation{combine: sum, of: func(*node) (value, bool) { return number(1), true }}, value{})
	s.orient(ctx, isSmall)

	counting := flow{byKey: count, learn: func(n *node, _ uint64, members value) {
		n.State.unmet = n.State.unmet || members.IDs[0] != members.IDs[1]
	}}
	s.agree(ctx, step{
		start: func(n *node) {
			if v := &n.State; isSmall(v) {
				v.inMoat.open()
				for _, group := range v.groups {
					v.inMoat.put(n, uint64(group.key), value{IDs: [3]uint32{1, group.size}})
				}
				v.inMoat.close(n, &counting, noPort, value{})
			}
		},
		receive: func(n *node, port int, m *message) { n.State.inMoat.receive(n, &counting, port, m) },
		work: func(n *node) bool {
			if v := &n.State; isSmall(v) {
				v.inMoat.pump(n, &counting)
				return v.inMoat.over
			}
			return true
		},
		share: func(n *node) value {
			for _, group := range n.State.groups {
				switch v := &n.State; {
				case !v.grows():
				case float64(group.size) >= min(root, math.MaxUint8):
					v.bfs.put(n, uint64(group.key)<<1, moatRange(v))
				case !isSmall(v):
					putResidues(n, group)
				}
			}
			return value{}
		},
		flow: flow{byKey: widenOrAdd, learn: func(n *node, _ uint64, result value) {
			n.State.unmet = n.State.unmet || result.IDs[0] != result.IDs[1] || result.Words != [2]uint64{}
		}},
	})
}

// orient roots the trees of some moats at the nodes that name them.
func (s *site) orient(ctx context.Context, wanted func(*vertex) bool) {
	descend := func(n *node, parent int) {
		v := &n.State
		if v.inMoat == nil {
			v.inMoat = &network.Append(n, nil, pipe{level: 1})[0]
		}
		v.inMoat.parent, v.inMoat.children = parent, v.inMoat.children[:0]
		for _, port := range v.branches {
			if int(port) != parent {
				v.inMoat.children = network.Append(n, v.inMoat.children, port)
				tell(n, int(port), message{Tag: tagMark})
			}
		}
	}
	s.diffuse(ctx, func(n *node, port int, _ *message) { descend(n, port) }, func(n *node) {
		if v := &n.State; n.Round() == 0 {
			if v.unmet = false; wanted(v) && v.moat == n.ID() {
				descend(n, noPort)
			}
		}
	})
}

// count adds up members, and keeps their group's size.
func count(a, b value) value { return value{IDs: [3]uint32{a.IDs[0] + b.IDs[0], a.IDs[1]}} }

// putResidues puts 64 random residues of a group, a byte each, into the pipe under four keys.
// Summed over only a part of the group, each is 0 with a probability of at most ½.
func putResidues(n *node, group membership) {
	const keys = 4
	for i := range uint64(keys) {
		residues := value{IDs: [3]uint32{2: group.size}}
		for lane := range uint64(16) {
			residues.Words[lane/8] |= mix(uint64(group.key)<<6|i<<4|lane) % uint64(group.size) << (lane % 8 * 8)
		}
		n.State.bfs.put(n, ((uint64(n.State.moat)<<8|uint64(group.size))*keys+i)<<1|1, residues)
	}
}

// widenOrAdd tells ranges of moats from residues by the modulus that those carry.
func widenOrAdd(a, b value) value {
	modulus := uint64(a.IDs[2])
	if modulus == 0 {
		return widen(a, b)
	}
	total := value{IDs: a.IDs}
	for lane := range 16 {
		word, shift := lane/8, lane%8*8
		total.Words[word] |= (a.Words[word]>>shift&0xff + b.Words[word]>>shift&0xff) % modulus << shift
	}
	return total
}
