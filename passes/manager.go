// Package passes runs the passes over a graph's edges, and accounts for the time and memory of a
// run. A program sees that account as [Progress] during a run of package cfp, and as a [Ledger]
// afterwards. A run that meets a limit fails with [*MemoryError] or [ErrPassLimit].
//
// A [Manager] runs every pass, and leases memory to named routines. Nothing else reads a
// [stream.Source], and whatever grows with the graph is leased before it is allocated, so the
// ledger is counted and not estimated.
//
// The names that are marked deprecated, the manager among them, keep working, but serve only
// package cfp.
package passes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/pack"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/stream"
)

var (
	// ErrPassLimit reports that another pass was needed and not allowed.
	ErrPassLimit = errors.New("too few passes allowed")
	// ErrNotReplayable reports that a second pass is needed over a source that
	// can be read only once, and that no spool is allowed.
	ErrNotReplayable = stream.InputErrorf("the edges need a second pass, but can be read only once and may not be spooled")
)

// Config holds a manager's limits. Zero means none, except for Workers.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Config struct {
	Workers   int            // goroutines in a pass; at least 1
	Memory    int64          // bytes that may be leased at once
	MaxPasses int            // the scan included
	SpoolDir  string         // the system's temporary directory if empty
	NoSpool   bool           // read the source again instead
	Progress  func(Progress) // never called from two goroutines at once
}

// A Manager owns one source. Its leases are safe for concurrent use, and so is
// Run; passes go one at a time.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Manager struct {
	source       stream.Source
	config       Config
	names        *stream.Names
	sink         *stream.Sink // while the source is read
	spool        *stream.Spool
	pack         *pack.File // nil unless the source is one
	skipped      int64      // edges that this rank's last replay did not read
	sparedPasses int        // which count towards the limit, though they were not made
	costs        Costs
	size         graphSize
	checksum     atomic.Uint64 // of the scan, if the source is to be read again
	lasting      []*stream.Lease

	free       []stream.NamedEdge // see [internalManager.SetFreeEdges]
	beyondPack []string           // those of their ends that a pack lacks, until other ranks have been told

	group      *cluster.Group // nil unless there are other ranks
	below      [][]uint32     // for each child, this rank's numbers of its nodes; nil once all ranks agree
	belowLease *stream.Lease

	preparing  sync.Once
	prepareErr error

	mu sync.Mutex
	accounting

	reporting  sync.Mutex // held while Progress runs
	lastReport time.Time
	garbage    int64 // bytes given back since makeRoom last collected

	managerHook
}

type (
	internalManager struct{ *Manager }
	managerHook     = hook.Hook[internalManager]
)

// New returns a manager that has not read source yet. The caller closes it.
//
// Deprecated: plumbing for package cfp, which no program needs.
func New(source stream.Source, config Config) *Manager {
	m := &Manager{source: source, config: config, accounting: newAccounting(), size: graphSize{Reading: map[string]int64{}}}
	m.names, m.managerHook = stream.NewNames(m.lastingLease(routine.Names)), hook.New(internalManager{m})
	return m
}

func (m *Manager) lastingLease(routine string) *stream.Lease {
	lease := m.Lease(routine)
	m.lasting = append(m.lasting, lease)
	return lease
}

// Close deletes the spool. The names stay usable.
func (m *Manager) Close() error {
	for _, lease := range m.lasting {
		lease.Detach()
	}
	if m.pack != nil {
		_ = m.pack.Close() // it was only read
	}
	if m.spool == nil {
		return nil
	}
	return m.spool.Close()
}

// Names returns the nodes that the scan has met.
func (m *Manager) Names() *stream.Names { return m.names }

// Workers returns how many goroutines a fold must expect.
func (m *Manager) Workers() int { return m.config.Workers }

// Run calls work, and books the call and its time to a routine. The time of a nested Run is
// booked only to the inner routine.
func (m *Manager) Run(routine string, work func() error) error {
	m.mu.Lock()
	first := m.enter(routine)
	m.mu.Unlock()
	m.report(first)
	defer func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.leave(routine)
	}()
	return mem.Guard(work)
}

// Pass reads the edges once more, on behalf of the routine that is running,
// and gives fold at least those that pass the sieve. Phase is 0 for a
// pass that all phases share.
func (m *Manager) Pass(ctx context.Context, phase int, sieve stream.Sieve, fold stream.Fold) error {
	if err := m.checkPassesLeft(); err != nil {
		return err
	}
	return m.pass(phase, func(read onRead) error { return m.replay(ctx, sieve, fold, read) })
}

func (m *Manager) checkPassesLeft() error {
	if m.PassesLeft() == 0 {
		return fmt.Errorf("%w: %d are not enough", ErrPassLimit, m.config.MaxPasses)
	}
	return nil
}

