package table

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

var (
	snapCounts   = regexp.MustCompile(`^#\s*Nodes:\s*\d+\s+Edges:\s*(\d+)`)
	konectKind   = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+\w+$`)
	konectCounts = regexp.MustCompile(`^%\s*(\d+)\s+\d+\s+\d+$`)
)

// ReadEdges reads a shard as a table with an edge in each row.
func ReadEdges(ctx context.Context, s *shard.Shard) error {
	// Comments can be longer than a sample, so they are read first.
	var comments []string // the starts of the first ones and the last
	var last []byte
	err := s.EachLine(func(line string) (err error) {
		if line = text.Trim(line); line != "" && !text.IsComment(line) {
			return text.ErrStop
		}
		if line != "" {
			comments = append(comments[:min(len(comments), 20)], strings.Clone(text.Clip(line)))
			if last, err = stream.Grow(s.Lease, last[:0], len(line)); err != nil {
				return s.Blame(err)
			}
			last = append(last, line...)
		}
		return nil
	})
	if err != nil {
		return err
	}
	t := &layout{}
	declared, err := readComments(s, comments, t)
	if err != nil {
		return err
	}
	if found, err := layOut(s, t, text.View(last)); err != nil || !found {
		return err
	}
	if err := s.ParseEdges(ctx, text.CutAtRecords(t.delimiter), t.shape(cleanSeparator(s, t)), t.parser); err != nil {
		return err
	}
	if t.legacy.Load() {
		s.Warn("some names are not UTF-8, and were read as Windows-1252")
	}
	if declared <= s.Edges {
		return nil
	}
	if err := s.CheckCount(declared, s.Options.Format == "edges"); err != nil {
		return fmt.Errorf("%w; if it is meant to be, give --format edges", err)
	}
	return nil
}

// readComments takes from SNAP's and KONECT's comments how many edges to expect.
func readComments(s *shard.Shard, comments []string, t *layout) (declared uint64, err error) {
	for _, comment := range comments {
		kind, counts := konectKind.FindStringSubmatch(comment), snapCounts.FindStringSubmatch(comment)
		if t.konect && counts == nil {
			counts = konectCounts.FindStringSubmatch(comment)
		}
		if kind != nil && kind[1] == "bip" && s.Options.Format == "" {
			return 0, s.ErrorAt(1, "in a bipartite KONECT network, node 1 on the left is not node 1 on the right; "+
				"rename one side, then give --format edges")
		}
		if t.konect = t.konect || kind != nil; counts != nil {
			declared, _ = text.ParseCount(counts[1])
		}
	}
	return declared, nil
}

// cleanSeparator returns the byte between the fields of a clean row.
func cleanSeparator(s *shard.Shard, t *layout) byte {
	if line, _ := text.CutLine(s.Buffered()); t.delimiter == text.Blanks && !strings.Contains(line, " ") {
		return '\t'
	}
	return t.delimiter
}

// shape returns the table's fast path, or nil.
func (t *layout) shape(separator byte) *shard.Shape {
	if t.from != 0 || t.to != 1 || t.Width > 3 || t.key != "" {
		return nil
	}
	heading := ""
	if t.Header != nil {
		heading = t.Header[0]
	}
	return shard.TableShape(separator, t.costs, t.Width == 3, t.weight == 2, heading)
}

func (t *layout) parser(w *stream.Writer) shard.RecordParser {
	split := text.NewSplitter(t.delimiter, t.Width)
	return func(block string) (string, int64, bool, error) {
		fields, rest, lines, err := split.Record(block)
		if err == nil && (fields == nil || t.repeatsHeader(fields)) {
			return rest, lines, false, nil
		}
		var e stream.NamedEdge
		if err == nil {
			e, err = t.edge(Row{Fields: fields})
		}
		if err != nil {
			return rest, lines, false, text.BlameLine(err)
		}
		return rest, lines, true, w.Add(e.U, e.V, e.Cost)
	}
}

// repeatsHeader spots where files were joined, header and all.
func (t *layout) repeatsHeader(fields []string) bool {
	n := min(len(fields), len(t.Header))
	return n >= 2 && n >= len(t.Header)-1 && slices.Equal(fields[:n], t.Header[len(t.Header)-n:]) && !text.IsNumber(fields[n-1])
}

func (t *layout) edge(r Row) (e stream.NamedEdge, err error) {
	show := func() string { return text.QuoteRow(r.Fields, t.delimiter) }
	for _, extra := range r.Fields[min(t.Width, len(r.Fields)):] {
		if t.ragged || text.IsComment(extra) && t.weight >= 0 {
			break
		}
		if extra != "" {
			return e, fmt.Errorf("%s has more than the table's %d columns; quote names that hold the delimiter, "+
				"or see --delimiter and --format", show(), t.Width)
		}
	}
	if r.Field(t.from) == "" || r.Field(t.to) == "" {
		return e, fmt.Errorf("%s lacks a node", show())
	}
	if e.U, err = t.name(r.Fields[t.from]); err != nil {
		return e, err
	}
	if e.V, err = t.name(r.Fields[t.to]); err != nil || t.weight < 0 {
		e.Cost = 1
		return e, err
	}
	value := r.Field(t.weight)
	switch {
	case t.key == noAttributes && value == noAttributes:
		value = "1"
	case t.key == noAttributes:
		return e, fmt.Errorf("%s has attributes, unlike the first edges; name the cost with --weight, or give --weight none", show())
	case t.key != "":
		value, _ = Attribute(value, t.key)
	}
	if value == "" {
		return e, fmt.Errorf("%s lacks a cost; to ignore all costs, give --weight none", show())
	}
	if e.Cost, err = t.costs.Parse(value); errors.Is(err, text.ErrNotNumber) {
		err = fmt.Errorf("%w; see --weight, --header and --delimiter", err)
	}
	return e, err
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
