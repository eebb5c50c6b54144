package text

import (
	"errors"
	"strings"
)

// Blanks is the delimiter that stands for any run of spaces and tabs.
const Blanks = ' '

// ErrOpenQuote is the fault of a record that the text ends within.
var ErrOpenQuote = errors.New("a quote opens here and never closes")

// A Splitter cuts records into fields, by RFC 4180 with two liberties: blanks
// around a field do not count, and a quote that does not wrap a whole field is
// an ordinary character. It does not allocate, unless a field holds a quote.
//
// A line may have millions of fields, so only width of them are kept in their
// places. They are followed by the first two others that are filled, which is
// enough to tell a comment, a margin and a row that is too long apart.
type Splitter struct {
	delimiter byte
	comments  Comments
	width     int
	fields    []string
	count     int                // of the line's fields
	reach     int                // up to the last that is filled, if that is beyond width
	visit     func(field string) // if not nil, gets the fields beyond width
}

// UsualColumns is as many as a spreadsheet has. Wider rows need leased memory.
const UsualColumns = 1 << 14

// NewSplitter returns one for a table of so many columns, or 0 if that is not known.
func NewSplitter(delimiter byte, comments Comments, columns int) *Splitter {
	return &Splitter{delimiter: delimiter, comments: comments, width: max(columns, UsualColumns)}
}

// NewWideSplitter returns one for a row that is known to have so many columns. It
// takes their memory at once, where growing would take several times as much.
func NewWideSplitter(delimiter byte, columns int) *Splitter {
	return &Splitter{delimiter: delimiter, comments: OpenedBy(""), width: columns, fields: make([]string, 0, columns)}
}

// Reach returns how many columns it takes to hold every filled field of the last
// record, or 0 if the splitter has that many.
func (s *Splitter) Reach() int { return s.reach }

// FirstField returns a line's first field and how many it has, unless it ends
// inside a quoted one.
func FirstField(line string, delimiter byte) (field string, count int, closed bool) {
	var first [1]string
	s := Splitter{delimiter: delimiter, width: 1, fields: first[:0], visit: func(string) {}}
	closed = s.split(line)
	return first[0], s.count, closed
}

