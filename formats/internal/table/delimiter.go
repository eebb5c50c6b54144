package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

var separatorLine = regexp.MustCompile(`^"?sep=(.)"?(\r|\n)`)

// DetectDelimiter returns which of tab, semicolon, comma and bar splits the most
// rows, if that is half of them, or else blanks. Excel's line "sep=;" is obeyed, and hinted is set.
func DetectDelimiter(sample string, comments text.Comments, lease *stream.Lease) (delimiter byte, hinted bool, err error) {
	if hint := separatorLine.FindStringSubmatch(sample[:min(len(sample), 16)]); hint != nil && hint[1][0] < 0x80 {
		return hint[1][0], true, nil
	}
	sampled := NewSampler(lease.Reserve, comments)
	spaced, best, most := sampled.firstRows(sample, text.Blanks), byte(text.Blanks), 0
	for _, delimiter := range []byte("\t;,|") {
		if strings.IndexByte(sample, delimiter) < 0 {
			continue
		}
		tried := NewSampler(sampled.lease.Reserve, comments)
		rows, split := tried.firstRows(sample, delimiter), 0
		for _, r := range rows {
			if len(r.Fields) > 1 {
				split++
			}
		}
		if delimiter == '\t' { // which falls back on blanks, so count the tabs themselves
			split = linesWithTabs(sample, comments)
		}
		if 2*split >= len(rows) && min(split, len(rows)) > most && !blanksFitBetter(rows, spaced, delimiter) {
			best, most = delimiter, min(split, len(rows))
		}
		_ = tried.Close() // sampled has the refusal too
	}
	return best, false, sampled.Close()
}

func linesWithTabs(sample string, comments text.Comments) (count int) {
	for sample != "" {
		_, rest := text.CutLine(sample)
		line := sample[:len(sample)-len(rest)] // with its end, so that a trailing tab counts
		if sample = rest; strings.Contains(text.Trim(line), "\t") && !comments(line) {
			count++
		}
	}
	return count
}

// blanksFitBetter recognises rows in which the delimiter is something else: the
// comma of "1 2 3,5" or of a geometry, or tabs that only align columns.
func blanksFitBetter(rows, spaced []Row, delimiter byte) bool {
	if _, spacedShare := UsualWidth(spaced); delimiter == '\t' && spacedShare == 1 && len(rows) == len(spaced) {
		_, share := UsualWidth(rows)
		padded := slices.ContainsFunc(rows, func(r Row) bool { return len(r.Filled()) != len(r.Fields) })
		sameWords := slices.EqualFunc(rows, spaced, func(a, b Row) bool { return slices.Equal(a.Filled(), b.Fields) })
		if sameWords && (padded || share < 1) {
			return true
		}
	}
	// A quote that does not close before a blank belongs to a field of the other delimiter.
	if slices.ContainsFunc(spaced, func(r Row) bool { return strings.HasPrefix(r.Field(0), `"`) || strings.HasPrefix(r.Field(1), `"`) }) {
		return false
	}
	// In "TP53|7157 MDM2|4193" it is part of both names.
	if delimiter != '\t' && !slices.ContainsFunc(spaced, func(r Row) bool {
		inside := func(i int) bool {
			return strings.Contains(strings.Trim(r.Field(i), string(delimiter)), string(delimiter))
		}
		return !inside(0) || !inside(1) || strings.Count(r.Field(0), string(delimiter)) != strings.Count(r.Field(1), string(delimiter)) ||
			len(r.Fields) > 3 || len(r.Fields) == 3 && !text.IsNumber(r.Field(2))
	}) {
		return len(spaced) > 0
	}
	edges := 0 // rows that read as an edge with a cost, if split at blanks
	for _, r := range spaced {
		if (text.IsNumber(r.Field(2)) || strings.HasPrefix(r.Field(2), "{")) && !slices.ContainsFunc(r.Fields[:2], func(f string) bool { return strings.IndexByte(f, delimiter) >= 0 }) {
			edges++
		}
	}
	if edges == 0 || edges < len(spaced)-1-len(spaced)/10 {
		return false
	}
	if delimiter == '\t' {
		// Some of KONECT's files have a blank between the ends, and tabs after them.
		if !slices.ContainsFunc(rows, func(r Row) bool {
			_, numbered := text.ParseCounts(strings.Split(text.Clip(r.Fields[0]), " "))
			return !numbered || strings.Count(r.Fields[0], " ") != 1 || !text.IsNumber(r.Field(1)) || strings.Contains(r.Field(1), " ")
		}) {
			return true
		}
		return slices.ContainsFunc(rows, func(r Row) bool {
			return len(r.Fields) == 2 && text.IsNumber(append(strings.Fields(text.Clip(r.Fields[1])), "")[0]) // unlike "A<TAB>Zone 1"
		}) && (len(spaced[0].Fields) == 3 || !slices.ContainsFunc(spaced[0].Fields, isWord))
	}
	// In "Gate no 1,Gate no 2,5" the blanks come first too, but the third word is no number.
	return true
}

const quoteAdvice = "a name with a blank in it needs quotes, or tabs or commas between the columns"

// checkBlanksInNames fails for rows such as "New York Boston 5", which have several lengths, start
// with a word and end in a cost.
func checkBlanksInNames(s *shard.Shard, t *layout, rows []Row) error {
	if o := s.Options; t.delimiter != text.Blanks || o.Format != "" || o.From != "" || o.Weight != "" || len(rows) < 2 {
		return nil
	}
	if !text.IsNumber(rows[0].Field(len(rows[0].Fields) - 1)) {
		rows = rows[1:] // which may be a header
	}
	at := slices.IndexFunc(rows, func(r Row) bool { return len(r.Fields) > 3 && isWord(r.Fields[0]) && isWord(r.Fields[2]) })
	if _, share := UsualWidth(rows); at < 0 || share == 1 || slices.ContainsFunc(rows, func(r Row) bool { return len(r.Fields) < 3 || isWord(r.Fields[len(r.Fields)-1]) }) ||
		FindHeader(rows, t.delimiter, s.Options) >= 0 {
		return nil
	}
	return s.ErrorAt(s.Line+rows[at].Line, "it is not clear where the names in %s end; %s", text.Quote(rows[at].Text), quoteAdvice)
}
