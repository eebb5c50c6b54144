package shard

import (
	"context"
	"slices"
	"strings"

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
			s.Edges, s.RowsLeftOut = s.Edges+w.edges, s.RowsLeftOut+w.leftOut
		}
		return err
	})
}

// A Worker parses blocks for [Shard.ParseEdges].
type Worker struct {
	shard   *Shard
	writer  Writer
	record  RecordParser
	edges   uint64
	leftOut uint64 // rows

	shape   *Shape        // nil if there is no fast path
	numbers *numberReader // nil if there is none for numbers
	byNames int           // lines to read by names, before numbers are tried again

	line    int64         // within the block
	noted   []occurrences // in the block
	storage [1024]stream.IntEdge
}

// NewWorker returns one that adds to writer.
func (s *Shard) NewWorker(writer Writer, fast *Shape, newParser func(*Worker) RecordParser) *Worker {
	w := &Worker{shard: s, writer: writer, shape: fast}
	if fast != nil && fast.stops != nil {
		w.numbers = newNumberReader(fast)
	}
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

// LeaveOut counts a row that a filter has not kept, or blames its line for the filter's fault.
func (w *Worker) LeaveOut(fault error) error {
	if fault != nil {
		return text.BlameLine(fault)
	}
	w.leftOut++
	return w.shard.CheckLook(w.leftOut)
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
	if w.line, w.noted = 0, nil; w.numbers != nil {
		w.numbers.forget()
	}
	batch := w.storage[:]
	picker, picks := w.writer.(*picker)
	if picks {
		batch = batch[:1] // so that each step is one row
	}
	var rows []pickedRow
	var err error
	for at := 0; at < len(block) && err == nil; {
		from := at
		if at, err = w.step(block, from, batch); picks && picker.wanted != nil {
			rows, picker.wanted = append(rows, pickedRow{picker.wanted, strings.Clone(block[from:at])}), nil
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

// step takes up to a batch of lines by a fast path, or else one record. It returns where the
// next starts.
func (w *Worker) step(block string, at int, batch []stream.IntEdge) (next int, err error) {
	if w.numbers != nil {
		if n, next := w.numbers.read(block, at, batch); n > 0 {
			w.line, w.byNames = w.line+int64(n), 0
			return next, w.AddInts(batch[:n])
		}
	}
	if w.shape != nil && w.shape.syntax != numbered {
		// One odd line among numbers costs one line, and a file of names seldom looks for numbers.
		w.byNames = min(2*w.byNames+1, len(batch))
		if next, err = w.readNames(block, at, w.byNames); next > at || err != nil {
			return next, err
		}
	}
	rest, lines, err := w.record(block[at:])
	if err == nil {
		w.line += lines
	}
	return len(block) - len(rest), err
}

func (w *Worker) readNames(block string, at, lines int) (next int, err error) {
	var e stream.NamedEdge
	for range lines {
		if next = w.shape.readNames(block, at, &e); next < 0 {
			break
		}
		if err := w.Add(e.U, e.V, e.Cost); err != nil {
			return at, err
		}
		w.line, at = w.line+1, next
	}
	return at, nil
}
