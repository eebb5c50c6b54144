package audit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Requirement is a problem in terms of one graph's node numbers, stated exactly.
// Facility placement has a virtual node, numbered after all others.
type Requirement struct {
	Members, Leaders []uint32 // each member must be connected to the leader at its index
	Sources, Targets []uint32 // each component must have equally many
	Custom           *Function
	Spanning         bool // what an edge joins must be connected

	Facilities bool          // the members are clients, and their leader is the virtual node
	Openings   []stream.Edge // from each facility to the virtual node
	Alone      []Opening     // clients outside the graph, which can only open themselves
	// Rooted says that the openings are free, and hold without being claimed. Each stands for
	// the tree of one component of the graph.
	Rooted bool

	Collecting *Collecting // nil without prizes
}

// A Function is a forest function of a caller's own.
type Function struct {
	Terminals []uint32
	NewStates func(*mem.Lease) States // of each terminal on its own
}

// States evaluates a function on disjoint sets, each known by a terminal's index.
type States interface {
	Merge(into, from uint32)
	Active(set uint32) bool
}

// FixedCost returns what every answer pays for the clients that are alone.
func (r *Requirement) FixedCost() float64 {
	var sum graph.Sum
	for _, f := range r.Alone {
		sum.Add(f.Cost)
	}
	return sum.Value()
}

// An UnmetError says why some components do not meet a requirement.
type UnmetError struct {
	Nodes   []uint32
	Surplus int    // of sources over targets
	Format  string // of a message, with one %s for the nodes
}

func (v *UnmetError) Error() string { return fmt.Sprintf(v.Format, "some nodes") }

// Check returns an [*UnmetError] unless the components meet the requirement.
func (r *Requirement) Check(parts graph.Sets, within *mem.Lease) error {
	switch {
	case r.Custom != nil:
		lease := mem.NewLease(within.Reserve)
		defer lease.Release()
		return r.Custom.check(parts, lease)
	case r.Facilities:
		return r.checkServed(parts)
	}
	return cmp.Or(r.checkGroups(parts), r.checkBalance(parts))
}

// CheckForest is the solver's last guard against a wrong answer, on n nodes.
func (r *Requirement) CheckForest(n int, forest []stream.Edge, lease *mem.Lease) error {
	const few = 64 // times fewer than n, so that sorting them is quicker than an array over all
	if few*len(forest) >= n {
		return r.checkForest(n, forest, lease)
	}
	var nodes []uint32
	for _, list := range r.nodeLists() {
		nodes = append(nodes, *list...)
	}
	for _, e := range forest {
		nodes = append(nodes, e.U, e.V)
	}
	slices.Sort(nodes)
	nodes = slices.Compact(nodes)

	small, edges := *r, slices.Clone(forest)
	if r.Custom != nil {
		small.Custom = new(*r.Custom)
	}
	for _, list := range small.nodeLists() {
		*list = slices.Clone(*list)
		for i, v := range *list {
			(*list)[i] = graph.Place(nodes, v)
		}
	}
	for i, e := range edges {
		edges[i].U, edges[i].V = graph.Place(nodes, e.U), graph.Place(nodes, e.V)
	}
	if small.checkForest(len(nodes), edges, lease) == nil {
		return nil
	}
	return r.checkForest(n, forest, lease) // for an error with the nodes' own numbers
}

// nodeLists returns the fields that Check reads nodes from.
func (r *Requirement) nodeLists() []*[]uint32 {
	lists := []*[]uint32{&r.Members, &r.Leaders, &r.Sources, &r.Targets}
	if r.Custom != nil {
		lists = append(lists, &r.Custom.Terminals)
	}
	return lists
}

func (r *Requirement) checkForest(n int, forest []stream.Edge, lease *mem.Lease) error {
	parts := graph.NewSets(n, lease)
	defer mem.Free(lease, parts)
	for _, e := range forest {
		if a, b := parts.Union(e.U, e.V); a == b {
			return errors.New("there is a cycle")
		}
	}
	return r.Check(parts, lease)
}

// beside returns those of nodes that are in the same part as v.
func beside(v uint32, nodes []uint32, parts graph.Sets) []uint32 {
	return slices.DeleteFunc(slices.Clone(nodes), func(u uint32) bool { return parts.Find(u) != parts.Find(v) })
}

func (r *Requirement) checkGroups(parts graph.Sets) error {
	for i, v := range r.Members {
		leader := r.Leaders[i]
		if parts.Find(v) == parts.Find(leader) {
			continue
		}
		var apart []uint32 // one member in each part
		seen := map[uint32]bool{}
		for j, u := range r.Members {
			if part := parts.Find(u); r.Leaders[j] == leader && !seen[part] {
				apart, seen[part] = append(apart, u), true
			}
		}
		return &UnmetError{Nodes: apart, Format: "%s must be connected, but no path joins them"}
	}
	return nil
}

func (r *Requirement) checkBalance(parts graph.Sets) error {
	surplus := map[uint32]int{}
	for _, v := range r.Sources {
		surplus[parts.Find(v)]++
	}
	for _, v := range r.Targets {
		surplus[parts.Find(v)]--
	}
	// Where the two lists are equally long, some component has too many sources.
	listed, sign, fault := r.Sources, 1, "surplus"
	if len(r.Targets) > len(r.Sources) {
		listed, sign, fault = r.Targets, -1, "shortfall"
	}
	for _, v := range listed {
		if more := surplus[parts.Find(v)]; sign*more > 0 {
			from, to := beside(v, r.Sources, parts), beside(v, r.Targets, parts)
			return &UnmetError{
				Nodes: slices.Concat(from, to), Surplus: more,
				Format: fmt.Sprintf("the component of %%s cannot balance: it has a %s of %d (sources: %d, targets: %d)", fault, sign*more, len(from), len(to)),
			}
		}
	}
	return nil
}

func (r *Requirement) checkServed(parts graph.Sets) error {
	var stranded []uint32
	for i, v := range r.Members {
		if parts.Find(v) != parts.Find(r.Leaders[i]) {
			stranded = append(stranded, v)
		}
	}
	if len(stranded) > 0 && r.Rooted {
		return &UnmetError{Nodes: stranded, Format: "no path leads from %s to the other terminals of the same component of the graph"}
	} else if len(stranded) > 0 {
		return &UnmetError{Nodes: stranded, Format: "no path leads from %s to a facility"}
	}
	return nil
}

func (f *Function) check(parts graph.Sets, lease *mem.Lease) error {
	sets := f.sets(len(parts), func(v uint32) uint32 { return v }, lease)
	for _, v := range f.Terminals {
		if root := parts.Find(v); root != v {
			sets.merge(root, v, 0)
		}
	}
	for _, v := range f.Terminals {
		if sets.active(parts.Find(v)) {
			return &UnmetError{Nodes: beside(v, f.Terminals, parts), Format: "the component of %s is active, but no edge leaves it"}
		}
	}
	return nil
}
