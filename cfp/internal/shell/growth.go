package shell

import "github.com/cfpstream/cfpstream/stream"

// A Growth is the record of how the moats grew.
type Growth struct {
	// Arrivals has the edge by which each node V that is no terminal was first
	// reached, by rising time, and after the arrival at U.
	Arrivals []Event
	// Merges has the edges that joined two moats with terminals, by rising
	// time. Active tells whether the result was active.
	Merges []Event
	Active []bool
	Forest []stream.Edge // not yet pruned
	Phases []Phase
	// Stuck is set if active moats remain that no edge leaves. They are then
	// whole components of the graph.
	Stuck bool
}

// An Event is an edge becoming tight.
type Event struct {
	stream.Edge
	Time float64
}

// A Phase sums up one phase.
type Phase struct {
	End     float64
	Growing int // moats that grow on after it
	Merges  int
	Reached int // nodes in moats
}

// maxPhases bounds the log of phases, which a δ of 0 makes as long as the list
// of terminals. Beyond it, the last record takes in all later ones.
const maxPhases = 10_000

func (g *Growth) logPhase(p Phase) {
	if last := len(g.Phases) - 1; last == maxPhases-1 {
		p.Merges += g.Phases[last].Merges
		g.Phases = g.Phases[:last]
	}
	g.Phases = append(g.Phases, p)
}

// Replay calls arrive and merge for all events in order of time, each merge
// after the arrivals at its ends.
func (g *Growth) Replay(arrive func(Event), merge func(i int, e Event)) {
	arrivals := g.Arrivals
	for i, m := range g.Merges {
		for ; len(arrivals) > 0 && arrivals[0].Time <= m.Time; arrivals = arrivals[1:] {
			arrive(arrivals[0])
		}
		merge(i, m)
	}
	for _, a := range arrivals {
		arrive(a)
	}
}
