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

// Complete takes in all other nodes, neighbours close together.
func (r *Region) Complete(known Known) {
	r.nodes = mem.Must(stream.Grow(r.lease, r.nodes, len(r.index)-len(r.nodes)))
	s := r.newSearch(known)
	defer s.lease.Release()
	s.queue = mem.Make[Seed](s.lease, len(r.index))[:0]
	for v := range r.nodes {
		s.queue = append(s.queue, Unbounded(uint32(v)))
	}
	for node := range uint32(len(r.index) - 1) {
		if s.run(len(r.index)); r.index[node] == 0 {
			s.queue = append(s.queue, Unbounded(r.Add(node)))
		}
	}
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

// run empties the queue, or leaves off once the region has most nodes.
func (s *search) run(most int) {
	for next := 0; next < len(s.queue) && len(s.nodes) < most; {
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
	s.queue = s.queue[:0]
}
