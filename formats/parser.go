package formats

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"unsafe"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A shard is one file on its way to a sink.
type shard struct {
	*text.Reader
	options Options
	writers []*stream.Writer // one for each worker
	abort   func()
	content
}

// content is what reading a shard found, beyond its edges.
type content struct {
	description string // such as "edge table, ..."
	warnings    []string
	edges       uint64
	columns     *columns // of a table
	weighted    bool
	mark        byte // the decimal one, if a table's first costs show it

	terminals   []string
	pairs       [][]string
	coordinates []placed
}

func (s *shard) warn(message string) { s.warnings = append(s.warnings, s.Name+": "+message) }

// A recordParser handles the first record of block, and returns what follows, the
// lines it took, and whether it was an edge. Faults of the input go through
// [text.BlameLine].
type recordParser func(block string) (rest string, lines int64, edge bool, err error)

// parseEdges reads edges on all workers, by the fast path for lines of the given
// shape, if any, and by a parser from newParser for the rest.
func (s *shard) parseEdges(ctx context.Context, cut text.Cutter, fast *shape, newParser func(*stream.Writer) recordParser) error {
	workers := make([]edgeParser, len(s.writers))
	parsers := make([]text.BlockParser, len(workers))
	for i, w := range s.writers {
		workers[i] = edgeParser{writer: w, fast: fast, record: newParser(w)}
		parsers[i] = workers[i].parse
	}
	err := s.ParseBlocks(ctx, cut, parsers, s.abort)
	for i := range workers {
		s.edges += workers[i].edges
	}
	return err
}

type edgeParser struct {
	writer *stream.Writer
	fast   *shape
	record recordParser
	edges  uint64
	buffer [512]stream.IntEdge
}

func (p *edgeParser) parse(block string) (lines int64, err error) {
	b := unsafe.Slice(unsafe.StringData(block), len(block))
	for at := 0; at < len(b); {
		if p.fast != nil {
			n, next, err := p.parseFast(b, at)
			if err != nil {
				return lines, err
			}
			if lines, p.edges, at = lines+int64(n), p.edges+uint64(n), next; n > 0 {
				continue
			}
		}
		rest, took, edge, err := p.record(block[at:])
		if err != nil {
			return lines, err
		}
		if lines, at = lines+took, len(block)-len(rest); edge {
			p.edges++
		}
	}
	return lines, nil
}

// parseFast takes some lines of the fast shape from b[at], or none.
func (p *edgeParser) parseFast(b []byte, at int) (n, next int, err error) {
	if n, next = p.fast.ints(b, at, p.buffer[:]); n > 0 || !p.fast.named {
		return n, next, p.writer.AddInts(p.buffer[:n])
	}
	for ; n < len(p.buffer); n++ {
		u, v, cost, after := p.fast.names(b, next)
		if after < 0 || u == p.fast.heading {
			break
		}
		if err := p.writer.Add(u, v, cost); err != nil {
			return n, next, err
		}
		next = after
	}
	return n, next, nil
}

// numbered is a format whose nodes are the numbers from least to most.
type numbered struct {
	least, most uint64
	costs       costs
	hasValue    bool
	useValue    bool
}

func (s *shard) newNumbered(nodes uint64, hasValue bool) numbered {
	s.weighted = hasValue && !s.options.unweighted()
	return numbered{least: 1, most: nodes, costs: s.options.costs(text.Spelling{}), hasValue: hasValue, useValue: s.weighted}
}

func (n *numbered) shape(tag byte) *shape {
	return &shape{
		tag: tag, separator: ' ', decimal: '.', least: n.least, most: n.most, costs: n.costs,
		hasValue: n.hasValue, useValue: n.useValue, plain: n.useValue && n.costs.mapping == nil,
	}
}

func (n *numbered) node(field string) (uint64, error) {
	id, ok := text.ParseCount(field)
	if !ok || id < n.least || id > n.most {
		return 0, fmt.Errorf("node %s is not a number from %d to %d", text.Quote(field), n.least, n.most)
	}
	return id, nil
}

// edge reads the fields "u v [value]".
func (n *numbered) edge(fields []string) (e stream.IntEdge, err error) {
	want := "two nodes"
	if n.hasValue {
		want = "two nodes and a cost"
	}
	if n.hasValue != (len(fields) == 3) || len(fields) < 2 || len(fields) > 3 {
		return e, fmt.Errorf("expected %s, but found %s", want, text.Quote(strings.Join(fields, " ")))
	}
	var errU, errV error
	e.U, errU = n.node(fields[0])
	e.V, errV = n.node(fields[1])
	if err = cmp.Or(errU, errV); err != nil || !n.useValue {
		e.Cost = 1
		return e, err
	}
	if e.Cost, err = n.costs.parse(fields[2]); err != nil && e.U == e.V && text.IsNumber(fields[2]) {
		return e, nil // a loop is ignored, and a matrix's diagonal is often negative
	}
	return e, err
}

// parser returns a newParser for lines that operands reduces to an edge's fields,
// or to none for a line to skip.
func (n *numbered) parser(operands func(fields []string) ([]string, error)) func(*stream.Writer) recordParser {
	return func(w *stream.Writer) recordParser {
		var fields []string
		var one [1]stream.IntEdge
		return func(block string) (string, int64, bool, error) {
			line, rest := text.CutLine(block)
			if fields = text.Words(fields, line); len(fields) == 0 || text.IsComment(line) {
				return rest, 1, false, nil
			}
			edge, err := operands(fields)
			if err == nil && edge != nil {
				one[0], err = n.edge(edge)
			}
			if err != nil {
				return rest, 1, false, text.BlameLine(err)
			}
			if edge == nil {
				return rest, 1, false, nil
			}
			return rest, 1, true, w.AddInts(one[:])
		}
	}
}

// checkCount compares the edges read with what a header declares. Fewer are an
// error, unless an end marker shows that the file is whole.
func (s *shard) checkCount(declared uint64, whole bool) error {
	message := fmt.Sprintf("the header declares %d edges, but there are %d", declared, s.edges)
	if s.edges < declared && !whole {
		return s.Errorf("%s; the file seems to be cut off", message)
	}
	if s.edges != declared {
		s.warn(message)
	}
	return nil
}

// addIsolated adds the nodes from 1 to a declared count, since some may have no
// edge. A count out of all proportion to the edges is not believed.
func (s *shard) addIsolated(ctx context.Context, nodes uint64) error {
	if nodes > 4*s.edges+1<<16 {
		s.warn(fmt.Sprintf("the header declares %d nodes; only those with edges are kept", nodes))
		return nil
	}
	for _, w := range s.writers {
		if err := w.Flush(); err != nil { // adding is quicker once most are known
			return err
		}
	}
	var name []byte
	for v := range nodes {
		name = strconv.AppendUint(name[:0], v+1, 10)
		if err := s.writers[0].AddNode(text.View(name)); err != nil {
			return err
		}
		if v%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}
