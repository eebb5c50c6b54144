package list

import (
	"fmt"
	"slices"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// An EdgeSheet is a list seen as a table of edges.
type EdgeSheet struct {
	Sheet
	from, to int
}

// EdgeSheet finds the header and the ends, without a graph. A header may be known by the columns that options name.
func (l *List) EdgeSheet(o shard.Options) (EdgeSheet, error) {
	rows, err := l.begin(text.IsComment)
	s := EdgeSheet{Sheet: Sheet{List: l, rows: rows}}
	if at := table.FindHeader(rows, l.Delimiter, o); at >= 0 {
		s.Heading, s.rows = rows[at], rows[at+1:]
	}
	s.from, s.to = s.ends()
	return s, err
}

// SettleEnds is for edges that nothing will check, so it refuses to guess their ends. The table
// may be some rows of the input, and so have the columns that the input's options name. It returns
// how the table is read.
func (s *EdgeSheet) SettleEnds(o shard.Options) (note string, err error) {
	width, _ := table.UsualWidth(s.rows)
	c := &table.Columns{Header: s.Heading.Fields, Width: max(width, len(s.Heading.Fields))}
	from, to, chosen := c.ChosenEnds(o)
	_, _, named := table.FindEnds(c.Header)
	_, _, stem := table.FindTwins(c.Header)
	switch _, byNumber := text.ParseCount(o.From); {
	case chosen && (!byNumber || c.Width > 3): // with three, the numbers may be meant only for the input
		s.from, s.to = from, to
	case c.Width <= 2, named, stem != "", chosen && min(from, to) == s.from && max(from, to) == s.to:
	case c.Header != nil || chosen:
		return "", s.ErrorAt(s.Heading.Line, `it is not clear which columns hold the ends of an edge; call them "from" and "to" in a header`)
	}
	if c.Header == nil && c.Width > 3 && chosen {
		s.Heading.Fields = make([]string, c.Width) // which allows that many fields
	}
	return fmt.Sprintf("from %s, to %s", c.Label(s.from), c.Label(s.to)), nil
}

// EachEdge calls handle for the rows "u v [cost]", of which there may be none.
func (s EdgeSheet) EachEdge(handle func(line int64, u, v, cost string) error) error {
	if len(s.rows) == 0 {
		return nil
	}
	costs := slices.Concat(table.FindCosts(s.Heading.Fields, s.columns().Others(s.from, s.to)), []int{s.next(s.from, s.to)})
	return s.eachRow([]int{s.from, s.to, costs[0]}, 2, func(r table.Row, fields []string) error {
		return handle(r.Line, fields[0], fields[1], fields[2])
	})
}
