package list

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// A Sheet is a [List] seen as a table.
type Sheet struct {
	*List
	Heading table.Row   // without fields if there is none
	rows    []table.Row // the first ones below it
}

// sheet takes for the heading the first row that names no node and that isHeading
// accepts, unless a row of nodes comes before it. Rows above it are titles.
func (l *List) sheet(has func(string) bool, isHeading func(r table.Row, below []table.Row) bool) (Sheet, error) {
	comments := text.UnlessNamed(l.Delimiter, has)
	if l.headed {
		comments = text.OpenedBy("")
	}
	rows, err := l.begin(comments)
	if err != nil {
		return Sheet{}, err
	}
	for i, r := range rows[:min(len(rows), table.MaxTitleRows+1)] {
		filled, below := r.Filled(), rows[i+1:]
		// pandas and R leave the column of an index unnamed.
		indexed := len(r.Fields) > 1 && r.Fields[0] == "" && len(below) > 0 && below[0].Field(0) != ""
		rowNames := hasRowNames(r, below)
		if indexed || l.headed || !has(text.Trim(r.Text)) && !slices.ContainsFunc(filled, has) && (rowNames || isHeading(r, below)) {
			l.notes = []string{fmt.Sprintf("%s: %s on line %d taken as a heading", l.Name, text.Quote(text.Trim(r.Text)), r.Line)}
			if rowNames {
				r.Fields = slices.Insert(r.Fields, 0, "")
			}
			return Sheet{l, r, below}, nil
		}
		if has(text.Trim(r.Text)) || has(filled[0]) {
			break
		}
	}
	s := Sheet{List: l, rows: rows}
	switch r := s.lastComment(); {
	case len(r.Fields) < 2 || !isHeading(r, rows):
	case s.isHeadedBy(r, has):
		s.Heading, l.notes = r, []string{fmt.Sprintf("%s: the comment %s on line %d taken as a heading", l.Name, text.Quote(r.Text), r.Line)}
	case !l.maySplitLines && !table.IsNodeHeading(r.Fields[0]) && table.IsNodeHeading(r.Fields[1]):
		l.warnf("the nodes are taken from the first column, though the comment %s may say otherwise; if it is a heading, remove its mark", text.Quote(r.Text))
	}
	return s, nil
}

// lastComment returns the line right above the first row as a row, if it is a comment with as many fields.
func (s Sheet) lastComment() (r table.Row) {
	for line := range text.Lines(s.Text) {
		if len(s.rows) == 0 || r.Line+1 == s.rows[0].Line {
			break
		}
		r.Text, r.Line, r.Last = text.Clip(text.Trim(line)), r.Line+1, r.Line+1
	}
	if width, share := table.UsualWidth(s.rows); s.comments(r.Text) && share == 1 {
		if names := table.NamesInComment(r.Text, s.Delimiter, table.NewSampler(nil, text.OpenedBy("")).WholeRows); len(names) == width {
			r.Fields = names
		}
	}
	return r
}

// isHeadedBy tells a comment that names the columns from one in prose. It names them if it has two ends
// among more, or if the column that it calls nodes holds some, and the comment cannot be about all.
func (s Sheet) isHeadedBy(comment table.Row, has func(string) bool) bool {
	if _, _, named := table.FindEnds(comment.Fields); named && len(comment.Fields) > 2 {
		return true
	}
	all := (&table.Columns{Width: len(comment.Fields)}).Others()
	isProse := s.Delimiter == text.Blanks && strings.IndexAny(comment.Text, " \t") == 1 || s.maySplitLines && table.IsNodeHeading(strings.Join(comment.Fields, " "))
	hasOthers := slices.ContainsFunc(all, func(i int) bool { return !slices.ContainsFunc(table.ValuesOf(s.rows, i), has) })
	return (hasOthers || !isProse) && slices.ContainsFunc(s.holdingNodes(has, all), func(i int) bool { return table.IsNodeHeading(comment.Fields[i]) })
}

// holdingNodes returns those of some columns in which most values are nodes of the graph.
func (s Sheet) holdingNodes(has func(string) bool, columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(i int) bool {
		values := table.ValuesOf(s.rows, i)
		return 2*len(slices.DeleteFunc(slices.Clone(values), has)) >= len(values)
	})
}

// begin starts an interpretation, and returns the first rows.
func (l *List) begin(comments text.Comments) ([]table.Row, error) {
	l.notes, l.warnings, l.used, l.comments = nil, nil, 0, comments
	sampled := table.NewSampler(func(bytes int64) error { return l.Hold(int(bytes)) }, comments)
	rows := sampled.WholeRows(l.Text, l.Delimiter)
	return rows, sampled.Err()
}

// hasRowNames recognises R's write.table, which quotes, and leaves the rows' names
// out of the header.
func hasRowNames(header table.Row, below []table.Row) bool {
	width, share := table.UsualWidth(below)
	return width == len(header.Fields)+1 && share == 1 && table.DistinctValues(below, 0) &&
		strings.HasPrefix(header.Text, `"`) && strings.HasPrefix(below[0].Text, `"`)
}

func (s Sheet) columns() *table.Columns {
	return &table.Columns{Header: s.Heading.Fields, Width: len(s.Heading.Fields)}
}