// An onRead is called as a pass goes on, with the number of edges just read, and the fraction of
// the pass that is done, or 0 if that is unknown.
type onRead func(edges int, fraction float64)

func (m *Manager) replay(ctx context.Context, sieve stream.Sieve, fold stream.Fold, read onRead) (err error) {
	switch {
	case m.pack != nil:
		err = m.replayPack(ctx, sieve, fold, read)
	case m.spool != nil:
		err = m.spool.Replay(ctx, m.names, sieve, guarded(fold), func(edges int) { read(edges, 0) })
		m.skipped = hook.Of(m.spool).Skipped()
	default:
		return m.reread(ctx, sieve, fold, read)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.progress.Skipped += m.skipped
	return err
}

// Book records in the ledger a pass that the running routine makes without the manager. The
// function pass makes it, and calls read with the number of edges as it reads them.
func (m *Manager) Book(pass func(read func(edges int)) error) error {
	return m.pass(0, func(read onRead) error { return pass(func(edges int) { read(edges, 0) }) })
}

// PassesLeft returns how many more passes are allowed.
func (m *Manager) PassesLeft() int {
	if m.config.MaxPasses == 0 {
		return math.MaxInt
	}
	return max(0, m.config.MaxPasses-m.PassesMade())
}

// PassesMade returns how many passes the ledger has, and one more if a pack has spared the scan.
func (m *Manager) PassesMade() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.ledger.Passes) + m.sparedPasses
}

// pass books one reading of the edges.
func (m *Manager) pass(phase int, body func(read onRead) error) error {
	m.mu.Lock()
	record := Pass{Span: Span{Routine: m.progress.Routine, Start: m.now()}, Phase: phase}
	total := m.ledger.Edges
	m.progress.Pass, m.progress.Reading = len(m.ledger.Passes)+1, true
	m.progress.Edges, m.progress.Skipped, m.progress.Fraction, m.progress.Traffic = 0, 0, 0, Traffic{}
	m.mu.Unlock()
	m.report(true)

	err := body(func(edges int, fraction float64) {
		m.mu.Lock()
		m.progress.Edges += int64(edges)
		if total > 0 {
			fraction = float64(m.progress.Edges) / float64(total)
		}
		m.progress.Fraction = cmp.Or(fraction, m.progress.Fraction)
		m.mu.Unlock()
		m.report(false)
	})

	// A pass that is cut short counts too: a run may go on without it.
	m.mu.Lock()
	record.Duration, record.Edges, record.Skipped, record.Traffic = m.now()-record.Start, m.progress.Edges, m.progress.Skipped, m.progress.Traffic
	m.ledger.Passes = append(m.ledger.Passes, record)
	if err == nil && total == 0 {
		m.ledger.Edges = record.Edges
		m.noteSize(record.Edges)
	}
	m.routine(record.Routine).Passes++
	m.progress.Reading, m.progress.Fraction = false, 1
	m.mu.Unlock()
	if err == nil || total > 0 { // a scan that fails ends the run
		m.report(true)
	}
	return err
}

// read runs the source once.
func (m *Manager) read(ctx context.Context, fold stream.Fold, read onRead) error {
	lease := m.readingLease(routine.Scan)
	defer lease.Release()
	fold = guarded(fold)
	m.sink = stream.NewSink(ctx, m.names, lease, m.config.Workers, func(worker int, batch []stream.Edge) error {
		read(len(batch), m.sink.Fraction())
		return fold(worker, batch)
	})
	defer func() { m.sink = nil }()
	sink := hook.Of(m.sink)
	sink.SetRoom(m.roomForSpeed)
	sink.SetDecoding(m.readingLease(routine.Decoder).Reserve) // the source gives all of it back
	counts := m.PassesMade() == 0 && m.group == nil           // a rank would count only its share
	if counts {
		sink.CountAfter(isShortage, func(edges int) { read(edges, m.sink.Fraction()) })
	}
	if err := m.source.Edges(ctx, m.sink); err != nil {
		return err
	}
	if err := m.writeFreeEdges(); err != nil {
		return err
	}
	err := sink.Finish()
	if counts && isShortage(err) {
		m.noteSize(m.progress.Edges)
		m.size.Nodes, m.size.NameBytes = sink.Size()
	}
	return cmp.Or(ctx.Err(), err)
}

// reread replays the source itself, and fails if its edges are not the scan's.
func (m *Manager) reread(ctx context.Context, sieve stream.Sieve, fold stream.Fold, read onRead) error {
	if !m.source.Replayable() {
		return ErrNotReplayable
	}
	var sum atomic.Uint64
	err := m.read(ctx, func(worker int, batch []stream.Edge) error {
		sum.Add(m.names.Checksum(batch))
		return fold(worker, sieve.Bind(batch)) // the batch is the sink's, and is not read again
	}, read)
	if err == nil && sum.Load() != m.checksum.Load() {
		return stream.ErrChanged
	}
	return err
}
