package region

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Seed is a node of the region from which to search, as far as a distance.
type Seed struct {
	Node  uint32
	Reach float32
}

// Unbounded returns the seed that searches any distance from a node.
func Unbounded(node uint32) Seed { return Seed{node, float32(math.Inf(1))} }

// IsUnbounded reports whether it is such a seed.
func (s Seed) IsUnbounded() bool { return s == Unbounded(s.Node) }

// Widen searches breadth first along the known edges, until it has taken in so many more
// nodes or finds none. Going by hops is fair to each seed: one beside a hub of cheap edges
// gets no more than a remote one. A node keeps the distance at which it is first found.
func (r *Region) Widen(known Known, seeds []Seed, more int) {
	s := r.newSearch(known)
	defer s.lease.Release()
	s.queue = mem.Clone(s.lease, seeds)
	s.run(len(r.nodes) + more)
}

// Complete takes in all other nodes by place: in balls of so many, each grown from the rim of the earlier ones.
func (r *Region) Complete(known Known, ballNodes int) {
	r.nodes = mem.Must(stream.Grow(r.lease, r.nodes, len(r.index)-len(r.nodes)))
	s := r.newSearch(known)
	defer s.lease.Release()
	var rim []Seed
	growBall := func(seed Seed) {
		s.queue = mem.Append(s.lease, s.queue[:0], seed)
		rim = mem.Append(s.lease, rim, s.run(len(r.nodes)+ballNodes)...)
	}
	for node := range uint32(len(r.index) - 1) {
		if r.index[node] == 0 {
			growBall(Unbounded(r.Add(node)))
			for i := 0; i < len(rim) && r.Partial(); i++ {
				growBall(rim[i])
			}
			rim = rim[:0]
		}
	}
}

// Shrink gives up the nodes that have joined since the region had a size, and since the last call of Gather.
func (r *Region) Shrink(size int) {
	for _, node := range r.nodes[size:] {
		r.index[node] = 0
	}
	r.nodes, r.real = r.nodes[:size], r.real-len(r.nodes[size:])
}

type search struct {
	*Region
	known Known
	lease *mem.Lease
	queue []Seed

	stride [Stride]uint32
	floors [Stride]float64
	edges  []stream.Edge
}

func (r *Region) newSearch(known Known) *search {
	return &search{Region: r, known: known, lease: mem.NewLease(r.lease.Reserve)}
}

// run empties the queue, or leaves off once the region has most nodes. It returns the nodes that it has not searched from.
func (s *search) run(most int) (rest []Seed) {
	next := 0
	for next < len(s.queue) && len(s.nodes) < most {
		count := min(Stride, len(s.queue)-next)
		for i, seed := range s.queue[next:][:count] {
			s.stride[i] = s.nodes[seed.Node]
		}
		s.edges = s.known(s.stride[:count], s.floors[:], s.edges[:0])
		leaving := s.edges[:0]
		for _, e := range s.edges {
			if s.index[e.V] == 0 {
				leaving = append(leaving, e)
			}
		}
		for _, e := range leaving {
			if left := float64(s.queue[next+int(e.U)].Reach) - e.Cost; left >= 0 && s.index[e.V] == 0 && len(s.nodes) < most {
				s.queue = mem.Append(s.lease, s.queue, Seed{s.Add(e.V), float32(left)})
			}
		}
		next += count
	}
	return s.queue[next:]
}
