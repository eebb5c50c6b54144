package improve

import (
	"math"
	"math/rand/v2"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/stream"
)

// annealer is simulated annealing over the moves tearAndMend, insert and reinsert.
type annealer struct {
	*forest
	moves         tuning.Moves
	rng           *rand.Rand
	search        *graph.Search
	keys          []uint32 // the key nodes of this sweep
	length        float64  // the cost of the edges, at its start
	stepsPerKey   float64  // of all the annealing
	queue         []uint32
	nextBranching int // the step from which on a sweep starts by branching out

	// The state of one move.
	pieces         []uint32
	top            uint32
	banned         uint32  // a node that paths must avoid
	toll           float64 // the share of its cost that a route pays for an edge of the forest
	lifted         []lift
	noise          float64
	salt           uint32
	reach          int // the most nodes of a piece to search from
	patience       int // the most steps of a search
	routePatience  int // the same for a route
	passed, shared []uint32
	gains          []float64
	marks          []uint32 // a node is marked if its entry is mark
	mark           uint32
}

func newAnnealer(in *instance, moves tuning.Moves, rng *rand.Rand, lease *mem.Lease) *annealer {
	n := in.graph.Len()
	return &annealer{
		forest: newForest(in, lease), moves: moves, rng: rng,
		search: graph.NewSearch(n, lease),
		keys:   mem.Make[uint32](lease, n),
		queue:  mem.Make[uint32](lease, n),
		passed: mem.Make[uint32](lease, n),
		shared: mem.Make[uint32](lease, n),
		marks:  mem.Make[uint32](lease, n),
		pieces: make([]uint32, 0, 64),
		gains:  mem.Make[float64](lease, n),
	}
}

// movesOf returns the tuning's, with no odds for those that do not apply, or are switched off.
// The moves that regroup a forest search far, so they are for a sparse part of the core.
func movesOf(t *tuning.Tuning, in *instance, isSparse bool) tuning.Moves {
	m := t.Moves
	if isSparse && !in.single {
		m.Heat = t.Search.SparseHeat
	}
	for technique, switchOff := range map[tuning.Technique]func(){
		tuning.Heat:      func() { m.Heat.Hottest = 0 },
		tuning.Insertion: func() { m.Insert = 0 },
		tuning.Centres:   func() { m.Centre = 0 },
		tuning.WideTears: func() { m.TearNode = 100 },
		tuning.Noise:     func() { m.Noisy = 0 },
	} {
		if !t.Uses(technique) {
			switchOff()
		}
	}
	if in.prizes == nil || !t.Uses(tuning.Branches) {
		m.BranchPause = 0
	}
	if in.single || !t.Uses(tuning.Routes) {
		m.Route = 0
	}
	if in.partners == nil || !isSparse || !t.Uses(tuning.Reinsertion) {
		m.Reinsert = 0
	}
	return m
}

func (a *annealer) newMarks() {
	if a.mark++; a.mark == 0 {
		clear(a.marks)
		a.mark = 1
	}
}

func (a *annealer) chance(percent int) bool { return a.rng.IntN(100) < percent }

// anneal takes so many steps from the present forest, and returns the best one
// that it saw, in best, which has room for any forest.
func (a *annealer) anneal(steps int, best []stream.Edge, stop func(cost float64) bool) []stream.Edge {
	best = a.appendEdges(best[:0])
	cost := a.cost(best)
	bestCost, start, sweepSteps := cost, a.steps, steps
	for a.steps-start < steps && !stop(bestCost) {
		before := a.steps
		if a.moves.BranchPause > 0 && a.steps >= a.nextBranching {
			cost = a.branchOut(start + steps)
		}
		a.startSweep()
		heat := a.heatAt(float64(a.steps-start)/float64(steps), float64(steps)/float64(sweepSteps))
		mean := a.length / float64(len(a.keys))
		a.stepsPerKey = float64(steps) / float64(len(a.keys))
		for i, x := range a.keys {
			if a.steps-start >= steps || i%16 == 0 && stop(bestCost) {
				break
			}
			if !a.has(x) || !a.isKey(x) {
				continue
			}
			// Metropolis's rule, drawn first so that searches can stop at it. Costs
			// can differ by orders of magnitude, so it goes by those nearby.
			keep := a.move(x, heat*min(mean, 2*a.scale(x))*a.rng.ExpFloat64())
			if keep {
				cost += a.change
			}
			a.end(keep)
		}
		if cost < bestCost {
			best = a.appendEdges(best[:0])
			cost = a.cost(best) // without the drift of many roundings
			bestCost = cost
		}
		sweepSteps = a.steps - before + 1
	}
	return best
}

