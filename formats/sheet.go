package formats

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// sampleRows is how many rows decide a file's layout.
const sampleRows = 2000

// sampleLines yields the words of the first lines that are neither empty nor comments.
func sampleLines(sample string) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for count := 0; sample != "" && count < sampleRows; {
			var line string
			line, sample = cutLine(sample)
			if fields := words(nil, line); len(fields) > 0 && !isComment(line) {
				if count++; !yield(fields) {
					return
				}
			}
		}
	}
}

// A row is a record of a table.
type row struct {
	fields     []string
	text       string // as written, without the line's end
	line, last int64  // its first and last line
}

func (r row) field(i int) string {
	if i < 0 || i >= len(r.fields) {
		return ""
	}
	return r.fields[i]
}

// filled returns the fields that are not empty.
func (r row) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.fields), func(f string) bool { return f == "" })
}

// rowsOf yields the records of text. Their fields are valid until the next.
func rowsOf(text string, delimiter byte) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		s, line := splitter{delimiter: delimiter}, int64(0)
		for text != "" {
			fields, rest, lines, err := s.record(text)
			written := strings.TrimRight(text[:len(text)-len(rest)], "\r\n")
			text, line = rest, line+lines
			if (fields != nil || err != nil) && !yield(row{fields, written, line - lines + 1, line}, err) {
				return
			}
		}
	}
}

// firstRows returns copies of the first records of text, up to a fault.
func firstRows(text string, delimiter byte) (rows []row) {
	for r, err := range rowsOf(text, delimiter) {
		if err != nil && delimiter != blanks || len(rows) == sampleRows {
			break
		}
		r.fields, r.text = slices.Clone(r.fields), strings.Clone(r.text)
		for i, field := range r.fields {
			if r.fields[i] = strings.Clone(field); !utf8.ValidString(field) {
				r.fields[i] = fromWindows1252(field)
			}
		}
		if err == nil {
			rows = append(rows, r)
		}
	}
	return rows
}

// usualWidth returns the most common number of fields, the earliest of equals,
// and what share of the rows has it.
func usualWidth(rows []row) (width int, share float64) {
	counts := map[int]int{}
	for _, r := range rows {
		counts[len(r.fields)]++
	}
	for _, r := range rows {
		if w := len(r.fields); counts[w] > counts[width] || width < 2 && counts[w] == counts[width] {
			width = w
		}
	}
	return width, float64(counts[width]) / float64(max(1, len(rows)))
}

var separatorLine = regexp.MustCompile(`^"?sep=(.)"?(\r|\n)`)

// detectDelimiter returns which of tab, semicolon, comma and bar splits the most
// rows, if that is half of them, or else blanks. Excel's line "sep=;" is obeyed, and hinted is set.
func detectDelimiter(sample string) (delimiter byte, hinted bool) {
	if hint := separatorLine.FindStringSubmatch(sample[:min(len(sample), 16)]); hint != nil && hint[1][0] < 0x80 {
		return hint[1][0], true
	}
	spaced, best, most := firstRows(sample, blanks), byte(blanks), 0
	for _, delimiter := range []byte("\t;,|") {
		if strings.IndexByte(sample, delimiter) < 0 {
			continue
		}
		rows, split := firstRows(sample, delimiter), 0
		for _, r := range rows {
			if len(r.fields) > 1 {
				split++
			}
		}
		if delimiter == '\t' { // which falls back on blanks, so count the tabs themselves
			split = 0
			for line := range strings.Lines(strings.ReplaceAll(sample, "\r", "\n")) {
				if strings.Contains(trim(line), "\t") && !isComment(line) {
					split++
				}
			}
		}
		if 2*split >= len(rows) && min(split, len(rows)) > most && !blanksFitBetter(rows, spaced, delimiter) {
			best, most = delimiter, min(split, len(rows))
		}
	}
	return best, false
}

// blanksFitBetter recognises rows in which the delimiter is something else: the
// comma of "1 2 3,5" or of a geometry, or tabs that only align columns.
func blanksFitBetter(rows, spaced []row, delimiter byte) bool {
	if _, spacedShare := usualWidth(spaced); delimiter == '\t' && spacedShare == 1 && len(rows) == len(spaced) {
		_, share := usualWidth(rows)
		padded := slices.ContainsFunc(rows, func(r row) bool { return len(r.filled()) != len(r.fields) })
		sameWords := slices.EqualFunc(rows, spaced, func(a, b row) bool { return slices.Equal(a.filled(), b.fields) })
		if sameWords && (padded || share < 1) {
			return true
		}
	}
	// In "TP53|7157 MDM2|4193" it is part of both names.
	if delimiter != '\t' && !slices.ContainsFunc(spaced, func(r row) bool {
		inside := func(i int) bool {
			return strings.Contains(strings.Trim(r.field(i), string(delimiter)), string(delimiter))
		}
		return !inside(0) || !inside(1) || strings.Count(r.field(0), string(delimiter)) != strings.Count(r.field(1), string(delimiter)) ||
			len(r.fields) > 3 || len(r.fields) == 3 && !isNumber(r.field(2))
	}) {
		return len(spaced) > 0
	}
	edges := 0 // rows that read as an edge with a cost, if split at blanks
	for _, r := range spaced {
		if (isNumber(r.field(2)) || strings.HasPrefix(r.field(2), "{")) && !strings.Contains(r.field(0)+r.field(1), string(delimiter)) {
			edges++
		}
	}
	if edges == 0 || edges < len(spaced)-1-len(spaced)/10 {
		return false
	}
	if delimiter == '\t' {
		return slices.ContainsFunc(rows, func(r row) bool {
			return len(r.fields) == 2 && isNumber(append(strings.Fields(r.fields[1]), "")[0]) // unlike "A<TAB>Zone 1"
		}) && len(spaced[0].fields) == 3
	}
	// In "Gate no 1,Gate no 2,5" the blanks come first too, but the third word is no number.
	return true
}

// nameOf returns a column's name without case, blanks and punctuation.
func nameOf(field string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' || r >= 0x80 {
			return r
		}
		return -1
	}, strings.ToLower(field))
}

// wordsOf returns the runs of letters in a column's name, in lower case.
func wordsOf(field string) []string {
	return strings.FieldsFunc(strings.ToLower(field), func(r rune) bool { return (r < 'a' || r > 'z') && r < 0x80 })
}

func hasWord(field string, among ...string) bool {
	return slices.ContainsFunc(wordsOf(field), func(w string) bool { return slices.Contains(among, w) })
}

// isIndexName reports whether a column of this name just numbers the rows.
func isIndexName(field string) bool {
	return slices.Contains([]string{"", "index", "idx", "unnamed0", "row", "rowid", "no", "nr"}, nameOf(field))
}
