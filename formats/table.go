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

	"github.com/cfpstream/cfpstream/stream"
)

// table is the layout of an edge table.
type table struct {
	columns
	delimiter byte
	costs     costs
	ragged    bool        // rows may have more fields than width
	legacy    atomic.Bool // some name was not UTF-8
}

// noEdges describes a table that is empty.
const noEdges = "no edges"

var (
	snapCounts   = regexp.MustCompile(`^#\s*Nodes:\s*\d+\s+Edges:\s*(\d+)`)
	konectKind   = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+\w+$`)
	konectCounts = regexp.MustCompile(`^%\s*(\d+)\s+\d+\s+\d+$`)
)

func (s *shard) readTable(ctx context.Context) error {
	// Comments can be longer than a sample, so they are read first.
	var comments []string // the starts of the first ones and the last
	var last []byte
	err := s.eachLine(func(line string) (err error) {
		if line = trim(line); line != "" && !isComment(line) {
			return errStop
		}
		if line != "" {
			comments = append(comments[:min(len(comments), 20)], strings.Clone(clip(line)))
			if last, err = stream.Grow(s.lease, last[:0], len(line)); err != nil {
				return s.blame(err)
			}
			last = append(last, line...)
		}
		return nil
	})
	if err != nil {
		return err
	}
	t := &table{}
	declared, err := s.readComments(comments, t)
	if err != nil {
		return err
	}
	if found, err := s.layOut(t, view(last)); err != nil || !found {
		return err
	}
	if err := s.parseEdges(ctx, cutAtRecords(t.delimiter), t.shape(s.separator(t)), t.parser); err != nil {
		return err
	}
	if t.legacy.Load() {
		s.warn("some names are not UTF-8, and were read as Windows-1252")
	}
	if declared <= s.edges {
		return nil
	}
	if err := s.checkCount(declared, s.options.Format == "edges"); err != nil {
		return fmt.Errorf("%w; if it is meant to be, give --format edges", err)
	}
	return nil
}

// readComments takes from SNAP's and KONECT's comments how many edges to expect.
func (s *shard) readComments(comments []string, t *table) (declared uint64, err error) {
	for _, comment := range comments {
		kind, counts := konectKind.FindStringSubmatch(comment), snapCounts.FindStringSubmatch(comment)
		if t.konect && counts == nil {
			counts = konectCounts.FindStringSubmatch(comment)
		}
		if kind != nil && kind[1] == "bip" && s.options.Format == "" {
			return 0, s.errorAt(1, "in a bipartite KONECT network, node 1 on the left is not node 1 on the right; "+
				"rename one side, then give --format edges")
		}
		if t.konect = t.konect || kind != nil; counts != nil {
			declared, _ = parseCount(counts[1])
		}
	}
	return declared, nil
}

// layOut finds the table's layout from a sample, and consumes all above the data.
// Comment is the last one before it. It reports false if there is no data.
func (s *shard) layOut(t *table, comment string) (found bool, err error) {
	sample, err := s.peek()
	if err != nil {
		return false, err
	}
	o := s.options
	delimiter, hinted, err := detectDelimiter(sample, s.lease)
	if err != nil {
		return false, s.blame(err)
	}
	sampled := newSampler(s.lease)
	defer func() {
		if refusal := sampled.close(); refusal != nil {
			found, err = false, s.blame(refusal)
		}
	}()
	if hinted {
		s.skip(1)
		_, sample = cutLine(sample)
	}
	t.delimiter = cmp.Or(o.Delimiter, delimiter)
	rows, above := sampled.wholeRows(sample, t.delimiter), int64(0)
	if at := findHeader(rows, t.delimiter, o); at >= 0 && at < len(rows) {
		if titles := slices.IndexFunc(rows[:at], func(r row) bool { return len(r.filled()) == len(rows[at].filled()) }); titles >= 0 {
			s.warn(fmt.Sprintf("%s on line %d is taken as a title", quote(rows[titles].text), s.line+rows[titles].line))
		}
		t.header, above, rows = rows[at].fields, rows[at].last, rows[at+1:]
	}
	for i := 0; t.header == nil && i < maxTitleRows && len(rows) > 1 && isLoneTitle(rows[0], rows[1:]); i++ {
		s.warn(fmt.Sprintf("%s on line %d is taken as a title", quote(rows[0].filled()[0]), s.line+rows[0].line))
		above, rows = rows[0].last, rows[1:]
	}
	if len(rows) == 0 {
		s.skip(above)
		s.description = noEdges
		return false, s.expectNoRows(t.delimiter)
	}
	if t.width = len(t.header); t.header == nil {
		t.width = len(rows[0].fields)
		if o.Header == nil {
			t.header = commentedHeader(comment, t.delimiter, t.width, sampled)
		}
	} else if width, share := usualWidth(rows); width == t.width+1 && share == 1 && rows[0].fields[t.width] != "" {
		if !distinctValues(rows, 0) || t.delimiter == ',' && !countsRows(rows, 0) && isNumber(rows[0].fields[0]) {
			return false, s.errorAt(s.line+rows[0].line, "the rows have %d fields, but the header has %d", width, t.width)
		}
		t.header, t.width = slices.Insert(t.header, 0, ""), width // R leaves the row names unnamed
	}
	if err := s.pickColumns(t, rows); err != nil {
		return false, s.errorAt(s.line+cmp.Or(above, rows[0].line), "%v", err)
	}
	if err := t.outliveSample(s.lease, len(s.writers)); err != nil {
		return false, s.blame(err)
	}
	s.skip(above)
	s.columns, s.weighted = &t.columns, t.weight >= 0 && t.key != noAttributes
	s.description = t.describe()
	return true, nil
}

// outliveSample copies the header out of the text, and leases what the workers
// need for a table of unusual width.
func (t *table) outliveSample(lease *stream.Lease, workers int) error {
	size := 3 * bytesPerField * workers * max(0, t.width-usualColumns) // append overshoots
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
func (s *shard) expectNoRows(delimiter byte) error {
	split := newSplitter(delimiter, 0)
	return s.eachLine(func(line string) error {
		switch fields, _, _, err := split.record(line); {
		case err != nil:
			return s.errorf("%v", err)
		case fields != nil:
			return s.errorf("the first edge comes too late to tell the layout; remove the empty rows above it")
		}
		return nil
	})
}

func (s *shard) pickColumns(t *table, rows []row) error {
	// A column that is empty throughout is a spreadsheet's margin.
	usable := slices.DeleteFunc(t.others(), func(i int) bool {
		return len(valuesOf(rows, i)) == 0 && (t.header == nil || t.header[i] == "")
	})
	if err := cmp.Or(refuseOtherTables(t.header, rows, s.options), t.pickEnds(s.options, rows, usable)); err != nil {
		return err
	}
	warning, err := t.pickWeight(s.options, rows, usable)
	if err != nil {
		return err
	}
	if t.weight < 0 && s.options.WeightMap != "" {
		return errors.New("--weight-map has nothing to map: no column is taken as a cost")
	}
	if t.weight >= 0 {
		values := valuesOf(rows, t.weight)
		t.costs = s.options.costs(detectNumbers(values, t.delimiter, s.options.Decimal))
		if s.mark = t.costs.markIn(values); s.options.Decimal == 0 && t.costs.mayBeThousands(values, t.delimiter) {
			s.warn("the costs' points are taken for decimal ones; if they group thousands, give --decimal comma")
		}
		if s.options.WeightMap == "" && s.options.Weight == "" {
			warning = cmp.Or(t.doubt(values), warning)
		}
	}
	if warning != "" {
		s.warn(warning)
	}
	unused := slices.DeleteFunc(slices.Clone(usable), func(i int) bool { return i == t.from || i == t.to || i == t.weight })
	if t.guessed && slices.ContainsFunc(unused, func(i int) bool { return !isIndexName(t.header[i]) }) {
		s.warn(fmt.Sprintf("%s and %s are taken as the ends; --from and --to choose others", t.label(t.from), t.label(t.to)))
	}
	if t.header == nil {
		lastUsed := slices.Max(append(unused, t.from, t.to, t.weight, 1))
		t.width = min(t.width, lastUsed+1)
	}
	// Free text at the end of a row, such as a geometry, splits into any number of words.
	next := max(t.from, t.to, t.weight) + 1
	t.ragged = t.konect && t.weight >= 0 ||
		t.delimiter == blanks && next < t.width && (!mostlyNumbers(valuesOf(rows, next)) || s.options.unweighted())
	return nil
}

func (t *table) describe() string {
	separated := map[byte]string{blanks: "blank", '\t': "tab", ',': "comma", ';': "semicolon"}[t.delimiter]
	cost := "cost " + t.label(max(t.weight, 0))
	switch {
	case t.weight < 0 || t.key == noAttributes:
		cost = "every cost 1"
	case t.key != "":
		cost = "cost attribute " + quote(t.key)
	case t.costs.comma:
		cost += " with decimal commas"
	}
	return fmt.Sprintf("%s-separated table: from %s, to %s, %s",
		cmp.Or(separated, quote(string(t.delimiter))), t.label(t.from), t.label(t.to), cost)
}

// separator returns the byte between the fields of a clean row.
func (s *shard) separator(t *table) byte {
	if line, _ := cutLine(view(s.unread)); t.delimiter == blanks && !strings.Contains(line, " ") {
		return '\t'
	}
	return t.delimiter
}

// shape returns the table's fast path, or nil.
func (t *table) shape(separator byte) *shape {
	if t.from != 0 || t.to != 1 || t.width > 3 || t.key != "" {
		return nil
	}
	s := &shape{
		separator: separator, decimal: '.', most: 1e18 - 1, named: true, costs: t.costs,
		hasValue: t.width == 3, useValue: t.weight == 2, plain: t.weight == 2 && t.costs.mapping == nil,
	}
	if t.header != nil {
		s.heading = t.header[0]
	}
	if t.costs.comma {
		s.decimal = ','
	}
	if s.decimal == s.separator {
		return nil
	}
	return s
}

func (t *table) parser(w *stream.Writer) recordParser {
	split := newSplitter(t.delimiter, t.width)
	return func(text string) (string, int64, bool, error) {
		fields, rest, lines, err := split.record(text)
		if err == nil && (fields == nil || t.repeatsHeader(fields)) {
			return rest, lines, false, nil
		}
		var e stream.NamedEdge
		if err == nil {
			e, err = t.edge(row{fields: fields})
		}
		if err != nil {
			return rest, lines, false, lineError{err}
		}
		return rest, lines, true, w.Add(e.U, e.V, e.Cost)
	}
}

// repeatsHeader spots where files were joined, header and all.
func (t *table) repeatsHeader(fields []string) bool {
	n := min(len(fields), len(t.header))
	return n >= 2 && n >= len(t.header)-1 && slices.Equal(fields[:n], t.header[len(t.header)-n:]) && !isNumber(fields[n-1])
}

func (t *table) edge(r row) (e stream.NamedEdge, err error) {
	show := func() string { return quoteRow(r.fields, t.delimiter) }
	for _, extra := range r.fields[min(t.width, len(r.fields)):] {
		if t.ragged || isComment(extra) && t.weight >= 0 {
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
	if e.Cost, err = t.costs.parse(value); errors.Is(err, errNotNumber) {
		err = fmt.Errorf("%w; see --weight, --header and --delimiter", err)
	}
	return e, err
}

func (t *table) name(field string) (string, error) {
	plain := true
	for i := range len(field) {
		if c := field[i]; c < ' ' || c >= 0x80 {
			if plain = false; c == 0 || c == '\n' || c == '\r' {
				return "", fmt.Errorf("name %s holds a line break or a NUL; is a quote left open, or the file damaged?", quote(field))
			}
		}
	}
	if !plain && !utf8.ValidString(field) {
		t.legacy.Store(true)
		field = fromWindows1252(clip(field))
	}
	if tooLong(field) {
		return "", fmt.Errorf("name %s is longer than %d bytes", quote(field), stream.MaxNameLength)
	}
	return field, nil
}
