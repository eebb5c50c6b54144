// Package tuning holds every number that steers a run, and a switch for each technique that a
// run could do without. Neither can make an answer wrong. They are for tests and benchmarks,
// and are no part of the API.
package tuning

import (
	"context"
	"slices"
)

// A Technique is something that a run could do without. Bench/run ablation measures what each is worth.
type Technique string

// The techniques.
const (
	Reducing       Technique = "reducing"        // a whole graph loses its dead ends, and its chains become edges
	Zoning         Technique = "zones"           // moats that never rest grow in many parts of the graph at once
	Regions        Technique = "regions"         // work on only the nodes that the terminals reach
	AllNodesEarly  Technique = "all-nodes-early" // with few passes allowed, a sketch starts on all nodes
	Escapes        Technique = "escapes"         // a pass leads terminals out of clusters of light edges
	LargestRests   Technique = "largest-rests"   // in a region, the moat with most terminals does not grow
	Exploring      Technique = "exploring"       // a region's first pass prices nothing if its moats are worthless
	MoatsInMemory  Technique = "moats-in-memory" // a region's passes price only the tight dual while that gains
	LateCollecting Technique = "late-collecting" // early passes over a deep graph collect no edges for the search
	Ties           Technique = "ties"            // tight edges are counted, to choose among equals
	Trimming       Technique = "trimming"        // slack edges of earlier rounds leave the sketch before it is full
	DepthLimit     Technique = "depth-limit"     // by default, a deep graph with many edges gets a shorter ascent, or none
	LateAscents    Technique = "late-ascents"    // on a deep graph, the ascents wait until the moats have nearly repaired the sketch
	BriefAscent    Technique = "brief-ascent"    // the ascent on an unrepaired sketch is short
	Increments     Technique = "increments"      // with like costs, terminals rise by small increments
	Batches        Technique = "batches"         // on a large map, sets that lie apart rise at once
	EarlyEnd       Technique = "early-end"       // an ascent ends once it gains little
	ManyAscents    Technique = "many-ascents"    // a small graph gets ascents in both orders, from several roots
	BelowFloors    Technique = "below-floors"    // with no pass left, an ascent stays below the edges that it lacks
	LocalEffort    Technique = "local-effort"    // a few terminals in a corner of a whole graph get less effort
	Guide          Technique = "guide"           // an ascent that proves nothing is run to guide the search
	ShortSearch    Technique = "short-search"    // a short search of a narrow core comes first
	NarrowCore     Technique = "narrow-core"     // on a shallow, dense graph the main search has a narrow core too
	AscentStart    Technique = "ascent-start"    // one lane starts on the nodes that an ascent of its own reaches
	Construction   Technique = "construction"    // lanes start from newly built forests
	Recombination  Technique = "recombination"   // lanes end on the nodes that the best forests use
	Parts          Technique = "parts"           // a large tree is annealed in parts, side by side
	Heat           Technique = "heat"            // moves may make the forest dearer
	Insertion      Technique = "insertion"       // the move that joins a new node to the forest
	Centres        Technique = "centres"         // pieces are joined again at their best meeting point
	WideTears      Technique = "wide-tears"      // some moves remove several key nodes at once
	Noise          Technique = "noise"           // some moves blur the costs
	Branches       Technique = "branches"        // whole branches are grown towards prizes, and pruned
	OwnPaths       Technique = "own-paths"       // a forest is held against a min-cost flow, or against each group's own paths
	OneTree        Technique = "one-tree"        // and against one tree on all terminals
	Skeleton       Technique = "skeleton"        // its lanes start on the paths between neighbouring terminals
	Routes         Technique = "routes"          // its pieces are joined by paths through other trees
	Reinsertion    Technique = "reinsertion"     // the move that removes terminals of groups, and puts them back
)

// A Tuning is the numbers, which [Default] explains, and the switches.
type Tuning struct {
	Sketch    Sketch
	Reduction Reduction
	Zones     Zones
	Region    Region
	Repair    Repair
	Ascent    Ascent
	Effort    Effort
	Search    Search
	Rivals    Rivals
	Moves     Moves

	Off []Technique
	// Watch, if not nil, is told of each technique that is about to be used, from any goroutine.
	Watch func(Technique)
}

// Uses reports whether a technique is on. It is asked last, once all else calls for the technique.
func (t *Tuning) Uses(technique Technique) bool {
	if t.Watch != nil {
		t.Watch(technique)
	}
	return !slices.Contains(t.Off, technique)
}

type key struct{}

// With returns a context under which a graph is scanned, and then solved, with a tuning.
func With(ctx context.Context, t *Tuning) context.Context { return context.WithValue(ctx, key{}, t) }

// Of returns the tuning given to [With], or the default.
func Of(ctx context.Context) *Tuning {
	if t, ok := ctx.Value(key{}).(*Tuning); ok {
		return t
	}
	return Default()
}

// Narrow returns a tuning for tests, whose regions grow by a few nodes at a time, so that small graphs have them too. Those are also reduced, and have zones and parts.
func Narrow() *Tuning {
	t := Default()
	t.Region.PerSeed, t.Region.Least, t.Region.LeastGrowth, t.Region.Largest = 1, 0, 0, 2
	t.Reduction = Reduction{MostNamed: 0.5, BallNodes: 4}
	t.Zones = Zones{Bits: 2, MostCrossing: 1, Horizons: 4}
	t.Search.PartEdges, t.Search.MostCrossing = 2, 1
	return t
}
