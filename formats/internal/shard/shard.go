// Package shard is what every format of edges is written with: the file on its way
// to a sink, the options, the reading of costs, and parsing on all workers.
//
// A format reads its header by lines, and then calls [Shard.ParseEdges] with a plain
// parser for any line and a [Shape] for the usual one, which a fast path reads.
// [Numbered] supplies both for formats whose nodes are numbers.
package shard

import (
	"context"
	"fmt"
	"strconv"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A Shard is one file on its way to a sink. A format reads the text, adds the edges,
// and fills in the content.
type Shard struct {
	*text.Reader
	Options Options
	Writers []*stream.Writer // one for each worker
	Abort   func()           // stops all waiting for a pipe
	Content
}

// Warn records a warning about the file.
func (s *Shard) Warn(message string) { s.Warnings = append(s.Warnings, s.Name+": "+message) }

// CheckCount compares the edges read with what a header declares. Fewer are an
// error, unless an end marker shows that the file is whole.
func (s *Shard) CheckCount(declared uint64, whole bool) error {
	message := fmt.Sprintf("the header declares %d edges, but there are %d", declared, s.Edges)
	if s.Edges < declared && !whole {
		return s.Errorf("%s; the file seems to be cut off", message)
	}
	if s.Edges != declared {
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
	s.Edges++
	return s.Writers[0].AddInts([]stream.IntEdge{e})
}
