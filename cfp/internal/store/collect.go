package store

import (
	"math"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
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

func (c *collection) Copy(codec *wire.Codec) {
	if room := wire.Told(codec, cap(c.edges)); codec.Reads() {
		c.edges = mem.Make[stream.Edge](codec.Lease, room)[:0]
	}
}

func (c *collection) Pool(codec *wire.Codec) {
	wire.List(codec, slices.Values(c.edges), func(edges []stream.Edge) {
		for i := range edges {
			edges[i] = codec.Edge(edges[i])
		}
		mem.Check(c.Add(0, edges))
	})
}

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

// SpareNumbers allows gaps while they take a negligible part of the memory, as the plan knows nothing of them.
func (l *lightEdges) SpareNumbers() int {
	plan := l.options.plan(l.names)
	return int(min(plan.Spare()/16/plan.bytesPerListedNode(), math.MaxInt32))
}

// spanned are names whose gaps count as nodes.
type spanned struct{ *stream.Names }

func (s spanned) Len() int { return hook.Of(s.Names).Span() }

func (l *lightEdges) Copy(c *wire.Codec) {
	wire.Value(c, &l.options.Sketch)
	wire.Value(c, &l.options.Memory)
	wire.Present(c, &l.options.Tuning)
	wire.Value(c, &l.options.Tuning.Sketch)
	if wire.Value(c, &l.options.Phases); c.Reads() {
		l.names, l.workers, l.lease = c.Names, c.Workers, mem.NewLease(c.Lease.Reserve)
	}
}

// Pool is the last to write or read in its message.
func (l *lightEdges) Pool(c *wire.Codec) {
	l.use(func(lightest *sketch.Lightest) error { return lightest.Add(0, nil) }) // which makes room for all names
	if !wire.Told(c, l.lightest != nil) {
		l.drop()
	} else if l.lightest == nil {
		c.Skip()
	} else if err := mem.Guard(func() error { l.lightest.Pool(c); return nil }); IsShortage(err) {
		l.drop()
		c.Skip()
	} else {
		mem.Check(err)
	}
}

// use makes the summary when it is first needed, and drops it if add fails.
func (l *lightEdges) use(add func(*sketch.Lightest) error) {
	l.start.Do(func() {
		if lightest, err := sketch.NewLightest(spanned{l.names}, l.options.listed(), l.workers, l.lease); err == nil {
			l.lightest = lightest
		}
	})
	allowed := l.options.plan(l.names).allowsLightest()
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
