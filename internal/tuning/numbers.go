package tuning

// Default returns the numbers of every run outside tests and benchmarks. A step is the unit in
// which ascents and searches count their work: about one look at an arc.
func Default() *Tuning {
	return &Tuning{
		Sketch: Sketch{
			PerNode:       8,       // edges a node in a sketch
			WholePerNode:  3,       // edges a node up to which the scan keeps the whole graph
			Lightest:      4,       // edges of each node that it keeps otherwise
			Least:         1 << 21, // edges that are always worth their memory
			LeastInRegion: 1 << 20, // the same for a region
			Reserved:      1.4,     // edges a node that a cramped sketch leaves for the forest and for repair
		},
		Reduction: Reduction{
			LeastNodes: 1 << 12, // of a graph that is reduced
			LeastShare: 0.2,     // of its nodes that must go, for that to be worth a second copy of the others
			MostNamed:  0.3,     // of its nodes that a problem may name; with more, it gets all back
			BallNodes:  1 << 12, // junctions that are numbered together, as they lie together
		},
		Zones: Zones{
			Bits:         13,   // a zone has 2 to this power of nodes
			Least:        8,    // zones, for a graph to be split into them
			MostCrossing: 0.25, // of its arcs, from one to another
			Horizons:     6,    // by which all nodes should be reached
		},
		Region: Region{
			PerSeed:      64,   // nodes that join for each node that the region is widened around
			Least:        512,  // nodes that it starts with
			LeastGrowth:  0.25, // of its size, when it is widened by a number of nodes
			MostGrowth:   3,    // times its size, in one widening
			Largest:      0.25, // of the graph's nodes or arcs; beyond that it takes all
			Margin:       0.1,  // of the moats' span: how much farther than a dual reaches it is widened
			Overrun:      0.02, // of a dual's value that may lie beyond it, for the next pass to mend
			ExactRetries: 3,    // widenings by a dual's reach in one round; later ones go by a number of nodes
			Worthless:    0.2,  // of the moats' value that rests on unseen edges, from which a first pass explores
			Rounds:       5,    // that it gets to prove the guarantee, before it takes all nodes
			FewPasses:    8,    // with fewer left at the start, it takes all nodes
			Escapes:      2,    // passes out of clusters, before it takes all nodes
		},
		Repair: Repair{
			Converged:     0.94,    // of its value that a dual keeps in pricing, once repair has done its job
			Settled:       0.98,    // the same if it overloads next to nothing
			Unsettled:     0.75,    // a tight dual that keeps less in a later round gets no further pass of its own
			Promising:     0.5,     // one that keeps this much will prove more than the moats can
			Hopeless:      0.25,    // one that keeps less in a later round is given up
			FarEnough:     0.8,     // of the cost: a first bound below it gets a longer ascent, and on a deep graph a second one too
			TightRounds:   3,       // the most passes that are made for a tight dual's sake
			LittleGain:    0.005,   // of cost/bound: a round that takes off less has stalled
			PatientPasses: 6,       // from then on, one stalled round ends a repair that has proven the guarantee
			StalledRounds: 4,       // in a row, before the sketch doubles or the phase schedule takes over
			NearlyProven:  3,       // cost/bound from which an ascent joins the moats on a deep graph
			FarOff:        13,      // cost/bound above which more passes are sure to follow on a deep graph
			Stale:         0.1,     // of its cost: an edge with more slack is unlikely to matter again
			OldShare:      3,       // against the moats alone, earlier rounds' edges fill at most one in so many places
			LikeCosts:     0.5,     // of their mean: costs in the forest that deviate less are alike
			MoatEdges:     8,       // the most overloaded edges that a pass keeps for a node, against the moats
			TightEdges:    2,       // the same against a tight dual; also the fewest against the moats
			NearbyEdges:   1 << 19, // around the forest that a pass keeps for the search; half as many in a region
			NearbyPerEdge: 16,      // more of them for each edge of the forest
			NearNodes:     1 << 14, // whose distance from the forest is worked out for that
			NearPerEdge:   8,       // or this many for each edge of the forest
			TieLayers:     4,       // mean edges that moats must be deep, for ties to be counted from the second pass on
			TieSpread:     16,      // the most that the dearest edge may then cost, in cheapest edges
			TieRound:      5,       // from this pass on they are counted on any graph
		},
		Ascent: Ascent{
			Brief:             Steps{8e6, 2},     // on a sketch that no pass has repaired; half as many without increments
			Usual:             Steps{40e6, 8},    // about a second, and a few looks at each arc
			Deep:              Steps{50e6, 10},   // the same on a deep graph, whose sets are large
			Small:             Steps{6e6, 30},    // for all the ascents on a small graph
			Thorough:          Steps{200e6, 100}, // for a gap, or a high effort
			SmallArcs:         1 << 21,           // up to which a graph is small
			Roots:             16,                // the most that a small graph gets ascents from
			Increment:         0.1,               // of the forest's cost for each terminal; half that in a thorough ascent
			FineIncrement:     0.02,              // the same on a small graph
			ArcsPerIncrement:  2e6,               // which is at least its arcs over this
			RelativeIncrement: 0.03,              // of what a terminal has risen by, so that a remote one takes few turns
			Lead:              1.5,               // without increments: how much wider than the next a set may grow in a turn
			BatchLead:         2,                 // the same in a batch
			Batch:             16,                // turns that are taken at once, at most
			QueuedPerTurn:     8,                 // waiting terminals for each of those
			BatchWidth:        64,                // of a set that is worth a thread
			HubArcs:           16,                // a node with more is a hub
			Interval:          1e6,               // steps over which an ascent's gain is measured
			FirstIntervals:    4,                 // before it may end early
			LeastGain:         0.0015,            // of its value in each interval, for it to go on
			LeastPotentials:   1 << 22,           // that it may have, however small the graph
			BallNodes:         64,                // the most in a leader's ball, in nodes for each terminal; four times that in a thorough ascent
			LeastCharge:       1024,              // on a terminal of a group; the most is twice that
			OneTreeShare:      0.9,               // of the terminals in one tree, from which a large graph tries only leaders
			Enough:            0.85,              // of its value: if the last one kept that, none below the floors follows
			Affordable:        120e6,             // steps of a pass that prices a default ascent on the deep nodes
			AffordablePerNode: 16,                // and more for each node
			FewestPotentials:  2.5,               // for each deep node, with which an ascent can prove more than the moats
		},
		Effort: Effort{
			NarrowCore:     3,       // nodes for each of the forest's; on a well-connected graph it holds most gains
			WideCore:       64,      // the same; on a deep graph a better forest may take quite another route
			DeepCore:       24,      // the same if an ascent shows those routes, and the forest is large
			LargeForest:    1 << 13, // edges, from which it is
			HighCore:       256,     // the same for a high effort
			ShortSearch:    0.25,    // of the usual steps
			Shallow:        0.1,     // share of deep nodes below which a graph is shallow
			Deep:           0.5,     // and from which it is deep
			Dense:          5,       // edges a node from which it is dense
			UsualGap:       0.02,    // gets the usual steps, and other gaps theirs in proportion
			ForestGap:      0.05,    // the same for a forest, more of whose gap is the bound's
			LeastSteps:     0.1,     // of the usual; a smaller gap gets no search
			MostSteps:      1.7,     // of the usual, by default
			LocalTerminals: 50,      // fewer, in a corner of a whole graph, get the square of their share of the effort
			Worthwhile:     0.03,    // of the gap that an attempt must close, for another to follow
			Patience:       3,       // thorough ascents in a row on a sketch that may fail to, as repair moves them
			BoundTurns:     2,       // attempts at the bound for each at the forest, as most of a gap is the bound's
		},
		Search: Search{
			LeastNodes:       2000,    // of a core, so that a small graph is searched whole
			NodesPerWidth:    2048,    // a core with more is narrowed
			Narrowing:        8,       // by this factor at most
			LeastArcs:        1 << 21, // that a core may have; four times as many with a high effort
			ArcsPerEdge:      16,      // or so many for each edge of the forest
			LeastWidth:       3,       // and keeps so many nodes for each of the forest's
			Discount:         0.9,     // of its load that an arc counts less; below 1, so that short tight arcs come first
			DeepDiscount:     0.997,   // the same on a deep graph, where a better route may have hundreds of tight arcs
			AsLight:          1.25,    // times a terminal's lightest edge: a node within that serves the terminal
			Lanes:            2,       // independent searches
			HighLanes:        16,      // the same with a high effort
			HighRounds:       3,       // and their rounds, unless there is a time limit
			Recombined:       4,       // lanes whose forests each lane recombines
			PartEdges:        1 << 11, // the fewest in a part of a tree that is annealed alone
			Parts:            16,      // the most of those
			MostCrossing:     0.15,    // of the core's arcs, from one part to another
			LeastPerEdge:     45,      // steps of a forest's search; with fewer, cutting out a core would take longer than using it
			CachedArcs:       1 << 16, // a core with fewer fits the processor's cache, and gets twice the steps
			StepsPerCycle:    1e4,     // at most, for each cycle or prize of the core
			StepsPerTerminal: 5e5,     // at most
			IncrementArcs:    1 << 17, // on a core with fewer, a lane's ascent goes by increments
			TreeWithin:       1.05,    // times the best forest's cost: one tree on all terminals is searched if it costs less
			AfterTree:        0.2,     // of the steps, if that tree prunes to the best forest and loses as little

			// for a tree
			OfTree: Budget{Steps: 8e6, PerEdge: 200, Start: 0.5, Core: 1, Recombination: 0.5},
			// for a forest of several, whose lanes start on the skeleton
			OfForest: Budget{Steps: 28e6, PerEdge: 120, Start: 1.4, Core: 0.5, Recombination: 0.15},
			// for its rival, the tree on all terminals; more, so that it is seldom worse
			OfOneTree: Budget{Steps: 16e6, PerEdge: 200, Start: 0.5, Core: 1, Recombination: 0.5},
			// on a forest's skeleton; a route seldom finds anything much dearer, so this is gentler than it looks
			SparseHeat: Temperature{Hottest: 1, PerLogSweep: 1, FewestSweeps: 1},
		},
		Rivals: Rivals{
			Flow:       Steps{40e6, 8},  // for a min-cost flow
			OwnPaths:   Steps{10e6, 12}, // for the groups' own paths; pairs that need more are too far apart to go alone
			Neighbours: 5,               // that the skeleton links each terminal to
		},
		Moves: Moves{ // the odds are in percent; results change little with any of them
			Insert:         45,   // a move inserts a node; otherwise it tears and mends
			InsertPrize:    20,   // before that: it inserts a node with a prize
			TearEdge:       30,   // a tear removes one key path
			TearNode:       40,   // or those of one key node; otherwise those of several
			Wander:         30,   // the next of those is sought through the graph, not along the forest
			Ban:            50,   // the mending avoids the node that was removed
			Centre:         50,   // the mending looks for the pieces' best meeting point
			Route:          65,   // in a forest: the mending goes by routes through other trees
			RouteOverdraft: 0.2,  // of what was torn out: the most by which a route may seem too dear
			RoutePatience:  2.5,  // times that of other path searches, as the routes that gain most are long
			RouteShare:     0.5,  // but at most this share of the steps that annealing has for each key node
			Toll:           500,  // over a route's patience: the share of their cost that it pays for the forest's edges, which keeps it from straying
			MostToll:       0.5,  // of their cost
			Reinsert:       10,   // with groups, on a sparse part of the core: a move removes terminals and puts them back
			MostLifted:     12,   // terminals in such a move
			Noisy:          50,   // costs are blurred
			Noise:          0.25, // by up to this share
			SharingBonus:   1.2,  // prefers the meeting point that serves more pieces
			Reach:          4,    // nodes of a piece that a path may start from: at least, and x times as many once in x moves
			Patience:       2e4,  // steps of a path search, likewise
			MostCuts:       12,   // at a hub
			Cooling:        0.1,  // of the temperature that is left at the end
			BranchPause:    4,    // steps for moves, for each that goes to growing branches

			Heat: Temperature{Hottest: 0.2, PerLogSweep: 0.1, FewestSweeps: 8},
		},
	}
}

