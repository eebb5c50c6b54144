package schedule

import (
	"math"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// The plan decides how many edges to keep. It goes by the options and the nodes
// alone, never by what is leased at the moment, which varies with the threads
// and with the input's compression. The leases have the last word.

// LeastSketch is the fewest edges a node that a sketch can do with: a lightest edge,
// one of the tight forest, and a candidate.
const LeastSketch = 3

const (
	defaultSketch      = 8
	defaultSketchFloor = 1 << 21
	maxWorkers         = 64
)

// About what the largest stage of a run leases, in bytes.
const (
	bytesPerWorker = 2 << 20 // blocks of text, batches of edges, and trays
	bytesFixed     = 2 << 20 // the queue's buckets, the coarse dual's table, and the like
	// A terminal has a charge, a moat, a merge and two nodes of the dual's tree, and
	// takes 96 while its name is looked up.
	bytesPerTerminal = 180 + 96

	// A node has a label of 16, an arrival of 24, and its share of the queue and of the
	// graph's offsets. An edge is held in a list, at 16, and as two arcs, at 12 each.
	wholeBytesPerNode, wholeBytesPerEdge = 70, 44
	// Pricing has the arrivals, 16 for the dual, 8 for excesses, 40 for a shortlist, and
	// floors and codes. An edge is in up to three lists while the sketch is refilled.
	sketchBytesPerNode, sketchBytesPerEdge = 115, 48
	// The label, the arrival, a view, a route and an offer of 24 each, and Kruskal's share.
	phaseBytesPerNode = 130
	// An ascent has a label and a role for each node, and what is spent of each arc. A
	// potential takes 16 while it grows and 12 after, and 12 more in a proof that is kept.
	ascentBytesPerNode, ascentBytesPerEdge, bytesPerPotential = 20, 16, 40
)

// Workers returns how many of so many threads a memory limit has buffers for.
func Workers(threads int, memory int64) int {
	if memory == 0 {
		return min(threads, maxWorkers)
	}
	return min(threads, int(bufferBytes(memory)/bytesPerWorker))
}

// bufferBytes is the part of a memory limit that is set aside for workers.
func bufferBytes(limit int64) int64 {
	return min(max(limit/16, 2*bytesPerWorker), maxWorkers*bytesPerWorker)
}

type plan struct {
	Options
	nodes, terminals int64
	names            int64 // bytes
}

func (o Options) planFor(names *stream.Names, terminals int) plan {
	return plan{o, int64(names.Len()), int64(terminals), names.Footprint()}
}

// spare returns the bytes left after the names, the buffers and the terminals.
func (p plan) spare() int64 {
	if p.Memory == 0 {
		return math.MaxInt64 / 2
	}
	return p.Memory - bufferBytes(p.Memory) - bytesFixed - p.names - bytesPerTerminal*p.terminals
}

// wanted returns the size of the sketch if memory were free.
func (p plan) wanted() int64 {
	if p.Sketch == 0 {
		return min(max(defaultSketch*p.nodes, defaultSketchFloor), graph.MaxEdges)
	}
	return min(int64(min(p.Sketch, graph.MaxEdges))*p.nodes, graph.MaxEdges)
}

// holdsWhole reports whether a graph of so many edges is kept in memory.
func (p plan) holdsWhole(edges int64) bool { return edges <= p.wanted() && p.hasRoomFor(edges) }

// waitsForNodes reports whether a scan that no pass can follow holds on to so many
// edges, though they are too many for the nodes so far. Nodes may yet come that
// make room for them, and the answer should not depend on which came first.
func (p plan) waitsForNodes(edges int64) bool {
	return p.Once && edges <= defaultSketchFloor && p.hasRoomFor(edges)
}

func (p plan) hasRoomFor(edges int64) bool {
	return !p.Phases && wholeBytesPerNode*p.nodes+wholeBytesPerEdge*edges <= p.spare()
}

// sketchEdges returns the size of the sketch of a larger graph, at most wanted,
// or 0 if not even the smallest fits.
func (p plan) sketchEdges(wanted int64) int {
	edges := min(wanted, (p.spare()-sketchBytesPerNode*p.nodes)/sketchBytesPerEdge, graph.MaxEdges)
	if p.Phases || edges < LeastSketch*p.nodes {
		return 0
	}
	return int(edges)
}

// largestSketch returns the size to which a sketch may grow when repair stalls.
func (p plan) largestSketch() int {
	if p.Sketch != 0 {
		return p.sketchEdges(p.wanted())
	}
	return p.sketchEdges(max(p.wanted(), int64(math.Log2(float64(p.nodes)))*p.nodes))
}

// potentials returns how many each of so many ascents may have at once, beside a sketch
// of so many edges: log₂ n a node, if memory allows. It returns 0 if too few fit.
func (p plan) potentials(edges, ascents int) int {
	const least = 1 << 22 // which a small graph may have too
	spare := (p.spare()-sketchBytesPerNode*p.nodes-sketchBytesPerEdge*int64(edges))/int64(ascents) - ascentBytesPerNode*p.nodes - ascentBytesPerEdge*int64(edges)
	count := min(max(least, int64(math.Log2(float64(p.nodes)))*p.nodes), spare/bytesPerPotential, math.MaxInt32)
	if count < p.terminals {
		return 0
	}
	return int(count)
}

// isShortOfPotentials reports whether it is the memory that limits them.
func (p plan) isShortOfPotentials(edges int) bool {
	ample := p
	ample.Memory = 0
	return p.potentials(edges, 1) < ample.potentials(edges, 1)
}

// spareBeside returns the bytes left beside a graph of so many edges, and a guide, which
// may be nil. An edge is held in a list and as two arcs. A node has offsets, a floor,
// and its share of a proof.
func (p plan) spareBeside(edges int, guide *record) int64 {
	spare := p.spare() - (16+2*12)*int64(edges) - (4+8+28)*p.nodes
	if guide != nil {
		spare -= 12*int64(guide.Potentials.Len()) + 20*p.nodes
	}
	return spare
}

// lightestPerNode returns how many of each node's lightest edges stay in a
// sketch of this many edges a node. The rest is for the forest and for repair.
func lightestPerNode(sketch int) int { return min(max(sketch/2, 1), 4) }

func (p plan) allowsPhases() bool { return phaseBytesPerNode*p.nodes <= p.spare() }

// tooLittle returns the error for a graph that fits no schedule. It names the
// memory at which a run takes few passes, since that is what a user will want.
func (p plan) tooLittle(edges int64, partial bool) *passes.MemoryError {
	state := min(wholeBytesPerNode*p.nodes+wholeBytesPerEdge*edges, (sketchBytesPerNode+LeastSketch*sketchBytesPerEdge)*p.nodes)
	if p.Phases || partial {
		state = phaseBytesPerNode * p.nodes
	}
	needed := state + bytesFixed + p.names + bytesPerTerminal*p.terminals
	needed += bufferBytes(needed + needed/8)
	return &passes.MemoryError{Limit: p.Memory, Needed: needed, AtLeast: partial}
}
