package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// A Filter is the conditions of --where, bound to the columns of one file. An empty one keeps all rows.
type Filter []test

type test struct {
	shard.Condition
	column   int
	inDict   bool    // the condition names one of NetworkX's attributes in that column
	constant *string // the value, if a folder's name has it
	spelling text.Spelling
}

// A Cell is a row's value in a column.
type Cell struct {
	Text     string
	IsNumber bool // by its format, so that it has a decimal point whatever the text has
}

// bind finds the column of each condition.
func (c *Columns) bind(o shard.Options, rows []Row) (f Filter, err error) {
	for _, condition := range o.Conditions() {
		t := test{Condition: condition}
		if t.column, err = c.choose("--where", t.Column); err != nil {
			t.column, t.inDict = c.Width-1, true
			dicts := slices.DeleteFunc(ValuesOf(rows, t.column), func(v string) bool { return v[0] != '{' || v == noAttributes })
			if len(dicts) == 0 {
				return nil, err
			}
			if !slices.ContainsFunc(dicts, func(dict string) bool { _, ok := Attribute(dict, t.Column); return ok }) {
				return nil, fmt.Errorf("--where %s: no such column, nor such an attribute in the first rows, which have %s", text.Quote(t.Column), text.Quote(dicts[0]))
			}
		}
		aside := c.asides[t.column]
		if t.constant = aside.constant; aside.Unusable {
			return nil, fmt.Errorf("%s %s, which --where cannot compare", c.Label(t.column), aside.Is)
		}
		f = append(f, t)
	}
	return f, nil
}

// RelationFilter returns the filter for triples. Only their second part, of the given name, is a column.
func RelationFilter(s *shard.Shard, name string) (Filter, error) {
	c := Columns{Header: []string{"", name}, Width: 2}
	c.addPartitions(s.Partitions, nil)
	f, err := c.bind(s.Options, nil)
	if err != nil || f.tests(0) {
		return nil, s.ErrorAt(0, "--where can test only the column %q of these triples, and the names of folders", name)
	}
	return f, nil
}

// detectSpellings finds each column's from its sampled values, or else from those of the costs.
func (f Filter) detectSpellings(rows []Row, costs []string, delimiter, decimal byte) {
	for i, t := range f {
		if !t.inDict && t.constant == nil { // programs write those
			f[i].spelling = text.DetectSpelling(append(ValuesOf(rows, t.column), costs...), delimiter, decimal)
		}
	}
}

// tests reports whether a condition is on a column as a whole.
func (f Filter) tests(column int) bool {
	return slices.ContainsFunc(f, func(t test) bool { return t.column == column && !t.inDict })
}

// Columns returns those whose cells [Filter.Keeps] asks for.
func (f Filter) Columns() (columns []int) {
	for _, t := range f {
		if t.constant == nil && !slices.Contains(columns, t.column) {
			columns = append(columns, t.column)
		}
	}
	return columns
}

// Keeps reports whether all conditions hold for a row. A cell that cannot be compared is an error
// only if no other condition leaves the row out, so their order does not matter.
func (f Filter) Keeps(cellAt func(column int) Cell) (kept bool, fault error) {
	for i := range f {
		switch holds, err := f[i].holds(cellAt); {
		case err != nil:
			fault = cmp.Or(fault, err)
		case !holds:
			return false, nil
		}
	}
	return fault == nil, fault
}

// KeepsRelation is Keeps for a [RelationFilter].
func (f Filter) KeepsRelation(relation string) (bool, error) {
	return f.Keeps(func(int) Cell { return Cell{Text: relation} })
}

func (t *test) holds(cellAt func(column int) Cell) (bool, error) {
	if t.constant != nil {
		return t.Holds(*t.constant, t.spelling)
	}
	cell := cellAt(t.column)
	if t.inDict {
		cell.Text, _ = Attribute(cell.Text, t.Column)
	}
	if cell.IsNumber {
		return t.Holds(cell.Text, text.Spelling{})
	}
	return t.Holds(cell.Text, t.spelling)
}

// keeps is [Filter.Keeps] for a row of text.
func (t *layout) keeps(r Row) (bool, error) {
	return t.filter.Keeps(func(column int) Cell {
		if t.delimiter == text.Blanks && column == len(r.Fields)-1 {
			return Cell{Text: strings.TrimSuffix(r.Fields[column], ";")} // which ends a row of TNTP
		}
		return Cell{Text: r.Field(column)}
	})
}

// filterSample sets the filter, and returns the sampled rows that it keeps.
func (t *layout) filterSample(o shard.Options, rows []Row) (kept []Row, err error) {
	if t.filter, err = t.bind(o, rows); t.filter == nil {
		return rows, err
	}
	t.filter.detectSpellings(rows, nil, t.delimiter, o.Decimal)
	return slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { kept, err := t.keeps(r); return !kept && err == nil }), nil
}

// settleFilter ends the filter's making, once the cost is known.
func (t *layout) settleFilter(s *shard.Shard, sample []Row, someKept bool) {
	t.filter.detectSpellings(sample, ValuesOf(sample, t.weight), t.delimiter, s.Options.Decimal)
	for _, test := range t.filter {
		values := ValuesOf(sample, test.column)
		if test.column != t.weight && test.constant == nil && test.spelling.MayBeThousands(values, t.delimiter) && mostlyNumbers(values) {
			s.Warn(fmt.Sprintf("the points in %s are taken for decimal ones; if they group thousands, give --decimal comma", t.Label(test.column)))
		}
	}
	mayHideCost := func(i int) bool { return !t.filter.tests(i) && !mostlyNumbers(ValuesOf(sample, i)) }
	if !someKept && t.filter.Columns() != nil && s.Options.Weight == "" && t.weight >= 0 && !isCostName(t.Name(t.weight)) &&
		slices.ContainsFunc(t.Others(t.from, t.to, t.weight), mayHideCost) {
		s.Warn(fmt.Sprintf("--where leaves out all the first rows, and %s is taken as the cost by those; --weight confirms it, or chooses another", t.Label(t.weight)))
	}
	// What holds for the whole file need not keep its rows from the fast paths.
	t.filter = slices.DeleteFunc(t.filter, func(test test) bool {
		holds, _ := test.holds(func(int) Cell { return Cell{} })
		return holds && test.constant != nil
	})
}

// suggestWhere returns the advice for a column of yes and no: the flag that keeps the rows that seem to count.
func (c *Columns) suggestWhere(column int, values []string) string {
	name, choice := c.Name(column), c.Name(column)
	if strings.ContainsAny(name, "=!<>") {
		choice = `"` + name + `"`
	}
	if chosen, err := c.choose("", name); name == "" || err != nil || chosen != column {
		choice = strconv.Itoa(column + 1)
	}
	noCounts := HasPart(name, "closed", "disabled", "deleted", "blocked", "exclude", "excluded", "inactive", "removed")
	operator, value := "!=", ""
	for _, v := range values {
		if yes, no, _ := answersIn(name, []string{v}); yes != no {
			if value = v; no == noCounts {
				operator = "="
				break
			}
		}
	}
	return "to leave some out, give a condition such as " + shard.WhereFlag(choice+operator+value)
}
