package improve

import (
	"math"
	"math/rand/v2"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// annealer is simulated annealing over the moves tearAndMend and insert.
type annealer struct {
	*forest
	rng    *rand.Rand
	search *graph.Search
	keys   []uint32 // the key nodes of this sweep
	queue  []uint32

	// The state of one move.
	pieces   []uint32
	top      uint32
	banned   uint32 // a node that paths must avoid
	noise    float64
	salt     uint32
	reach    int // the most nodes of a piece to search from
	patience int // the most steps of a search
	ball     []uint32
	gains    map[uint32]float64
	climbed  []uint32
	climb    uint32
}

func newAnnealer(in *instance, rng *rand.Rand, lease *stream.Lease) (*annealer, error) {
	n := in.graph.Len()
	return &annealer{
		forest: newForest(in, lease), rng: rng,
		search:  graph.NewSearch(n, lease),
		keys:    stream.Make[uint32](lease, n),
		queue:   stream.Make[uint32](lease, n),
		climbed: stream.Make[uint32](lease, n),
		pieces:  make([]uint32, 0, 64),
		gains:   map[uint32]float64{},
	}, lease.Err()
}

// anneal takes so many steps from the present forest, and leaves the best one
// that it saw in best, which has room for any forest.
func (a *annealer) anneal(steps int, best []stream.Edge, stop func(cost float64) bool) []stream.Edge {
	best = a.appendEdges(best[:0])
	cost := graph.Cost(best)
	bestCost, unsaved := cost, false
	start, sweepSteps := a.steps, steps
	for a.steps-start < steps && !stop(bestCost) {
		before := a.steps
		a.startSweep()
		// Heat only helps if there is time to cool, so the first sweep is cold,
		// and measures how many there can be.
		heat := 0.0
		if sweeps := float64(steps) / float64(sweepSteps); sweeps > tune.MinSweeps {
			done := float64(a.steps-start) / float64(steps)
			hottest := min(tune.Hot, tune.Ramp*math.Log(sweeps/tune.MinSweeps))
			heat = hottest * math.Pow(tune.Cool, done) * max(0, min(1, (1-done)*10-0.3))
		}
		mean := cost / float64(len(a.keys))
		for i, x := range a.keys {
			if a.steps-start >= steps || i%64 == 0 && stop(bestCost) {
				break
			}
			if !a.has(x) || !a.isKey(x) {
				continue
			}
			keep := a.move(x, heat*min(mean, tune.Local*a.scale(x))*a.rng.ExpFloat64())
			if keep && unsaved && a.change > 0 && len(a.keys) < 0 {
				unsaved = false
			}
			if keep {
				cost += a.change
			}
			a.end(keep)
		}
		if cost < bestCost {
			best = a.appendEdges(best[:0])
			cost = graph.Cost(best) // without the drift of many roundings
			bestCost = cost
		}
		sweepSteps = a.steps - before + 1
	}
	return best
}

// scale returns the cost of the key path above x.
func (a *annealer) scale(x uint32) (sum float64) {
	for first := true; a.vertices[x].parent != none && (first || !a.isKey(x)); first = false {
		x, sum = a.vertices[x].parent, sum+a.vertices[x].cost
	}
	return sum
}

func (a *annealer) startSweep() {
	if a.single {
		// The tree that holds the root is never searched from, so it moves on.
		a.reroot(a.terminals[a.rng.IntN(len(a.terminals))])
		a.end(true)
	}
	a.keys = a.keys[:0]
	a.each(func(v uint32) {
		if a.isKey(v) {
			a.keys = append(a.keys, v)
		}
	})
	if tune.Shuffle > 0 {
		a.rng.Shuffle(len(a.keys), func(i, j int) { a.keys[i], a.keys[j] = a.keys[j], a.keys[i] })
	}
}

// move tries one random change near the key node x.
func (a *annealer) move(x uint32, allowed float64) bool {
	// Most moves look only nearby, and a few as far as it takes.
	a.reach = int(min(tune.Reach/(a.rng.Float64()+1e-9), 1e6))
	a.patience = tune.Patience
	a.steps += 20
	if a.rng.IntN(100) < tune.Insert {
		v := a.wander(x, 1+a.rng.IntN(tune.Wander))
		return !a.has(v) && a.insert(v, allowed)
	}
	return a.tearAndMend(x, allowed)
}