// heatAt returns the temperature, in mean key paths, once a share of about so many
// sweeps is done. Heat only helps if there is time to cool, so the first sweep
// is cold and measures how many there can be; and the last are cold too.
func (a *annealer) heatAt(done, sweeps float64) float64 {
	h := a.moves.Heat
	start := min(h.Hottest, max(0, h.PerLogSweep*math.Log(sweeps/h.FewestSweeps)))
	return start * math.Pow(a.moves.Cooling, done) * max(0, min(1, 10*(1-done)-0.3))
}

// randomTerminal returns one that the forest holds.
func (a *annealer) randomTerminal() uint32 {
	if a.prizes == nil {
		return a.terminals[a.rng.IntN(len(a.terminals))]
	}
	held := a.queue[:0]
	a.each(func(v uint32) {
		if a.terminal[v] {
			held = append(held, v)
		}
	})
	return held[a.rng.IntN(len(held))]
}

// startSweep lists the key nodes: at random for a single tree, and otherwise along the tour.
func (a *annealer) startSweep() {
	a.keys, a.length = a.keys[:0], 0
	list := func(v uint32) {
		if a.vertices[v].parent != none {
			a.length += a.vertices[v].cost
		}
		if a.isKey(v) {
			a.keys = append(a.keys, v)
		}
	}
	if a.single {
		// The tree that holds the root is never searched from, so it moves on.
		a.anchor = a.randomTerminal()
		a.reroot(a.anchor)
		a.end(true)
		a.each(list)
		a.rng.Shuffle(len(a.keys), func(i, j int) { a.keys[i], a.keys[j] = a.keys[j], a.keys[i] })
		return
	}
	// Flows change all the way up to the root, so moves are quick only near it. The root follows the sweep.
	a.newMarks()
	for i, first := 0, a.rng.IntN(len(a.tour)); i < len(a.tour); i++ {
		a.markAbove(a.terminals[a.tour[(first+i)%len(a.tour)]], list)
	}
}

// markAbove marks and visits v and the nodes above it, up to one that is marked.
func (a *annealer) markAbove(v uint32, visit func(uint32)) {
	for ; v != none && a.marks[v] != a.mark; v = a.vertices[v].parent {
		a.marks[v], a.steps = a.mark, a.steps+1
		visit(v)
	}
}

// move tries one random change near the key node x.
func (a *annealer) move(x uint32, allowed float64) bool {
	// Most moves look only nearby, and ever fewer look ever farther.
	heavyTail := func(least float64) int { return int(min(least/(a.rng.Float64()+1e-9), 1e6)) }
	a.reach, a.patience = heavyTail(a.moves.Reach), heavyTail(a.moves.Patience)
	if a.steps += 20; !a.single {
		a.routePatience = int(float64(a.patience) * min(a.moves.RoutePatience, a.moves.RouteShare*a.stepsPerKey/a.moves.Patience))
		a.toll = min(a.moves.Toll/float64(a.routePatience), a.moves.MostToll)
		if parent := a.vertices[x].parent; parent != none {
			a.reroot(parent)
			a.end(true)
		}
	}
	if a.prizes != nil && a.chance(a.moves.InsertPrize) {
		if v := a.terminals[a.rng.IntN(len(a.terminals))]; !a.has(v) {
			return a.insert(v, allowed)
		}
	}
	if a.moves.Reinsert > 0 && a.chance(a.moves.Reinsert) {
		return a.reinsert(x, allowed)
	}
	if a.chance(a.moves.Insert) {
		v := a.wander(x, 1+a.rng.IntN(3))
		return !a.has(v) && a.insert(v, allowed)
	}
	return a.tearAndMend(x, allowed)
}
