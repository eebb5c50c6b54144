package store

import (
	"cmp"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/option"
	"github.com/cfpstream/cfpstream/stream"
)

const (
	maxWorkers     = 64
	bytesPerWorker = 2 << 20 // blocks of text, batches of edges, and buffers
	bytesFixed     = 2 << 20 // tables whose size does not depend on the graph
	// Beside its lightest edges, a node has a word in the filter during the scan, which grows by
	// copying, and then a place in the order of the names.
	// A node outside the region has a code in a pass.
	bytesPerFilteredNode, bytesPerOutsideNode = 14, 5
)

// buildingSize is that of a whole graph while it is made from lists of edges, and renumbered.
var buildingSize = graph.Size.Plus(graph.ListSize, mem.Size{Node: 8, Edge: 1})

// Needs are the sizes of a solver's largest stage, for each way of solving.
type Needs struct{ Whole, Sketch, Phases mem.Size }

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

// A Plan decides how many edges to keep. It goes by the options and the nodes alone, never by
// what is leased at the moment, which varies with the threads and with the input's
// compression. The leases have the last word.
type Plan struct {
	Options
	all, region int64 // the graph's nodes, and those that the solver works on
	fixed       int64 // bytes for the names, the terminals and the tables
	base        int64 // bytes of a base that a region is cut from, and of the index
	freed       int64 // those of them that are given up once the region is the whole graph
}

func (o Options) plan(names *stream.Names) Plan {
	n := int64(names.Len())
	return Plan{Options: o, all: n, region: n, fixed: bytesFixed + names.Footprint()}
}

// Plan returns the plan for a demand, with the base as it is now.
func (b *Base) Plan(d *demand.Demand, r *region.Region) Plan {
	p := b.Options.plan(b.Manager.Names())
	p.all, p.region = int64(b.Nodes), int64(b.Nodes)
	if p.fixed += b.beside; b.View != nil {
		p.fixed += b.View.Bytes()
	}
	p.fixed += p.problemBytes(len(d.Terminals), len(d.Prizes))
	if p.base = 4 * int64(min(len(b.index), b.Nodes+1)); !b.Whole || r.Renumbers() || b.View != nil && !b.LastUse {
		p.base += b.bytes()
	}
	if b.LastUse {
		p.freed = b.bytes()
	}
	if r.Partial() {
		p.region = int64(len(r.Nodes()))
	} else if r.Renumbers() {
		return p.forAllNodes()
	}
	return p
}

func (o Options) problemBytes(terminals, prizes int) int64 {
	return o.Needs.Sketch.Terminal*int64(terminals) + demand.BytesPerPrize*int64(prizes)
}

func (p Plan) forAllNodes() Plan {
	p.region, p.base, p.freed = p.all, p.base-p.freed, 0
	return p
}

// Spare returns the bytes that are left for the solver's nodes and edges.
func (p Plan) Spare() int64 {
	if p.Memory == 0 {
		return math.MaxInt64 / 2
	}
	return p.Memory - bufferBytes(p.Memory) - p.fixed - p.base - bytesPerOutsideNode*(p.all-p.region)
}

// Idle returns what is spare beyond that between passes.
func (p Plan) Idle() int64 { return bufferBytes(p.Memory)*3/4 + bytesPerOutsideNode*(p.all-p.region) }

// wanted returns the size of the sketch if memory were free.
func (p Plan) wanted() int64 {
	perNode := int64(min(cmp.Or(p.Sketch, p.Tuning.Sketch.PerNode), graph.MaxEdges))
	edges := perNode * p.all
	if p.Sketch == 0 {
		edges = max(edges, int64(p.Tuning.Sketch.Least))
	}
	if p.region < p.all {
		edges = min(edges, max(perNode*p.region, int64(p.Tuning.Sketch.LeastInRegion)))
	}
	return min(edges, graph.MaxEdges)
}

