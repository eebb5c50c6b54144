package passes

import (
	"math"
	"slices"
	"time"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// A Ledger is the account of a run. Times count from its start.
type Ledger struct {
	Duration   time.Duration
	Edges      int64     // records in one pass, loops and repeats included
	PeakBytes  int64     // the most that was leased at once
	SpoolBytes int64     // on all ranks
	Routines   []Routine // in order of first use
	Passes     []Pass
	Steps      []Step
	Timeline   []Span // the calls of routines that were long enough to draw
	Memory     []MemorySample
	Standings  []Standing
	Counts     Counts // of all routines

	// Ranks is how many processes the command's --mpi has shared the passes among, or 0.
	// Memory is that of the first.
	Ranks        int
	NetworkBytes int64 // that they have received from each other
}

// A Routine sums up one named part of the algorithm.
type Routine struct {
	Name          string
	Calls, Passes int
	Duration      time.Duration
	PeakBytes     int64
	Counts        Counts
}

// Counts are what a run takes in the PRAM or the Congest model. Only its own model's are not 0.
type Counts struct {
	Work, Depth      int64
	Rounds, Messages int64
	// LargestMessageBits is the most that an edge carried one way in one round.
	LargestMessageBits int
}

// Plus returns the counts of one thing after another.
func (c Counts) Plus(d Counts) Counts {
	return Counts{c.Work + d.Work, c.Depth + d.Depth, c.Rounds + d.Rounds, c.Messages + d.Messages, max(c.LargestMessageBits, d.LargestMessageBits)}
}

// A Step is one thing that a run decided to do. Names and reasons are for people, and may change.
type Step struct {
	Name        string
	Reason      string // a sentence, with the figures that led to the decision
	Duration    time.Duration
	Cost, Bound float64 // the best afterwards, as in a [Standing]
}

// A Span is a stretch of time spent in a routine.
type Span struct {
	Routine         string
	Start, Duration time.Duration
}

// A Pass is one reading of the edges.
type Pass struct {
	Span
	Phase int // counted from 1; 0 if all phases share the pass
	Edges int64
	Traffic
	// Skipped is how many of the edges were not read, as their class of cost was too dear to matter.
	// It depends on their order and on the threads.
	Skipped int64
}

// Traffic is how a pass went on several ranks. With fewer it is zero.
type Traffic struct {
	NetworkBytes int64
	SlowestRank  int
	SlowestTime  time.Duration // that it took for its own edges
}

// A Standing is the best cost and lower bound from one moment on.
type Standing struct {
	At     time.Duration
	Passes int     // finished by then
	Cost   float64 // +Inf until there is a forest
	Bound  float64
}

// Progress is a snapshot of a run.
type Progress struct {
	Routine string
	// Step counts from 1, and each is reported at its start with its name and reason.
	Step             int
	StepName, Reason string
	// Pass counts from 1, and Reading tells whether it is under way. Every
	// pass is reported at its start and at its end.
	Pass       int
	Reading    bool
	Edges      int64   // read in that pass
	Fraction   float64 // of that pass, or 0 if its size is unknown
	Memory     int64   // bytes leased
	SpoolBytes int64
	Cost       float64 // of the best forest, or +Inf
	Bound      float64
	Ranks      int   // as in the ledger
	Traffic          // of that pass, at its end
	Skipped    int64 // the same
}

// accounting is the ledger and the progress so far. The manager's lock guards it.
type accounting struct {
	ledger   Ledger
	progress Progress
	start    time.Time
	running  []string      // routines, the innermost last
	since    time.Duration // from when its time is not booked yet
	held     []int64       // by routine
	interval time.Duration // of the memory history
}

func newAccounting() accounting {
	return accounting{start: time.Now(), interval: 50 * time.Microsecond, progress: Progress{Cost: math.Inf(1)}}
}

func (a *accounting) now() time.Duration { return time.Since(a.start) }

func (a *accounting) indexOf(name string) int {
	i := slices.IndexFunc(a.ledger.Routines, func(r Routine) bool { return r.Name == name })
	if i < 0 {
		i = len(a.ledger.Routines)
		a.ledger.Routines = append(a.ledger.Routines, Routine{Name: name})
	}
	if i == len(a.held) {
		a.held = append(a.held, 0)
	}
	return i
}

func (a *accounting) routine(name string) *Routine { return &a.ledger.Routines[a.indexOf(name)] }

// enter books a call, and reports whether it is the routine's first.
func (a *accounting) enter(name string) bool {
	a.bookTime()
	a.running, a.progress.Routine = append(a.running, name), name
	r := a.routine(name)
	r.Calls++
	return r.Calls == 1
}

func (a *accounting) leave(name string) {
	a.bookTime()
	for i, running := range slices.Backward(a.running) {
		if running == name {
			a.running = slices.Delete(a.running, i, i+1)
			break
		}
	}
	if n := len(a.running); n > 0 {
		a.progress.Routine = a.running[n-1]
	}
}

// bookTime gives the time since the last booking to the innermost routine.
func (a *accounting) bookTime() {
	start := a.since
	if a.since = a.now(); len(a.running) == 0 {
		return
	}
	s := Span{a.running[len(a.running)-1], start, a.since - start}
	a.routine(s.Routine).Duration += s.Duration
	timeline := a.ledger.Timeline
	if n := len(timeline); n > 0 && timeline[n-1].Routine == s.Routine {
		timeline[n-1].Duration = s.Start + s.Duration - timeline[n-1].Start
	} else if s.Duration > s.Start/5000 {
		a.ledger.Timeline = append(a.ledger.Timeline, s)
	}
}

func (l Ledger) clone() Ledger {
	l.Routines, l.Passes, l.Timeline = slices.Clone(l.Routines), slices.Clone(l.Passes), slices.Clone(l.Timeline)
	l.Memory, l.Standings, l.Steps = slices.Clone(l.Memory), slices.Clone(l.Standings), slices.Clone(l.Steps)
	return l
}

// Ledger returns a copy of the account so far.
func (m *Manager) Ledger() Ledger {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.ledger.Duration = m.now()
	return m.ledger.clone()
}

// Rewind returns the account to an earlier result of Ledger, so that each
// problem solved on one scan is booked as if it were the only one. A new manager
// can so go on with another's account.
func (m *Manager) Rewind(to Ledger) {
	m.mu.Lock()
	defer m.mu.Unlock()
	later := m.ledger.Routines[min(len(to.Routines), len(m.ledger.Routines)):]
	m.held = append(m.held, make([]int64, max(0, len(to.Routines)-len(m.held)))...)
	m.ledger, m.start = to.clone(), time.Now().Add(-to.Duration)
	for _, r := range later {
		m.ledger.Routines = append(m.ledger.Routines, Routine{Name: r.Name}) // held is indexed alike
	}
	m.progress.Pass, m.progress.Cost, m.progress.Bound = len(to.Passes), math.Inf(1), 0
}

// Step books work as a [Step] of the run, whether it fails or not. Steps do not nest.
func (m *Manager) Step(name, reason string, work func() error) error {
	m.mu.Lock()
	start := m.now()
	m.progress.Step, m.progress.StepName, m.progress.Reason = len(m.ledger.Steps)+1, name, reason
	m.mu.Unlock()
	m.report(true)
	err := mem.Guard(work)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.ledger.Steps = append(m.ledger.Steps, Step{name, reason, m.now() - start, m.progress.Cost, m.progress.Bound})
	return err
}

// Count books counts to the routine that is running.
func (m *Manager) Count(c Counts) {
	m.mu.Lock()
	defer m.mu.Unlock()
	r := m.routine(m.progress.Routine)
	r.Counts, m.ledger.Counts = r.Counts.Plus(c), m.ledger.Counts.Plus(c)
}

// SetProgress replaces [Config.Progress], while nothing else runs.
func (m *Manager) SetProgress(progress func(Progress)) { m.config.Progress = progress }

// SetStanding records the best cost and lower bound so far.
func (m *Manager) SetStanding(cost, bound float64) {
	m.mu.Lock()
	if cost != m.progress.Cost || bound != m.progress.Bound {
		m.progress.Cost, m.progress.Bound = cost, bound
		m.ledger.Standings = append(m.ledger.Standings, Standing{m.now(), len(m.ledger.Passes), cost, bound})
	}
	m.mu.Unlock()
	m.report(false)
}

// report calls Progress: always if must is set, and otherwise at most 20 times a second.
func (m *Manager) report(must bool) {
	if m.config.Progress == nil {
		return
	}
	m.reporting.Lock()
	defer m.reporting.Unlock()
	if !must && time.Since(m.lastReport) < 50*time.Millisecond {
		return
	}
	m.lastReport = time.Now()
	m.mu.Lock()
	progress := m.progress
	m.mu.Unlock()
	m.config.Progress(progress)
}
