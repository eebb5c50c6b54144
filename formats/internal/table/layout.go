package table

import (
	"cmp"
	"context"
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
	comments  text.Comments
	costs     shard.Costs
	dropped   dropped
	ragged    bool         // rows may have more fields than width
	constants bool         // as [roles.hasConstants] says
	legacy    *atomic.Bool // points to [shard.Shard.Legacy], which name sets
}

// A reading is how to read a table's rows, once all above them is consumed.
type reading func(context.Context) error

// layOut finds the table's layout from a sample. Above are the comments before that.
func layOut(s *shard.Shard, t *layout, above preamble) (read reading, err error) {
	sample, err := s.Peek()
	if err != nil {
		return nil, err
	}
	delimiter, hinted, err := DetectDelimiter(sample, t.comments, s.Lease)
	if err != nil {
		return nil, s.Blame(err)
	}
	sampled := NewSampler(s.Lease.Reserve, t.comments)
	defer func() {
		if refusal := sampled.Close(); refusal != nil {
			read, err = nil, s.Blame(refusal)
		}
	}()
	if hinted {
		s.Skip(1)
		_, sample = text.CutLine(sample)
	}
	t.delimiter = cmp.Or(s.Options.Delimiter, delimiter)
	if read := asNamedTargets(s, t, sample, sampled, above); read != nil {
		return read, nil
	}
	rows := sampled.WholeRows(sample, t.delimiter)
	if read, err := asMatrix(s, t, rows); read != nil || err != nil {
		return read, err
	}
	if err := checkBlanksInNames(s, t, rows); err != nil {
		return nil, err
	}
	if read := asTargets(s, t, rows, above); read != nil {
		return read, nil
	}
	rows, titles := t.takeHeader(s, sample, rows)
	if len(rows) == 0 {
		if err := t.outliveSample(s.Lease, 0); err != nil {
			return nil, s.Blame(err)
		}
		s.Skip(titles)
		s.Description, s.Names = shard.NoEdges, t.Header
		return func(context.Context) error { return t.expectNoRows(s) }, nil
	}
	if err := t.findWidth(s, rows, above.last(), sampled); err != nil {
		return nil, err
	}
	if err := pickColumns(s, t, rows); err != nil {
		return nil, s.ErrorAt(s.Line+cmp.Or(titles, rows[0].Line), "%v", err)
	}
	t.watchDropped(s, rows)
	if err := t.outliveSample(s.Lease, len(s.Writers)); err != nil {
		return nil, s.Blame(err)
	}
	s.Skip(titles)
	// A cut within a quoted field would be an error, so a file that is seen to have such is left whole.
	s.Divisible, s.Quoting = !slices.ContainsFunc(rows, func(r Row) bool { return r.Last > r.Line }), t.delimiter != text.Blanks
	s.Description, s.HasRows = describeDelimiter(t.delimiter)+" table: "+t.describe(), !t.constants
	return func(ctx context.Context) error { return t.readRows(ctx, s, above) }, nil
}

// takeHeader returns the rows of data, and how many lines stand above them.
func (t *layout) takeHeader(s *shard.Shard, sample string, rows []Row) (data []Row, above int64) {
	at := FindHeader(rows, t.delimiter, s.Options)
	if at < 0 && s.Options.Header == nil && len(rows) > 0 && s.Partitions != nil && completesEnds(rows[0], s.Partitions) {
		at = 0
	}
	if at >= 0 && at < len(rows) {
		header := rows[at]
		if title := slices.IndexFunc(rows[:at], func(r Row) bool { return len(r.Filled()) == len(header.Filled()) }); title >= 0 {
			s.Warn(fmt.Sprintf("%s on line %d is taken as a title", text.Quote(rows[title].Text), s.Line+rows[title].Line))
		}
		if filled := header.Filled(); len(filled) > 1 && slices.ContainsFunc(filled, text.IsNumber) && !isWord(filled[len(filled)-1]) &&
			s.Options.Header != nil && recurs(filled[:2], rows[at+1:]) {
			s.Warn(fmt.Sprintf("%s on line %d looks like an edge, but --header takes it for a header", text.Quote(header.Text), s.Line+header.Line))
		}
		t.Header, s.Heading = header.Fields, linesOf(sample, header.Line, header.Last)
		return rows[at+1:], header.Last
	}
	for i := 0; i < MaxTitleRows && len(rows) > 1 && isLoneTitle(rows[0], rows[1:]); i++ {
		s.Warn(fmt.Sprintf("%s on line %d is taken as a title", text.Quote(rows[0].Filled()[0]), s.Line+rows[0].Line))
		above, rows = rows[0].Last, rows[1:]
	}
	return rows, above
}

