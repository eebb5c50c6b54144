package cfp

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/reach"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

// A Stray is a required node that no path of the graph joins to what it must be connected to.
type Stray struct {
	Node string
	// From is a node of its group's main part, which is the one in the component with the most
	// listed nodes. It is empty for a client that can reach no facility, and for a source or
	// target that can reach none of the other kind.
	From string
	// LeftOut is false if it is in a tree all the same: with the others of its group in its
	// component, or with prizes even alone.
	LeftOut bool
}

type stray struct {
	node, from uint32 // from may be graph.None
	leftOut    bool
}

// bindWithinReach finds the graph's components, and binds a problem to what those allow.
func bindWithinReach(ctx context.Context, base *store.Base, problem Problem, options Options, lease *mem.Lease) (r *requirement, err error) {
	m := base.Manager
	scratch := m.Lease(routine.Problem)
	defer scratch.Release()
	find := func() error {
		fold := reach.NewFold(scratch)
		if fold.Components(base.Nodes); base.Whole {
			for batch := range base.Batches() {
				mem.Check(fold.Add(0, batch))
			}
		} else {
			mem.Check(m.Apply(ctx, 0, fold))
		}
		r, err = bind(problem, m.Names(), fold.Components(base.Nodes), options, lease)
		return err
	}
	err = m.Step("components", "only what lies in one component of the graph is to be connected", func() error { return m.Run(routine.Problem, find) })
	return r, err
}

// withStrays adds the strays to an [*InfeasibleError]. Parts need only be right for the components
// that cannot meet the problem.
func withStrays(err error, problem Problem, names *stream.Names, parts graph.Sets, options Options, within *mem.Lease) error {
	lease := mem.NewLease(within.Reserve)
	defer lease.Release()
	if e, ok := errors.AsType[*InfeasibleError](err); ok {
		_ = mem.Guard(func() error { // if the rest is infeasible too, or memory is short, it has none
			e.Strays = mem.Must(bind(problem, names, parts, options, lease)).strays
			return nil
		})
	}
	return err
}

// findGroups yields the nodes of each group; or if the components are known, those in each component.
func (b *binder) findGroups(groups [][]string) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		listedIn := map[uint32]int{} // by component
		for i := 0; i < len(groups) && b.components != nil; i++ {
			for _, name := range groups[i] {
				if v, ok := b.lookup(name); ok {
					listedIn[b.components.Find(v)]++
				}
			}
		}
		for _, group := range groups {
			for _, part := range b.split(b.find(group), listedIn) {
				if !yield(part) {
					return
				}
			}
		}
	}
}

// split divides a group among the components, and notes the nodes outside its main part.
func (b *binder) split(group []uint32, listedIn map[uint32]int) (parts [][]uint32) {
	if b.components == nil || len(group) == 0 {
		return [][]uint32{group}
	}
	component := b.components.Find
	main := slices.MaxFunc(group, func(u, v uint32) int { return listedIn[component(u)] - listedIn[component(v)] })
	slices.SortStableFunc(group, func(u, v uint32) int { return cmp.Compare(component(u), component(v)) })
	for len(group) > 0 {
		size := 1
		for size < len(group) && component(group[size]) == component(group[0]) {
			size++
		}
		part := group[:size]
		if parts, group = append(parts, part), group[size:]; component(part[0]) == component(main) {
			continue
		}
		isAlone := slices.Min(part) == slices.Max(part)
		for _, v := range part {
			b.strays = append(b.strays, stray{v, main, isAlone})
		}
	}
	return parts
}

// reaching returns those of some nodes that share a component with one of the goals, and notes the others.
func (b *binder) reaching(nodes, goals []uint32) []uint32 {
	if b.components == nil {
		return nodes
	}
	hasGoal := map[uint32]bool{}
	for _, v := range goals {
		hasGoal[b.components.Find(v)] = true
	}
	return slices.DeleteFunc(slices.Clone(nodes), func(v uint32) bool {
		if !hasGoal[b.components.Find(v)] {
			b.strays = append(b.strays, stray{v, graph.None, true})
		}
		return !hasGoal[b.components.Find(v)]
	})
}

// matchable leaves out the sources that can reach no target, and the other way round. It fails if
// the rest cannot be matched. A node that is both serves only itself.
func (b *binder) matchable(sources, targets []uint32) (from, to []uint32, err error) {
	without := func(nodes, others []uint32) []uint32 {
		return slices.DeleteFunc(slices.Clone(nodes), func(v uint32) bool { return isAmong(others, v) })
	}
	from, to = without(sources, targets), without(targets, sources)
	both := without(sources, from)
	from, to = distinct(append(b.reaching(from, to), both...)), distinct(append(b.reaching(to, from), both...))
	return from, to, infeasible((&audit.Requirement{Sources: from, Targets: to}).Check(b.components, b.lease), b.names)
}

// rooted restates groups that lie in different components as one tree, through a virtual node
// with a free opening in each. The methods for a tree are better than those for a forest, and
// only they know prizes. The openings go by name, so that a verifier chooses the same.
func (b *binder) rooted(groups *requirement) *requirement {
	roots := map[uint32]uint32{} // by leader
	for i, v := range groups.exact.Members {
		leader := groups.exact.Leaders[i]
		if root, ok := roots[leader]; !ok || b.names.Compare(v, root) < 0 {
			roots[leader] = v
		}
	}
	var openings []stream.Edge
	for _, v := range slices.SortedFunc(maps.Values(roots), b.names.Compare) {
		openings = append(openings, stream.Edge{U: v, V: uint32(b.nodes)})
	}
	r := b.serve(groups.exact.Members, openings)
	r.exact.Rooted = true
	return r
}

// withoutRoots drops the openings of a rooted problem from its forest. With prizes, one whose tree
// has no edge stays, to name that tree's node.
func withoutRoots(forest []stream.Edge, virtual uint32, hasPrizes bool) []stream.Edge {
	isAlone := map[uint32]bool{}
	for _, e := range forest {
		if max(e.U, e.V) == virtual {
			isAlone[min(e.U, e.V)] = hasPrizes
		}
	}
	for _, e := range forest {
		if max(e.U, e.V) != virtual {
			delete(isAlone, e.U)
			delete(isAlone, e.V)
		}
	}
	return slices.DeleteFunc(forest, func(e stream.Edge) bool { return max(e.U, e.V) == virtual && !isAlone[min(e.U, e.V)] })
}

// namedStrays returns the strays in the order of their names, without repeats.
func (b *binder) namedStrays() (named []Stray) {
	slices.SortStableFunc(b.strays, func(s, t stray) int { return b.names.Compare(s.node, t.node) })
	seen := map[stray]bool{}
	for _, s := range b.strays {
		if seen[s] {
			continue
		}
		seen[s], named = true, append(named, Stray{Node: strings.Clone(b.names.Name(s.node)), LeftOut: s.leftOut})
		if s.from != graph.None {
			named[len(named)-1].From = strings.Clone(b.names.Name(s.from))
		}
	}
	return named
}
