package sketch

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// A Forest is an exact minimum spanning forest of the edges added so far.
//
// Kruskal's algorithm would sort all edges. This one sorts a buffer of O(n),
// merges it with the forest so far, and keeps what Kruskal picks from the two.
// An edge enters the buffer only if the forest does not yet join its ends by
// lighter edges, which in a random order holds for O(n log(m/n)) of them.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Forest struct {
	names Nodes
	parts []uint32 // if not nil, edges join these instead of their ends
	lease *stream.Lease

	mu     sync.RWMutex
	hashes []uint32
	unions []union // Kruskal's sets, never compressed, so they keep its history
	// Kruskal's run is divided into stages, and most nodes end up in its largest set. StageOf has
	// the stage by which each node had joined that set. Most edges come after the later stage of
	// their two ends, and so are rejected without a walk through unions.
	stageOf []uint8
	stages  [neverJoined + 1]Link // the last link of each
	links   []Link                // the forest, in order
	buffer  []Link
}

const neverJoined = math.MaxUint8

// A Link is an edge with the key by which it is ordered.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Link struct {
	stream.Edge
	Key float64
	tie uint32
}

// union tells how a set joined its parent. Keys rise towards the root.
type union struct {
	key    float64
	tie    uint32
	parent int32 // −1 for a root
}

// NewForest returns an empty forest. If parts is not nil, it gives each node a
// number below the number of nodes, and nodes that share one count as joined.
//
// Deprecated: plumbing for package cfp, which no program needs.
func NewForest(names Nodes, parts []uint32, lease *stream.Lease) *Forest {
	f := &Forest{names: names, parts: parts, lease: lease}
	f.stages[neverJoined].Key = math.Inf(1)
	return f
}

// Add is the [stream.Fold] that takes edges with their cost as key.
func (f *Forest) Add(_ int, batch []stream.Edge) error {
	var buffer [512]Link
	for edges := range slices.Chunk(batch, len(buffer)) {
		links := buffer[:0]
		for _, e := range edges {
			if f.parts == nil || f.parts[e.U] != f.parts[e.V] {
				links = append(links, Link{Edge: e, Key: e.Cost})
			}
		}
		if err := f.AddLinks(links); err != nil {
			return err
		}
	}
	return nil
}

// AddLinks takes edges with keys of their own. It overwrites links.
func (f *Forest) AddLinks(links []Link) error {
	if len(links) == 0 {
		return nil
	}
	n := f.names.Len()
	f.mu.RLock()
	if n <= len(f.unions) {
		links = f.useful(links)
	}
	f.mu.RUnlock()
	if len(links) == 0 {
		return nil
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.cover(n); err != nil {
		return err
	}
	var err error
	if f.buffer, err = stream.Grow(f.lease, f.buffer, len(links)); err != nil {
		return err
	}
	for _, l := range links {
		l.tie = Tie(f.hashes[l.U], f.hashes[l.V])
		f.buffer = append(f.buffer, l)
	}
	if len(f.buffer) > max(len(f.unions)/2, stream.BatchSize) {
		return f.compact()
	}
	return nil
}

// Pool writes the links, or adds those that another forest has kept.
func (f *Forest) Pool(c *wire.Codec) {
	var own []Link
	if !c.Reads() {
		own = mem.Must(f.Links())
	}
	wire.List(c, slices.Values(own), func(links []Link) {
		for i := range links {
			links[i].Edge = c.Edge(links[i].Edge)
		}
		mem.Check(f.AddLinks(links))
	})
}

func (f *Forest) cover(n int) (err error) {
	if n <= len(f.unions) {
		return nil
	}
	more := n - len(f.unions)
	f.hashes, _ = stream.Grow(f.lease, f.hashes, more)
	f.unions, _ = stream.Grow(f.lease, f.unions, more)
	f.stageOf, _ = stream.Grow(f.lease, f.stageOf, more)
	err = f.lease.Err()
	for v := len(f.unions); v < n && err == nil; v++ {
		f.hashes = append(f.hashes, f.names.Hash(uint32(v)))
		f.unions, f.stageOf = append(f.unions, union{parent: -1}), append(f.stageOf, neverJoined)
	}
	return err
}

func (f *Forest) ends(l Link) (a, b int32) {
	if f.parts != nil {
		return int32(f.parts[l.U]), int32(f.parts[l.V])
	}
	return int32(l.U), int32(l.V)
}

// useful drops the links whose ends are joined by strictly lighter ones.
func (f *Forest) useful(links []Link) []Link {
	// None of these loops branches on what it loads, so many cache misses overlap.
	n := 0
	for i := range links {
		l := &links[i]
		links[n] = *l
		n += oneIf(l.Key <= f.stage(l).Key)
	}
	links, n = links[:n], 0
	for i := range links {
		l := &links[i]
		l.tie = Tie(f.hashes[l.U], f.hashes[l.V])
		stage := f.stage(l)
		keep := oneIf(l.Key < stage.Key) | oneIf(l.tie <= stage.tie) | oneIf(stage == &f.stages[neverJoined])
		links[n] = *l
		n += keep
	}
	links = links[:n]
	var warm int32
	for i := range links {
		a, b := f.ends(links[i])
		warm += f.unions[a].parent + f.unions[b].parent
	}
	runtime.KeepAlive(warm)
	return slices.DeleteFunc(links, func(l Link) bool {
		a, b := f.ends(l)
		return f.setBefore(a, l) == f.setBefore(b, l)
	})
}

// stage returns a link at or before which Kruskal's run had joined the ends of l.
func (f *Forest) stage(l *Link) *Link {
	a, b := f.ends(*l)
	return &f.stages[max(f.stageOf[a], f.stageOf[b])]
}

// setBefore returns the set that held x when Kruskal came to l.
func (f *Forest) setBefore(x int32, l Link) int32 {
	for {
		u := &f.unions[x]
		if u.parent < 0 || u.key > l.Key || u.key == l.Key && u.tie >= l.tie {
			return x
		}
		x = u.parent
	}
}

func (f *Forest) compare(a, b Link) int {
	switch {
	case a.Key < b.Key:
		return -1
	case a.Key > b.Key:
		return 1
	case a.tie != b.tie:
		return cmp.Compare(a.tie, b.tie)
	}
	a, b = f.oriented(a), f.oriented(b)
	return cmp.Or(f.names.Compare(a.U, b.U), f.names.Compare(a.V, b.V), cmp.Compare(a.Cost, b.Cost))
}

func (f *Forest) oriented(l Link) Link {
	if f.names.Compare(l.U, l.V) > 0 {
		l.U, l.V = l.V, l.U
	}
	return l
}

// Links returns the forest by rising key, once the workers are done. The ends
// of each link are in the order of their names.
func (f *Forest) Links() ([]Link, error) {
	if err := f.compact(); err != nil {
		return nil, err
	}
	for i, l := range f.links {
		f.links[i] = f.oriented(l)
	}
	return f.links, nil
}
