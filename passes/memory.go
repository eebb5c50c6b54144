package passes

import (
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
		return &MemoryError{Limit: limit, Needed: held, AtLeast: true}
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
