// Package network simulates the Congest model. The graph is the network, and time goes in
// rounds. In each, a node may send O(log n) bits over each of its edges.
//
// A [Program] is handed one [Node] at a time, which shows only that node's own state and
// edges. The simulator carries the messages, counts them and the rounds, and fails if an edge
// is overloaded, or the nodes do not know when a program ends. It calls only nodes that have mail or have asked to be called, so an idle one
// costs no time. It runs on one goroutine, in a fixed order.
package network

import (
	"context"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// A Value is what a message says: two words, each a cost or as many random bits, and three
// numbers of about log n bits.
type Value struct {
	Words [2]uint64
	IDs   [3]uint32
}

// A Message is a value with a kind, and a key that says what it is about.
type Message struct {
	Value
	Tag uint8 // below 16
	Key uint64
}

// A Program is what all nodes run, each on its own state.
type Program[State any] interface {
	// Receive is called for each message that arrives in a round.
	Receive(n *Node[State], port int, m *Message)
	// Act is called after those; in round 0; and when the node has asked for it.
	Act(n *Node[State])
}

// A Network is a connected graph whose nodes keep a state from one program to the next.
type Network[State any] struct {
	// Rounds and Messages count over all programs. LargestLoad is the most bits that an edge
	// has carried one way in a round, and Capacity the most that it may.
	Rounds, Messages      int64
	LargestLoad, Capacity int

	nodes  []Node[State]
	idBits int
	lease  *mem.Lease
	unpaid int

	began          int64      // the round in which the program began
	ending         int64      // and in which it ends, by the last node that has said so
	ended          int        // nodes that have called EndAfter
	sent, arriving []envelope // for the next round, and in this one
	soon, due      []uint32   // the nodes to call, likewise
	listed         []bool     // by node: whether it is in soon
	alarms         map[int64][]uint32
	failure        error
}

// A link is one direction of an edge.
type link struct {
	to, port uint32 // where it arrives
	cost     float64
	round    int64 // the last in which it was used, plus 1
	load     int   // in that round
}

type envelope struct {
	to, port uint32
	Message
}

// New returns the network on some nodes of g. Place gives each of those its index among them,
// and is [graph.None] for a neighbour that is no part of the network.
func New[State any](g *graph.Graph, nodes, place []uint32, lease *mem.Lease) *Network[State] {
	const wordsAndTags = 320 // of two messages
	idBits := bits.Len(uint(g.Len()))
	w := &Network[State]{Capacity: wordsAndTags + 8*idBits, idBits: idBits, lease: lease, alarms: map[int64][]uint32{}}
	links := 0
	for _, v := range nodes {
		links += len(g.From(v))
	}
	w.hold(int(unsafe.Sizeof(*w)) + len(nodes)*(int(unsafe.Sizeof(Node[State]{}))+12) + links*int(unsafe.Sizeof(link{})))
	w.nodes, w.listed = make([]Node[State], len(nodes)), make([]bool, len(nodes))
	free := make([]link, links)
	for i, v := range nodes {
		w.nodes[i], free = Node[State]{network: w, id: v, index: uint32(i), links: free[:0]}, free[len(g.From(v)):]
	}
	for i, v := range nodes {
		for _, arc := range g.From(v) {
			if j := place[arc.To]; j != graph.None && arc.To > v {
				a, b := &w.nodes[i], &w.nodes[j]
				there, back := link{to: j, port: uint32(len(b.links)), cost: arc.Cost()}, link{to: uint32(i), port: uint32(len(a.links)), cost: arc.Cost()}
				a.links, b.links = append(a.links, there), append(b.links, back)
			}
		}
	}
	return w
}

// Nodes is for giving the nodes their input, and for reading their output. No program has it.
func (w *Network[State]) Nodes() []Node[State] { return w.nodes }

// Run starts a program at all nodes, and returns once none has anything left to do. By then each
// must have called [Node.EndAfter] for the same round, and that must be the last.
func (w *Network[State]) Run(ctx context.Context, p Program[State]) error {
	w.began, w.ended = w.Rounds, 0
	for i := range w.nodes {
		p.Act(&w.nodes[i])
	}
	for w.failure == nil && w.nextRound() {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i := range w.arriving {
			e := &w.arriving[i]
			p.Receive(&w.nodes[e.to], int(e.port), &e.Message)
		}
		for _, i := range w.due {
			p.Act(&w.nodes[i])
		}
	}
	if w.ended < len(w.nodes) || w.Rounds > w.ending {
		w.failf("%d of %d nodes take round %d for the last, but the program runs until %d", w.ended, len(w.nodes), w.ending, w.Rounds)
	}
	w.Rounds = max(w.ending, w.began+1)
	return w.failure
}

func (w *Network[State]) failf(format string, args ...any) {
	if w.failure == nil {
		w.failure = fmt.Errorf("internal error: "+format, args...)
	}
}

// nextRound moves on to the next round in which something happens, if there is one.
func (w *Network[State]) nextRound() bool {
	next := w.Rounds + 1
	for len(w.soon) == 0 {
		if len(w.alarms) == 0 {
			return false
		}
		next = slices.Min(slices.Collect(maps.Keys(w.alarms)))
		w.ring(next)
	}
	w.ring(next)
	w.Rounds = next
	w.sent, w.arriving, w.soon, w.due = w.arriving[:0], w.sent, w.due[:0], w.soon
	for _, i := range w.due {
		w.listed[i] = false
	}
	return true
}

// ring calls the nodes whose alarms for a round still stand.
func (w *Network[State]) ring(round int64) {
	for _, i := range w.alarms[round] {
		if w.nodes[i].alarm == round {
			w.call(i)
		}
	}
	delete(w.alarms, round)
}

func (w *Network[State]) call(i uint32) {
	if !w.listed[i] {
		w.listed[i], w.soon = true, append(w.soon, i)
	}
}

// hold leases memory, some at a time.
func (w *Network[State]) hold(bytes int) {
	if w.unpaid += bytes; w.unpaid > 0 {
		ahead := min(64<<10, 16*len(w.nodes))
		mem.Check(w.lease.Reserve(int64(w.unpaid + ahead)))
		w.unpaid = -ahead
	}
}

// sizeOf returns a message's bits: its tag, a flag for each field, and the fields that are not 0.
func (w *Network[State]) sizeOf(m *Message) int {
	size := 4 + 6
	for _, word := range m.Words {
		if word != 0 {
			size += 64
		}
	}
	for _, id := range [...]uint64{uint64(m.IDs[0]), uint64(m.IDs[1]), uint64(m.IDs[2]), m.Key} {
		if id != 0 {
			size += max(w.idBits, bits.Len64(id))
		}
	}
	return size
}

// A Node is all that a program sees.
type Node[State any] struct {
	network   *Network[State]
	links     []link
	id, index uint32
	alarm     int64 // a round
	State     State
}

// ID returns the node's number in the graph.
func (n *Node[State]) ID() uint32 { return n.id }

// Degree returns the number of its ports, one for each edge.
func (n *Node[State]) Degree() int { return len(n.links) }

// Cost returns that of the edge at a port.
func (n *Node[State]) Cost(port int) float64 { return n.links[port].cost }

// Round returns for how many rounds the current program has run.
func (n *Node[State]) Round() int64 { return n.network.Rounds - n.network.began }

// Clock returns for how many rounds all programs have run.
func (n *Node[State]) Clock() int64 { return n.network.Rounds }

// Send has a message arrive in the next round.
func (n *Node[State]) Send(port int, m Message) {
	w, l := n.network, &n.links[port]
	if l.round != w.Rounds+1 {
		l.round, l.load = w.Rounds+1, 0
	}
	l.load += w.sizeOf(&m)
	if w.LargestLoad = max(w.LargestLoad, l.load); l.load > w.Capacity {
		w.failf("node %d sends %d bits over one edge in round %d, and may send %d", n.id, l.load, w.Rounds, w.Capacity)
	}
	w.Messages++
	w.sent = Append(n, w.sent, envelope{l.to, l.port, m})
	w.call(l.to)
}

// EndAfter says, once in a program, in how many rounds the node will begin the next.
func (n *Node[State]) EndAfter(rounds int64) {
	w := n.network
	if w.ended++; w.ended > 1 && w.ending != w.Rounds+rounds || w.ended > len(w.nodes) {
		w.failf("node %d takes round %d for the last, and another %d", n.id, w.Rounds+rounds, w.ending)
	}
	w.ending = w.Rounds + rounds
}

// Again has the node called in the next round.
func (n *Node[State]) Again() { n.network.call(n.index) }

// SetAlarm has the node called in a later round of the program, in place of any that it set before.
func (n *Node[State]) SetAlarm(round int64) {
	w := n.network
	n.alarm = w.began + round
	w.alarms[n.alarm] = append(w.alarms[n.alarm], n.index)
}

// ClearAlarm takes that back.
func (n *Node[State]) ClearAlarm() { n.alarm = 0 }

// Append is append, for a slice that lasts as long as the network and is leased with it.
func Append[State, T any](n *Node[State], s []T, value T) []T {
	if len(s) == cap(s) {
		n.network.hold(max(1, len(s)) * int(unsafe.Sizeof(value)))
		s = append(make([]T, 0, max(1, 2*len(s))), s...)
	}
	return append(s, value)
}
