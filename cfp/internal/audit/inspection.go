package audit

import (
	"sync"

	"github.com/cfpstream/cfpstream/cfp/internal/reach"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// An Inspection is the fold that looks for a case's edges, and prices all against
// its certificate. It may be a first pass, in which nodes are still being named.
type Inspection struct {
	*Case
	graph *stream.Names
	Reach *reach.Fold // if not nil, it is shown all edges too

	growing sync.RWMutex
	nodes   []inspectedNode // by node of the graph

	arcExcesses []arcExcess // by node of the case, if it has potentials; they need no lock
	toPlain     []cheapest  // the same for a forest: its edge to a node without potentials

	mu       sync.Mutex   // guards what the pass finds, the moats' excesses too
	found    []foundEdge  // by edge of the forest
	leftOut  *stream.Edge // of the edges between two of the forest's components, the first by their hashes
	overload float64      // the largest ratio of load to cost
}

type inspectedNode struct {
	excess  Excess
	claimed uint32 // its number in the case, or graph.None
	hash    uint32 // of its name
}

// BytesPerNode covers those records while their array grows by copying, and the sets that follow.
var BytesPerNode = mem.SizeOf[inspectedNode]()*5/2 + 16

type foundEdge struct {
	cheapest        float64
	seen, atItsCost bool
}

// Inspect returns the fold for a graph with these names.
func (c *Case) Inspect(names *stream.Names) *Inspection {
	in := &Inspection{Case: c}
	in.start(names)
	return in
}

func (in *Inspection) start(names *stream.Names) {
	in.graph, in.found = names, mem.Make[foundEdge](in.lease, len(in.claim.Forest))
	if in.potentials != nil {
		in.arcExcesses = mem.Make[arcExcess](in.lease, in.names.Len())
	}
	if in.potentials != nil && in.potentials.ofForest {
		in.toPlain = mem.Make[cheapest](in.lease, in.names.Len())
	}
}

// cover extends nodes to all that the pass has met.
func (in *Inspection) cover() {
	in.growing.Lock()
	defer in.growing.Unlock()
	for n := in.graph.Len(); len(in.nodes) < n; {
		claimed, ok := in.names.Lookup(in.graph.Name(uint32(len(in.nodes))))
		if !ok || in.proof != nil && claimed == in.proof.virtual {
			claimed = graph.None
		}
		in.nodes = mem.Append(in.lease, in.nodes, inspectedNode{claimed: claimed, hash: in.graph.Hash(uint32(len(in.nodes)))})
	}
}

// Add implements [passes.Fold].
func (in *Inspection) Add(worker int, batch []stream.Edge) error {
	if in.Reach != nil {
		mem.Check(in.Reach.Add(worker, batch))
	}
	in.growing.RLock()
	if len(in.nodes) < in.graph.Len() {
		in.growing.RUnlock()
		in.cover()
		in.growing.RLock()
	}
	defer in.growing.RUnlock()
	var leftOut *stream.Edge
	for i, e := range batch {
		if e.U == e.V {
			continue
		}
		u, v := &in.nodes[e.U], &in.nodes[e.V]
		a, b := min(u.claimed, v.claimed), max(u.claimed, v.claimed)
		if uint(b) < uint(len(in.tree)) && in.tree[a] == in.tree[b] {
			in.match([2]uint32{a, b}, e.Cost)
		} else if leftOut == nil || in.rank(e) < in.rank(*leftOut) {
			leftOut = &batch[i]
		}
		switch {
		case in.proof != nil:
			in.price(u, v, e.Cost)
		case in.potentials == nil:
		case in.potentials.ofForest:
			in.potentials.priceInForest(u.claimed, v.claimed, e.Cost, in.arcExcesses, in.toPlain)
		default:
			in.potentials.price(u.claimed, v.claimed, e.Cost, in.arcExcesses)
		}
	}
	in.noteLeftOut(leftOut)
	return nil
}

func (in *Inspection) rank(e stream.Edge) uint64 {
	a, b := in.nodes[e.U].hash, in.nodes[e.V].hash
	return uint64(min(a, b))<<32 | uint64(max(a, b))
}

func (in *Inspection) noteLeftOut(e *stream.Edge) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if e != nil && (in.leftOut == nil || in.rank(*e) < in.rank(*in.leftOut)) {
		if in.leftOut = new(*e); in.graph.Compare(e.U, e.V) > 0 {
			in.leftOut.U, in.leftOut.V = e.V, e.U
		}
	}
}

func (in *Inspection) match(ends [2]uint32, cost float64) {
	if i, ok := in.edges[ends]; ok {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.found[i].note(cost, cost == in.claim.Forest[i].Cost)
	}
}

func (f *foundEdge) note(cost float64, atItsCost bool) {
	if !f.seen || cost < f.cheapest {
		f.seen, f.cheapest = true, cost
	}
	f.atItsCost = f.atItsCost || atItsCost
}

// price compares the moats' load on an edge with its cost.
func (in *Inspection) price(a, b *inspectedNode, cost float64) {
	if load := in.proof.moats.Load(a.claimed, b.claimed); load > cost {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.overload = max(in.overload, load/cost)
		a.excess.Note(load, cost)
		b.excess.Note(load, cost)
	}
}
