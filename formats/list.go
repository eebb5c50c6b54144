package formats

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/stream"
)

// A List is a file of requirements. It is loaded before the graph, so that a
// wrong path shows at once, and interpreted after it, since only the graph can
// tell a heading from a node, or a name with a blank from two names. The has
// that its methods take is the one of [cfp.Deferred].
type List struct {
	name            string
	text            string
	delimiter       byte
	notes, warnings []string
}

// LoadList reads a file, or [Stdin], in any supported compression and encoding.
// If lease is not nil, the list's memory is reserved in it.
func LoadList(ctx context.Context, path string, lease *stream.Lease) (*List, error) {
	l, err := loadList(ctx, path, lease, 2)
	if err != nil {
		return nil, err
	}
	for text := l.text; text != ""; {
		var line string
		if line, text = cutLine(text); trim(line) != "" && !isComment(line) {
			return l, nil
		}
	}
	return nil, l.errorAt(0, "the file lists nothing")
}

// loadList reserves the file's size so many times, for it and what is made of it.
func loadList(ctx context.Context, path string, lease *stream.Lease, times int64) (*List, error) {
	lease = cmp.Or(lease, stream.NewLease(nil))
	f := fileAt(path)
	l := &List{name: f.name}
	err := f.readAlone(ctx, lease, func(t *text) (err error) {
		l.text, err = t.all(func(bytes int) error { return lease.Reserve(times * int64(bytes)) })
		return err
	})
	if err != nil {
		return nil, err
	}
	if !utf8.ValidString(l.text) {
		var b strings.Builder
		for line := range strings.Lines(l.text) {
			if !utf8.ValidString(line) {
				line = fromWindows1252(line)
			}
			b.WriteString(line)
		}
		l.text = b.String()
	}
	var hinted bool
	if l.delimiter, hinted = detectDelimiter(l.text[:min(len(l.text), blockSize)]); hinted {
		l.text = "#" + l.text
	}
	return l, nil
}

// readAlone is read for a file that is no part of a pass. Its buffers come from
// within, unless that is nil.
func (f file) readAlone(ctx context.Context, within *stream.Lease, use func(*text) error) error {
	lease := stream.NewLease(cmp.Or(within, stream.NewLease(nil)).Reserve)
	defer lease.Release()
	return f.read(ctx, lease, func(int) {}, func(t *text, _ func()) error { return use(t) })
}

func (l *List) errorAt(line int64, format string, args ...any) error {
	return &Error{l.name, line, fmt.Sprintf(format, args...)}
}

// Notes says what the last interpretation took for a heading.
func (l *List) Notes() []string { return l.notes }

// Warnings lists what the last interpretation may have got wrong.
func (l *List) Warnings() []string { return l.warnings }

// Where returns "file:line" for the first line that holds a name, if one does.
func (l *List) Where(name string) (place string, ok bool) {
	for text, number := l.text, 1; text != ""; number++ {
		var line string
		if line, text = cutLine(text); isComment(line) || !strings.Contains(line, strings.ReplaceAll(name, `"`, `""`)) && !strings.Contains(line, name) {
			continue
		}
		if trim(line) == name || slices.ContainsFunc([]byte(nodeDelimiters), func(d byte) bool {
			s := splitter{delimiter: d}
			return s.split(line) && slices.Contains(s.fields, name)
		}) {
			return fmt.Sprintf("%s:%d", l.name, number), true
		}
	}
	return "", false
}

// nodeWords are what a column of nodes is usually called.
var nodeWords = []string{
	"node", "nodes", "nodeid", "terminal", "terminals", "vertex", "vertices", "id", "ids", "osmid", "seed", "seeds",
	"client", "clients", "customer", "customers", "facility", "facilities", "site", "sites", "source", "sources", "target", "targets",
	"gene", "genes", "protein", "proteins", "uniprot", "symbol", "station", "stations", "city", "town", "location", "knoten",
	"name", "names", "label",
}

// isNodeHeading reports whether a field is what a column of nodes is called.
// "node_id" is, but "node7" is a node, if perhaps an unknown one.
func isNodeHeading(field string) bool {
	return hasWord(field, nodeWords...) && !strings.ContainsAny(field, "0123456789") &&
		!slices.ContainsFunc(wordsOf(field), func(w string) bool { return !slices.Contains(nodeWords, w) && w != "list" })
}

// nodeColumn returns the column of a header that holds the nodes, or −1.
func nodeColumn(header []string) int {
	for _, word := range nodeWords {
		if i := slices.IndexFunc(header, func(f string) bool { return isNodeHeading(f) && hasWord(f, word) }); i >= 0 {
			return i
		}
	}
	return -1
}

