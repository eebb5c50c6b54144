package audit

import (
	"iter"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Collecting says that an answer is one tree, which holds the requirement's members, and
// pays the prizes of the nodes that it leaves out. With facilities that tree holds the
// virtual node.
type Collecting struct {
	Nodes  []uint32  // rising
	Prizes []float64 // beside them; positive and finite
	Alone  []float64 // the prizes of the requirement's Alone, which are always collected

	// If Anywhere is set, any node may be opened at TreeCost. Without facilities that is 0,
	// and only says that the tree holds the node.
	Anywhere bool
	TreeCost float64
}

// An Account tells what became of the prizes.
type Account struct {
	Collected, Forfeited           float64
	CollectedNodes, ForfeitedNodes int
}

// Account returns that of a forest which meets the requirement, given its components and a
// node of each. If it has a second tree, the error is an [*UnmetError].
func (r *Requirement) Account(parts graph.Sets, nodes iter.Seq[uint32]) (*Account, error) {
	first := uint32(graph.None)
	if len(r.Leaders) > 0 {
		first = r.Leaders[0]
	}
	for v := range nodes {
		switch {
		case first == graph.None:
			first = v
		case parts.Find(v) == parts.Find(first):
		case r.Rooted:
			return nil, &UnmetError{Nodes: []uint32{v}, Format: "the tree of %s holds no terminal"}
		case r.Facilities:
			return nil, &UnmetError{Nodes: []uint32{v}, Format: "the tree of %s is not opened"}
		default:
			return nil, &UnmetError{Nodes: []uint32{first, v}, Format: "%s are in two trees, and there may be only one"}
		}
	}
	var a Account
	var collected, forfeited graph.Sum
	for i, v := range r.Collecting.Nodes {
		if prize := r.Collecting.Prizes[i]; first != graph.None && parts.Find(v) == parts.Find(first) {
			collected.Add(prize)
			a.CollectedNodes++
		} else {
			forfeited.Add(prize)
			a.ForfeitedNodes++
		}
	}
	for _, prize := range r.Collecting.Alone {
		if prize > 0 {
			collected.Add(prize)
			a.CollectedNodes++
		}
	}
	a.Collected, a.Forfeited = collected.Value(), forfeited.Value()
	return &a, nil
}

// IncludeIn extends costs to cover the openings and the prizes that an answer can pay.
func (r *Requirement) IncludeIn(costs *passes.Costs) {
	if costs.Include(r.Openings); r.Collecting == nil {
		return
	}
	for i, v := range r.Collecting.Nodes {
		if _, required := slices.BinarySearch(r.Members, v); !required {
			costs.Include([]stream.Edge{{Cost: r.Collecting.Prizes[i]}})
		}
	}
}

// A penalty is what leaving a node out costs.
type penalty struct {
	node  uint32 // of the case, or graph.None if the certificate does not name it
	prize float64
}

// penalties returns those of the nodes with prizes, and of the members, which are +Inf.
func (in *Inspection) penalties(r *Requirement) []penalty {
	c := r.Collecting
	penalties := mem.Make[penalty](in.lease, len(c.Nodes)+len(r.Members))[:0]
	for _, v := range r.Members {
		penalties = append(penalties, penalty{in.claimed(v), math.Inf(1)})
	}
	for i, v := range c.Nodes {
		if _, required := slices.BinarySearch(r.Members, v); !required {
			penalties = append(penalties, penalty{in.claimed(v), c.Prizes[i]})
		}
	}
	return penalties
}
