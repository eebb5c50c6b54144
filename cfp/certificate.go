package cfp

import (
	"iter"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/stream"
)

// A Step is one line of a certificate, which tells how the moats grew. From the
// steps anyone can work out each moat's lifetime, and with one look at the edges
// a lower bound. The kinds are claims about the forest function, which [Verify]
// checks; they let it price the edges before it knows the problem.
type Step struct {
	Kind StepKind
	// U and V are in the two moats that merge. If they are the same, the moat of
	// that facility merges with the one outside the graph, along its opening.
	// For StepTerminal only U counts.
	U, V string
	Time float64 // never less than that of the step before
}

// A StepKind says what a step does.
type StepKind byte

// The kinds of step.
const (
	// StepTerminal says that the node U is active on its own. These come first.
	StepTerminal StepKind = 'T'
	// StepMerge makes a moat that is active if one of its parts was.
	StepMerge StepKind = 'M'
	// StepRest makes a moat that is inactive.
	StepRest StepKind = 'R'
)

// certificateOf returns the steps of a growth, or none if that is nil.
func certificateOf(growth *shell.Growth, terminals []uint32, names *stream.Names) iter.Seq2[Step, error] {
	virtual := uint32(names.Len())
	return func(yield func(Step, error) bool) {
		if growth == nil {
			return
		}
		more := true
		for _, v := range terminals {
			more = more && (v == virtual || yield(Step{Kind: StepTerminal, U: names.Name(v)}, nil))
		}
		emit := func(kind StepKind, e shell.Event) {
			if max(e.U, e.V) == virtual {
				e.U, e.V = min(e.U, e.V), min(e.U, e.V)
			}
			more = more && yield(Step{kind, names.Name(e.U), names.Name(e.V), e.Time}, nil)
		}
		growth.Replay(func(e shell.Event) { emit(StepMerge, e) }, func(i int, e shell.Event) {
			if growth.Active[i] {
				emit(StepMerge, e)
			} else {
				emit(StepRest, e)
			}
		})
	}
}