// findHeading returns the first row that names no node and that isHeading accepts,
// unless a row of nodes comes before it. Rows above it are titles.
func (l *List) findHeading(has func(string) bool, isHeading func(r row, below []row) bool) (heading row, below []row) {
	l.notes, l.warnings = nil, nil
	rows := firstRows(l.text, l.delimiter)
	for i, r := range rows[:min(len(rows), maxTitleRows+1)] {
		filled, whole := r.filled(), trim(r.text)
		pandas := len(r.fields) > 1 && r.fields[0] == "" && r.fields[1] == "0" && i+1 < len(rows) && rows[i+1].field(0) != ""
		if pandas || !has(whole) && !slices.ContainsFunc(filled, has) && isHeading(r, rows[i+1:]) {
			l.notes = []string{fmt.Sprintf("%s: %s on line %d taken as a heading", l.name, quote(whole), r.line)}
			if width, share := usualWidth(rows[i+1:]); width == len(r.fields)+1 && share == 1 && countsRows(rows[i+1:], 0) {
				r.fields = slices.Insert(r.fields, 0, "") // R leaves the row names unnamed
			}
			return r, rows[i+1:]
		}
		if has(whole) || has(filled[0]) {
			break
		}
	}
	return row{}, rows
}

// Nodes returns the nodes of a file that has one on a line. A line that does not
// name a node as a whole is split into several; but below a header of several
// columns, only the column of nodes counts.
func (l *List) Nodes(has func(name string) bool) ([]string, error) {
	heading, _ := l.findHeading(has, func(r row, _ []row) bool {
		return nodeColumn(r.fields) >= 0 && !slices.ContainsFunc(r.fields, isNumber) ||
			slices.Equal(r.filled(), []string{"x"}) // as R calls a vector
	})
	var nodes []string
	if len(heading.fields) > 1 && (l.delimiter != blanks || !isNodeHeading(strings.Join(heading.fields, " ")) || heading.fields[0] == "") {
		column := nodeColumn(heading.fields)
		if column < 0 {
			column = len(heading.fields) - 1
		}
		err := l.eachRow(heading, len(heading.fields), []int{column}, func(_ row, fields []string) error {
			nodes = append(nodes, fields[0])
			return nil
		})
		return nodes, err
	}
	for text, number := l.text, int64(1); text != ""; number++ {
		var line string
		if line, text = cutLine(text); number > heading.last && !isComment(line) {
			nodes = appendNodes(nodes, trim(line), nodeDelimiters, has)
		}
	}
	if len(nodes) == 0 {
		return nil, l.errorAt(0, "the file lists no node")
	}
	return nodes, nil
}

const nodeDelimiters = "\t;, "

// appendNodes adds text as one node if it is one, and else its parts. If no part
// is a node either, text stays whole, so that it is reported as it was written.
func appendNodes(nodes []string, text, delimiters string, has func(string) bool) []string {
	if text == "" {
		return nodes
	}
	if delimiters == "" || has(text) {
		return append(nodes, text)
	}
	s := splitter{delimiter: delimiters[0]}
	if !s.split(text) {
		return append(nodes, text)
	}
	if len(s.fields) == 1 && s.fields[0] != text { // it was quoted
		if isComment(s.fields[0]) && !has(s.fields[0]) {
			return nodes
		}
		return appendNodes(nodes, s.fields[0], "", has)
	}
	before := len(nodes)
	for _, field := range s.fields {
		nodes = appendNodes(nodes, field, delimiters[1:], has)
	}
	if len(nodes) > before+1 && !slices.ContainsFunc(nodes[before:], has) {
		return append(nodes[:before], text)
	}
	return nodes
}

// eachRow calls handle with the wanted columns of each row below the heading. A
// row may have at most width fields, and must fill those of wanted but the optional.
func (l *List) eachRow(heading row, width int, wanted []int, handle func(r row, fields []string) error, optional ...int) error {
	fields, count := make([]string, len(wanted)), 0
	for r, err := range rowsOf(l.text, l.delimiter) {
		if r.line <= heading.last {
			continue
		}
		if err != nil {
			return l.errorAt(r.line, "%v", err)
		}
		if slices.ContainsFunc(r.fields[min(width, len(r.fields)):], func(f string) bool { return f != "" }) {
			return l.errorAt(r.line, "%s has more than %d fields; quote names that hold the delimiter, or name the columns in a header", quote(r.text), width)
		}
		for i, column := range wanted {
			if fields[i] = r.field(column); fields[i] == "" && !slices.Contains(optional, i) {
				return l.errorAt(r.line, "%s lacks field %d", quote(r.text), column+1)
			}
		}
		if err := handle(r, fields); err != nil {
			return err
		}
		count++
	}
	if count == 0 {
		return l.errorAt(heading.line, "the file lists nothing below its heading")
	}
	return nil
}
