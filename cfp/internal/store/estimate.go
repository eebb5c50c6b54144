package store

import (
	"maps"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/option"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

// An estimate is the bytes that a job takes at its peak, by routine. It is for a run that has been
// refused, and errs on the high side, as the user will try it next.

// A Graph is what an estimate knows of one.
type Graph struct {
	Nodes     int
	Edges     int64
	NameBytes int64
	Reading   map[string]int64 // the most that the source has taken, by routine
}

// OnePass estimates a job that holds so many bytes for each node while it reads.
func (g Graph) OnePass(of string, bytesPerNode int64) map[string]int64 {
	bytes := maps.Clone(g.Reading)
	bytes[routine.Names] += g.NameBytes * 5 / 4 // as their table grows by copying
	bytes[of] += bytesPerNode * int64(g.Nodes)
	return bytes
}

// Solving estimates a run in a few passes, which is what a user will want, for a problem that lists so many names.
func (o Options) Solving(g Graph, listed int, hasPrizes bool) map[string]int64 {
	p := Plan{Options: o, all: int64(g.Nodes), region: int64(g.Nodes)}
	problem := p.problemBytes(listed, 0)
	if hasPrizes {
		problem = p.problemBytes(listed, listed)
	}
	state := (p.Needs.Sketch.Of(1, option.LeastSketch) + 4) * p.all
	switch whole := max(buildingSize.Of(p.all, g.Edges), p.Needs.Whole.Of(p.all, g.Edges)); {
	case p.Phases:
		state = p.Needs.Phases.Node * p.all
	case p.WholeOnly:
		state = 2 * whole // as the other models' engines are larger
	// The scan knows nothing of the problem, and would take the problem's room for a whole graph.
	case g.Edges <= p.mostWhole() && whole <= state+state/4+problem:
		state = whole
	}
	if g.Reading[routine.Decoder] > 0 { // whose room the scan would take for edges, likewise
		state = max(state, p.lightestBytes()+2*graph.ListSize.Edge*min(g.Edges, p.mostWhole()))
	}
	bytes := maps.Clone(g.Reading)
	bytes[routine.Names], bytes[routine.Sketch], bytes[routine.Problem] = g.NameBytes, state, problem
	return bytes
}

// Packing estimates the writing of a pack.
func (o Options) Packing(g Graph) map[string]int64 {
	const sorting = 24 // a name's place, its slot while it is sorted
	return g.OnePass(routine.Sketch, Plan{Options: o}.bytesPerListedNode()+sorting)
}

// LimitFor returns the limit on memory that leaves room for an estimate.
func LimitFor(bytes map[string]int64) int64 {
	needed := int64(bytesFixed)
	for _, b := range bytes {
		needed += b
	}
	return needed + bufferBytes(needed+needed/8)
}

// TooLittle returns the error for work that the plan has no room for.
func (p Plan) TooLittle() error {
	return &passes.MemoryError{Limit: p.Memory, Needed: p.Memory, AtLeast: true}
}
