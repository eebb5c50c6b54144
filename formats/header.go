package formats

import (
	"slices"
	"strings"
	"unicode"
)

// maxTitleRows is how many rows may stand above a header.
const maxTitleRows = 10

// findHeader returns the index of the row that names the columns, or −1.
func findHeader(rows []row, o Options) int {
	if o.Header != nil && !*o.Header {
		return -1
	}
	width, _ := usualWidth(rows)
	for i, r := range rows[:min(len(rows), maxTitleRows+1)] {
		if len(r.filled()) > 1 && isHeader(r, rows[i+1:], o) {
			return i
		}
		if o.Header != nil && len(r.filled()) > 1 && len(r.fields) >= width-1 {
			return i
		}
		if !couldBeTitle(r, rows[i+1:]) {
			break
		}
	}
	if o.Header != nil {
		return 0
	}
	return -1
}

// couldBeTitle reports whether a row may be dropped if a header follows it.
func couldBeTitle(r row, below []row) bool {
	filled := r.filled()
	return len(filled) == 1 || !isNumber(filled[0]) && !recurs(filled[:2], below)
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
func isHeader(r row, below []row, o Options) bool {
	filled := r.filled()
	if len(filled) > 2 { // files may have been joined, header and all
		below = slices.DeleteFunc(slices.Clone(below), func(b row) bool { return slices.Equal(b.fields, r.fields) })
	}
	if r.field(0) == "" && r.field(1) == "0" && r.field(2) == "1" && len(below) > 0 && below[0].field(0) != "" {
		return true // pandas numbers columns that have no names
	}
	if slices.ContainsFunc(filled, looksLikeValue) {
		return false
	}
	for _, choice := range []string{o.From, o.To, o.Weight} {
		if choice != "" && slices.ContainsFunc(filled, func(f string) bool { return strings.EqualFold(f, choice) }) {
			return true
		}
	}
	if len(filled) > 2 && slices.ContainsFunc(filled[2:], func(f string) bool { return slices.Contains(costNames, nameOf(f)) }) {
		return true
	}
	if from, to, ok := findEnds(r.fields); ok {
		return !recurs([]string{r.fields[from], r.fields[to]}, below)
	}
	if recurs(filled[:2], below) || len(below) == 0 {
		return false
	}
	if _, _, stem := findTwins(r.fields); stem != "" {
		return !slices.ContainsFunc(below, func(b row) bool {
			return slices.ContainsFunc(b.fields, func(f string) bool { return strings.HasPrefix(nameOf(f), stem) })
		})
	}
	// Words above numbers. For a table of two, both columns must show that.
	width, _ := usualWidth(below)
	numeric := 0
	for i := range r.fields {
		if values := valuesOf(below, i); len(values) > 0 && !slices.ContainsFunc(values, func(v string) bool { return !isNumber(v) }) {
			numeric++
		}
	}
	return len(r.fields) >= width-1 && len(r.fields) <= width && (numeric >= 2 && len(below) > 1 || numeric >= 1 && len(filled) > 2)
}

// looksLikeValue reports whether a field is a number, or a failed attempt at one.
func looksLikeValue(field string) bool {
	switch strings.ToLower(strings.TrimLeft(field, "+-")) {
	case "nan", "na", "n/a", "null", "none", "inf", "infinity":
		return true
	}
	first := []rune(field)[0]
	return isNumber(field) || unicode.IsDigit(first) || first == '{'
}

// commentedHeader returns the names in the last comment above the data, such as
// "#node1 node2 score", if they fit the table.
func commentedHeader(comments []string, delimiter byte, width int) []string {
	if len(comments) == 0 {
		return nil
	}
	last := comments[len(comments)-1]
	for _, r := range firstRows(trim(strings.TrimLeft(last, "#%")), delimiter) {
		_, _, named := findEnds(r.fields)
		if _, _, stem := findTwins(r.fields); len(r.fields) == width && (named || stem != "") {
			return r.fields
		}
	}
	return nil
}