// linesOf returns a copy of some lines, with their ends.
func linesOf(content string, first, last int64) string {
	for range first - 1 {
		_, content = text.CutLine(content)
	}
	rest := content
	for range last - first + 1 {
		_, rest = text.CutLine(rest)
	}
	return strings.Clone(content[:len(content)-len(rest)])
}

// findWidth sets the width, and the header if it is in the comment or lacks a name.
func (t *layout) findWidth(s *shard.Shard, rows []Row, comment string, sampled *Sampler) error {
	if t.Width = len(t.Header); t.Header == nil {
		if t.Width = len(rows[0].Fields); s.Options.Header == nil {
			t.Header = commentedHeader(strings.TrimSpace(comment), t.delimiter, t.Width, sampled)
		}
		if t.Header != nil {
			s.Heading = strings.Clone(comment)
		}
	} else if width, share := UsualWidth(rows); width == t.Width+1 && share == 1 && rows[0].Fields[t.Width] != "" {
		if !DistinctValues(rows, 0) || t.delimiter == ',' && !CountsRows(rows, 0) && text.IsNumber(rows[0].Fields[0]) {
			return s.ErrorAt(s.Line+rows[0].Line, "the rows have %d fields, but the header has %d", width, t.Width)
		}
		t.Header, t.Width = slices.Insert(t.Header, 0, ""), width // R leaves the row names unnamed
	}
	return nil
}

