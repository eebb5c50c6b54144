package passes

import (
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/stream"
)

// A MemoryError reports that a run cannot stay within its memory limit.
type MemoryError struct {
	Limit  int64
	Needed int64
	// AtLeast is set when the run stopped too early to know all that it needs.
	AtLeast bool
	// Shortage is set in an error that package cfp returns.
	Shortage *Shortage
}

// A Shortage tells what a run needs its memory for.
type Shortage struct {
	// Bytes is by [Routine]: the parts of Needed, or if Nodes is 0 what each held, or asked for in vain.
	Bytes  map[string]int64
	Nodes  int    // about how many the graph has, or 0 if the run could not tell
	Ledger Ledger // up to the failure
}

func (e *MemoryError) Error() string {
	howMuch := "about"
	if e.AtLeast {
		howMuch = "more than"
	}
	return fmt.Sprintf("%s of memory is too little: the run needs %s %s",
		humanize.IBytes(uint64(e.Limit)), howMuch, humanize.IBytes(uint64(e.Needed)))
}

// Lease returns a lease that is booked to a routine. It refuses, with a
// [*MemoryError], whatever would cross the limit.
func (m *Manager) Lease(routine string) *stream.Lease {
	return stream.NewLease(func(bytes int64) error { return m.charge(routine, bytes) })
}

func (m *Manager) charge(name string, bytes int64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	limit, held := m.config.Memory, m.progress.Memory+bytes
	if bytes > 0 && limit != 0 && held > limit {
		holders := map[string]int64{name: bytes}
		for i, r := range m.ledger.Routines {
			holders[r.Name] += m.held[i]
		}
		return &MemoryError{Limit: limit, Needed: held, AtLeast: true, Shortage: &Shortage{Bytes: holders}}
	}
	m.makeRoom(bytes, held)
	i := m.indexOf(name)
	m.held[i] += bytes
	m.progress.Memory = held
	routine := &m.ledger.Routines[i]
	routine.PeakBytes = max(routine.PeakBytes, m.held[i])
	m.ledger.PeakBytes = max(m.ledger.PeakBytes, held)
	m.sample(MemorySample{At: m.now(), Bytes: append([]int64(nil), m.held...), total: held})
	return nil
}

func isShortage(err error) bool { return errors.As(err, new(*MemoryError)) }

// A graphSize is what the first pass has learnt, even if it ran out of memory.
type graphSize struct {
	Nodes     int // 0 unless all have been met, or counted
	Edges     int64
	NameBytes int64
	Reading   map[string]int64 // the most that the source has taken, by routine
}

// Size returns that of the graph.
func (m internalManager) Size() graphSize { return m.size }

// noteSize is called once all names are known.
func (m *Manager) noteSize(edges int64) {
	m.size.Nodes, m.size.Edges, m.size.NameBytes = m.names.Len(), edges, m.names.Footprint()
}

// readingLease is a lease for the source, whose peak is noted apart from the routine's.
func (m *Manager) readingLease(routine string) *stream.Lease {
	var held int64 // which the lease's lock guards
	return stream.NewLease(func(bytes int64) error {
		if bytes == 0 { // which would put an idle decoder in the ledger
			return nil
		}
		err := m.charge(routine, bytes)
		if err == nil {
			m.mu.Lock()
			defer m.mu.Unlock()
			held += bytes
			m.size.Reading[routine] = max(m.size.Reading[routine], held)
		}
		return err
	})
}

// roomForSpeed returns how much a source may lease to read ahead. It is so small a share of what is
// free that the nodes in that much text still fit, by when the source has given it back.
func (m *Manager) roomForSpeed() int64 {
	const share, most = 8, 4 << 30
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.config.Memory == 0 {
		return most
	}
	return min((m.config.Memory-m.progress.Memory)/share, most)
}

// makeRoom forces a garbage collection if the leased memory, plus what has been given back but
// perhaps not collected, would cross the limit. Left alone, the collector would run only after
// the allocation, or later still on a busy machine.
func (m *Manager) makeRoom(bytes, held int64) {
	const negligible = 2 << 20
	switch limit := m.config.Memory; {
	case bytes < 0:
		m.garbage -= bytes
	case limit != 0 && held+m.garbage > limit+negligible+limit/64 && isMostOfTheProgram(limit):
		m.garbage = 0
		debug.FreeOSMemory()
	}
}

// isMostOfTheProgram reports whether the runtime's memory limit is little more than the run's.
// If not, the program may have a large heap of its own, which a run must not force it to
// collect.
func isMostOfTheProgram(limit int64) bool {
	const usualRest = 64 << 20
	return (debug.SetMemoryLimit(-1)-usualRest)/2 <= limit
}

// A MemorySample tells what was leased from one moment on.
type MemorySample struct {
	At time.Duration
	// Bytes follows the order of [Ledger.Routines], and may be shorter.
	Bytes []int64
	total int64
}

// sample keeps the highest and the last value of each interval, and doubles the
// intervals as the run goes on, so that the history stays small.
func (a *accounting) sample(s MemorySample) {
	const most = 1024
	a.ledger.Memory = appendThinned(a.ledger.Memory, s, a.interval)
	for len(a.ledger.Memory) > most {
		a.interval *= 2
		all := a.ledger.Memory
		a.ledger.Memory = nil
		for _, s := range all {
			a.ledger.Memory = appendThinned(a.ledger.Memory, s, a.interval)
		}
	}
}

func appendThinned(samples []MemorySample, s MemorySample, interval time.Duration) []MemorySample {
	n := len(samples)
	if n < 2 || samples[n-2].At/interval != s.At/interval {
		return append(samples, s)
	}
	if samples[n-1].total > samples[n-2].total {
		samples[n-2] = samples[n-1]
	}
	samples[n-1] = s
	return samples
}
