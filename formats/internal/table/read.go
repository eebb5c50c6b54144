package table

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// ReadEdges reads a shard as a table, with an edge in each row unless it is plainly of another kind.
func ReadEdges(ctx context.Context, s *shard.Shard) error {
	t := &layout{comments: text.OpenedBy(s.Options.CommentMarks()), legacy: &s.Legacy}
	above, err := readPreamble(s, t.comments)
	if err != nil {
		return err
	}
	declared, err := above.declaredEdges(s, t)
	if err != nil {
		return err
	}
	read, err := layOut(s, t, above)
	if err != nil {
		return err
	}
	if err := read(ctx); err != nil {
		return err
	}
	if s.Legacy.Load() {
		s.Warn("some names are not UTF-8, and were read as Windows-1252")
	}
	if declared <= s.Stated() || s.Description == shard.NoEdges {
		return nil
	}
	if err := s.CheckCount(declared, s.Options.Format == "edges"); err != nil {
		return fmt.Errorf("%w; if it is meant to be, give --format edges", err)
	}
	return nil
}

func (t *layout) readRows(ctx context.Context, s *shard.Shard, above preamble) error {
	if err := above.inspect(s, t.parser); err != nil {
		return err
	}
	fast := t.shape(cleanSeparator(s, t), s.Options.CommentMarks())
	if err := s.ParseEdges(ctx, text.CutAtRecords(t.delimiter, t.comments), fast, t.parser); err != nil {
		return err
	}
	if t.dropped.counts != "" && s.Stated() == t.dropped.counted+1 {
		s.Warn(t.dropped.counts)
	}
	return nil
}

// cleanSeparator returns the byte between the fields of a clean row.
func cleanSeparator(s *shard.Shard, t *layout) byte {
	if line, _ := text.CutLine(s.Buffered()); t.delimiter == text.Blanks && !strings.Contains(line, " ") {
		return '\t'
	}
	return t.delimiter
}

// shape returns the table's fast path, or nil.
func (t *layout) shape(separator byte, commentMarks string) *shard.Shape {
	r := shard.Roles{From: t.from, To: t.to, Weight: max(t.weight, -1)}
	if t.key != "" || len(t.filter) > 0 || max(r.From, r.To, r.Weight) >= t.Width || t.Header != nil && len(t.Header) != t.Width {
		return nil
	}
	heading := ""
	if t.Header != nil && !text.IsNumber(t.Header[t.Width-1]) {
		heading = t.Header[t.from]
	}
	return shard.TableShape(t.Width, t.delimiter, separator, r, t.costs, heading, commentMarks)
}

func (t *layout) parser(w *shard.Worker) shard.RecordParser {
	split, inspector := text.NewSplitter(t.delimiter, t.comments, t.Width), t.newInspector(w)
	return func(block string) (string, int64, error) {
		fields, rest, lines, err := split.Record(block)
		if err != nil {
			if errors.Is(err, text.ErrOpenQuote) && t.delimiter != text.Blanks && w.ReadsPiece() {
				err = fmt.Errorf("%w in this rank's piece of the file; a compressed file is not cut into pieces", err)
			}
			return rest, lines, text.BlameLine(err)
		}
		if fields == nil || lines > 1 {
			inspector.inspect(block[:len(block)-len(rest)], lines)
		}
		if fields == nil || t.repeatsHeader(fields) {
			return rest, lines, nil
		}
		// The fields of a row that is too long are out of place, so that is an error whatever they hold.
		if len(t.filter) > 0 && !t.isTooLong(fields) {
			if kept, err := t.keeps(Row{Fields: fields}); !kept {
				return rest, lines, w.LeaveOut(err)
			}
		}
		e, err := t.edge(Row{Fields: fields})
		if err != nil {
			return rest, lines, text.BlameLine(err)
		}
		return rest, lines, w.Add(e.U, e.V, e.Cost)
	}
}

// repeatsHeader spots where files were joined, header and all.
func (t *layout) repeatsHeader(fields []string) bool {
	n := min(len(fields), len(t.Header))
	return n >= 2 && n >= len(t.Header)-1 && slices.Equal(fields[:n], t.Header[len(t.Header)-n:]) && !text.IsNumber(fields[n-1])
}

// isTooLong reports whether a row has more than a comment beyond the table's columns.
func (t *layout) isTooLong(fields []string) bool {
	for _, extra := range fields[min(t.Width, len(fields)):] {
		if extra != "" {
			return !t.ragged && (t.weight < 0 || !t.comments(extra))
		}
	}
	return false
}

func (t *layout) edge(r Row) (e stream.NamedEdge, err error) {
	show := func() string { return text.QuoteRow(r.Fields, t.delimiter) }
	if len(r.Fields) > t.Width && t.isTooLong(r.Fields) {
		return e, fmt.Errorf("%s has more than the table's %d columns; quote names that hold the delimiter, "+
			"or see --delimiter, and --format sif or adjlist for rows of several targets", show(), t.Width)
	}
	u, v := t.field(r, t.from), t.field(r, t.to)
	if u == "" || v == "" {
		return e, fmt.Errorf("%s lacks a node", show())
	}
	if e.U, err = t.name(u); err != nil {
		return e, err
	}
	if e.V, err = t.name(v); err != nil || t.weight < 0 {
		e.Cost = 1
		return e, err
	}
	e.Cost, err = t.cost(t.field(r, t.weight), show)
	return e, err
}

// cost reads the field of the weight column. Show quotes its row.
func (t *layout) cost(value string, show func() string) (cost float64, err error) {
	switch {
	case t.key == noAttributes && value == noAttributes:
		value = "1"
	case t.key == noAttributes:
		return 0, fmt.Errorf("%s has attributes, unlike the first edges; name the cost with --weight, or give --weight none", show())
	case t.key != "":
		value, _ = Attribute(value, t.key)
	}
	if value == "" {
		return 0, fmt.Errorf("%s lacks a cost; to ignore all costs, give --weight none", show())
	}
	if cost, err = t.costs.Parse(value); errors.Is(err, text.ErrNotNumber) {
		if t.delimiter == text.Blanks {
			err = fmt.Errorf("%w; %s", err, quoteAdvice)
		}
		err = fmt.Errorf("%w; see --weight, --header and --delimiter, or --from and --to", err)
	}
	return cost, err
}

func (t *layout) name(field string) (string, error) {
	plain := true
	for i := range len(field) {
		if c := field[i]; c < ' ' || c >= 0x80 {
			if plain = false; c == 0 || c == '\n' || c == '\r' {
				return "", fmt.Errorf("name %s holds a line break or a NUL; is a quote left open, or the file damaged?", text.Quote(field))
			}
		}
	}
	if !plain && !utf8.ValidString(field) {
		t.legacy.Store(true)
		field = text.FromWindows1252(text.Clip(field))
	}
	if text.TooLong(field) {
		return "", fmt.Errorf("name %s is longer than %d bytes", text.Quote(field), stream.MaxNameLength)
	}
	return field, nil
}