// nodeColumn returns which of the columns not taken holds the nodes. It prefers the usual names
// for nodes, then other names, and an index last. Among equals it prefers a column whose values
// are nodes of the graph.
func (s Sheet) nodeColumn(has func(string) bool, taken ...int) (int, error) {
	if s.Heading.Fields == nil {
		return s.next(taken...), nil
	}
	c := s.columns()
	candidates := slices.DeleteFunc(s.columns().Named(table.NodeWords, taken...), func(i int) bool { return !table.IsNodeHeading(c.Header[i]) })
	usual := len(candidates) > 0
	if !usual {
		candidates = slices.DeleteFunc(c.Others(taken...), func(i int) bool { return table.IsIndexName(c.Header[i]) })
		// Beside other columns that are known, an index is the likeliest place for nodes.
		if c.Header[0] == "" && len(table.ValuesOf(s.rows, 0)) > 0 && (len(candidates) == 0 || len(taken) > 0 && !table.CountsRows(s.rows, 0)) {
			candidates = []int{0}
		}
	}
	known := s.holdingNodes(has, candidates)
	if usual && len(known) == 0 { // as when a row's own id stands beside "nearest_node"
		known = s.holdingNodes(has, c.Named([]string{"node", "vertex", "junction"}, taken...))
	}
	if len(known) > 0 {
		candidates = known
	}
	if len(candidates) == 0 || !usual && len(known) > 1 {
		return 0, s.ErrorAt(s.Heading.Line, "it is not clear which column holds the nodes; call it \"node\"")
	}
	s.doubtUnused(has, candidates[:1], taken, `call the right one "node"`)
	if c.Width > 2 || len(taken) == 0 {
		s.notes[0] += ", nodes from " + c.Label(candidates[0])
	}
	return candidates[0], nil
}

// next returns the first column that is not taken, and is neither a spreadsheet's
// margin nor an index.
func (s Sheet) next(taken ...int) int {
	for i := 0; ; i++ {
		margin := len(s.rows) > 0 && i < len(s.rows[0].Fields)-2 && len(table.ValuesOf(s.rows, i)) == 0
		if index := i == 0 && len(s.Heading.Fields) > 2 && table.IsIndexName(s.Heading.Fields[0]); !margin && !index && !slices.Contains(taken, i) {
			return i
		}
	}
}

// eachRow calls handle with the wanted columns of each row, of which the first so
// many must be filled. Other columns are allowed only if a heading names them.
func (s Sheet) eachRow(wanted []int, required int, handle func(r table.Row, fields []string) error) error {
	fields, count, width := make([]string, len(wanted)), 0, cmp.Or(len(s.Heading.Fields), slices.Max(wanted)+1)
	for r, err := range table.RowsOf(s.Text, text.NewSplitter(s.Delimiter, s.comments, width)) {
		if r.Line <= s.Heading.Last {
			continue
		}
		if err != nil {
			return s.ErrorAt(r.Line, "%v", err)
		}
		if slices.ContainsFunc(r.Fields[min(width, len(r.Fields)):], func(f string) bool { return f != "" }) {
			return s.ErrorAt(r.Line, "%s has more than %d fields; quote names that hold the delimiter, or name the columns in a header", text.Quote(r.Text), width)
		}
		size := BytesPerRow
		for i, column := range wanted {
			if fields[i] = r.Field(column); fields[i] == "" && i < required {
				return s.ErrorAt(r.Line, "%s lacks field %d", text.Quote(r.Text), column+1)
			}
			size += copiedBytes(fields[i])
		}
		if err := s.Hold(size); err != nil {
			return err
		}
		if err := handle(r, fields); err != nil {
			return err
		}
		count++
	}
	if count == 0 && s.Heading.Fields == nil {
		return s.ErrorAt(0, "the file lists nothing")
	}
	if count == 0 {
		return s.ErrorAt(s.Heading.Line, "the file lists nothing below its heading")
	}
	return nil
}

// EdgeSheet returns the list as a table of edges, whose header is found without a graph.
func (l *List) EdgeSheet() (Sheet, error) {
	rows, err := l.begin(text.IsComment)
	if err != nil {
		return Sheet{}, err
	}
	s := Sheet{List: l, rows: rows}
	if at := table.FindHeader(rows, l.Delimiter, shard.Options{}); at >= 0 {
		s.Heading, s.rows = rows[at], rows[at+1:]
	}
	return s, nil
}

// EachEdge calls handle for the rows "u v [cost]", of which there may be none.
func (s Sheet) EachEdge(handle func(line int64, u, v, cost string) error) error {
	if len(s.rows) == 0 {
		return nil
	}
	from, to := s.ends()
	cost := append(table.FindCosts(s.Heading.Fields, s.columns().Others(from, to)), s.next(from, to))[0]
	return s.eachRow([]int{from, to, cost}, 2, func(r table.Row, fields []string) error {
		return handle(r.Line, fields[0], fields[1], fields[2])
	})
}

// CheckEnds fails if the ends of the edges are a guess among the columns of a header.
func (s Sheet) CheckEnds() error {
	_, _, named := table.FindEnds(s.Heading.Fields)
	if _, _, stem := table.FindTwins(s.Heading.Fields); len(s.Heading.Fields) > 2 && !named && stem == "" {
		return s.ErrorAt(s.Heading.Line, `it is not clear which columns hold the ends of an edge; call them "from" and "to"`)
	}
	return nil
}

// isSeries reports whether a sheet is one column of values, indexed by node.
func (s Sheet) isSeries() bool { return len(s.Heading.Fields) == 2 && s.Heading.Fields[0] == "" }

// ends returns the two columns of a table of pairs.
func (s Sheet) ends() (from, to int) {
	if from, to, ok := table.FindEnds(s.Heading.Fields); ok {
		return from, to
	}
	if from, to, stem := table.FindTwins(s.Heading.Fields); stem != "" {
		return from, to
	}
	return s.next(), s.next(s.next())
}
