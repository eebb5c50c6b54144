package cfp

import (
	"iter"
	"strings"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Result is a forest, a proof of its quality, and the account of the run.
type Result struct {
	// Forest is sorted by its ends' names: whole numbers by value, then text.
	// Unless it is a small part of the graph, it shares the graph's long names.
	Forest []stream.NamedEdge
	// Opened has the facilities to open. With prizes it has a node of each tree that is paid
	// for; and otherwise the node of a tree without edges, at no cost.
	Opened []Facility
	Prizes *PrizeAccount // nil if the problem has none

	Reused      []int        // the rising indices of those edges of Forest that are [Options.Existing]
	Trees       int          // that Forest and Opened make
	ForestNodes []ForestNode // sorted as Forest is; nil unless [Options.ListNodes] is set
	Strays      []Stray      // sorted likewise; see [Options.AllowDisconnected]

	Cost        float64 // of the edges, the openings and the prizes that are forfeited
	OpeningCost float64
	LowerBound  float64 // no feasible forest costs less
	Certified   bool    // Cost ≤ (2+ε)·LowerBound; false only through MaxPasses
	Optimal     bool    // Cost meets LowerBound
	Limit       Limit   // what kept them apart, if anything but the methods themselves

	// ShellCost is Cost before improvement, and ShellBound what the moats alone prove.
	ShellCost, ShellBound float64
	// Certificate proves LowerBound to [Verify]; for a spanning forest, just over
	// half of it. It is nil unless [Options.Certificate] is set.
	Certificate iter.Seq2[Step, error]

	Problem   string   // its kind, such as "steiner-tree"
	Schedule  Schedule // the one that finished the run
	Model     Model
	Form      string // with [ModelCongest]: that of the input, such as "SF-SCR"
	Epsilon   float64
	Nodes     int
	Terminals int      // nodes that are required or have a prize, without those skipped
	Skipped   []string // see [Options.SkipUnknown]
	// Lookalikes, if not nil, are two nodes whose names differ only by the likes of
	// case or a trailing ".0", and may have been meant as one.
	Lookalikes []string

	PeakSketchEdges int
	Phases          []Phase // of the last shell decomposition
	Ledger          passes.Ledger
}

// A Phase is one phase of shell decomposition in which moats met. If there are
// more than 10,000, the last stands for all the rest.
type Phase struct {
	End     float64 // the time at which it ended
	Growing int     // moats that grow on after it
	Merges  int
	Reached int // nodes in moats, but for those on dead ends and chains that were taken out
	// Counts are those of aSSSP, MST, RPS and FFE, in the PRAM and Congest models.
	Counts [4]passes.Counts
}

// bytesPerNamedEdge covers an edge of a result, without its names.
const bytesPerNamedEdge = 40

// setForest fills in the forest and its cost. It reorders edges.
func (r *Result) setForest(edges []stream.Edge, of *requirement, names *stream.Names, options Options, lease *mem.Lease) {
	mem.Check(lease.Reserve(bytesPerNamedEdge * int64(len(edges))))
	virtual := uint32(r.Nodes)
	if of.exact.Rooted {
		edges = withoutRoots(edges, virtual, of.exact.Collecting != nil)
	}
	for i, e := range edges {
		switch {
		case max(e.U, e.V) == virtual:
			edges[i].U, edges[i].V = min(e.U, e.V), min(e.U, e.V)
		case names.Compare(e.U, e.V) > 0:
			edges[i].U, edges[i].V = e.V, e.U
		}
	}
	names.Sort(edges)

	var total, opening graph.Sum
	speller := newSpeller(edges, names, lease)
	r.Forest = make([]stream.NamedEdge, 0, len(edges))
	for _, e := range edges {
		if e.U == e.V {
			r.Opened = append(r.Opened, Facility{speller.name(e.U), e.Cost})
		} else {
			r.Forest = append(r.Forest, stream.NamedEdge{U: speller.name(e.U), V: speller.name(e.V), Cost: e.Cost})
			total.Add(e.Cost)
		}
		speller.settle(64 << 10)
	}
	for _, f := range of.exact.Alone {
		r.Opened = append(r.Opened, Facility(f))
	}
	r.Reused = options.Existing.among(edges, names, lease)
	if r.Trees = countTrees(r.Nodes, edges, lease) + len(of.exact.Alone); options.ListNodes {
		r.ForestNodes = listNodes(edges, of, speller)
	}
	for _, f := range r.Opened {
		total.Add(f.Cost)
		opening.Add(f.Cost)
	}
	if r.Prizes != nil {
		total.Add(r.Prizes.Forfeited)
	}
	r.Cost, r.OpeningCost = total.Value(), opening.Value()
	speller.settle(0)
}

// A speller names the nodes of a forest, and leases the names that are copies.
type speller struct {
	names   *stream.Names
	lease   *mem.Lease
	copyAll bool
	owed    int64 // bytes copied, and not yet leased
}

// newSpeller copies long names only for a small forest, which would otherwise
// keep those of the whole graph alive.
func newSpeller(edges []stream.Edge, names *stream.Names, lease *mem.Lease) *speller {
	room := names.Footprint() / 16
	for i := 0; i < len(edges) && room >= 0; i++ {
		room -= int64(bytesPerNamedEdge + len(names.Name(edges[i].U)) + len(names.Name(edges[i].V)))
	}
	return &speller{names: names, lease: lease, copyAll: room >= 0}
}

func (s *speller) name(node uint32) string {
	const longestCopy = 18 // that [stream.Names.Name] makes
	name := s.names.Name(node)
	if s.copyAll {
		name = strings.Clone(name)
	}
	if s.copyAll || len(name) <= longestCopy {
		s.owed += int64(len(name)+7) &^ 7
	}
	return name
}

// settle leases what is owed, if that is more than slack.
func (s *speller) settle(slack int64) {
	if s.owed > slack {
		mem.Check(s.lease.Reserve(s.owed))
		s.owed = 0
	}
}
