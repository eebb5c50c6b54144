package cfp

import (
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// The plan decides how many edges to keep. It goes by the options and the nodes
// alone, never by what is leased at the moment, which varies with the threads
// and with the input's compression. The leases have the last word.

const (
	leastSketch        = 3 // a lightest edge, the tight forest, and a candidate
	defaultSketch      = 8
	defaultSketchFloor = 1 << 21
	maxWorkers         = 64
)

// About what the largest stage of a run leases, in bytes.
const (
	bytesPerWorker   = 2 << 20
	bytesFixed       = 2 << 20
	bytesPerTerminal = 180 + bytesPerName

	wholeBytesPerNode, wholeBytesPerEdge   = 70, 44
	sketchBytesPerNode, sketchBytesPerEdge = 115, 48
	phaseBytesPerNode                      = 130
)

func (o Options) workers() int {
	if o.Memory == 0 {
		return min(o.Threads, maxWorkers)
	}
	return min(o.Threads, int(bufferBytes(o.Memory)/bytesPerWorker))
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
	return min(int64(min(p.Sketch, SketchAll))*p.nodes, graph.MaxEdges)
}

// holdsWhole reports whether a graph of so many edges is kept in memory.
func (p plan) holdsWhole(edges int64) bool { return edges <= p.wanted() && p.hasRoomFor(edges) }

// waitsForNodes reports whether a scan that no pass can follow holds on to so many
// edges, though they are too many for the nodes so far. Nodes may yet come that
// make room for them, and the answer should not depend on which came first.
func (p plan) waitsForNodes(edges int64) bool {
	return edges <= defaultSketchFloor && p.hasRoomFor(edges)
}

func (p plan) hasRoomFor(edges int64) bool {
	return p.Schedule == ScheduleShared && wholeBytesPerNode*p.nodes+wholeBytesPerEdge*edges <= p.spare()
}

// sketchEdges returns the size of the sketch of a larger graph, at most wanted,
// or 0 if not even the smallest fits.
func (p plan) sketchEdges(wanted int64) int {
	edges := min(wanted, (p.spare()-sketchBytesPerNode*p.nodes)/sketchBytesPerEdge, graph.MaxEdges)
	if p.Schedule == SchedulePhase || edges < leastSketch*p.nodes {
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

// lightestPerNode returns how many of each node's lightest edges stay in a
// sketch of this many edges a node. The rest is for the forest and for repair.
func lightestPerNode(sketch int) int { return min(max(sketch/2, 1), 4) }

func (p plan) allowsPhases() bool { return phaseBytesPerNode*p.nodes <= p.spare() }

// tooLittle returns the error for a graph that fits no schedule. It names the
// memory at which a run takes few passes, since that is what a user will want.
func (p plan) tooLittle(edges int64, partial bool) error {
	state := min(wholeBytesPerNode*p.nodes+wholeBytesPerEdge*edges, (sketchBytesPerNode+leastSketch*sketchBytesPerEdge)*p.nodes)
	if p.Schedule == SchedulePhase || partial {
		state = phaseBytesPerNode * p.nodes
	}
	needed := state + bytesFixed + p.names + bytesPerTerminal*p.terminals
	needed += bufferBytes(needed + needed/8)
	return &passes.MemoryError{Limit: p.Memory, Needed: needed, AtLeast: partial}
}
