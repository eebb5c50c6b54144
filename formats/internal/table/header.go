package table

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// MaxTitleRows is how many rows may stand above a header.
const MaxTitleRows = 10

// FindHeader returns the index of the row that names the columns, or −1.
func FindHeader(rows []Row, delimiter byte, o shard.Options) int {
	if o.Header != nil && !*o.Header {
		return -1
	}
	width, _ := UsualWidth(rows)
	edgesAbove := false // rows that would also pass for edges
	for i, r := range rows[:min(len(rows), MaxTitleRows+1)] {
		filled := r.Filled()
		if _, _, named := FindEnds(r.Fields); len(filled) > 1 && (named || !edgesAbove) && IsHeader(r, rows[i+1:], o) {
			return i
		}
		if o.Header != nil && len(filled) > 1 && len(r.Fields) >= width-1 {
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
func isLoneTitle(r Row, below []Row) bool {
	filled := r.Filled()
	return len(filled) == 1 && !LooksLikeValue(filled[0]) && !slices.ContainsFunc(below, func(b Row) bool { return slices.Contains(b.Fields, filled[0]) })
}

// recurs reports whether one of the names turns up again below, but for in a
// repeat of the same row. A column's name does not, and a node's usually does.
func recurs(names []string, below []Row) bool {
	return slices.ContainsFunc(below, func(r Row) bool {
		found := 0
		for _, name := range names {
			if slices.Contains(r.Fields, name) {
				found++
			}
		}
		return found > 0 && found < len(names)
	})
}

// IsHeader reports whether a row names the columns of those below. That needs positive
// evidence: a row without any is an edge.
func IsHeader(r Row, below []Row, o shard.Options) bool {
	filled := r.Filled()
	// Files may have been joined, header and all.
	below = slices.DeleteFunc(slices.Clone(below), func(b Row) bool { return slices.Equal(b.Fields, r.Fields) })
	if r.Field(0) == "" && r.Field(1) == "0" && r.Field(2) == "1" && len(below) > 0 && below[0].Field(0) != "" {
		return true // pandas numbers columns that have no names
	}
	from, to, named := FindEnds(r.Fields)
	if slices.ContainsFunc(filled, LooksLikeValue) {
		// "from,to,2020" is a header, but "u v 3" and "start end 3" are edges.
		return named && len(below) > 0 && HasWord(r.Fields[to], "to", "target") && !recurs([]string{r.Fields[from], r.Fields[to]}, below)
	}
	for _, choice := range o.Choices() {
		if choice != "" && slices.ContainsFunc(filled, func(f string) bool { return strings.EqualFold(f, choice) }) {
			return true
		}
	}
	if len(filled) > 2 && slices.ContainsFunc(filled[2:], func(f string) bool { return slices.Contains(CostNames, NameOf(f)) }) {
		return true
	}
	if isTripleHeader(filled) {
		return true
	}
	if named {
		return !recurs([]string{r.Fields[from], r.Fields[to]}, below)
	}
	if recurs(filled[:2], below) || len(below) == 0 {
		return false
	}
	if _, _, stem := FindTwins(r.Fields); stem != "" {
		return !slices.ContainsFunc(below, func(b Row) bool {
			return slices.ContainsFunc(b.Fields, func(f string) bool {
				rest, ok := strings.CutPrefix(NameOf(f), stem)
				return ok && (text.IsNumber(rest) || len(rest) == 1 && !HasDigit(filled[0]))
			})
		})
	}
	if len(filled) == 2 && !slices.ContainsFunc(filled, HasDigit) && slices.ContainsFunc(filled, IsNodeHeading) {
		return true
	}
	// Words above numbers. For a table of two, both columns must show that.
	width, _ := UsualWidth(below)
	numeric := 0
	for i := range r.Fields {
		if values := ValuesOf(below, i); len(values) > 0 && !slices.ContainsFunc(values, func(v string) bool { return !text.IsNumber(v) }) {
			numeric++
		}
	}
	return len(r.Fields) >= width-1 && len(r.Fields) <= width && (numeric >= 2 && len(below) > 1 || numeric >= 1 && len(filled) > 2)
}

// LooksLikeValue reports whether a field is a number, or a failed attempt at one.
func LooksLikeValue(field string) bool {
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
func commentedHeader(comment string, delimiter byte, width int, sampled *Sampler) []string {
	sample := sampled.firstRows
	if width > text.UsualColumns {
		sample = sampled.WholeRows
	}
	names := NamesInComment(comment, delimiter, sample)
	_, _, named := FindEnds(names)
	if _, _, stem := FindTwins(names); len(names) == width && (named || stem != "") {
		return names
	}
	return nil
}

// NamesInComment splits a comment as if it were a row.
func NamesInComment(comment string, delimiter byte, sample func(text string, delimiter byte) []Row) []string {
	for _, r := range sample(text.Trim(strings.TrimLeft(comment, text.UsualMarks+comment[:min(1, len(comment))])), delimiter) {
		return r.Fields
	}
	return nil
}
