package cfp

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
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

// infeasible blames nodes, in a message with one %s for them.
func (b *binder) infeasible(format string, nodes []uint32) *InfeasibleError {
	slices.SortFunc(nodes, b.names.Compare)
	e := &InfeasibleError{Nodes: make([]string, 0, len(nodes))}
	for _, v := range slices.Compact(nodes) {
		e.Nodes = append(e.Nodes, b.names.Name(v))
	}
	e.message = fmt.Sprintf(format, list(e.Nodes))
	if alike := b.names.Lookalikes(); alike != nil {
		e.message += fmt.Sprintf(" (note that %+q and %+q are two nodes)", alike[0], alike[1])
	}
	return e
}

// within returns those of nodes that are in the same part as v.
func within(parts graph.Sets, v uint32, nodes []uint32) []uint32 {
	return slices.DeleteFunc(slices.Clone(nodes), func(u uint32) bool { return parts.Find(u) != parts.Find(v) })
}

func (b *binder) checkGroups(parts graph.Sets, members, groups []uint32) error {
	for i, v := range members {
		group := groups[i] // which goes by one of its members
		if parts.Find(v) == parts.Find(group) {
			continue
		}
		var apart []uint32 // one member in each part
		seen := map[uint32]bool{}
		for j, u := range members {
			if part := parts.Find(u); groups[j] == group && !seen[part] {
				apart, seen[part] = append(apart, u), true
			}
		}
		return b.infeasible("%s must be connected, but no path joins them", apart)
	}
	return nil
}

func (b *binder) checkBalance(parts graph.Sets, sources, targets []uint32) error {
	surplus := map[uint32]int{}
	for i := range sources {
		surplus[parts.Find(sources[i])]++
		surplus[parts.Find(targets[i])]--
	}
	for _, v := range sources {
		if more := surplus[parts.Find(v)]; more > 0 {
			from, to := within(parts, v, sources), within(parts, v, targets)
			counts := fmt.Sprintf("(sources: %d, targets: %d)", len(from), len(to))
			e := b.infeasible("the component of %s cannot balance: it has a surplus of "+strconv.Itoa(more)+" "+counts, append(from, to...))
			e.Surplus = more
			return e
		}
	}
	return nil
}

func (b *binder) checkServed(parts graph.Sets, clients []uint32, virtual uint32) error {
	stranded := slices.DeleteFunc(slices.Clone(clients), func(v uint32) bool { return parts.Find(v) == parts.Find(virtual) })
	if len(stranded) > 0 {
		return b.infeasible("no path leads from %s to a facility", stranded)
	}
	return nil
}

func (b *binder) checkInactive(parts graph.Sets, d *demand.Demand) error {
	lease := stream.NewLease(b.lease.Reserve)
	defer lease.Release()
	v, err := d.Unmet(parts, lease)
	if err != nil || v == graph.None {
		return err
	}
	return b.infeasible("the component of %s is active, but no edge leaves it", within(parts, v, d.Terminals))
}