// outliveSample copies the header out of the text, and leases what the workers
// need for a table of unusual width.
func (t *layout) outliveSample(lease *stream.Lease, workers int) error {
	size := 3 * bytesPerField * workers * max(0, t.Width-text.UsualColumns) // append overshoots
	for _, name := range t.Header {
		size += bytesPerField + 2*len(name) // it is kept as written too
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
func (t *layout) expectNoRows(s *shard.Shard) error {
	split := text.NewSplitter(t.delimiter, t.comments, 0)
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
// of choices that are open to doubt. All of the sample tells the ends. The cost goes by the
// rows that --where keeps, if there are any, as the others need have none.
func pickColumns(s *shard.Shard, t *layout, sample []Row) error {
	t.addPartitions(s.Partitions, sample)
	rows, err := t.filterSample(s.Options, sample)
	if err != nil {
		return err
	}
	someKept := len(rows) > 0
	if !someKept {
		rows = sample
	}
	// A column that is empty throughout is a spreadsheet's margin.
	usable := slices.DeleteFunc(t.Others(), func(i int) bool {
		return len(ValuesOf(sample, i)) == 0 && (t.Header == nil || t.Header[i] == "")
	})
	if err := t.pickEnds(s.Options, sample, usable); err != nil {
		return err
	}
	if doubt := t.doubtPair(s.Options, sample); doubt != "" {
		s.Warn(doubt)
	}
	warning, err := t.pickWeight(s.Options, rows, usable)
	if err != nil {
		return err
	}
	if t.weight < 0 && s.Options.Maps() {
		return errors.New("--weight-map and --weight-scale have nothing to map: no column is taken as a cost")
	}
	if t.weight >= 0 {
		values := ValuesOf(rows, t.weight)
		t.costs = s.Costs(text.DetectSpelling(slices.Concat(values, ValuesOf(sample, t.weight)), t.delimiter, s.Options.Decimal))
		t.costs.Advice = t.adviseOnNegatives(rows)
		t.costs.Median, t.costs.Highest = medianOf(values), contentOf(rows, t.weight).most
		if s.Mark = t.costs.MarkIn(values); s.Options.Decimal == 0 && t.costs.MayBeThousands(values, t.delimiter) {
			s.Warn("the costs' points are taken for decimal ones; if they group thousands, give --decimal comma")
		}
		if !s.Options.Maps() && s.Options.Weight == "" {
			warning, s.BesidePrizes = cmp.Or(t.doubtCosts(rows), warning), t.doubtBesidePrizes(rows)
		}
		if o := s.Options; o.WeightMap == "complement" && o.WeightScale > 0 && o.WeightScale < 1 && t.costs.Highest > 0 && t.costs.Highest <= shard.HighestStray {
			warning = "the first values are at most about 1 already, so --weight-scale makes all edges cost nearly the same; drop it"
		}
	}
	if warning != "" {
		s.Warn(warning)
	}
	unused := slices.DeleteFunc(slices.Clone(usable), func(i int) bool { return i == t.from || i == t.to || i == t.weight })
	guessed := t.Header != nil && !t.named && (s.Options.From == "" || s.Options.To == "")
	if guessed && slices.ContainsFunc(unused, func(i int) bool {
		isRelation := t.moved && (isRelationName(t.Header[i]) || isTripleHeader(t.Header))
		return !IsIndexName(t.Header[i]) && !isRelation
	}) {
		s.Warn(fmt.Sprintf("%s and %s are taken as the ends; --from and --to choose others", t.Label(t.from), t.Label(t.to)))
	}
	if t.Header == nil {
		lastUsed := slices.Max(slices.Concat(unused, t.filter.Columns(), []int{t.from, t.to, t.weight, 1}))
		t.Width = min(t.Width, lastUsed+1)
	}
	for _, doubt := range t.doubts(s.Options, rows, someKept) {
		s.Warn(doubt)
	}
	s.AboutFolders = t.doubtAsides(s.Options, rows, true)
	const mostShown = 100
	unused = slices.DeleteFunc(append(unused, t.asideColumns(t.from, t.to, t.weight)...), t.filter.tests)
	for _, i := range unused[:min(len(unused), mostShown)] {
		s.Left = append(s.Left, t.Label(i))
	}
	if len(unused) > mostShown {
		s.Left = append(s.Left, "...")
	}
	s.Columns, s.Weighted, t.constants = t.choice(), t.weight >= 0 && t.key != noAttributes, t.hasConstants()
	// Free text at the end of a row, such as a geometry, splits into any number of words.
	next := max(t.from, t.to, t.weight) + 1
	t.ragged = t.konect && t.weight >= 0 ||
		t.delimiter == text.Blanks && next < t.Width && (!mostlyNumbers(ValuesOf(sample, next)) || s.Options.Unweighted())
	t.settleFilter(s, sample, someKept)
	return nil
}

func describeDelimiter(delimiter byte) string {
	name := map[byte]string{text.Blanks: "blank", '\t': "tab", ',': "comma", ';': "semicolon"}[delimiter]
	return cmp.Or(name, text.Quote(string(delimiter))) + "-separated"
}

func (t *layout) describe() string {
	cost := "cost " + t.Label(max(t.weight, 0))
	switch {
	case t.weight < 0 || t.key == noAttributes:
		cost = "every cost 1"
	case t.key != "":
		cost = "cost attribute " + text.Quote(t.key)
	case t.costs.Comma:
		cost += " with decimal commas"
	}
	return fmt.Sprintf("from %s, to %s, %s", t.Label(t.from), t.Label(t.to), cost)
}
