package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
)

// Some files hold values beside their proper columns: in the name of a folder, deep in a JSON object,
// in an attribute, or in lists. One rule covers all those asides. An aside is taken if a flag names it,
// or if it has a usual name for a role that no proper column fills. If one is left that may have been
// meant for a role, a warning says so.

// An Aside describes such a column.
type Aside struct {
	Name     string
	Is       string // follows the name in a message, as in "is an attribute"
	Unusable bool   // it has no single value

	onlyByFlag bool
	constant   *string // its value in every row
}

// addPartitions makes the folders on the file's path its last columns, in the sample too.
func (c *Columns) addPartitions(partitions []file.Partition, rows []Row) {
	for i, p := range partitions {
		if slices.Contains(c.Header, p.Name) {
			continue
		}
		if c.asides == nil {
			c.asides = map[int]Aside{}
		}
		at := c.Width + i
		c.asides[at] = Aside{Name: p.Name, Is: "is in the name of a folder", onlyByFlag: !p.Within, constant: &p.Value}
		for j, r := range rows {
			fields := make([]string, at+1)
			copy(fields, r.Fields)
			rows[j].Fields, fields[at] = fields, p.Value
		}
	}
}

// completesEnds reports whether a row names one end, and a folder the other.
func completesEnds(r Row, partitions []file.Partition) bool {
	names := slices.Clone(r.Fields)
	for _, p := range partitions {
		names = append(names, p.Name)
	}
	from, to, named := findPair(names)
	return named && (from < len(r.Fields)) != (to < len(r.Fields))
}

// asideColumns returns the asides, in order, but for those that are taken.
func (c *Columns) asideColumns(taken ...int) []int {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(c.asides)), func(i int) bool { return slices.Contains(taken, i) })
}

// namesWithAsides returns the header with those that may be taken for their names.
func (c *Columns) namesWithAsides() []string {
	names := slices.Clone(c.Header)
	for _, i := range c.asideColumns() {
		if names = append(names, make([]string, max(0, i+1-len(names)))...); !c.asides[i].onlyByFlag {
			names[i] = c.asides[i].Name
		}
	}
	return names
}

// asideCost returns an aside with a usual name for a cost and numbers in it, or −1.
func (c *roles) asideCost(rows []Row) int {
	numeric := slices.DeleteFunc(c.asideColumns(c.from, c.to), func(i int) bool { return !mostlyNumbers(ValuesOf(rows, i)) })
	names := c.namesWithAsides()
	return append(FindCosts(names, slices.DeleteFunc(numeric, func(i int) bool { return i >= len(names) || c.describesEnd(i) })), -1)[0]
}

// checkAsides fails if one that is taken has no single value.
func (c *roles) checkAsides() error {
	for _, i := range []int{c.from, c.to, c.weight} {
		if a := c.asides[i]; a.Unusable {
			return fmt.Errorf("%s %s, which cannot be an end or a cost; write each as one string or number, or see --from, --to and --weight", c.Label(i), a.Is)
		}
	}
	return nil
}

// doubtAsides warns of those that are left, where the cost or the ends are missing or a guess. It
// looks either at the partitions or at the others.
func (c *roles) doubtAsides(o shard.Options, rows []Row, partitions bool) string {
	guessed := !c.named && (o.From == "" || o.To == "")
	var doubts []string
	for _, i := range c.asideColumns(c.from, c.to, c.weight) {
		a, values := c.asides[i], ValuesOf(rows, i)
		isAmount := a.Unusable || mostlyNumbers(values) && !c.isNoCost(rows, i) && !HasPart(a.Name, partitionWords...)
		mayBeCost := o.Weight == "" && isAmount && (c.weight < 0 && !a.onlyByFlag || isCostName(a.Name) && !isCostName(c.Name(c.weight)))
		var doubt string
		switch {
		case (a.constant != nil) != partitions:
		case a.Unusable && (guessed || mayBeCost):
			doubt = "and is not read"
		case guessed && !a.onlyByFlag && isEndName(NameOf(a.Name)):
			doubt = fmt.Sprintf("and is not read; if it is an end, give --from %s, and the other's column as --to", a.Name)
		case mayBeCost:
			doubt = "and is not read unless --weight names it"
		case partitions && !a.onlyByFlag && !c.filter.tests(i) && saysNo(a.Name, values):
			doubt = "and says no for some files, but those are read too; " + c.suggestWhere(i, values)
		}
		if doubt != "" {
			doubts = append(doubts, fmt.Sprintf("%s %s, %s", c.Label(i), a.Is, doubt))
		}
	}
	return strings.Join(doubts[:min(len(doubts), 3)], "; ")
}

func isEndName(word string) bool {
	return slices.ContainsFunc(endNames, func(pair [2]string) bool { return pair[0] == word || pair[1] == word })
}

// partitionWords are what data is usually divided by.
var partitionWords = []string{"year", "month", "week", "day", "date", "dt", "hour", "part", "partition", "shard", "bucket", "batch", "version", "seed", "run"}

func isCostName(name string) bool { return len(FindCosts([]string{name}, []int{0})) > 0 }

// hasConstants reports whether an end or the cost is the same in every row.
func (c *roles) hasConstants() bool {
	return c.asides[c.from].constant != nil || c.asides[c.to].constant != nil || c.asides[c.weight].constant != nil
}

// field returns a row's value in a column that is taken.
func (t *layout) field(r Row, column int) string {
	if t.constants && t.asides[column].constant != nil {
		return *t.asides[column].constant
	}
	return r.Field(column)
}
