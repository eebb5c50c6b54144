package audit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A listing is a certificate of potentials while it is read. Its steps may come in
// any order, so they are sorted into the nodes' lists only at the end.
type listing struct {
	potentials
	// Pages, since one array that grows would at times take more than twice the room.
	pages [][]entry
	names *stream.Names
	lease *mem.Lease
}

const entriesPerPage = 1 << 13

type entry struct {
	node, terminal uint32 // for a forest, the potential's index takes the place of a terminal
	value          float64
}

func (l *listing) take(step Step, number int) error {
	switch step.Kind {
	case stepRoot, stepOutsideRoot:
		return l.takeRoot(step, number)
	case stepPotential:
		return l.takeValue(step, mem.Must(l.names.Add(step.V)), number)
	}
	return rejectf("step %d of the certificate is of no known kind, or out of place", number)
}

func (l *listing) hasRoot() bool { return l.scale > 0 }

func (l *listing) takeRoot(step Step, number int) error {
	switch {
	case l.hasRoot():
		return rejectf("step %d of the certificate gives a second root or scale", number)
	case !(step.Time > 0 && step.Time <= 1):
		return rejectf("step %d of the certificate has the scale %v, which must be above 0 and at most 1", number, step.Time)
	}
	if l.root, l.scale = graph.None, step.Time; step.Kind == stepRoot {
		l.root = mem.Must(l.names.Add(step.U))
	}
	return nil
}

func (l *listing) takeValue(step Step, owner uint32, number int) error {
	if !(step.Time >= 0 && step.Time <= math.MaxFloat64) {
		return rejectf("step %d of the certificate has the potential %v, which must be finite and not negative", number, step.Time)
	}
	if len(l.pages) == 0 || len(l.pages[len(l.pages)-1]) == entriesPerPage {
		l.pages = append(l.pages, mem.Make[entry](l.lease, entriesPerPage)[:0])
	}
	page := &l.pages[len(l.pages)-1]
	*page = append(*page, entry{mem.Must(l.names.Add(step.U)), owner, step.Time})
	return nil
}

// finish returns the potentials, once all steps are taken.
func (l *listing) finish(ctx context.Context) (*potentials, error) {
	if !l.hasRoot() {
		return nil, rejectf("the certificate has potentials, but no root")
	}
	if err := cmp.Or(l.checkDeclared(), l.fillLists(ctx)); err != nil {
		return nil, err
	}
	if owners, _ := l.at(l.root); len(owners) > 0 || slices.Contains(l.terminals, l.root) {
		return nil, rejectf("the certificate has a potential at or for its root %q", l.names.Name(l.root))
	}
	return &l.potentials, l.sortLists(ctx)
}

// rankTerminals finds the terminals, and returns by node each one's index among them,
// plus 1. Their potentials at themselves order them, and those without one come last.
func (l *listing) rankTerminals() []uint32 {
	rank := mem.Make[uint32](l.lease, l.names.Len())
	for _, ownOnly := range [...]bool{true, false} {
		for _, page := range l.pages {
			for _, e := range page {
				if (e.node == e.terminal || !ownOnly) && rank[e.terminal] == 0 {
					l.terminals = mem.Append(l.lease, l.terminals, e.terminal)
					rank[e.terminal] = uint32(len(l.terminals))
				}
			}
		}
	}
	return rank
}

// fillLists moves the entries from the pages to their nodes' lists, by a counting sort.
func (l *listing) fillLists(ctx context.Context) error {
	ownerOf := func(e entry) uint32 { return e.terminal }
	if !l.ofForest {
		rank := l.rankTerminals()
		defer mem.Free(l.lease, rank)
		ownerOf = func(e entry) uint32 { return rank[e.terminal] - 1 }
	}
	l.lists = mem.Make[list](l.lease, l.names.Len()+1)
	for _, page := range l.pages {
		for _, e := range page {
			l.lists[e.node].first++
		}
	}
	// Each list's first starts at its end, and moves down as the list is filled.
	count := 0
	for v := range l.lists {
		count += l.lists[v].first
		l.lists[v].first = count
	}
	l.owners, l.values = mem.Make[uint32](l.lease, count), mem.Make[float64](l.lease, count)
	for _, page := range slices.Backward(l.pages) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for _, e := range slices.Backward(page) {
			first := &l.lists[e.node].first
			*first--
			l.owners[*first], l.values[*first] = ownerOf(e), e.value
		}
		mem.Free(l.lease, page)
	}
	l.pages = nil
	return nil
}

// sortLists orders each list by terminal, and totals it. It rejects a repeat, which
// loads would not pair with the right potential at an edge's other end.
func (l *listing) sortLists(ctx context.Context) error {
	byOwner := mem.Make[float64](l.lease, len(l.terminals))
	defer mem.Free(l.lease, byOwner)
	for v := range uint32(len(l.lists) - 1) {
		if v%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		owners, values := l.at(v)
		for i, t := range owners {
			byOwner[t] = values[i]
		}
		slices.Sort(owners)
		for i, t := range owners {
			if i > 0 && t == owners[i-1] {
				return rejectf("the certificate has two potentials at %q for %q", l.names.Name(v), l.names.Name(l.terminals[t]))
			}
			values[i] = byOwner[t]
			l.lists[v].total += values[i]
		}
	}
	return nil
}
