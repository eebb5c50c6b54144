package bulk

import "math"

// The loops here write an edge first and count it after, which leaves no branch to mispredict.
// Those in assembly return −1 for an end beyond their table.

// CheapOrMarked returns, in room, the edges that cost less than a limit or have a marked end.
// Marks has a bit for each node, and room is as long as the edges.
func CheapOrMarked[E Edge](edges []E, limit float64, marks []uint32, room []E) []E {
	if len(edges) == 0 {
		return nil
	}
	return room[:cheapOrMarked(plain(edges), math.Float64bits(limit), marks, plain(room[:len(edges)]))]
}

func cheapOrMarkedPortably(edges []edge, limit uint64, marks []uint32, room []edge) (n int) {
	for _, e := range edges {
		room[n] = e
		n += int((math.Float64bits(e.Cost)-limit)>>63) | int(marks[e.U/32]>>(e.U%32)|marks[e.V/32]>>(e.V%32))&1
	}
	return n
}

// Weights has 0, 1 or 2 for each node, in two bits.
type Weights []uint8

// WeightsLength returns that of the weights of so many nodes.
func WeightsLength(nodes int) int { return (nodes + 3) / 4 }

// Add gives a weight to a node that has none.
func (w Weights) Add(node uint32, weight uint8) { w[node/4] |= weight << (node % 4 * 2) }

func (w Weights) of(node uint32) int { return int(w[node/4] >> (node % 4 * 2) & 3) }

// Heavy returns, in place, the edges whose ends weigh 2 or more together.
func Heavy[E Edge](edges []E, weights Weights) []E {
	if len(edges) == 0 {
		return edges
	}
	return edges[:heavy(plain(edges), weights)]
}

func heavyPortably(edges []edge, weights Weights) (n int) {
	for _, e := range edges {
		edges[n] = e
		n += (weights.of(e.U) + weights.of(e.V) + 2) >> 2
	}
	return n
}
