package congest

import "context"

// The kinds of message.
const (
	tagWave uint8 = iota
	tagEcho
	tagElected
	tagLabel
	tagJoin
	tagMark
	tagAck
	tagPartial
	tagResult
	tagPipes // and those after it; see [pipe]
)

// A combiner is an associative and commutative operation.
type combiner func(a, b value) value

// A step is a program that ends in agreement. Each node does its own work, and then hands its
// share to the BFS tree. All fields may be nil.
type step struct {
	start   func(n *node)
	receive func(n *node, port int, m *message)
	work    func(n *node) (done bool) // in every round in which it is called
	// Share returns the node's part of the total. It may also put keyed values in the pipe.
	share func(n *node) value
	flow
}

// agree runs a step, and returns the total, which every node now has. They heard of it at
// different times, but each knows its lag, and so when all have.
func (s *site) agree(ctx context.Context, p step) value {
	if s.err == nil {
		s.err = s.Run(ctx, &p)
	}
	return s.Nodes()[0].State.bfs.total
}

func (p *step) Receive(n *node, port int, m *message) {
	if bfs := &n.State.bfs; bfs.carries(m) {
		bfs.receive(n, &p.flow, port, m)
	} else {
		p.receive(n, port, m)
	}
}

func (p *step) Act(n *node) {
	v := &n.State
	if n.Round() == 0 {
		v.ready = false
		if v.bfs.open(); p.start != nil {
			p.start(n)
		}
	}
	if done := p.work == nil || p.work(n); done && !v.ready {
		var share value
		if v.ready = true; p.share != nil {
			share = p.share(n)
		}
		v.bfs.close(n, &p.flow, noPort, share)
	}
	if v.bfs.pump(n, &p.flow); v.bfs.over {
		n.EndAfter(v.lag)
	}
}

// An exchange is a program of one round, whose end needs no agreement.
type exchange struct {
	send    func(n *node)
	receive func(n *node, port int, m *message)
}

func (s *site) exchange(ctx context.Context, p exchange) {
	if s.err == nil {
		s.err = s.Run(ctx, &p)
	}
}

func (p *exchange) Receive(n *node, port int, m *message) { p.receive(n, port, m) }

func (p *exchange) Act(n *node) {
	if n.Round() == 0 {
		p.send(n)
		n.EndAfter(1)
	}
}

// A diffusion detects when no messages are left, by Dijkstra and Scholten's algorithm. Every
// message is acknowledged at once, except the one that sets an idle node to work. That one is
// acknowledged only after all the messages that the node has sent.
type diffusion struct {
	unacknowledged int
	owed           int  // the port that waits for that, or noPort
	begins         bool // it still works for the messages that it began with
}

// diffuse runs work at each node, at the start and whenever it has received, until that sends no more.
// It must send with [tell].
func (s *site) diffuse(ctx context.Context, receive func(n *node, port int, m *message), work func(n *node)) {
	s.agree(ctx, step{
		start: func(n *node) { n.State.diffusion = diffusion{owed: noPort, begins: true} },
		receive: func(n *node, port int, m *message) {
			switch d := &n.State.diffusion; {
			case m.Tag == tagAck:
				d.unacknowledged--
				return
			case d.begins || d.owed != noPort:
				n.Send(port, message{Tag: tagAck})
			default:
				d.owed = port
			}
			receive(n, port, m)
		},
		work: func(n *node) bool {
			d := &n.State.diffusion
			if work(n); d.unacknowledged == 0 {
				if d.owed != noPort {
					n.Send(d.owed, message{Tag: tagAck})
				}
				d.owed, d.begins = noPort, false
			}
			return !d.begins
		},
	})
}

func tell(n *node, port int, m message) {
	n.State.unacknowledged++
	n.Send(port, m)
}

func sum(a, b value) value {
	return value{Words: [2]uint64{a.Words[0] + b.Words[0], a.Words[1] + b.Words[1]}}
}

func number(x uint64) value { return value{Words: [2]uint64{x}} }

func truth(holds bool) value {
	if holds {
		return value{IDs: [3]uint32{1}}
	}
	return value{}
}

func either(a, b value) value { return value{IDs: [3]uint32{a.IDs[0] | b.IDs[0]}} }

// mix stands for shared random bits, as a function of what they are for. It is SplitMix64's.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
