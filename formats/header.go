package formats

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// maxTitleRows is how many rows may stand above a header.
const maxTitleRows = 10

// findHeader returns the index of the row that names the columns, or −1.
func findHeader(rows []row, delimiter byte, o shard.Options) int {
	if o.Header != nil && !*o.Header {
		return -1
	}
	width, _ := usualWidth(rows)
	edgesAbove := false // rows that would also pass for edges
	for i, r := range rows[:min(len(rows), maxTitleRows+1)] {
		filled := r.filled()
		if _, _, named := findEnds(r.fields); len(filled) > 1 && (named || !edgesAbove) && isHeader(r, rows[i+1:], o) {
			return i
		}
		if o.Header != nil && len(filled) > 1 && len(r.fields) >= width-1 {
			return i
		}
		// Between blanks, a title such as "Pipe network 2024" has the shape of an edge.
		edgesAbove = edgesAbove || len(filled) == width
		if len(filled) > 1 && (text.IsNumber(filled[0]) || recurs(filled[:2], rows[i+1:])) ||
			len(filled) == width && delimiter != text.Blanks && slices.ContainsFunc(filled, text.IsNumber) {
			break
		}
	}
	if o.Header != nil {
		return 0
	}
	return -1
}

// isLoneTitle reports whether a row above a table without a header is one cell of
// words, and so cannot be an edge.
func isLoneTitle(r row, below []row) bool {
	filled := r.filled()
	return len(filled) == 1 && !looksLikeValue(filled[0]) && !slices.ContainsFunc(below, func(b row) bool { return slices.Contains(b.fields, filled[0]) })
}

// recurs reports whether one of the names turns up again below, but for in a
// repeat of the same row. A column's name does not, and a node's usually does.
func recurs(names []string, below []row) bool {
	return slices.ContainsFunc(below, func(r row) bool {
		found := 0
		for _, name := range names {
			if slices.Contains(r.fields, name) {
				found++
			}
		}
		return found > 0 && found < len(names)
	})
}

// isHeader needs positive evidence: a row without any is an edge.
func isHeader(r row, below []row, o shard.Options) bool {
	filled := r.filled()
	// Files may have been joined, header and all.
	below = slices.DeleteFunc(slices.Clone(below), func(b row) bool { return slices.Equal(b.fields, r.fields) })
	if r.field(0) == "" && r.field(1) == "0" && r.field(2) == "1" && len(below) > 0 && below[0].field(0) != "" {
		return true // pandas numbers columns that have no names
	}
	from, to, named := findEnds(r.fields)
	if slices.ContainsFunc(filled, looksLikeValue) {
		// "from,to,2020" is a header, but "u v 3" and "start end 3" are edges.
		return named && len(below) > 0 && hasWord(r.fields[to], "to", "target") && !recurs([]string{r.fields[from], r.fields[to]}, below)
	}
	for _, choice := range []string{o.From, o.To, o.Weight} {
		if choice != "" && slices.ContainsFunc(filled, func(f string) bool { return strings.EqualFold(f, choice) }) {
			return true
		}
	}
	if len(filled) > 2 && slices.ContainsFunc(filled[2:], func(f string) bool { return slices.Contains(costNames, nameOf(f)) }) {
		return true
	}
	if named {
		return !recurs([]string{r.fields[from], r.fields[to]}, below)
	}
	if recurs(filled[:2], below) || len(below) == 0 {
		return false
	}
	if _, _, stem := findTwins(r.fields); stem != "" {
		return !slices.ContainsFunc(below, func(b row) bool {
			return slices.ContainsFunc(b.fields, func(f string) bool {
				rest, ok := strings.CutPrefix(nameOf(f), stem)
				return ok && (text.IsNumber(rest) || len(rest) == 1 && !hasDigit(filled[0]))
			})
		})
	}
	if len(filled) == 2 && !slices.ContainsFunc(filled, hasDigit) && slices.ContainsFunc(filled, isNodeHeading) {
		return true
	}
	// Words above numbers. For a table of two, both columns must show that.
	width, _ := usualWidth(below)
	numeric := 0
	for i := range r.fields {
		if values := valuesOf(below, i); len(values) > 0 && !slices.ContainsFunc(values, func(v string) bool { return !text.IsNumber(v) }) {
			numeric++
		}
	}
	return len(r.fields) >= width-1 && len(r.fields) <= width && (numeric >= 2 && len(below) > 1 || numeric >= 1 && len(filled) > 2)
}

// looksLikeValue reports whether a field is a number, or a failed attempt at one.
func looksLikeValue(field string) bool {
	field = text.Clip(field)
	switch strings.ToLower(strings.TrimLeft(field, "+-")) {
	case "nan", "na", "n/a", "null", "none", "inf", "infinity", "", "?", "unknown", "missing":
		return true
	}
	first, _ := utf8.DecodeRuneInString(field)
	return text.IsNumber(field) || unicode.IsDigit(first) || first == '{' || first == '#' && strings.ToUpper(field) == field && len(field) > 3 // as #N/A
}

// commentedHeader returns the names in the last comment above the data, such as
// "#node1 node2 score", if they fit the table.
func commentedHeader(comment string, delimiter byte, width int, sampled *sampler) []string {
	sample := sampled.firstRows
	if width > text.UsualColumns {
		sample = sampled.wholeRows
	}
	names := namesInComment(comment, delimiter, sample)
	_, _, named := findEnds(names)
	if _, _, stem := findTwins(names); len(names) == width && (named || stem != "") {
		return names
	}
	return nil
}

// namesInComment splits a comment as if it were a row.
func namesInComment(comment string, delimiter byte, sample func(text string, delimiter byte) []row) []string {
	for _, r := range sample(text.Trim(strings.TrimLeft(comment, "#%")), delimiter) {
		return r.fields
	}
	return nil
}

// refuseOtherTables fails for tables that are graphs, but not lists of edges.
func refuseOtherTables(header []string, rows []row, o shard.Options) error {
	if o.From != "" || o.To != "" {
		return nil
	}
	matrix := len(header) > 2 && len(rows) >= min(len(header)-1, 10) && len(rows) < len(header)
	for i := 0; matrix && i < len(rows); i++ {
		diagonal := rows[i].field(i + 1)
		matrix = rows[i].field(0) == header[i+1] && (!text.IsNumber(header[i+1]) || strings.Trim(diagonal, "0.") == "")
	}
	if matrix {
		return errors.New("this is an adjacency matrix; save it in Matrix Market format, or as a list of edges")
	}
	relations := []string{"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interactswith", "activates", "inhibits"}
	if header == nil && !slices.ContainsFunc(rows, func(r row) bool { return len(r.fields) < 3 || !slices.Contains(relations, nameOf(r.fields[1])) }) {
		return errors.New("this looks like SIF, with a relation between the ends; give --from 1 --to 3 --weight none")
	}
	return nil
}
