package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// table is the layout of an edge table.
type table struct {
	columns
	delimiter byte
	costs     shard.Costs
	ragged    bool        // rows may have more fields than width
	legacy    atomic.Bool // some name was not UTF-8
}

var (
	snapCounts   = regexp.MustCompile(`^#\s*Nodes:\s*\d+\s+Edges:\s*(\d+)`)
	konectKind   = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+\w+$`)
	konectCounts = regexp.MustCompile(`^%\s*(\d+)\s+\d+\s+\d+$`)
)

func readTable(ctx context.Context, s *shard.Shard) error {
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
	t := &table{}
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
func readComments(s *shard.Shard, comments []string, t *table) (declared uint64, err error) {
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

// layOut finds the table's layout from a sample, and consumes all above the data.
// Comment is the last one before it. It reports false if there is no data.
func layOut(s *shard.Shard, t *table, comment string) (found bool, err error) {
	sample, err := s.Peek()
	if err != nil {
		return false, err
	}
	o := s.Options
	delimiter, hinted, err := detectDelimiter(sample, s.Lease)
	if err != nil {
		return false, s.Blame(err)
	}
	sampled := newSampler(s.Lease)
	defer func() {
		if refusal := sampled.close(); refusal != nil {
			found, err = false, s.Blame(refusal)
		}
	}()
	if hinted {
		s.Skip(1)
		_, sample = text.CutLine(sample)
	}
	t.delimiter = cmp.Or(o.Delimiter, delimiter)
	rows, above := sampled.wholeRows(sample, t.delimiter), int64(0)
	if at := findHeader(rows, t.delimiter, o); at >= 0 && at < len(rows) {
		if titles := slices.IndexFunc(rows[:at], func(r row) bool { return len(r.filled()) == len(rows[at].filled()) }); titles >= 0 {
			s.Warn(fmt.Sprintf("%s on line %d is taken as a title", text.Quote(rows[titles].text), s.Line+rows[titles].line))
		}
		t.header, above, rows = rows[at].fields, rows[at].last, rows[at+1:]
	}
	for i := 0; t.header == nil && i < maxTitleRows && len(rows) > 1 && isLoneTitle(rows[0], rows[1:]); i++ {
		s.Warn(fmt.Sprintf("%s on line %d is taken as a title", text.Quote(rows[0].filled()[0]), s.Line+rows[0].line))
		above, rows = rows[0].last, rows[1:]
	}
	if len(rows) == 0 {
		s.Skip(above)
		s.Description = shard.NoEdges
		return false, expectNoRows(s, t.delimiter)
	}
	if t.width = len(t.header); t.header == nil {
		t.width = len(rows[0].fields)
		if o.Header == nil {
			t.header = commentedHeader(comment, t.delimiter, t.width, sampled)
		}
	} else if width, share := usualWidth(rows); width == t.width+1 && share == 1 && rows[0].fields[t.width] != "" {
		if !distinctValues(rows, 0) || t.delimiter == ',' && !countsRows(rows, 0) && text.IsNumber(rows[0].fields[0]) {
			return false, s.ErrorAt(s.Line+rows[0].line, "the rows have %d fields, but the header has %d", width, t.width)
		}
		t.header, t.width = slices.Insert(t.header, 0, ""), width // R leaves the row names unnamed
	}
	if err := pickColumns(s, t, rows); err != nil {
		return false, s.ErrorAt(s.Line+cmp.Or(above, rows[0].line), "%v", err)
	}
	if err := t.outliveSample(s.Lease, len(s.Writers)); err != nil {
		return false, s.Blame(err)
	}
	s.Skip(above)
	s.Columns, s.Weighted = t.choice(), t.weight >= 0 && t.key != noAttributes
	s.Description = t.describe()
	return true, nil
}

// outliveSample copies the header out of the text, and leases what the workers
// need for a table of unusual width.
func (t *table) outliveSample(lease *stream.Lease, workers int) error {
	size := 3 * bytesPerField * workers * max(0, t.width-text.UsualColumns) // append overshoots
	for _, name := range t.header {
		size += bytesPerField + len(name)
	}
	if err := lease.Reserve(int64(size)); err != nil {
		return err
	}
	for i, name := range t.header {
		t.header[i] = strings.Clone(name)
	}
	return nil
}

func distinctValues(rows []row, column int) bool {
	values := valuesOf(rows, column)
	slices.Sort(values)
	return len(slices.Compact(values)) == len(rows)
}

// expectNoRows fails if a table whose sample had no rows has some after all.
func expectNoRows(s *shard.Shard, delimiter byte) error {
	split := text.NewSplitter(delimiter, 0)
	return s.EachLine(func(line string) error {
		switch fields, _, _, err := split.Record(line); {
		case err != nil:
			return s.Errorf("%v", err)
		case fields != nil:
			return s.Errorf("the first edge comes too late to tell the layout; remove the empty rows above it")
		}
		return nil
	})
}

func pickColumns(s *shard.Shard, t *table, rows []row) error {
	// A column that is empty throughout is a spreadsheet's margin.
	usable := slices.DeleteFunc(t.others(), func(i int) bool {
		return len(valuesOf(rows, i)) == 0 && (t.header == nil || t.header[i] == "")
	})
	if err := cmp.Or(refuseOtherTables(t.header, rows, s.Options), t.pickEnds(s.Options, rows, usable)); err != nil {
		return err
	}
	warning, err := t.pickWeight(s.Options, rows, usable)
	if err != nil {
		return err
	}
	if t.weight < 0 && s.Options.WeightMap != "" {
		return errors.New("--weight-map has nothing to map: no column is taken as a cost")
	}
	if t.weight >= 0 {
		values := valuesOf(rows, t.weight)
		t.costs = s.Options.Costs(text.DetectSpelling(values, t.delimiter, s.Options.Decimal))
		if s.Mark = t.costs.MarkIn(values); s.Options.Decimal == 0 && t.costs.MayBeThousands(values, t.delimiter) {
			s.Warn("the costs' points are taken for decimal ones; if they group thousands, give --decimal comma")
		}
		if s.Options.WeightMap == "" && s.Options.Weight == "" {
			warning = cmp.Or(t.doubt(values), warning)
		}
	}
	if warning != "" {
		s.Warn(warning)
	}
	unused := slices.DeleteFunc(slices.Clone(usable), func(i int) bool { return i == t.from || i == t.to || i == t.weight })
	if t.guessed && slices.ContainsFunc(unused, func(i int) bool { return !isIndexName(t.header[i]) }) {
		s.Warn(fmt.Sprintf("%s and %s are taken as the ends; --from and --to choose others", t.label(t.from), t.label(t.to)))
	}
	if t.header == nil {
		lastUsed := slices.Max(append(unused, t.from, t.to, t.weight, 1))
		t.width = min(t.width, lastUsed+1)
	}
	// Free text at the end of a row, such as a geometry, splits into any number of words.
	next := max(t.from, t.to, t.weight) + 1
	t.ragged = t.konect && t.weight >= 0 ||
		t.delimiter == text.Blanks && next < t.width && (!mostlyNumbers(valuesOf(rows, next)) || s.Options.Unweighted())
	return nil
}

func (t *table) describe() string {
	separated := map[byte]string{text.Blanks: "blank", '\t': "tab", ',': "comma", ';': "semicolon"}[t.delimiter]
	cost := "cost " + t.label(max(t.weight, 0))
	switch {
	case t.weight < 0 || t.key == noAttributes:
		cost = "every cost 1"
	case t.key != "":
		cost = "cost attribute " + text.Quote(t.key)
	case t.costs.Comma:
		cost += " with decimal commas"
	}
	return fmt.Sprintf("%s-separated table: from %s, to %s, %s",
		cmp.Or(separated, text.Quote(string(t.delimiter))), t.label(t.from), t.label(t.to), cost)
}

// cleanSeparator returns the byte between the fields of a clean row.
func cleanSeparator(s *shard.Shard, t *table) byte {
	if line, _ := text.CutLine(s.Buffered()); t.delimiter == text.Blanks && !strings.Contains(line, " ") {
		return '\t'
	}
	return t.delimiter
}

// shape returns the table's fast path, or nil.
func (t *table) shape(separator byte) *shard.Shape {
	if t.from != 0 || t.to != 1 || t.width > 3 || t.key != "" {
		return nil
	}
	heading := ""
	if t.header != nil {
		heading = t.header[0]
	}
	return shard.TableShape(separator, t.costs, t.width == 3, t.weight == 2, heading)
}

func (t *table) parser(w *stream.Writer) shard.RecordParser {
	split := text.NewSplitter(t.delimiter, t.width)
	return func(block string) (string, int64, bool, error) {
		fields, rest, lines, err := split.Record(block)
		if err == nil && (fields == nil || t.repeatsHeader(fields)) {
			return rest, lines, false, nil
		}
		var e stream.NamedEdge
		if err == nil {
			e, err = t.edge(row{fields: fields})
		}
		if err != nil {
			return rest, lines, false, text.BlameLine(err)
		}
		return rest, lines, true, w.Add(e.U, e.V, e.Cost)
	}
}

// repeatsHeader spots where files were joined, header and all.
func (t *table) repeatsHeader(fields []string) bool {
	n := min(len(fields), len(t.header))
	return n >= 2 && n >= len(t.header)-1 && slices.Equal(fields[:n], t.header[len(t.header)-n:]) && !text.IsNumber(fields[n-1])
}

func (t *table) edge(r row) (e stream.NamedEdge, err error) {
	show := func() string { return text.QuoteRow(r.fields, t.delimiter) }
	for _, extra := range r.fields[min(t.width, len(r.fields)):] {
		if t.ragged || text.IsComment(extra) && t.weight >= 0 {
			break
		}
		if extra != "" {
			return e, fmt.Errorf("%s has more than the table's %d columns; quote names that hold the delimiter, "+
				"or see --delimiter and --format", show(), t.width)
		}
	}
	if r.field(t.from) == "" || r.field(t.to) == "" {
		return e, fmt.Errorf("%s lacks a node", show())
	}
	if e.U, err = t.name(r.fields[t.from]); err != nil {
		return e, err
	}
	if e.V, err = t.name(r.fields[t.to]); err != nil || t.weight < 0 {
		e.Cost = 1
		return e, err
	}
	value := r.field(t.weight)
	switch {
	case t.key == noAttributes && value == noAttributes:
		value = "1"
	case t.key == noAttributes:
		return e, fmt.Errorf("%s has attributes, unlike the first edges; name the cost with --weight, or give --weight none", show())
	case t.key != "":
		value, _ = attribute(value, t.key)
	}
	if value == "" {
		return e, fmt.Errorf("%s lacks a cost; to ignore all costs, give --weight none", show())
	}
	if e.Cost, err = t.costs.Parse(value); errors.Is(err, text.ErrNotNumber) {
		err = fmt.Errorf("%w; see --weight, --header and --delimiter", err)
	}
	return e, err
}

func (t *table) name(field string) (string, error) {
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
