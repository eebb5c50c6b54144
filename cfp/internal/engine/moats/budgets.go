package moats

import (
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
)

// budgets is FFE with prizes, after Goemans and Williamson. A moat's budget starts as its
// terminal's prize, drains as time passes, and is pooled by a merge. A moat without any
// rests from the end of the phase. No root is special: growth ends when one moat has a
// budget left, which proves the factor with or without required terminals.
type budgets struct {
	*State
	record *mem.Lease
	sets   graph.Sets // of terminals; they catch up with the moats in each call
	until  []float64  // by set: when its budget is gone

	// due is a heap of the sets with a budget. A merge only ever delays that time, so
	// keys are brought up to date, and merged sets dropped, when they reach the top.
	due        *graph.Search
	withBudget int // how many sets have a budget left
	terminals  int // how many terminals those sets have

	// spared is a terminal of the moat that rests because it has held most of those terminals (see
	// [demand.Demand.WithLargestAtRest]), or graph.None. Its budget drains all the same.
	spared uint32
}

func newBudgets(m *State, leases shell.Leases) *budgets {
	count := len(m.Terminal)
	b := &budgets{
		State: m, record: leases.Record, sets: graph.NewSets(count, leases.FFE), until: mem.Clone(leases.FFE, m.Demand.Prizes),
		due: graph.NewSearch(count, leases.FFE), withBudget: count, terminals: count, spared: graph.None,
	}
	for set, prize := range b.until {
		b.due.Lower(uint32(set), prize, graph.None, 0)
	}
	m.Deadline = b.due.Next()
	return b
}

// Evaluate implements [Evaluator].
func (b *budgets) Evaluate(merges []shell.Event, end float64) (growing int) {
	sortByTime(merges)
	for _, merge := range merges {
		set := b.pool(b.sets.Find(b.Node[merge.U].Owner-1), b.sets.Find(b.Node[merge.V].Owner-1), merge.Time)
		if b.Demand.SparesLargest && b.spared == graph.None && 2*b.sets.Size(set) > b.terminals {
			b.spared = set
		}
		b.Active = append(b.Active, b.spared == graph.None || b.sets.Find(b.spared) != set)
	}
	if b.spared != graph.None {
		b.rest(b.Terminal[b.spared].Moat, end)
	}
	for b.Deadline = b.next(); b.Deadline <= end; b.Deadline = b.next() {
		set, _ := b.due.Pop()
		b.count(set, -1)
		b.rest(b.Terminal[set].Moat, end)
		b.Stops = mem.Append(b.record, b.Stops, shell.Stop{Time: end, Node: b.Demand.Terminals[set], Merges: uint32(len(b.Merges))})
	}
	if b.withBudget < 2 {
		return 0
	}
	return b.growing
}

// pool merges two sets at a time, and returns the result.
func (b *budgets) pool(first, second uint32, time float64) uint32 {
	until := time
	for _, set := range [...]uint32{first, second} {
		if !b.due.Settled(set) {
			b.count(set, -1)
			until += max(0, b.until[set]-time)
		}
	}
	set, _ := b.sets.Union(first, second)
	if b.until[set] = max(b.until[set], until); b.due.Settled(set) {
		b.due.Lower(set, b.until[set], graph.None, 0)
	}
	b.count(set, 1)
	return set
}

func (b *budgets) count(set uint32, sign int) {
	b.withBudget, b.terminals = b.withBudget+sign, b.terminals+sign*b.sets.Size(set)
}

// next returns when the next budget is gone, and leaves that set at the top of the heap.
func (b *budgets) next() float64 {
	for !math.IsInf(b.due.Next(), 1) {
		set := b.due.Top()
		isRoot := b.sets.Find(set) == set
		if isRoot && b.until[set] == b.due.Next() {
			break
		}
		if b.due.Pop(); isRoot {
			b.due.Lower(set, b.until[set], graph.None, 0)
		}
	}
	return b.due.Next()
}
