package schedule

import (
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// The folds that fill a base.

// A collection is the fold that keeps all edges, in no order. It has room for as
// many as the scan counted.
type collection struct {
	mu    sync.Mutex
	edges []stream.Edge
}

func (c *collection) Add(_ int, batch []stream.Edge) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.edges)+len(batch) > cap(c.edges) {
		return stream.ErrChanged
	}
	c.edges = append(c.edges, batch...)
	return nil
}

func (c *collection) Merge(other *collection) error { return c.Add(0, other.edges) }

// lightEdges is the fold of the scan. It keeps each node's lightest edges for as
// long as the plan has room for them, and then gives up rather than fail, since
// the graph may yet turn out to fit whole.
type lightEdges struct {
	options Options
	names   *stream.Names
	workers int
	lease   *mem.Lease

	start    sync.Once
	mu       sync.RWMutex
	lightest *sketch.Lightest // nil once dropped
}

func (l *lightEdges) Add(worker int, batch []stream.Edge) error {
	l.use(func(lightest *sketch.Lightest) error { return lightest.Add(worker, batch) })
	return nil
}

func (l *lightEdges) Merge(other *lightEdges) error {
	if other.use(func(*sketch.Lightest) error { return nil }); other.lightest == nil {
		l.drop()
	}
	l.use(func(lightest *sketch.Lightest) error { return lightest.Merge(other.lightest) })
	return nil
}

// use makes the summary when it is first needed, and drops it if add fails.
func (l *lightEdges) use(add func(*sketch.Lightest) error) {
	l.start.Do(func() {
		if lightest, err := sketch.NewLightest(l.names, l.options.listed(), l.workers, l.lease); err == nil {
			l.lightest = lightest
		}
	})
	allowed := l.options.planFor(l.names, 0).allowsLightest()
	l.mu.RLock()
	giveUp := l.lightest != nil && (!allowed || add(l.lightest) != nil)
	l.mu.RUnlock()
	if giveUp {
		l.drop()
	}
}

// addAll takes lists of edges, and frees them.
func (l *lightEdges) addAll(lists [][]stream.Edge, lease *mem.Lease) {
	for _, list := range lists {
		for batch := range slices.Chunk(list, stream.BatchSize) {
			mem.Check(l.Add(0, batch))
		}
		mem.Free(lease, list)
	}
}

func (l *lightEdges) drop() {
	l.start.Do(func() {})
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lightest = nil
	l.lease.Release()
}

// finish returns the sealed summary, or nil if it gave up.
func (l *lightEdges) finish() *sketch.Lightest {
	l.use((*sketch.Lightest).Seal)
	return l.lightest
}
