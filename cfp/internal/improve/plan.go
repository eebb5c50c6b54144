package improve

import "math"

// plan is how much a search may take.
type plan struct {
	nodes, arcs    int // of the region, though it always holds the forest
	lanes, threads int
	rounds         int
	steps          int // of one lane in the first round
	ascentSteps    int
	high           bool
}

// What a search leases, at most.
const (
	regionBytesPerNode, regionBytesPerArc = 48, 12
	laneBytesPerNode                      = 33
	threadBytesPerNode, threadBytesPerArc = 190, 12
	outerBytesPerNode                     = 45
)

func (s *search) plan() plan {
	size := len(s.Forest) + 1
	p := plan{nodes: max(1<<17, 4*size), arcs: max(1<<21, 16*size), lanes: 2, threads: 2, rounds: 1, high: s.High}
	if s.High {
		p.nodes, p.arcs, p.lanes, p.threads, p.rounds = 4*p.nodes, 4*p.arcs, 16, 16, 4
		if !s.Deadline.IsZero() {
			p.lanes, p.rounds = max(2, s.Manager.Workers()), math.MaxInt
			p.threads = p.lanes
		}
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
	p.steps = int(tune.Budget * min(2000*work, 25e6*math.Pow(max(1, work/1e6), 0.5)))
	p.ascentSteps = int(tune.DA * 60e6 * math.Pow(max(1, work/1e6), 0.5))
	if s.High {
		p.ascentSteps *= 4
	}
	return p
}

func (p plan) bytes(outerNodes, forestNodes, forestArcs int) int64 {
	nodes, arcs := int64(min(outerNodes, max(p.nodes, forestNodes))), int64(max(p.arcs, forestArcs))
	perNode := regionBytesPerNode + p.lanes*laneBytesPerNode + p.threads*threadBytesPerNode
	perArc := regionBytesPerArc + p.threads*threadBytesPerArc
	return int64(outerNodes)*outerBytesPerNode + nodes*int64(perNode) + arcs*int64(perArc)
}

// stepsOf returns a lane's steps in a round. They rise, because long annealing
// beats many short ones, and nobody knows when the time will be up.
func (p plan) stepsOf(round int) int {
	return int(float64(p.steps) * math.Pow(float64(tune.Rounds), float64(min(round, 20))))
}

// ascends reports whether a lane starts a round with a dual ascent.
func (p plan) ascends(_, lane int) bool { return lane%2 == 1 }
