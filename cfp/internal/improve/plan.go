package improve

import (
	"math"
	"time"
)

// plan is how much a search may take.
type plan struct {
	nodes, arcs    int // of the region, though it always holds the forest
	lanes, threads int
	rounds         int
	steps          int // of one lane in the first round
	ascentSteps    int
}

// What a search leases, at most.
const (
	regionBytesPerNode, regionBytesPerArc = 64, 12  // its graph and floors, and two forests
	laneBytesPerNode                      = 33      // two forests and the hints
	threadBytesPerNode, threadBytesPerArc = 210, 12 // a part of the region, and an annealer on it
	outerBytesPerNode                     = 45      // the search that finds the region
)

func (s *search) plan() plan {
	size := len(s.Forest) + 1
	p := plan{nodes: max(1<<17, 4*size), arcs: max(1<<21, 16*size), lanes: 2, threads: 2, rounds: 1}
	if s.High {
		p.nodes, p.arcs, p.lanes, p.threads, p.rounds = 4*p.nodes, 4*p.arcs, 16, 16, 3
		if !s.Deadline.IsZero() {
			p.lanes, p.rounds = max(2, s.Manager.Workers()), math.MaxInt
			p.threads = p.lanes
		}
	}
	// The ascent's bound ends where the region does, so for it the whole of a
	// somewhat larger graph is worth having.
	widest := 4 * p.nodes
	if s.High {
		widest, p.arcs = 16*p.nodes, max(p.arcs, min(len(s.Graph.Arcs), 4*p.arcs))
	}
	if s.Ascend && s.Floors == nil && s.Graph.Len() <= widest && len(s.Graph.Arcs) <= p.arcs {
		p.nodes = widest
	}
	p.nodes, p.arcs = min(p.nodes, s.Graph.Len()), min(p.arcs, len(s.Graph.Arcs))

	// Short of memory, first run fewer lanes at once, then search less widely.
	forestArcs := 0
	for _, e := range s.Forest {
		forestArcs += len(s.Graph.From(e.U)) + len(s.Graph.From(e.V))
	}
	forestArcs = min(forestArcs, len(s.Graph.Arcs))
	for p.bytes(s.Graph.Len(), size+len(s.Demand.Terminals)/2, forestArcs) > s.Memory {
		switch {
		case p.threads > 1:
			p.threads /= 2
		case p.lanes > 2:
			p.lanes /= 2
		case p.nodes > size:
			p.nodes, p.arcs = p.nodes*3/4, p.arcs*3/4
		default:
			return plan{}
		}
	}
	p.threads = min(p.threads, s.Manager.Workers())

	// A small instance is soon exhausted, and on a large one the search must not
	// take over the run.
	work := float64(p.arcs + 8*p.nodes)
	growth := math.Pow(max(1, work/1e6), 0.25)
	p.steps, p.ascentSteps = int(min(1000*work, 10e6*growth)), int(30e6*growth)
	if s.Floors == nil && p.nodes == s.Graph.Len() {
		p.ascentSteps = max(p.ascentSteps, int(30*work))
	}
	if s.High {
		p.ascentSteps *= 8
	}
	return p
}

func (p plan) bytes(outerNodes, forestNodes, forestArcs int) int64 {
	nodes, arcs := int64(min(outerNodes, max(p.nodes, forestNodes))), int64(max(p.arcs, forestArcs))
	perNode := regionBytesPerNode + p.lanes*laneBytesPerNode + p.threads*threadBytesPerNode
	perArc := regionBytesPerArc + p.threads*threadBytesPerArc
	return int64(outerNodes)*outerBytesPerNode + nodes*int64(perNode) + arcs*int64(perArc)
}

// nextSteps returns a lane's steps in the next round. They double, because long
// annealing beats many short ones. But a round that a deadline cuts off while it
// is hot is lost, so the last one is made to fit.
func (s *search) nextSteps(steps int, took time.Duration) int {
	factor := 2.0
	if fitting := 0.95 * float64(time.Until(s.Deadline)) / float64(took+1); !s.Deadline.IsZero() && fitting < 6 {
		factor = fitting
	}
	return int(min(max(factor*float64(steps), 1e4), 1e13))
}