// mostWhole returns the most edges of a graph that is kept whole, if memory allows. By default
// that is only one which takes little more than its nodes' lightest edges would.
func (p Plan) mostWhole() int64 {
	if t := &p.Tuning.Sketch; p.Sketch == 0 && !p.FewPasses {
		return min(p.wanted(), max(int64(t.WholePerNode)*p.all, int64(t.Least)))
	}
	return p.wanted()
}

func (p Plan) holdsWhole(edges int64) bool { return edges <= p.mostWhole() && p.hasRoomFor(edges) }

// waitsForNodes reports whether a scan that no pass can follow holds on to so many
// edges, though they are too many for the nodes so far. Nodes may yet come that
// make room for them, and the answer should not depend on which came first.
func (p Plan) waitsForNodes(edges int64) bool {
	return p.Once && edges <= int64(p.Tuning.Sketch.Least) && p.hasRoomFor(edges)
}

func (p Plan) hasRoomFor(edges int64) bool { return !p.Phases && p.wholeBytes(edges) <= p.Spare() }

func (p Plan) wholeBytes(edges int64) int64 {
	return max(buildingSize.Of(p.all, edges), p.Needs.Whole.Of(p.all, edges)-p.Idle())
}

// SketchSize returns the edges of a sketch that has been doubled so many times, or 0 if not even
// the smallest fits. It doubles up to log₂ n edges a node, unless the caller has set its size.
func (p Plan) SketchSize(doublings int) int {
	edges := p.wanted()
	if p.Sketch == 0 {
		edges = max(edges, min(edges<<doublings, int64(math.Log2(float64(p.all)))*p.region))
	}
	edges = min(edges, (p.Spare()-p.Needs.Sketch.Node*p.region)/p.Needs.Sketch.Edge, graph.MaxEdges)
	if edges < option.LeastSketch*p.region {
		return 0
	}
	return int(edges)
}

// Doublings returns how many of them make the sketch larger.
func (p Plan) Doublings() (count int) {
	for p.SketchSize(count+1) > p.SketchSize(count) {
		count++
	}
	return count
}

// Room returns what that size leaves beside so many known edges. A part of the nodes must
// also leave room for the edges of those that may yet join.
func (p Plan) Room(doublings, known int) int {
	room := p.SketchSize(doublings) - known
	if p.region < p.all {
		room = min(room, int(p.forAllNodes().wanted())-p.listed()*int(p.all))
	}
	return room
}

// AllowsAllNodes reports whether a sketch of the whole graph fits.
func (p Plan) AllowsAllNodes() bool { return p.forAllNodes().SketchSize(0) > 0 }

// IsCramped reports whether memory keeps such a sketch below the size that is wanted.
func (p Plan) IsCramped() bool {
	return int64(p.forAllNodes().SketchSize(0)) < p.forAllNodes().wanted()
}

// LargestRegion returns the most nodes that have room for a small sketch.
func (p Plan) LargestRegion() int {
	return int(min(p.Spare()/p.Needs.Sketch.Of(1, option.LeastSketch+1), p.all+1))
}

// LightestOf returns how many of each node's lightest edges stay in a sketch of this many
// edges a node. The rest is for the forest and for repair.
func (o Options) LightestOf(sketch int) int { return min(max(sketch/2, 1), o.Tuning.Sketch.Lightest) }

// listed returns how many of each node's lightest edges the scan keeps.
func (o Options) listed() int { return o.LightestOf(cmp.Or(o.Sketch, o.Tuning.Sketch.PerNode)) }

// LightestPerNode returns how many of them are in the sketch. Short of memory they get more
// than their half, as most are listed by both their ends.
func (p Plan) LightestPerNode() int {
	return min(max(int(float64(p.SketchSize(0))/float64(p.region)-p.Tuning.Sketch.Reserved), 1), p.listed())
}

func (p Plan) bytesPerListedNode() int64 { return 8*int64(p.listed()) + bytesPerFilteredNode }

func (p Plan) lightestBytes() int64 { return p.bytesPerListedNode() * p.all }

func (p Plan) allowsLightest() bool { return !p.Phases && p.lightestBytes() <= p.Spare() }

func (p Plan) allowsPhases() bool { return p.Needs.Phases.Node*p.all <= p.Spare() }