// Sketch says how many edges are kept in memory.
type Sketch struct {
	PerNode, WholePerNode, Lightest, Least, LeastInRegion int
	Reserved                                              float64
}

// Reduction says how a whole graph is stored.
type Reduction struct {
	LeastNodes, BallNodes int
	LeastShare, MostNamed float64
}

// Zones says how the growth of moats is split among threads.
type Zones struct {
	Bits            uint8
	Least, Horizons int
	MostCrossing    float64
}

// Region says how the part of the graph that is worked on grows.
type Region struct {
	PerSeed, Least, MostGrowth, ExactRetries, Rounds, FewPasses, Escapes int
	LeastGrowth, Largest, Margin, Overrun, Worthless                     float64
}

// Repair says what pricing passes collect, and when they end.
type Repair struct {
	Converged, Settled, Unsettled, Promising, Hopeless, FarEnough, LittleGain, NearlyProven, FarOff, Stale, LikeCosts, TieLayers, TieSpread float64
	TightRounds, PatientPasses, StalledRounds, MoatEdges, TightEdges, TieRound, OldShare                                                    int
	NearbyEdges, NearbyPerEdge, NearNodes, NearPerEdge                                                                                      int
}

// Ascent says how dual ascent goes, and for how long.
type Ascent struct {
	Brief, Usual, Deep, Small, Thorough                                                          Steps
	Batch, QueuedPerTurn                                                                         int
	BatchWidth, BatchLead                                                                        float64
	SmallArcs, Roots, HubArcs, Interval, FirstIntervals, LeastPotentials, BallNodes, LeastCharge int
	Increment, FineIncrement, ArcsPerIncrement, RelativeIncrement, Lead, LeastGain               float64
	OneTreeShare, Enough, FewestPotentials, Affordable, AffordablePerNode                        float64
}

