package improve

import (
	"math"
	"time"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// plan is how much a search may take.
type plan struct {
	nodes, arcs    int // of the core, though it always holds the forest
	lanes, threads int
	rounds         int
	skeleton       bool // the core also holds the skeleton, which nodes and arcs do not count
}

// What a search leases, at most.
const (
	coreBytesPerNode, coreBytesPerArc     = 64, 44  // its graph before and after it is reduced, and two forests
	laneBytesPerNode                      = 33      // two forests and the hints
	threadBytesPerNode, threadBytesPerArc = 210, 12 // a part of the core, and an annealer on it
	outerBytesPerNode                     = 32      // the search that finds the core
)

// ascentEntriesPerNode keeps a lane's ascent within what its annealer takes afterwards.
const ascentEntriesPerNode = 8

func (s *search) plan() plan {
	t, size := &s.Tuning.Search, len(s.Forest)+1
	if steps := s.Steps * float64(max(s.budget.Steps, s.budget.PerEdge*size)); !s.Demand.Single && !s.High && steps < float64(t.LeastPerEdge*size) {
		return plan{}
	}
	// A small graph is searched whole, and a large forest gets a narrower core than it asks for.
	p := plan{
		nodes: min(max(s.Width*size, t.LeastNodes), max(t.NodesPerWidth*s.Width, max(s.Width/t.Narrowing, t.LeastWidth)*size)),
		arcs:  max(t.LeastArcs, t.ArcsPerEdge*size), lanes: t.Lanes, threads: t.Lanes, rounds: 1,
	}
	if s.High {
		p.arcs, p.lanes, p.threads, p.rounds = 4*p.arcs, t.HighLanes, t.HighLanes, t.HighRounds
		if !s.Deadline.IsZero() {
			p.lanes, p.rounds = max(t.Lanes, s.Manager.Workers()), math.MaxInt
			p.threads = p.lanes
		}
	}
	p.nodes, p.arcs = min(p.nodes, s.Graph.Len()), min(p.arcs, len(s.Graph.Arcs))

	forest, skeleton := s.leastSizes()
	if skeleton.nodes > 0 && s.Tuning.Uses(tuning.Skeleton) {
		if fitting := s.fit(p, forest, skeleton); fitting.lanes > 0 {
			return fitting
		}
	}
	return s.fit(p, forest, extent{})
}

// fit returns a plan that stays within the memory, or the zero plan. It first runs fewer lanes at once, and then searches less widely.
func (s *search) fit(p plan, forest, skeleton extent) plan {
	for p.bytes(s.Graph, forest, skeleton) > s.Memory {
		switch {
		case p.threads > 1:
			p.threads /= 2
		case p.lanes > s.Tuning.Search.Lanes:
			p.lanes /= 2
		case p.nodes > forest.nodes:
			p.nodes, p.arcs = p.nodes*3/4, p.arcs*3/4
		default:
			return plan{}
		}
	}
	p.threads, p.skeleton = min(p.threads, s.Manager.Workers()), skeleton.nodes > 0
	return p
}

// An extent is the size of a part of the graph.
type extent struct{ nodes, arcs int }

// leastSizes returns those of the forest's nodes, which every core holds, and of the skeleton, which takes those in.
func (s *search) leastSizes() (forest, skeleton extent) {
	lease := s.Manager.Lease(routine.Improvement)
	defer lease.Release()
	marks := mem.Make[bool](lease, s.Graph.Len())
	graph.MarkEnds(marks, s.Forest)
	if forest = extentOf(s.Graph, marks); s.Rivals != nil {
		graph.MarkEnds(s.Rivals.Skeleton, s.Forest)
		skeleton = extentOf(s.Graph, s.Rivals.Skeleton)
	}
	return forest, skeleton
}

func extentOf(g *graph.Graph, marks []bool) (e extent) {
	for v, marked := range marks {
		if !marked {
			continue
		}
		e.nodes++
		for _, arc := range g.From(uint32(v)) {
			if marks[arc.To] {
				e.arcs++
			}
		}
	}
	return e
}

// firstSteps returns a lane's steps in the first round. Few choices or few terminals are
// soon exhausted, and a large forest needs some sweeps over all of it.
func (s *search) firstSteps(choices int) int {
	t := &s.Tuning.Search
	steps := s.budget.Steps
	if len(s.core.graph.Arcs) < t.CachedArcs {
		steps *= 2
	}
	usual := min(t.StepsPerCycle*choices, t.StepsPerTerminal*len(s.core.terminals), max(steps, s.budget.PerEdge*len(s.best)))
	return int(s.Steps * float64(usual))
}

func (p plan) bytes(g *graph.Graph, forest, skeleton extent) int64 {
	nodes, arcs := max(p.nodes, forest.nodes+1), max(p.arcs, forest.arcs)
	if skeleton.nodes > 0 {
		nodes, arcs = nodes+skeleton.nodes-forest.nodes, arcs+skeleton.arcs-forest.arcs
	}
	perNode := coreBytesPerNode + p.lanes*laneBytesPerNode + p.threads*threadBytesPerNode
	perArc := coreBytesPerArc + p.threads*threadBytesPerArc
	return int64(g.Len())*outerBytesPerNode + int64(min(nodes, g.Len()))*int64(perNode) + int64(min(arcs, len(g.Arcs)))*int64(perArc)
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
