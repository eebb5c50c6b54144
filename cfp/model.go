package cfp

import (
	"fmt"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/engine"
)

// A Model is the model of computation in which the phases run. Pruning, the bound and
// improvement are the same in all.
type Model string

// The models. The last two hold the graph in memory, and solve every problem but those with
// prizes and [Custom]. What they count is in the ledger, and in [Result.Phases].
const (
	ModelStream  Model = "stream"  // passes over the edges, by a [Schedule]
	ModelPRAM    Model = "pram"    // parallel steps, which count work and depth
	ModelCongest Model = "congest" // a simulated network, which counts rounds and messages
)

var models = map[Model]engine.Model{ModelStream: engine.Stream, ModelPRAM: engine.PRAM, ModelCongest: engine.Congest}

// A Form is how the nodes of a network are told of a [SteinerForest]. It changes only the
// rounds that [ModelCongest] takes.
type Form string

// The forms.
const (
	FormGroups      Form = "SF-IC"  // a terminal knows its groups; the default
	FormSizedGroups Form = "SF-CIC" // it also knows their sizes
	// In FormRequests the first node of each group asks for the others. If each of those
	// asks for it too, the form is SF-SCR.
	FormRequests Form = "SF-CR"
)

// In returns a [SteinerForest] in another form. It leaves any other problem as it is.
func (p Problem) In(form Form) Problem {
	if p.kind == forestKind {
		p.form = demand.Form(form)
	}
	return p
}

// check fails for a problem that the model does not solve.
func (m Model) check(p Problem) error {
	switch {
	case m != ModelStream && p.form == "" && p.kind != spanningKind:
		return fmt.Errorf("%w: the %s model does not solve a problem of the kind %s; only the stream model does", ErrOptions, m, p.kind)
	case p.kind == forestKind && p.form != demand.Groups && p.form != demand.SizedGroups && p.form != demand.Requests:
		return fmt.Errorf("%w: the form is %q, but must be SF-IC, SF-CIC or SF-CR", ErrOptions, p.form)
	}
	return nil
}
