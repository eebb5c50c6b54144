package shell

import (
	"cmp"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// moats is the state that all routines share.
//
// A reached node belongs for good to the terminal whose shortest-path tree
// reached it. While its moat grows, its depth at time t is t − start(v). When
// the moat rests and wakes, one number delays the start of all its nodes.
type moats struct {
	Task
	Growth
	nodes     []node
	terminals []terminal
	all       []moat // each is known by the index of one of its terminals
	growing   int
	phase     int // the current one, counted from 1

	pathLease, treeLease, recordLease *stream.Lease
}

type node struct {
	dist    float64 // from the owner, along the tree
	owner   uint32  // the index of a terminal, plus 1; 0 until reached
	arrival uint32  // index in Arrivals, or graph.None for a terminal
}

type terminal struct {
	delay float64 // on top of its moat's
	moat  uint32
	next  uint32 // in a ring of the moat's terminals
}

type moat struct {
	delay   float64 // time spent at rest
	resting float64 // since when, or +Inf while it grows
	size    uint32  // terminals
}

func (m *moat) grows() bool { return math.IsInf(m.resting, 1) }

func newMoats(t Task, pathLease, treeLease, recordLease *stream.Lease) (*moats, error) {
	count := len(t.Demand.Terminals)
	m := &moats{
		Task:      t,
		nodes:     stream.Make[node](pathLease, t.Nodes),
		terminals: stream.Make[terminal](treeLease, count),
		all:       stream.Make[moat](treeLease, count),
		growing:   count,
		phase:     1,
		pathLease: pathLease, treeLease: treeLease, recordLease: recordLease,
	}
	m.Arrivals = stream.Make[Event](recordLease, t.Nodes-count)[:0]
	m.Merges = stream.Make[Event](recordLease, count)[:0]
	m.Active = stream.Make[bool](recordLease, count)[:0]
	if err := cmp.Or(pathLease.Err(), treeLease.Err(), recordLease.Err()); err != nil {
		return nil, err
	}
	for i, v := range t.Demand.Terminals {
		m.nodes[v] = node{owner: uint32(i + 1), arrival: graph.None}
		m.terminals[i] = terminal{moat: uint32(i), next: uint32(i)}
		m.all[i] = moat{resting: math.Inf(1), size: 1}
	}
	return m, nil
}

// locate returns the moat and the start of a reached node.
func (m *moats) locate(v *node) (moat uint32, start float64) {
	t := &m.terminals[v.owner-1]
	return t.moat, m.all[t.moat].delay + t.delay + v.dist
}

func (m *moats) moatOf(v uint32) uint32 { return m.terminals[m.nodes[v].owner-1].moat }

// reach adds the node e.V to the moat and the tree of e.U.
func (m *moats) reach(e Event) {
	parent := m.nodes[e.U]
	m.nodes[e.V] = node{parent.dist + e.Cost, parent.owner, uint32(len(m.Arrivals))}
	m.Arrivals = append(m.Arrivals, e)
}

// wake lets a resting moat grow again from the given time.
func (m *moats) wake(id uint32, time float64) {
	moat := &m.all[id]
	moat.delay, moat.resting = moat.delay+(time-moat.resting), math.Inf(1)
	m.growing++
}

// merge joins the growing moats at the ends of e, unless they are one already.
func (m *moats) merge(e Event) {
	into, from := m.moatOf(e.U), m.moatOf(e.V)
	if into == from {
		return
	}
	if m.all[into].size < m.all[from].size {
		into, from = from, into
	}
	shift := m.all[from].delay - m.all[into].delay
	for i := from; m.terminals[i].moat != into; i = m.terminals[i].next {
		m.terminals[i].moat = into
		m.terminals[i].delay += shift
	}
	a, b := &m.terminals[into], &m.terminals[from]
	a.next, b.next = b.next, a.next
	m.all[into].size += m.all[from].size
	m.growing--
	m.Merges = append(m.Merges, e)
}
