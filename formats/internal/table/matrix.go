package table

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// A matrix is a square block of costs, with or without its nodes' names above and beside it.
type matrix struct {
	*layout
	size     int
	names    []string // of the columns, or nil
	labelled bool     // each row starts with its name
	oblong   bool     // its rows and columns need not be the same nodes
	body     []Row    // of the sample
	row      int      // the next one
}

// asMatrix returns the reading of a table that is plainly a matrix, or is said to be one; or nil.
func asMatrix(s *shard.Shard, t *layout, rows []Row) (reading, error) {
	o := s.Options
	if len(rows) < 2 || o.Format != "matrix" && (o.Format != "" || o.From != "" || o.To != "" || o.Header != nil) {
		if o.Format == "matrix" {
			return nil, s.ErrorAt(0, "a matrix has at least two rows")
		}
		return nil, nil
	}
	m := shapeOfMatrix(t, rows)
	if complete := s.Ended && len(rows) < text.SampleRows; o.Format == "" && !m.isClear(s, complete) {
		return nil, nil
	}
	if o.Weight != "" && !o.Unweighted() || o.From != "" || o.To != "" {
		return nil, s.ErrorAt(0, "this is a matrix, which has no columns to choose; to read it as a table, give --format edges")
	}
	if o.Where != "" {
		return nil, s.ErrorAt(0, "this is a matrix, which has no columns for --where to test; to read it as a table, give --format edges")
	}
	s.Whole, t.costs = true, s.Costs(text.DetectSpelling(slices.Concat(m.cells(m.body[0]), m.cells(m.body[len(m.body)-1])), t.delimiter, o.Decimal))
	s.Description, s.Weighted = fmt.Sprintf("%s matrix of %d columns, zeros and gaps taken as no edge", describeDelimiter(t.delimiter), m.size), !o.Unweighted()
	if m.names == nil && !m.labelled {
		s.Warn("the matrix has no names, so its nodes are numbered from 1")
	}
	if !o.Maps() && s.Weighted && len(m.body) > 1 && m.hasDiagonal(func(x float64) bool { return x == 1 }) {
		s.Warn("the diagonal is all ones, as for similarities, but the values are taken as costs; see --weight-map")
	}
	headed := m.names != nil
	// R calls the columns V1 or New.York, where the rows are 1 or New York.
	renamed := headed && o.Format == "" && slices.ContainsFunc(m.body, func(r Row) bool { return !slices.Contains(m.names, r.Fields[0]) })
	if m.labelled && (!headed || renamed) {
		if m.names = ValuesOf(m.body, 0); len(m.names) != m.size {
			return nil, s.ErrorAt(0, "this is a matrix whose columns are not named like its rows; give it a header with those names")
		}
	}
	if m.names != nil && len(m.names) != m.size {
		return nil, s.ErrorAt(s.Line+rows[0].Line, "the matrix has %d columns, but names for %d", m.size, len(m.names))
	}
	m.oblong = headed && m.labelled && o.Format != ""
	t.Header, t.Width = m.names, m.size+1
	if err := t.outliveSample(s.Lease, 2); err != nil {
		return nil, s.Blame(err)
	}
	if m.body = nil; headed {
		s.Skip(rows[0].Last)
	}
	return func(ctx context.Context) error { return m.read(ctx, s) }, nil
}

func isGap(cell string) bool {
	return slices.Contains(text.MissingMarks, cell) || slices.Contains([]string{"", "inf", "infinity"}, strings.ToLower(text.Clip(cell)))
}

func isLabel(cell string) bool { return isWord(cell) && !isGap(cell) }

// shapeOfMatrix takes at least two rows for a matrix.
func shapeOfMatrix(t *layout, rows []Row) *matrix {
	m, top, next := &matrix{layout: t, body: rows}, rows[0].Fields, rows[1].Fields
	hasCorner := len(top) > 1 && len(top) == len(next) && (top[0] == "" && (top[1] == next[0] || isLabel(top[1])) || isLabel(top[0]) && top[1] == next[0])
	switch {
	case hasCorner:
		m.names, m.labelled, m.body = top[1:], true, rows[1:]
	case slices.ContainsFunc(top[1:], isLabel), len(rows) > len(top) && countsColumns(top):
		m.names, m.labelled, m.body = top, len(next) > len(top), rows[1:]
	default:
		m.labelled = isLabel(top[0])
	}
	m.size = len(m.cells(m.body[0]))
	return m
}

