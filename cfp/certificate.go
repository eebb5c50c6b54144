package cfp

import (
	"iter"
	"strconv"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// A Step is one line of a certificate, which either tells how moats grew or lists
// the potentials of a dual ascent. From either, anyone can work out a lower bound
// with one look at the edges. What the steps say about the problem is a claim that
// [Verify] checks last, so it can price the edges before it knows the problem.
type Step struct {
	Kind StepKind
	// In a merge, U and V are in the two moats. If they are the same, the moat of
	// that facility merges with the one outside the graph, along its opening.
	// The other kinds say which of the two they use.
	U, V string
	// Time is that of a merge or a stop, and never less than that of the step before. In a
	// certificate of potentials it holds the step's number.
	Time float64
}

// A StepKind says what a step does.
type StepKind byte

// The kinds of step in a certificate of moats.
const (
	// StepTerminal says that the node U is active on its own. These come first.
	StepTerminal StepKind = 'T'
	// StepMerge makes a moat that is active if one of its parts was.
	StepMerge StepKind = 'M'
	// StepRest makes a moat that is inactive.
	StepRest StepKind = 'R'
)

// The further kinds of step in a certificate of moats for prizes. Whatever grows at its last step stops there.
const (
	// StepGrow takes the place of StepTerminal: a moat grows around the node U.
	StepGrow StepKind = 'G'
	// StepStop makes the moat of the node U inactive.
	StepStop StepKind = 'S'
)

// The kinds of step in a certificate of potentials. It has one root and no step of
// moats, and the order of its steps affects only how the bound is rounded.
const (
	// StepRoot makes the node U the root, to which the terminals must be connected.
	// Time is the scale α by which all potentials are multiplied: 0 < α ≤ 1.
	StepRoot StepKind = 'A'
	// StepOutsideRoot is StepRoot for facility placement. The root is outside the
	// graph, and the openings are its edges.
	StepOutsideRoot StepKind = 'O'
	// StepPotential says that Time is the potential at the node U for the terminal V.
	// Neither is the root. Potentials that no step gives are 0.
	StepPotential StepKind = 'P'
)

// The kinds of step in a certificate of potentials for a forest. It has either charges or leaders.
// Potentials are declared, and thereby numbered from 1, before they get values.
const (
	// StepScale comes first. Time is the scale α, as in StepRoot.
	StepScale StepKind = 'F'
	// StepCharge says that Time, a whole number, is the charge of the node U.
	StepCharge StepKind = 'C'
	// StepEntering declares a potential for the terminal U that loads the arcs along which it rises.
	StepEntering StepKind = 'I'
	// StepLeaving declares one that loads those along which it falls.
	StepLeaving StepKind = 'X'
	// StepLeader declares the ball around U, the root of a group. The potentials since the ball before are for that group.
	StepLeader StepKind = 'L'
	// StepValue says that Time is the value at the node U of the potential whose number V spells.
	StepValue StepKind = 'V'
)

// certificateOf returns the steps of a proof, which may be nil.
func certificateOf(lines proof.Proof, names *stream.Names) iter.Seq2[Step, error] {
	name := func(v uint32) (_ string, isVirtual bool) {
		if int(v) >= names.Len() {
			return "", v != graph.None
		}
		return names.Name(v), false
	}
	return func(yield func(Step, error) bool) {
		if lines == nil {
			return
		}
		for line := range lines {
			u, virtualU := name(line.U)
			if line.Kind == proof.Value {
				if !yield(Step{StepValue, u, strconv.FormatUint(uint64(line.V), 10), line.Value}, nil) {
					return
				}
				continue
			}
			v, virtualV := name(line.V)
			step := Step{StepKind(line.Kind), u, v, line.Value}
			switch {
			case !virtualU && !virtualV:
			case step.Kind == StepTerminal || step.Kind == StepGrow:
				continue
			case step.Kind == StepRoot:
				step.Kind = StepOutsideRoot
			case step.Kind == StepMerge || step.Kind == StepRest:
				step.U, step.V = u+v, u+v // an opening is written as a loop at its facility
			}
			if !yield(step, nil) {
				return
			}
		}
	}
}
