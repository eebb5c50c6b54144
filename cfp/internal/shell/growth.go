package shell

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Growth is the record of how the moats grew.
type Growth struct {
	// Arrivals has the edge by which each node V that is no terminal was first
	// reached, by rising time, and after the arrival at U.
	Arrivals []Event
	// InCells says that no moat rested before the end, and that an arrival has only the terminal U
	// which reached V, and the time. They are then in no order.
	InCells bool
	// Merges has the edges that joined two moats with terminals, by rising
	// time. Active tells whether the result was active.
	Merges []Event
	Active []bool
	// Stops has the moats that used up their prizes, by rising time.
	Stops  []Stop
	Forest []stream.Edge // not yet pruned
	Phases []Phase
	// Stuck is set if active moats remain that no edge leaves. They are then
	// whole components of the graph.
	Stuck bool

	sorting sync.Once
	routine int              // of the current phase: the one that is running,
	counts  [4]passes.Counts // and what each has taken
}

// Size is that of a growth: an arrival for each node, or a merge for each terminal.
var Size = mem.Size{Node: mem.SizeOf[Event](), Terminal: mem.SizeOf[Event]()}

// An Event is an edge becoming tight.
type Event struct {
	stream.Edge
	Time float64
}

// A Stop is a moat coming to rest without a merge.
type Stop struct {
	Time   float64
	Node   uint32 // one of its terminals
	Merges uint32 // those that come before it
}

// A Phase sums up one phase.
type Phase struct {
	End     float64
	Growing int // moats that grow on after it
	Merges  int
	Reached int              // nodes in moats
	Counts  [4]passes.Counts // of aSSSP, MST, RPS and FFE
}

// maxPhases bounds the log of phases, which a δ of 0 makes as long as the list
// of terminals. Beyond it, the last record takes in all later ones.
const maxPhases = 10_000

// Count books what a routine of the current phase has taken in its model.
func (t Task) Count(g *Growth, c passes.Counts) {
	t.Manager.Count(c)
	g.counts[g.routine] = g.counts[g.routine].Plus(c)
}

func (g *Growth) logPhase(p Phase) {
	p.Counts, g.counts = g.counts, [4]passes.Counts{}
	if last := len(g.Phases) - 1; last == maxPhases-1 {
		p.Merges += g.Phases[last].Merges
		for i, c := range g.Phases[last].Counts {
			p.Counts[i] = p.Counts[i].Plus(c)
		}
		g.Phases = g.Phases[:last]
	}
	g.Phases = append(g.Phases, p)
}

// Replay calls arrive, merge and stop for all events in order of time, each merge
// after the arrivals at its ends. Arrive may be nil.
func (g *Growth) Replay(arrive func(Event), merge func(i int, e Event), stop func(Stop)) {
	arrivals, stops := g.Arrivals, g.Stops
	if arrive == nil {
		arrivals = nil
	} else if g.InCells {
		g.sorting.Do(func() {
			slices.SortFunc(arrivals, func(a, b Event) int { return cmp.Or(cmp.Compare(a.Time, b.Time), int(a.V)-int(b.V)) })
		})
	}
	arriveUpTo := func(time float64) {
		for ; len(arrivals) > 0 && arrivals[0].Time <= time; arrivals = arrivals[1:] {
			arrive(arrivals[0])
		}
	}
	for i := 0; ; i++ {
		for ; len(stops) > 0 && int(stops[0].Merges) == i; stops = stops[1:] {
			arriveUpTo(stops[0].Time)
			stop(stops[0])
		}
		if i == len(g.Merges) {
			arriveUpTo(math.Inf(1))
			return
		}
		arriveUpTo(g.Merges[i].Time)
		merge(i, g.Merges[i])
	}
}

// Span returns the time of the last merge or stop.
func (g *Growth) Span() (time float64) {
	if len(g.Merges) > 0 {
		time = g.Merges[len(g.Merges)-1].Time
	}
	if len(g.Stops) > 0 {
		time = max(time, g.Stops[len(g.Stops)-1].Time)
	}
	return time
}

// Proof returns the terminals, and then all events.
func (g *Growth) Proof(terminals []uint32, withPrizes bool) proof.Proof {
	return func(yield func(proof.Line) bool) {
		more := true
		emit := func(kind byte, u, v uint32, time float64) {
			more = more && yield(proof.Line{Kind: kind, U: u, V: v, Value: time})
		}
		for _, v := range terminals {
			if !withPrizes {
				emit(proof.Terminal, v, graph.None, 0)
			} else {
				emit(proof.Grow, v, graph.None, 0)
			}
		}
		g.Replay(func(e Event) { emit(proof.Merge, e.U, e.V, e.Time) }, func(i int, e Event) {
			if g.Active[i] {
				emit(proof.Merge, e.U, e.V, e.Time)
			} else {
				emit(proof.Rest, e.U, e.V, e.Time)
			}
		}, func(s Stop) { emit(proof.Stop, s.Node, graph.None, s.Time) })
	}
}