// EachField calls visit for all fields of a line, unless it ends inside a quoted one.
func EachField(line string, delimiter byte, visit func(field string)) (closed bool) {
	s := Splitter{delimiter: delimiter, visit: func(string) {}}
	if !s.split(line) {
		return false
	}
	s.visit = visit
	return s.split(line)
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// Trim drops the blanks and invisible characters around a field.
func Trim(text string) string {
	if text == "" || text[0] > ' ' && text[0] < 0x80 && text[len(text)-1] > ' ' && text[len(text)-1] < 0x80 {
		return text
	}
	return strings.TrimFunc(text, func(r rune) bool {
		return r == ' ' || r == '\t' || r == '\u00a0' || r == '\u200b' || r == '\ufeff' || r == '\x1a'
	})
}

// Record splits the first record of text, which a quoted field can make several
// lines long. An empty row or a comment has no fields. They are valid until the
// next call.
func (s *Splitter) Record(text string) (fields []string, rest string, lines int64, err error) {
	line, rest := CutLine(text)
	if s.comments(line) {
		return nil, rest, 1, nil
	}
	for lines = 1; !s.split(line); lines++ {
		if s.delimiter == Blanks {
			return nil, rest, lines, ErrOpenQuote
		}
		// Only a line with a quote can close the field.
		for {
			if rest == "" {
				return nil, rest, lines, ErrOpenQuote
			}
			more, after := CutLine(rest)
			if line, rest = text[:len(text)-len(rest)+len(more)], after; strings.Count(more, `"`)%2 == 1 {
				break
			}
			lines++
		}
	}
	if s.delimiter == '\t' && s.count == 1 && line[:min(1, len(line))] != `"` && strings.Contains(s.fields[0], " ") {
		s.delimiter = Blanks // a row typed with spaces, in a file of tabs
		s.split(line)
		s.delimiter = '\t'
	}
	filled, last := 0, ""
	for _, field := range s.fields {
		if field != "" {
			filled, last = filled+1, field
		}
	}
	if filled == 0 || filled == 1 && s.count > 1 && s.comments(last) { // as a spreadsheet saves one
		return nil, rest, lines, nil
	}
	return s.fields, rest, lines, nil
}

// split fills fields, and reports false if line ends inside a quoted one.
func (s *Splitter) split(line string) bool {
	s.fields, s.count, s.reach = s.fields[:0], 0, 0
	mayEndInBrace := true
	for more := true; more; {
		line = s.skipBlanks(line)
		if line == "" && s.delimiter == Blanks {
			break
		}
		field, end := "", -1
		switch {
		case line == "":
		case line[0] == '"':
			var closed bool
			if field, end, closed = s.quoted(line); !closed {
				return false
			}
		case line[0] == '{' && mayEndInBrace && s.count >= 2 && (s.count == 2 || s.delimiter == Blanks):
			if mayEndInBrace = strings.HasSuffix(Trim(line), "}"); mayEndInBrace {
				field, end = Trim(line), len(line) // the attributes of NetworkX
			}
		}
		if end < 0 {
			end = s.fieldEnd(line)
			field = Trim(line[:end])
		}
		if s.count++; s.count <= s.width {
			s.fields = append(s.fields, field)
		} else {
			s.overflow(field)
		}
		line, more = line[min(end+1, len(line)):], end < len(line)
	}
	return true
}

func (s *Splitter) overflow(field string) {
	switch {
	case s.visit != nil:
		s.visit(field)
	case field != "":
		if s.reach = s.count; len(s.fields) < s.width+2 {
			s.fields = append(s.fields, field)
		}
	}
}

func (s *Splitter) skipBlanks(text string) string {
	for text != "" && isBlank(text[0]) && (text[0] != s.delimiter || s.delimiter == Blanks) {
		text = text[1:]
	}
	return text
}

func (s *Splitter) fieldEnd(line string) int {
	for i := range len(line) {
		if c := line[i]; c == s.delimiter || c == '\t' && s.delimiter == Blanks {
			return i
		}
	}
	return len(line)
}

// quoted returns the quoted field that starts line, and where its delimiter is;
// or an end of −1 if more text follows the closing quote.
func (s *Splitter) quoted(line string) (field string, end int, closed bool) {
	closing := closingQuote(line, 0)
	if closing < 0 {
		return "", 0, false
	}
	after := line[closing+1:]
	if s.delimiter != Blanks {
		after = s.skipBlanks(after)
	}
	if s.fieldEnd(after) != 0 {
		return "", -1, true
	}
	if field = line[1:closing]; !TooLong(field[len(field)/2:]) { // else it is too long even once unescaped
		field = strings.ReplaceAll(field, `""`, `"`)
	}
	return field, len(line) - len(after), true
}

// closingQuote returns the place of the quote that closes the one at open, or −1.
func closingQuote(text string, open int) int {
	for at := open + 1; ; at += 2 {
		next := strings.IndexByte(text[at:], '"')
		if next < 0 {
			return -1
		}
		if at += next; at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

// CutAtRecords returns a cutter that does not part the lines of a quoted field.
func CutAtRecords(delimiter byte, comments Comments) Cutter {
	if delimiter == Blanks {
		return CutAtLines
	}
	return func(lines string, ended bool) (int, bool) {
		start := 0                   // of the record that is being looked at
		judged, comment := -1, false // the last start that was tested for a comment, and the answer
		for at := 0; !ended; {
			next := strings.IndexByte(lines[at:], '"')
			if next < 0 {
				break
			}
			open := at + next
			if end := LastLineEnd(lines[at:open]); end >= 0 {
				start = at + end + 1
			}
			if judged != start {
				judged, comment = start, comments(lines[start:open+1])
			}
			before := open
			for before > start && isBlank(lines[before-1]) && lines[before-1] != delimiter {
				before--
			}
			if at = open + 1; before > start && lines[before-1] != delimiter || comment {
				continue
			}
			if at = closingQuote(lines, open) + 1; at == 0 {
				return start, false
			}
		}
		return len(lines), false
	}
}

// LastLineEnd returns the place of the last CR or LF, or −1.
func LastLineEnd(text string) int {
	i := len(text) - 1
	for i >= 0 && text[i] != '\n' && text[i] != '\r' {
		i--
	}
	return i
}
