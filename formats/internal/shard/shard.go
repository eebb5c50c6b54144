// Package shard is what every format of edges is written with: the file on its way
// to a sink, the options, the reading of costs, and parsing on all workers.
//
// A format reads its header by lines, and then calls [Shard.ParseEdges] with a plain
// parser for any line and a [Shape] for the usual one, which a fast path reads.
// [Numbered] supplies both for formats whose nodes are numbers.
package shard

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A Writer takes the edges of one worker. It is a [stream.Writer], unless the file is only
// being looked at.
type Writer interface {
	Add(u, v string, cost float64) error
	AddInts(edges []stream.IntEdge) error
	AddNode(name string) error
	Flush() error
}

// AddByName is a [Writer]'s AddInts for one that has no faster way than its Add.
func AddByName(w Writer, edges []stream.IntEdge) (err error) {
	for i := 0; i < len(edges) && err == nil; i++ {
		err = w.Add(strconv.FormatUint(edges[i].U, 10), strconv.FormatUint(edges[i].V, 10), edges[i].Cost)
	}
	return err
}

// A Shard is one file on its way to its writers. A format reads the text, adds the edges,
// and fills in the content.
type Shard struct {
	*text.Reader
	Options    Options
	Writers    []Writer             // one for each worker
	Abort      func()               // stops all waiting for a pipe
	Tell       func(warning string) // is called as soon as one is known
	Piece      Piece
	Looking    bool // only the head is wanted
	Partitions []file.Partition
	Signs
	Content

	tallies []*Tally          // those that have counted a line
	one     [1]stream.IntEdge // so that AddEdge does not allocate
}

// Signs are what any worker may come across, and what gets one warning for the file.
type Signs struct {
	Legacy atomic.Bool // some name was not UTF-8
	Strays atomic.Bool // some score was just above 1
	Blanks atomic.Bool // some name was one of RDF's blank nodes
}

func (s *Signs) all() [3]*atomic.Bool { return [...]*atomic.Bool{&s.Legacy, &s.Strays, &s.Blanks} }

// Warn records a warning about the file.
func (s *Shard) Warn(message string) { s.record(s.Name + ": " + message) }

func (s *Shard) record(warning string) {
	s.Warnings = append(s.Warnings, warning)
	s.Tell(warning)
}

// ErrEnough stops the reading of a shard that is only being looked at.
var ErrEnough = errors.New("enough")

// CheckLook ends a look that has left out so many rows, as it might else go through a whole file for its first edges.
func (s *Shard) CheckLook(leftOut uint64) error {
	const most = 10 * text.SampleRows
	if s.Looking && leftOut >= most {
		return ErrEnough
	}
	return nil
}

// Stated returns how many edges the file has, with those that are left out.
func (s *Shard) Stated() uint64 { return s.Edges + s.RowsLeftOut }

// CheckCount compares the edges stated with what a header declares. Fewer are an
// error, unless an end marker shows that the file is whole.
func (s *Shard) CheckCount(declared uint64, whole bool) error {
	message := fmt.Sprintf("the header declares %d edges, but there are %d", declared, s.Stated())
	if s.Stated() < declared && !whole {
		return s.Errorf("%s; the file seems to be cut off", message)
	}
	if s.Stated() != declared {
		s.Warn(message)
	}
	return nil
}

// AddIsolated adds the nodes from 1 to a declared count, since some may have no
// edge. A count out of all proportion to the edges is not believed.
func (s *Shard) AddIsolated(ctx context.Context, nodes uint64) error {
	if nodes > 4*s.Edges+1<<16 {
		s.Warn(fmt.Sprintf("the header declares %d nodes; only those with edges are kept", nodes))
		return nil
	}
	for _, w := range s.Writers {
		if err := w.Flush(); err != nil { // adding is quicker once most are known
			return err
		}
	}
	var name []byte
	for v := range nodes {
		name = strconv.AppendUint(name[:0], v+1, 10)
		if err := s.Writers[0].AddNode(text.View(name)); err != nil {
			return err
		}
		if v%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// AddEdge adds one edge, for the formats that one worker reads line by line.
func (s *Shard) AddEdge(e stream.IntEdge) error {
	s.Edges, s.one[0] = s.Edges+1, e
	return s.Writers[0].AddInts(s.one[:])
}

// AddNamed is [Shard.AddEdge] for names.
func (s *Shard) AddNamed(e stream.NamedEdge) error {
	s.Edges++
	return s.Writers[0].Add(e.U, e.V, e.Cost)
}

// Place adds to a list where a node lies.
func (s *Shard) Place(list *[]PlacedNode, node string, x, y float64) error {
	const bytesPerPlace = 80 // in a slice that grows by copying
	if err := s.Lease.Reserve(bytesPerPlace + int64(len(node))); err != nil {
		return err
	}
	*list = append(*list, PlacedNode{strings.Clone(node), x, y})
	return nil
}
