package rival

import (
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// linkNeighbours finds the tree on all terminals, and marks paths from each terminal to a few others nearby.
func (r *Rivals) linkNeighbours(ctx context.Context, w *working.Graph) {
	scratch := w.Manager.Lease(routine.Improvement)
	defer scratch.Release()
	v := r.newVoronoi(w.Tuning.Rivals.Neighbours, math.MaxInt, scratch, scratch)
	v.growAll(ctx, scratch)
	if graph.MarkEnds(r.Skeleton, v.trees); v.apart == 0 {
		r.OfferTree(v.trees)
	}
}

// LinkNearest calls link with the indices of the two terminals at each path of Mehlhorn's tree on all, the shortest first.
func LinkNearest(ctx context.Context, w *working.Graph, link func(a, b uint32)) {
	lease := w.Manager.Lease(routine.Ascent)
	defer lease.Release()
	v := (&Rivals{graph: w.Adjacency(), demand: w.Demand}).newVoronoi(0, math.MaxInt, lease, lease)
	v.link = link
	v.growAll(ctx, lease)
}

// A voronoi grows a cell of nearest nodes around each of some terminals. An edge between two cells,
// called a contact, gives a path between their terminals. Kruskal's algorithm on those paths is
// Mehlhorn's Steiner tree (Inf. Process. Lett. 27, 1988). Terminals go by their indices.
type voronoi struct {
	*Rivals
	search    *graph.Search // in place of an arc, a label has the terminal of its cell, and inTree
	contacts  graph.Heap    // arcs, by the lengths of their paths
	lightest  float64       // of all edges
	stepsLeft int

	joined     graph.Sets
	apart      int // how many more paths the tree needs
	trees      []stream.Edge
	treesLease *mem.Lease
	link       func(a, b uint32) // if not nil, it is told of each path instead

	// Each terminal has room for so many neighbours, of which it knows the first few.
	room              int
	neighbours, known []uint32
}

const inTree = 1 << 31

func (r *Rivals) newVoronoi(neighbours, steps int, scratch, treesLease *mem.Lease) *voronoi {
	n, k := r.graph.Len(), len(r.demand.Terminals)
	lightest := math.Inf(1)
	for i := range r.graph.Arcs {
		lightest = min(lightest, r.graph.Arcs[i].Cost())
	}
	return &voronoi{
		Rivals: r, lightest: lightest, search: graph.NewSearch(n, scratch), contacts: graph.NewHeap(scratch), stepsLeft: steps,
		joined: graph.NewSets(k, scratch), treesLease: treesLease,
		room: neighbours, neighbours: mem.Make[uint32](scratch, k*neighbours), known: mem.Make[uint32](scratch, k),
	}
}

func (v *voronoi) owner(node uint32) uint32 { return v.search.Label(node).Arc &^ inTree }

func (v *voronoi) hasRoom(a uint32) bool { return int(v.known[a]) < v.room }

func (v *voronoi) knows(a, b uint32) bool {
	return slices.Contains(v.neighbours[int(a)*v.room:][:v.known[a]], b)
}

// wants reports whether a path between two terminals would join the tree, or give one a new neighbour.
func (v *voronoi) wants(a, b uint32) bool {
	return a != b && (v.apart > 0 && v.joined.Find(a) != v.joined.Find(b) || (v.hasRoom(a) || v.hasRoom(b)) && !v.knows(a, b) && !v.knows(b, a))
}

func (v *voronoi) growAll(ctx context.Context, lease *mem.Lease) {
	all := mem.Make[uint32](lease, len(v.demand.Terminals))
	for i := range all {
		all[i] = uint32(i)
	}
	v.grow(ctx, all)
}

// grow takes the paths that some terminals want, the shortest first.
func (v *voronoi) grow(ctx context.Context, terminals []uint32) {
	s := v.search
	s.Reset()
	v.contacts.Clear()
	v.apart = len(terminals) - 1
	for _, i := range terminals {
		s.Lower(v.demand.Terminals[i], 0, graph.None, i|inTree)
	}
	for count := 0; v.stepsLeft > 0 && (v.apart > 0 || v.room > 0) && (count%1024 != 0 || ctx.Err() == nil); count++ {
		// A contact that is still to be found is an edge between two nodes that are still to be settled.
		switch {
		case 2*s.Next()+v.lightest < v.contacts.Least():
			if u, _ := s.Pop(); v.apart > 0 || v.hasRoom(v.owner(u)) {
				v.spread(u)
			}
		case v.contacts.Len() == 0:
			return
		default:
			arc, _ := v.contacts.Pop()
			v.take(stream.Edge{U: v.graph.Tail(arc), V: v.graph.Arcs[arc].To, Cost: v.graph.Arcs[arc].Cost()})
		}
	}
}

// spread offers a settled node's neighbours to its cell, and notes its contacts.
func (v *voronoi) spread(u uint32) {
	g, s, owner := v.graph, v.search, v.owner(u)
	v.stepsLeft -= 8 + len(g.From(u))
	for i := g.First[u]; i < g.First[u+1]; i++ {
		to, total := g.Arcs[i].To, s.Dist(u)+g.Arcs[i].Cost()
		if total < s.Dist(to) {
			s.Lower(to, total, u, owner)
		} else if v.wants(owner, v.owner(to)) {
			v.contacts.Push(i, total+s.Dist(to))
		}
	}
}

// take adds the path through a contact, if that is still wanted.
func (v *voronoi) take(contact stream.Edge) {
	a, b := v.owner(contact.U), v.owner(contact.V)
	if !v.wants(a, b) {
		return
	}
	root, gone := v.joined.Union(a, b)
	if v.link != nil {
		v.link(a, b)
		v.apart--
		return
	}
	if root != gone {
		v.apart, v.trees = v.apart-1, mem.Append(v.treesLease, v.trees, contact)
	}
	for _, end := range [...]uint32{contact.U, contact.V} {
		if own := v.owner(end); v.hasRoom(own) {
			v.neighbours[int(own)*v.room+int(v.known[own])] = a ^ b ^ own
			v.known[own]++
		}
		v.addWayBack(end, root != gone)
	}
}

// addWayBack adds the path from a node to its cell's terminal: to the tree, or else to the skeleton.
func (v *voronoi) addWayBack(node uint32, toTree bool) {
	for ; node != graph.None; node = v.search.Label(node).From {
		if label := v.search.Label(node); !toTree {
			v.Skeleton[node] = true
		} else if label.Arc&inTree == 0 {
			label.Arc |= inTree
			v.trees = mem.Append(v.treesLease, v.trees, stream.Edge{U: node, V: label.From, Cost: v.graph.CostBetween(node, label.From)})
		}
	}
}
