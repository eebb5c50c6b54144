package congest

import (
	"context"
	"math"
)

// Partwise aggregation gives each node the combination of the values in its moat, in
// O(√n + D) rounds.
//
// A moat first tries in its own tree, from the leaves inwards: a node that has heard from all
// its branches but one tells that one, and a node that has heard from all knows the result and
// spreads it. Telling stops after √n rounds. So after 2√n, either all of a moat's nodes know, or
// none does, and then it has more than √n of them. There are at most √n such moats, and their
// values are pipelined over the BFS tree. So are those of the virtual node's moat, which has no
// tree of its own.
//
// Deciding by a moat's radius rather than its size saves finding the size. It also lets a large
// moat of small radius, as on an expander, finish early.

// partwise is a node's state in one aggregation.
type partwise struct {
	own, result value
	unheard     int // branches
	last        int // their ports, XORed
	told        int // the port that has its partial result, or noPort
	knows       bool
}

// An aggregation says what the nodes of the growing moats contribute.
type aggregation struct {
	of      func(n *node) (v value, takesPart bool) // the second must be alike in a moat
	combine combiner
}

// aggregate leaves each moat's result with its nodes. It returns the combination of all moats'
// results, and of idle for each node that takes no part.
func (s *site) aggregate(ctx context.Context, a aggregation, idle value) value {
	roundLimit := int64(math.Ceil(math.Sqrt(float64(s.size))))
	return s.agree(ctx, step{
		start: func(n *node) {
			v := &n.State
			v.partwise = partwise{own: idle, result: idle, told: noPort, knows: true}
			if own, takesPart := a.of(n); takesPart && v.grows() {
				v.partwise = partwise{own: own, result: own, told: noPort, unheard: len(v.branches)}
				for _, port := range v.branches {
					v.last ^= int(port)
				}
				if v.moat != s.virtual {
					n.SetAlarm(2 * roundLimit)
				}
			}
		},
		receive: func(n *node, port int, m *message) {
			if v := &n.State; m.Tag == tagResult {
				v.result, v.unheard = m.Value, 0
			} else {
				v.result, v.unheard, v.last = a.combine(v.result, m.Value), v.unheard-1, v.last^port
			}
		},
		work: func(n *node) bool {
			switch v := &n.State; {
			case v.knows || v.moat == s.virtual:
			case v.unheard == 0:
				spread(n)
			case v.unheard == 1 && v.told == noPort && n.Round() < roundLimit:
				v.told = v.last
				n.Send(v.told, message{Tag: tagPartial, Value: v.result})
				return false
			default:
				return n.Round() >= 2*roundLimit
			}
			return true
		},
		share: func(n *node) value {
			v := &n.State
			if !v.knows {
				v.bfs.put(n, uint64(v.moat), v.own)
			}
			return v.own
		},
		flow: flow{total: a.combine, byKey: a.combine, learn: func(n *node, _ uint64, result value) { n.State.result = result }},
	})
}

func spread(n *node) {
	v := &n.State
	v.knows = true
	n.ClearAlarm()
	for _, port := range v.branches {
		if int(port) != v.told {
			n.Send(int(port), message{Tag: tagResult, Value: v.result})
		}
	}
}
