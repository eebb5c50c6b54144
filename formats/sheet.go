package formats

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A row is a record of a table.
type row struct {
	fields     []string
	text       string // as written, without the line's end
	line, last int64  // its first and last line
	reach      int    // see [text.Splitter.Reach]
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
func rowsOf(text string, s *text.Splitter) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		line := int64(0)
		for text != "" {
			fields, rest, lines, err := s.Record(text)
			written := strings.TrimRight(text[:len(text)-len(rest)], "\r\n")
			text, line = rest, line+lines
			if (fields != nil || err != nil) && !yield(row{fields, written, line - lines + 1, line, s.Reach()}, err) {
				return
			}
		}
	}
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
func detectDelimiter(sample string, lease *stream.Lease) (delimiter byte, hinted bool, err error) {
	if hint := separatorLine.FindStringSubmatch(sample[:min(len(sample), 16)]); hint != nil && hint[1][0] < 0x80 {
		return hint[1][0], true, nil
	}
	sampled := newSampler(lease)
	spaced, best, most := sampled.firstRows(sample, text.Blanks), byte(text.Blanks), 0
	for _, delimiter := range []byte("\t;,|") {
		if strings.IndexByte(sample, delimiter) < 0 {
			continue
		}
		tried := newSampler(sampled.lease)
		rows, split := tried.firstRows(sample, delimiter), 0
		for _, r := range rows {
			if len(r.fields) > 1 {
				split++
			}
		}
		if delimiter == '\t' { // which falls back on blanks, so count the tabs themselves
			split = linesWithTabs(sample)
		}
		if 2*split >= len(rows) && min(split, len(rows)) > most && !blanksFitBetter(rows, spaced, delimiter) {
			best, most = delimiter, min(split, len(rows))
		}
		_ = tried.close() // sampled has the refusal too
	}
	return best, false, sampled.close()
}

func linesWithTabs(sample string) (count int) {
	for sample != "" {
		_, rest := text.CutLine(sample)
		line := sample[:len(sample)-len(rest)] // with its end, so that a trailing tab counts
		if sample = rest; strings.Contains(text.Trim(line), "\t") && !text.IsComment(line) {
			count++
		}
	}
	return count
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
			len(r.fields) > 3 || len(r.fields) == 3 && !text.IsNumber(r.field(2))
	}) {
		return len(spaced) > 0
	}
	edges := 0 // rows that read as an edge with a cost, if split at blanks
	for _, r := range spaced {
		if (text.IsNumber(r.field(2)) || strings.HasPrefix(r.field(2), "{")) && !slices.ContainsFunc(r.fields[:2], func(f string) bool { return strings.IndexByte(f, delimiter) >= 0 }) {
			edges++
		}
	}
	if edges == 0 || edges < len(spaced)-1-len(spaced)/10 {
		return false
	}
	if delimiter == '\t' {
		return slices.ContainsFunc(rows, func(r row) bool {
			return len(r.fields) == 2 && text.IsNumber(append(strings.Fields(text.Clip(r.fields[1])), "")[0]) // unlike "A<TAB>Zone 1"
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
	}, strings.ToLower(text.Clip(field)))
}

// wordsOf returns the runs of letters in a column's name, in lower case.
func wordsOf(field string) []string {
	return strings.FieldsFunc(strings.ToLower(text.Clip(field)), func(r rune) bool { return (r < 'a' || r > 'z') && r < 0x80 })
}

func hasWord(field string, among ...string) bool {
	return slices.ContainsFunc(wordsOf(field), func(w string) bool { return slices.Contains(among, w) })
}

// isIndexName reports whether a column of this name just numbers the rows.
func isIndexName(field string) bool {
	return slices.Contains([]string{"", "index", "idx", "unnamed0", "row", "rowid", "no", "nr"}, nameOf(field))
}
