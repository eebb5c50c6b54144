package cfp

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/stream"
)

var errClosed = errors.New("the graph is closed")

// An UnknownNodesError lists required nodes that the graph lacks. It matches
// [stream.ErrInput].
type UnknownNodesError struct {
	Nodes []string // in the problem's order
	Known int      // how many of the listed names the graph does have
	// Near gives, for some of Nodes, a node whose name differs only by case,
	// blanks or a trailing ".0".
	Near map[string]string
}

func (e *UnknownNodesError) Error() string {
	first := e.Nodes[0]
	message := fmt.Sprintf("node %s is not in the graph", quoteName(first))
	if near, ok := e.Near[first]; ok {
		message += fmt.Sprintf(" (did you mean %q?)", near)
	}
	if len(e.Nodes) > 1 {
		message += ", nor " + list(e.Nodes[1:])
	}
	return message
}

func (e *UnknownNodesError) Unwrap() error { return stream.ErrInput }

// An InfeasibleError reports that no forest meets the requirements.
type InfeasibleError struct {
	// Nodes cannot be joined to each other or to a facility, or are the terminals
	// of a component that cannot be satisfied.
	Nodes []string
	// Surplus is, for point-to-point connection, that component's sources less
	// its targets.
	Surplus int
	// Strays, if not nil, are all that [Options.AllowDisconnected] would part with, and it would then succeed.
	Strays  []Stray
	message string
}

func (e *InfeasibleError) Error() string { return e.message }

// quoteName shows only the start of a text that is too long to be a name.
func quoteName(name string) string {
	if len(name) > stream.MaxNameLength {
		return fmt.Sprintf("%.60q...", name)
	}
	return strconv.Quote(name)
}

// list quotes the first few names.
func list(names []string) string {
	const most = 6
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = quoteName(names[i])
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("%d more", len(names)-most))
	}
	if last := len(quoted) - 1; last > 0 {
		return strings.Join(quoted[:last], ", ") + " and " + quoted[last]
	}
	return strings.Join(quoted, "")
}

// infeasible turns an unmet requirement into an [*InfeasibleError], and leaves other errors alone.
func infeasible(err error, names *stream.Names) error {
	unmet, ok := errors.AsType[*audit.UnmetError](err)
	if !ok {
		return err
	}
	slices.SortFunc(unmet.Nodes, names.Compare)
	e := &InfeasibleError{Nodes: make([]string, 0, len(unmet.Nodes)), Surplus: unmet.Surplus}
	for _, v := range slices.Compact(unmet.Nodes) {
		e.Nodes = append(e.Nodes, names.Name(v))
	}
	e.message = fmt.Sprintf(unmet.Format, list(e.Nodes))
	if alike := names.Lookalikes(); alike != nil {
		e.message += fmt.Sprintf(" (note that %+q and %+q are two nodes)", alike[0], alike[1])
	}
	return e
}
