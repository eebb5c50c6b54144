package audit

import (
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// An activity tells which of some disjoint sets still need an edge leaving them.
// Each set is known by one of its nodes.
type activity interface {
	// merge adds the set from to the set into, in the certificate's merge of that number.
	merge(into, from, number uint32)
	active(set uint32) bool
}

// unmetCounts is the activity of the built-in problems, by counting. A source counts 1 and a
// target −1. Two nodes that must be connected count 1 each, until the merge that brings them
// together. A set is active while its count is not 0.
type unmetCounts struct {
	count []int64 // by set
	met   []int64 // by merge: what it takes off the count
}

func (c *unmetCounts) merge(into, from, number uint32) {
	c.count[into] += c.count[from] - c.met[number]
}
func (c *unmetCounts) active(set uint32) bool { return c.count[set] != 0 }

// add takes a node of the case, or graph.None for one that is in no moat.
func (c *unmetCounts) add(v uint32, count int64) {
	if v != graph.None {
		c.count[v] += count
	}
}

// link takes two different nodes that must be connected.
func (c *unmetCounts) link(u, v uint32, moats *Moats) {
	c.add(u, 1)
	c.add(v, 1)
	if merge, ok := moats.Meeting(u, v); ok && u != graph.None {
		c.met[merge] += 2
	}
}

// customSets is the activity of a [Function].
type customSets struct {
	states States
	state  []uint32 // by set: its index in states, plus 1; 0 if it has no terminal
}

// sets returns n singletons, among which place gives each terminal's, or graph.None.
func (f *Function) sets(n int, place func(uint32) uint32, lease *mem.Lease) *customSets {
	c := &customSets{f.NewStates(lease), mem.Make[uint32](lease, n)}
	for i, v := range f.Terminals {
		if set := place(v); set != graph.None {
			c.state[set] = uint32(i + 1)
		}
	}
	return c
}

func (c *customSets) merge(into, from, _ uint32) {
	switch {
	case c.state[from] == 0:
	case c.state[into] == 0:
		c.state[into] = c.state[from]
	default:
		c.states.Merge(c.state[into]-1, c.state[from]-1)
	}
}

func (c *customSets) active(set uint32) bool {
	return c.state[set] != 0 && c.states.Active(c.state[set]-1)
}

// claimed returns the case's number for a node of the graph or the virtual one.
func (in *Inspection) claimed(v uint32) uint32 {
	switch {
	case int(v) < len(in.nodes):
		return in.nodes[v].claimed
	case in.proof != nil:
		return in.proof.virtual
	}
	return graph.None
}

// activity returns what tells which sets of the case's nodes a requirement makes active.
func (in *Inspection) activity(r *Requirement) activity {
	n, moats := in.names.Len(), in.proof.moats
	if r.Custom != nil {
		return r.Custom.sets(n, in.claimed, in.lease)
	}
	counts := &unmetCounts{mem.Make[int64](in.lease, n), mem.Make[int64](in.lease, n)}
	for i, v := range r.Members {
		if v != r.Leaders[i] {
			counts.link(in.claimed(v), in.claimed(r.Leaders[i]), moats)
		}
	}
	for i := range r.Sources {
		counts.add(in.claimed(r.Sources[i]), 1)
		counts.add(in.claimed(r.Targets[i]), -1)
	}
	if r.Spanning {
		// The forest's edges are real, so every answer must connect their ends.
		for e := range in.edges {
			counts.link(e[0], e[1], moats)
		}
	}
	return counts
}

// checkActive rejects a certificate that grows a moat which is not active.
func (in *Inspection) checkActive(r *Requirement) error {
	if in.proof.ofPrizes {
		return rejectf("the certificate is for prizes, and the problem has none")
	}
	f, sets, merges := in.activity(r), graph.NewSets(in.names.Len(), in.lease), uint32(0)
	for _, step := range in.proof.steps {
		root, gone := sets.Union(step.u, step.v)
		if root != gone {
			f.merge(root, gone, merges)
			merges++
		}
		if step.active && !f.active(root) {
			if step.u == in.proof.virtual {
				return rejectf("the certificate is for facility placement, and the problem is not")
			}
			return rejectf("the certificate grows a moat around %q that needs no edge", in.names.Name(step.u))
		}
	}
	return nil
}
