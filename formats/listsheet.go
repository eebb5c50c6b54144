package formats

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A sheet is a list seen as a table.
type sheet struct {
	*nodeList
	heading row   // without fields if there is none
	rows    []row // the first ones below it
}

// sheet takes for the heading the first row that names no node and that isHeading
// accepts, unless a row of nodes comes before it. Rows above it are titles.
func (l *nodeList) sheet(has func(string) bool, isHeading func(r row, below []row) bool) (sheet, error) {
	rows, err := l.begin()
	if err != nil {
		return sheet{}, err
	}
	for i, r := range rows[:min(len(rows), maxTitleRows+1)] {
		filled, below := r.filled(), rows[i+1:]
		// pandas and R leave the column of an index unnamed.
		indexed := len(r.fields) > 1 && r.fields[0] == "" && len(below) > 0 && below[0].field(0) != ""
		rowNames := hasRowNames(r, below)
		if indexed || !has(text.Trim(r.text)) && !slices.ContainsFunc(filled, has) && (rowNames || isHeading(r, below)) {
			l.notes = []string{fmt.Sprintf("%s: %s on line %d taken as a heading", l.name, text.Quote(text.Trim(r.text)), r.line)}
			if rowNames {
				r.fields = slices.Insert(r.fields, 0, "")
			}
			return sheet{l, r, below}, nil
		}
		if has(text.Trim(r.text)) || has(filled[0]) {
			break
		}
	}
	return sheet{nodeList: l, rows: rows}, nil
}

// begin starts an interpretation, and returns the first rows.
func (l *nodeList) begin() ([]row, error) {
	l.notes, l.warnings, l.used = nil, nil, 0
	sampled := &sampler{lease: stream.NewLease(func(bytes int64) error { return l.hold(int(bytes)) })}
	rows := sampled.wholeRows(l.text, l.delimiter)
	return rows, sampled.lease.Err()
}

// hasRowNames recognises R's write.table, which quotes, and leaves the rows' names
// out of the header.
func hasRowNames(header row, below []row) bool {
	width, share := usualWidth(below)
	return width == len(header.fields)+1 && share == 1 && distinctValues(below, 0) &&
		strings.HasPrefix(header.text, `"`) && strings.HasPrefix(below[0].text, `"`)
}

func (s sheet) columns() *columns {
	return &columns{header: s.heading.fields, width: len(s.heading.fields)}
}

// nodeWords are what a column of nodes is usually called.
var nodeWords = []string{
	"node", "nodes", "nodeid", "terminal", "terminals", "vertex", "vertices", "osmid", "seed", "seeds",
	"client", "clients", "customer", "customers", "facility", "facilities", "site", "sites", "source", "sources", "target", "targets",
	"gene", "genes", "protein", "proteins", "uniprot", "symbol", "station", "stations", "city", "town", "location", "knoten",
	"id", "ids", "name", "names", "label",
}

// isNodeHeading reports whether a field is what a column of nodes is called.
// "node_id" is, but "node7" is a node, if perhaps an unknown one.
func isNodeHeading(field string) bool {
	return hasWord(field, nodeWords...) && !hasDigit(field) &&
		!slices.ContainsFunc(wordsOf(field), func(w string) bool { return !slices.Contains(nodeWords, w) && w != "list" })
}

func hasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }

// named returns the columns, but for those taken, that have one of the words in
// their name, by the order of the words.
func (s sheet) named(words []string, taken ...int) (found []int) {
	done := marked(len(s.heading.fields), taken)
	for _, word := range words {
		for i, field := range s.heading.fields {
			if !done[i] && hasWord(field, word) && !hasDigit(field) {
				found, done[i] = append(found, i), true
			}
		}
	}
	return found
}

// nodeColumn returns which of the columns not taken holds the nodes. Usual names
// come before others, and an index last; among those alike, the graph decides.
func (s sheet) nodeColumn(has func(string) bool, taken ...int) (int, error) {
	if s.heading.fields == nil {
		return s.next(taken...), nil
	}
	c := s.columns()
	candidates := slices.DeleteFunc(s.named(nodeWords, taken...), func(i int) bool { return !isNodeHeading(c.header[i]) })
	usual := len(candidates) > 0
	if !usual {
		candidates = slices.DeleteFunc(c.others(taken...), func(i int) bool { return isIndexName(c.header[i]) })
		// Beside other columns that are known, an index is the likeliest place for nodes.
		if c.header[0] == "" && len(valuesOf(s.rows, 0)) > 0 && (len(candidates) == 0 || len(taken) > 0 && !countsRows(s.rows, 0)) {
			candidates = []int{0}
		}
	}
	known := slices.DeleteFunc(slices.Clone(candidates), func(i int) bool {
		values := valuesOf(s.rows, i)
		return 2*len(slices.DeleteFunc(slices.Clone(values), has)) >= len(values)
	})
	if len(known) > 0 {
		candidates = known
	}
	switch {
	case len(candidates) == 0, !usual && len(known) > 1:
		return 0, s.errorAt(s.heading.line, "it is not clear which column holds the nodes; call it \"node\"")
	case len(known) > 1:
		s.warnf("%s is taken for the nodes, not %s; call the right one \"node\"", c.label(known[0]), c.labels(known[1:]))
	}
	if c.width > 2 || len(taken) == 0 {
		s.notes[0] += ", nodes from " + c.label(candidates[0])
	}
	return candidates[0], nil
}

func (l *nodeList) warnf(format string, args ...any) {
	l.warnings = append(l.warnings, l.name+": "+fmt.Sprintf(format, args...))
}

// next returns the first column that is not taken, and is neither a spreadsheet's
// margin nor an index.
func (s sheet) next(taken ...int) int {
	for i := 0; ; i++ {
		margin := len(s.rows) > 0 && i < len(s.rows[0].fields)-2 && len(valuesOf(s.rows, i)) == 0
		if index := i == 0 && len(s.heading.fields) > 2 && isIndexName(s.heading.fields[0]); !margin && !index && !slices.Contains(taken, i) {
			return i
		}
	}
}

// eachRow calls handle with the wanted columns of each row, of which the first so
// many must be filled. Other columns are allowed only if a heading names them.
func (s sheet) eachRow(wanted []int, required int, handle func(r row, fields []string) error) error {
	fields, count, width := make([]string, len(wanted)), 0, cmp.Or(len(s.heading.fields), slices.Max(wanted)+1)
	for r, err := range rowsOf(s.text, text.NewSplitter(s.delimiter, width)) {
		if r.line <= s.heading.last {
			continue
		}
		if err != nil {
			return s.errorAt(r.line, "%v", err)
		}
		if slices.ContainsFunc(r.fields[min(width, len(r.fields)):], func(f string) bool { return f != "" }) {
			return s.errorAt(r.line, "%s has more than %d fields; quote names that hold the delimiter, or name the columns in a header", text.Quote(r.text), width)
		}
		size := bytesPerRow
		for i, column := range wanted {
			if fields[i] = r.field(column); fields[i] == "" && i < required {
				return s.errorAt(r.line, "%s lacks field %d", text.Quote(r.text), column+1)
			}
			size += copiedBytes(fields[i])
		}
		if err := s.hold(size); err != nil {
			return err
		}
		if err := handle(r, fields); err != nil {
			return err
		}
		count++
	}
	if count == 0 {
		return s.errorAt(s.heading.line, "the file lists nothing below its heading")
	}
	return nil
}