// countsColumns knows the header that pandas gives to columns without names.
func countsColumns(names []string) bool {
	for i, name := range names {
		if name != strconv.Itoa(i) {
			return false
		}
	}
	return len(names) > 3
}

func (m *matrix) cells(r Row) []string {
	if m.labelled {
		return r.Fields[1:]
	}
	return r.Fields
}

// hasDiagonal reports whether all of the sample's diagonal is such. A gap counts as 0.
func (m *matrix) hasDiagonal(such func(float64) bool) bool {
	for i, r := range m.body {
		if x, _ := text.ParseFloat(strings.Replace(Row{Fields: m.cells(r)}.Field(i), ",", ".", 1)); !such(x) {
			return false
		}
	}
	return true
}

// isClear reports whether the sample is a matrix beyond doubt, and warns if it may be one.
func (m *matrix) isClear(s *shard.Shard, complete bool) bool {
	if m.size < 2 || len(m.body) > m.size || len(m.body) < m.size && (complete || len(m.body) < 4) || m.names != nil && len(m.names) != m.size {
		return false
	}
	symmetric, sameNames := true, m.names != nil && m.labelled
	for i, r := range m.body {
		cells := m.cells(r)
		if len(cells) != m.size || slices.ContainsFunc(cells, isLabel) {
			return false
		}
		sameNames = sameNames && r.Fields[0] == m.names[i]
		for j, above := range m.body[:i] {
			symmetric = symmetric && cells[j] == m.cells(above)[i]
		}
	}
	hollow := m.hasDiagonal(func(x float64) bool { return x == 0 })
	switch _, _, named := FindEnds(m.names); {
	case named && !sameNames:
	case sameNames && (hollow || symmetric || isWord(m.names[0])), m.size > 3 && (hollow || symmetric),
		m.size == 3 && hollow && symmetric && (m.names != nil || m.labelled):
		return true
	case m.size > 3 && m.names == nil, m.size == 3 && hollow && symmetric:
		s.Warn("this is a square block of numbers, but is taken as an edge in each row; for a matrix, give --format matrix")
	}
	return false
}

func (m *matrix) read(ctx context.Context, s *shard.Shard) error {
	s.Writers = s.Writers[:1] // a row's place may be its name
	err := s.ParseEdges(ctx, text.CutAtRecords(m.delimiter, m.comments), nil, func(w *shard.Worker) shard.RecordParser {
		split := text.NewSplitter(m.delimiter, m.comments, m.size+1)
		return func(block string) (string, int64, error) {
			fields, rest, lines, err := split.Record(block)
			if err != nil {
				return rest, lines, text.BlameLine(err)
			}
			if fields == nil {
				return rest, lines, nil
			}
			return rest, lines, m.addRow(w, Row{Fields: fields}, s.Weighted)
		}
	})
	if err == nil && m.row < m.size && !m.oblong {
		return s.Errorf("the matrix has %d columns, but only %d rows; the file seems to be cut off", m.size, m.row)
	}
	return err
}

func (m *matrix) nodeAt(i int) string {
	if m.names != nil {
		return m.names[i]
	}
	return strconv.Itoa(i + 1)
}

func (m *matrix) addRow(w *shard.Worker, r Row, weighted bool) (err error) {
	cells, from := m.cells(r), r.Fields[0]
	switch {
	case len(cells) != m.size:
		return text.BlameLine(fmt.Errorf("the matrix has %d columns, but this row has %d", m.size, len(cells)))
	case m.row >= m.size && !m.oblong:
		return text.BlameLine(fmt.Errorf("the matrix has more rows than its %d columns", m.size))
	case !m.labelled:
		from = m.nodeAt(m.row)
	}
	if from, err = m.name(from); err != nil {
		return text.BlameLine(err)
	}
	m.row++
	for i, cell := range cells {
		value, err := m.costs.Spelling.Parse(cell)
		if err == nil && value == 0 || err != nil && isGap(cell) || m.nodeAt(i) == from {
			continue
		}
		to, cost := "", 1.0
		if err != nil || weighted {
			cost, err = m.costs.Parse(cell)
		}
		if err == nil {
			to, err = m.name(m.nodeAt(i))
		}
		if err != nil {
			return text.BlameLine(err)
		}
		if err := w.Add(from, to, cost); err != nil {
			return err
		}
	}
	return w.AddNode(from)
}
