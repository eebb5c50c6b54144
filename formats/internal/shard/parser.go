package shard

import (
	"context"
	"slices"
	"strings"
	"unsafe"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A RecordParser gives the edges of the first record of block to its worker, and returns
// what follows and the lines it took. Faults of the input go through [text.BlameLine].
type RecordParser func(block string) (rest string, lines int64, err error)

// ParseEdges reads edges on all workers, by the fast path for lines of the given
// shape, if any, and by a parser from newParser for the rest.
func (s *Shard) ParseEdges(ctx context.Context, cut text.Cutter, fast *Shape, newParser func(*Worker) RecordParser) error {
	workers := make([]*Worker, len(s.Writers))
	parsers := make([]text.BlockParser, len(workers))
	for i, w := range s.Writers {
		workers[i] = s.NewWorker(w, fast, newParser)
		parsers[i] = workers[i].Parse
	}
	return s.parsePiece(func() error {
		err := s.ParseBlocks(ctx, cut, parsers, s.Abort)
		for _, w := range workers {
			s.Edges += w.edges
		}
		return err
	})
}

// A Worker parses blocks for [Shard.ParseEdges].
type Worker struct {
	shard  *Shard
	writer Writer
	fast   *Shape // may be nil
	record RecordParser
	edges  uint64

	line    int64         // within the block
	noted   []occurrences // in the block
	storage [512]stream.IntEdge
}

// NewWorker returns one that adds to writer.
func (s *Shard) NewWorker(writer Writer, fast *Shape, newParser func(*Worker) RecordParser) *Worker {
	w := &Worker{shard: s, writer: writer, fast: fast}
	w.record = newParser(w)
	return w
}

// Add adds an edge.
func (w *Worker) Add(u, v string, cost float64) error {
	w.edges++
	return w.writer.Add(u, v, cost)
}

// AddInts adds edges between numbers.
func (w *Worker) AddInts(edges []stream.IntEdge) error {
	w.edges += uint64(len(edges))
	return w.writer.AddInts(edges)
}

// AddNode adds a node that may have no edge.
func (w *Worker) AddNode(name string) error { return w.writer.AddNode(name) }

// Note counts the current record, which starts with line, in a tally.
func (w *Worker) Note(t *Tally, line string) {
	if i := slices.IndexFunc(w.noted, func(o occurrences) bool { return o.tally == t }); i >= 0 {
		w.noted[i].count++
	} else {
		w.noted = append(w.noted, occurrences{t, 1, w.line + 1, text.Quote(line)})
	}
}

// Parse is a [text.BlockParser]. It tries the fast path first for each line.
func (w *Worker) Parse(block string) text.Outcome {
	w.line, w.noted = 0, nil
	batch := w.storage[:]
	picker, picks := w.writer.(*picker)
	if picks {
		batch = batch[:1] // so that each step is one row
	}
	var rows []pickedRow
	var err error
	for rest := block; rest != "" && err == nil; {
		from := rest
		if rest, err = w.step(from, batch); picks && picker.wanted != nil {
			rows, picker.wanted = append(rows, pickedRow{picker.wanted, strings.Clone(from[:len(from)-len(rest)])}), nil
		}
	}
	noted := w.noted
	return text.Outcome{Lines: w.line, Err: err, Then: func(above int64) error {
		w.shard.settle(noted, above)
		if picks {
			return picker.write(rows)
		}
		return nil
	}}
}

// step takes up to a batch of lines by the fast path, or else one record.
func (w *Worker) step(block string, batch []stream.IntEdge) (rest string, err error) {
	if w.fast != nil {
		n, next, err := w.parseFast(unsafe.Slice(unsafe.StringData(block), len(block)), batch)
		if w.line += int64(n); n > 0 || err != nil {
			return block[next:], err
		}
	}
	rest, lines, err := w.record(block)
	if err == nil {
		w.line += lines
	}
	return rest, err
}

// parseFast takes some lines of the fast shape, or none.
func (w *Worker) parseFast(b []byte, batch []stream.IntEdge) (n, next int, err error) {
	if n, next = w.fast.ints(b, 0, batch); n > 0 {
		return n, next, w.AddInts(batch[:n])
	}
	for ; n < len(batch) && w.fast.named; n++ {
		u, v, cost, after := w.fast.names(b, next)
		if after < 0 || u == w.fast.heading {
			break
		}
		if err := w.Add(u, v, cost); err != nil {
			return n, next, err
		}
		next = after
	}
	return n, next, nil
}
