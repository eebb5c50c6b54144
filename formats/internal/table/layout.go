package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A layout is all that is needed to read the rows of an edge table.
type layout struct {
	roles
	delimiter byte
	costs     shard.Costs
	ragged    bool        // rows may have more fields than width
	legacy    atomic.Bool // some name was not UTF-8
}

// layOut finds the table's layout from a sample, and consumes all above the data.
// Comment is the last one before it. It reports false if there is no data.
func layOut(s *shard.Shard, t *layout, comment string) (found bool, err error) {
	sample, err := s.Peek()
	if err != nil {
		return false, err
	}
	o := s.Options
	delimiter, hinted, err := DetectDelimiter(sample, s.Lease)
	if err != nil {
		return false, s.Blame(err)
	}
	sampled := NewSampler(s.Lease.Reserve)
	defer func() {
		if refusal := sampled.Close(); refusal != nil {
			found, err = false, s.Blame(refusal)
		}
	}()
	if hinted {
		s.Skip(1)
		_, sample = text.CutLine(sample)
	}
	t.delimiter = cmp.Or(o.Delimiter, delimiter)
	rows, above := sampled.WholeRows(sample, t.delimiter), int64(0)
	if at := FindHeader(rows, t.delimiter, o); at >= 0 && at < len(rows) {
		if titles := slices.IndexFunc(rows[:at], func(r Row) bool { return len(r.Filled()) == len(rows[at].Filled()) }); titles >= 0 {
			s.Warn(fmt.Sprintf("%s on line %d is taken as a title", text.Quote(rows[titles].Text), s.Line+rows[titles].Line))
		}
		t.Header, above, rows = rows[at].Fields, rows[at].Last, rows[at+1:]
	}
	for i := 0; t.Header == nil && i < MaxTitleRows && len(rows) > 1 && isLoneTitle(rows[0], rows[1:]); i++ {
		s.Warn(fmt.Sprintf("%s on line %d is taken as a title", text.Quote(rows[0].Filled()[0]), s.Line+rows[0].Line))
		above, rows = rows[0].Last, rows[1:]
	}
	if len(rows) == 0 {
		s.Skip(above)
		s.Description = shard.NoEdges
		return false, expectNoRows(s, t.delimiter)
	}
	if t.Width = len(t.Header); t.Header == nil {
		t.Width = len(rows[0].Fields)
		if o.Header == nil {
			t.Header = commentedHeader(comment, t.delimiter, t.Width, sampled)
		}
	} else if width, share := UsualWidth(rows); width == t.Width+1 && share == 1 && rows[0].Fields[t.Width] != "" {
		if !DistinctValues(rows, 0) || t.delimiter == ',' && !CountsRows(rows, 0) && text.IsNumber(rows[0].Fields[0]) {
			return false, s.ErrorAt(s.Line+rows[0].Line, "the rows have %d fields, but the header has %d", width, t.Width)
		}
		t.Header, t.Width = slices.Insert(t.Header, 0, ""), width // R leaves the row names unnamed
	}
	if err := pickColumns(s, t, rows); err != nil {
		return false, s.ErrorAt(s.Line+cmp.Or(above, rows[0].Line), "%v", err)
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
func (t *layout) outliveSample(lease *stream.Lease, workers int) error {
	size := 3 * bytesPerField * workers * max(0, t.Width-text.UsualColumns) // append overshoots
	for _, name := range t.Header {
		size += bytesPerField + len(name)
	}
	if err := lease.Reserve(int64(size)); err != nil {
		return err
	}
	for i, name := range t.Header {
		t.Header[i] = strings.Clone(name)
	}
	return nil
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

// pickColumns gives the columns their roles, finds how costs are spelled, and warns
// of choices that are open to doubt.
func pickColumns(s *shard.Shard, t *layout, rows []Row) error {
	// A column that is empty throughout is a spreadsheet's margin.
	usable := slices.DeleteFunc(t.Others(), func(i int) bool {
		return len(ValuesOf(rows, i)) == 0 && (t.Header == nil || t.Header[i] == "")
	})
	if err := cmp.Or(refuseOtherTables(t.Header, rows, s.Options), t.pickEnds(s.Options, rows, usable)); err != nil {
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
		values := ValuesOf(rows, t.weight)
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
	if t.guessed && slices.ContainsFunc(unused, func(i int) bool { return !IsIndexName(t.Header[i]) }) {
		s.Warn(fmt.Sprintf("%s and %s are taken as the ends; --from and --to choose others", t.Label(t.from), t.Label(t.to)))
	}
	if t.Header == nil {
		lastUsed := slices.Max(append(unused, t.from, t.to, t.weight, 1))
		t.Width = min(t.Width, lastUsed+1)
	}
	// Free text at the end of a row, such as a geometry, splits into any number of words.
	next := max(t.from, t.to, t.weight) + 1
	t.ragged = t.konect && t.weight >= 0 ||
		t.delimiter == text.Blanks && next < t.Width && (!mostlyNumbers(ValuesOf(rows, next)) || s.Options.Unweighted())
	return nil
}

func (t *layout) describe() string {
	separated := map[byte]string{text.Blanks: "blank", '\t': "tab", ',': "comma", ';': "semicolon"}[t.delimiter]
	cost := "cost " + t.Label(max(t.weight, 0))
	switch {
	case t.weight < 0 || t.key == noAttributes:
		cost = "every cost 1"
	case t.key != "":
		cost = "cost attribute " + text.Quote(t.key)
	case t.costs.Comma:
		cost += " with decimal commas"
	}
	return fmt.Sprintf("%s-separated table: from %s, to %s, %s",
		cmp.Or(separated, text.Quote(string(t.delimiter))), t.Label(t.from), t.Label(t.to), cost)
}
