package shard

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// MaxNode is the largest number that can name a node.
const MaxNode = 1e18 - 1

// A Numbered reads the edges of a format whose nodes are the numbers from Least to Most.
type Numbered struct {
	Least, Most uint64
	Costs       Costs
	HasValue    bool   // a third field follows the nodes
	UseValue    bool   // otherwise every cost is 1
	Zeros       *Tally // if not nil, of the edges whose value is 0
}

// NewNumbered returns one for the nodes from 1 to nodes, and records whether the
// shard is weighted.
func (s *Shard) NewNumbered(nodes uint64, hasValue bool) Numbered {
	s.Weighted = hasValue && !s.Options.Unweighted()
	return Numbered{Least: 1, Most: nodes, Costs: s.Costs(text.Spelling{}), HasValue: hasValue, UseValue: s.Weighted}
}

// Shape returns the fast path for lines that start with tag, or with a node if that is 0.
func (n *Numbered) Shape(tag byte) *Shape {
	if n.Most < n.Least {
		return nil
	}
	r, opens := Roles{From: 0, To: 1, Weight: -1}, "0123456789"
	if tag != 0 {
		r.From, r.To, opens = 1, 2, string(tag)
	}
	if n.HasValue {
		r.Weight = r.To + 1
	}
	s := separatedShape(numbered, max(r.To, r.Weight)+1, text.Blanks, ' ', r, n.Costs)
	s.least, s.most, s.ignoreValue, s.noZeros = n.Least, n.Most, !n.UseValue, n.Zeros != nil
	for _, c := range opens {
		s.opens[c] = true
	}
	return s
}

// Node reads a number, and checks its range.
func (n *Numbered) Node(field string) (uint64, error) {
	id, ok := text.ParseCount(field)
	if !ok || id < n.Least || id > n.Most {
		return 0, fmt.Errorf("node %s is not a number from %d to %d", text.Quote(field), n.Least, n.Most)
	}
	return id, nil
}

// Edge reads the fields "u v [value]".
func (n *Numbered) Edge(fields []string) (e stream.IntEdge, err error) {
	want := "two nodes"
	if n.HasValue {
		want = "two nodes and a cost"
	}
	if n.HasValue != (len(fields) == 3) || len(fields) < 2 || len(fields) > 3 {
		return e, fmt.Errorf("expected %s, but found %s", want, text.Quote(strings.Join(fields, " ")))
	}
	var errU, errV error
	e.U, errU = n.Node(fields[0])
	e.V, errV = n.Node(fields[1])
	if err = cmp.Or(errU, errV); err != nil || !n.UseValue {
		e.Cost = 1
		return e, err
	}
	if e.Cost, err = n.Costs.Parse(fields[2]); err != nil && e.U == e.V && text.IsNumber(fields[2]) {
		return e, nil // a loop is ignored, and a matrix's diagonal is often negative
	}
	return e, err
}

// Parser returns the plain parser for [Shard.ParseEdges]. Operands reduces a line's
// words to "u v [value]", or to nil for a line to skip.
func (n *Numbered) Parser(operands func(fields []string) ([]string, error)) func(*Worker) RecordParser {
	return func(w *Worker) RecordParser {
		var fields []string
		var one [1]stream.IntEdge
		return func(block string) (string, int64, error) {
			line, rest := text.CutLine(block)
			if fields = Uncommented(text.Words(fields, line)); len(fields) == 0 {
				return rest, 1, nil
			}
			edge, err := operands(fields)
			if err == nil && edge != nil {
				one[0], err = n.Edge(edge)
			}
			if err != nil {
				return rest, 1, text.BlameLine(err)
			}
			if edge == nil {
				return rest, 1, nil
			}
			if n.Zeros != nil && n.HasValue && one[0].U != one[0].V {
				if value, err := n.Costs.Spelling.Parse(edge[2]); err == nil && value == 0 {
					w.Note(n.Zeros, line)
				}
			}
			return rest, 1, w.AddInts(one[:])
		}
	}
}

// Uncommented returns a line's words up to a comment.
func Uncommented(words []string) []string {
	if at := slices.IndexFunc(words, text.IsComment); at >= 0 {
		return words[:at]
	}
	return words
}
