package shard

import (
	"io"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A Selection copies out the first row that states each edge of a forest.
type Selection struct {
	out     io.Writer
	edges   map[[2]string]*wantedEdge // by both ends, the lesser first
	numbers []uint64                  // a bit for the hash of each end that is a number
	Missing int                       // edges that must have a row, which has not been found
	lineEnd bool                      // is owed by the last row written
}

type wantedEdge struct {
	cost   float64
	reused bool // it was built already, so the input has it at any cost, or not at all
	found  atomic.Bool
}

// BytesPerSelected covers an edge of a [Selection].
const BytesPerSelected = 128

// NewSelection returns one that writes to out. Reused are rising indices into the forest.
func NewSelection(forest []stream.NamedEdge, reused []int, out io.Writer) *Selection {
	s := &Selection{
		out: out, Missing: len(forest) - len(reused), edges: make(map[[2]string]*wantedEdge, len(forest)),
		numbers: make([]uint64, 1<<bits.Len(uint(len(forest)))),
	}
	for i, e := range forest {
		_, isReused := slices.BinarySearch(reused, i)
		s.edges[endsOf(e.U, e.V)] = &wantedEdge{cost: e.Cost, reused: isReused}
		for _, name := range []string{e.U, e.V} {
			if number, ok := text.ParseCount(name); ok {
				word, bit := s.bitOf(number)
				*word |= bit
			}
		}
	}
	return s
}

func endsOf(u, v string) [2]string { return [2]string{min(u, v), max(u, v)} }

func (s *Selection) bitOf(number uint64) (word *uint64, bit uint64) {
	hash := number * 0x9e3779b97f4a7c15 >> 24
	return &s.numbers[hash>>6&uint64(len(s.numbers)-1)], 1 << (hash & 63)
}

func (s *Selection) mayHave(number uint64) bool {
	word, bit := s.bitOf(number)
	return *word&bit != 0
}

// Write writes a row as it is, on a line of its own.
func (s *Selection) Write(row string) error {
	if s.lineEnd {
		row = "\n" + row
	}
	s.lineEnd = strings.TrimPrefix(row, text.ByteOrderMark) != "" && !strings.HasSuffix(row, "\n") && !strings.HasSuffix(row, "\r")
	_, err := io.WriteString(s.out, row)
	return err
}

// NewWriter returns the writer for one worker. It tells count how many edges it sees.
func (s *Selection) NewWriter(count func(edges int)) Writer {
	return &picker{Selection: s, count: count}
}

// A picker notes which edges are wanted. Its worker knows their rows.
type picker struct {
	*Selection
	wanted []*wantedEdge // among those added since the worker last looked
	count  func(edges int)
	seen   int
}

type pickedRow struct {
	edges []*wantedEdge
	text  string
}

func (p *picker) Add(u, v string, cost float64) error {
	if e := p.edges[endsOf(u, v)]; e != nil && (e.cost == cost || e.reused) && !e.found.Load() {
		p.wanted = append(p.wanted, e)
	}
	return p.see()
}

func (p *picker) AddInts(edges []stream.IntEdge) error {
	e := edges[0] // a worker gives a picker one at a time
	if !p.mayHave(e.U) || !p.mayHave(e.V) {
		return p.see()
	}
	return p.Add(strconv.FormatUint(e.U, 10), strconv.FormatUint(e.V, 10), e.Cost)
}

func (p *picker) see() error {
	if p.seen++; p.seen == stream.BatchSize {
		return p.Flush()
	}
	return nil
}

func (*picker) AddNode(string) error { return nil }

func (p *picker) Flush() error {
	p.count(p.seen)
	p.seen = 0
	return nil
}

// write must be given the rows in the input's order.
func (s *Selection) write(rows []pickedRow) error {
	for _, row := range rows {
		isFirst := false
		for _, e := range row.edges {
			if e.found.Swap(true) {
				continue
			}
			if isFirst = true; !e.reused {
				s.Missing--
			}
		}
		if !isFirst {
			continue
		}
		if err := s.Write(row.text); err != nil {
			return err
		}
	}
	return nil
}
