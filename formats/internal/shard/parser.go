package shard

import (
	"context"
	"unsafe"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A RecordParser handles the first record of block, and returns what follows, the
// lines it took, and whether it was an edge. Faults of the input go through
// [text.BlameLine].
type RecordParser func(block string) (rest string, lines int64, edge bool, err error)

// ParseEdges reads edges on all workers, by the fast path for lines of the given
// shape, if any, and by a parser from newParser for the rest.
func (s *Shard) ParseEdges(ctx context.Context, cut text.Cutter, fast *Shape, newParser func(*stream.Writer) RecordParser) error {
	workers := make([]EdgeParser, len(s.Writers))
	parsers := make([]text.BlockParser, len(workers))
	for i, w := range s.Writers {
		workers[i] = EdgeParser{Writer: w, Fast: fast, Record: newParser(w)}
		parsers[i] = workers[i].Parse
	}
	err := s.ParseBlocks(ctx, cut, parsers, s.Abort)
	for i := range workers {
		s.Edges += workers[i].edges
	}
	return err
}

// An EdgeParser is one worker of [Shard.ParseEdges].
type EdgeParser struct {
	Writer *stream.Writer
	Fast   *Shape // may be nil
	Record RecordParser
	edges  uint64
	buffer [512]stream.IntEdge
}

// Parse is a [text.BlockParser]. It tries the fast path first for each line.
func (p *EdgeParser) Parse(block string) (lines int64, err error) {
	b := unsafe.Slice(unsafe.StringData(block), len(block))
	for at := 0; at < len(b); {
		if p.Fast != nil {
			n, next, err := p.parseFast(b, at)
			if err != nil {
				return lines, err
			}
			if lines, p.edges, at = lines+int64(n), p.edges+uint64(n), next; n > 0 {
				continue
			}
		}
		rest, took, edge, err := p.Record(block[at:])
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
func (p *EdgeParser) parseFast(b []byte, at int) (n, next int, err error) {
	if n, next = p.Fast.ints(b, at, p.buffer[:]); n > 0 || !p.Fast.named {
		return n, next, p.Writer.AddInts(p.buffer[:n])
	}
	for ; n < len(p.buffer); n++ {
		u, v, cost, after := p.Fast.names(b, next)
		if after < 0 || u == p.Fast.heading {
			break
		}
		if err := p.Writer.Add(u, v, cost); err != nil {
			return n, next, err
		}
		next = after
	}
	return n, next, nil
}