// Steps are a fixed allowance, and more for each arc of the graph in memory.
type Steps struct{ Fixed, PerArc int }

// On returns the steps for a graph of so many arcs.
func (s Steps) On(arcs int) int { return s.Fixed + s.PerArc*arcs }

// Effort says which searches and ascents follow the proof of the guarantee.
type Effort struct {
	NarrowCore, DeepCore, LargeForest, WideCore, HighCore, Dense, LocalTerminals, Patience, BoundTurns int
	ShortSearch, Shallow, Deep, UsualGap, ForestGap, LeastSteps, MostSteps, Worthwhile                 float64
}

// Search says how large a search is.
type Search struct {
	LeastNodes, NodesPerWidth, Narrowing, LeastArcs, ArcsPerEdge, LeastWidth, Lanes, HighLanes, HighRounds int
	PartEdges, Parts, Recombined, LeastPerEdge, CachedArcs, StepsPerCycle, StepsPerTerminal, IncrementArcs int
	OfTree, OfForest, OfOneTree                                                                            Budget
	SparseHeat                                                                                             Temperature
	MostCrossing, Discount, DeepDiscount, AsLight, TreeWithin, AfterTree                                   float64
}

// A Budget is the usual steps of a lane: so many, or for a large forest so many for each edge. The three
// stages of a round each get a multiple of that.
type Budget struct {
	Steps, PerEdge             int
	Start, Core, Recombination float64
}

// Rivals says how far the classical methods for a forest go.
type Rivals struct {
	Flow, OwnPaths Steps
	Neighbours     int
}

// Moves says how annealing changes a forest.
type Moves struct {
	Insert, InsertPrize, TearEdge, TearNode, Wander, Ban, Centre, Route, Reinsert, MostLifted, Noisy, MostCuts, BranchPause int
	Noise, SharingBonus, Reach, Patience, Cooling, RouteOverdraft, RoutePatience, RouteShare, Toll, MostToll                float64
	Heat                                                                                                                    Temperature
}

// A Temperature is that at the start of annealing, in mean key paths. Heat helps only with time to cool. So it is
// 0 up to FewestSweeps over the forest, and then rises with their logarithm to Hottest.
type Temperature struct{ Hottest, PerLogSweep, FewestSweeps float64 }
