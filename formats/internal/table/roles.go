package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// roles says which of an edge table's columns holds what.
type roles struct {
	Columns
	filter   Filter
	from, to int
	weight   int    // −1 if every edge costs 1
	key      string // if the weight column holds NetworkX attributes: the one to take
	chosen   bool   // an option names the weight
	named    bool   // a header tells which columns are the ends
	moved    bool   // their content does, and they are not the first two
	konect   bool   // the columns are KONECT's: u v [weight [time]]
}

// choice returns what must be alike in the shards of one table.
func (c *roles) choice() *shard.ColumnChoice {
	choice := &shard.ColumnChoice{From: c.from, To: c.to, Weight: c.weight, Key: c.key, HasHeader: c.Header != nil, Chosen: c.chosen, InFolder: c.hasConstants()}
	if c.Header != nil && !c.named {
		choice.Guessed = strings.Clone(NameOf(c.Name(c.from)) + " " + NameOf(c.Name(c.to)))
	}
	if c.Header != nil && c.weight >= 0 {
		choice.WeightName = strings.Clone(NameOf(c.Name(c.weight)))
	}
	return choice
}

// namedEnds returns the columns whose names say that they are the ends.
func (c *Columns) namedEnds() (from, to int, named bool) {
	if from, to, named = findPair(c.Header); !named && len(c.asides) > 0 {
		return findPair(c.namesWithAsides())
	}
	return from, to, named
}

// findPair is [FindEnds], or else [FindTwins].
func findPair(names []string) (from, to int, found bool) {
	if from, to, found = FindEnds(names); found {
		return from, to, true
	}
	from, to, stem := FindTwins(names)
	return from, to, stem != ""
}

// pickEnds sets from and to. Usable lists the columns that hold anything.
func (c *roles) pickEnds(o shard.Options, rows []Row, usable []int) (err error) {
	from, to, named := c.namedEnds()
	if c.named = named; !named && (o.From == "" || o.To == "") {
		if c.Header != nil && len(usable) > 2 {
			usable = slices.DeleteFunc(slices.Clone(usable), func(i int) bool {
				numbersRows := i == usable[0] && (c.Header[i] == "" ||
					(IsIndexName(c.Header[i]) || HasWord(c.Header[i], "id", "edge", "edgeid", "fid")) && CountsRows(rows, i) && len(usable) > 3)
				return numbersRows || strings.EqualFold(c.Header[i], o.Weight) || slices.Contains(CostNames, NameOf(c.Header[i]))
			})
		}
		switch {
		case len(usable) < 2 && (len(rows[0].Filled()) > 1 || c.asides != nil):
			return errors.New(strings.TrimSuffix("the header does not tell which columns are the ends; give --from and --to; "+c.doubtAsides(o, rows, false), "; "))
		case len(usable) < 2:
			return fmt.Errorf("an edge needs two nodes, but the line is %s; if it counts the rows, remove it, and if a delimiter was missed, give --delimiter",
				text.Quote(rows[0].Text))
		case len(usable) > 3 && o.Weight == "" && CountsRows(rows, usable[0]) && mostlyNumbers(ValuesOf(rows, usable[3])) && !c.konect:
			return fmt.Errorf("%s may just number the rows; say which columns count with --from, --to and --weight", c.Label(usable[0]))
		}
		if from, to = usable[0], usable[1]; len(usable) > 2 && o.From == "" && o.To == "" && !c.konect && !c.isChosenWeight(o, usable[2]) {
			from, to, c.moved = c.endsByContent(rows, [3]int(usable), o.Weight != "")
		}
	}
	if c.from, c.to = from, to; o.From != "" {
		c.from, err = c.choose("--from", o.From)
	}
	if o.To != "" && err == nil {
		c.to, err = c.choose("--to", o.To)
	}
	if c.from == c.to && err == nil {
		return fmt.Errorf("both ends would be %s; give --from and --to", c.Label(c.from))
	}
	return err
}

func (c *roles) isChosenWeight(o shard.Options, column int) bool {
	chosen, err := c.choose("", o.Weight)
	return err == nil && chosen == column && o.Weight != ""
}

// pickWeight sets weight and key, and returns a warning if the choice is open to doubt.
func (c *roles) pickWeight(o shard.Options, rows []Row, usable []int) (warning string, err error) {
	if warning, err = c.pickProperWeight(o, rows, usable); err == nil && c.weight < 0 && !o.Unweighted() {
		if c.weight = c.asideCost(rows); c.weight >= 0 {
			warning = ""
		}
	}
	return warning, cmp.Or(err, c.checkAsides())
}

func (c *roles) pickProperWeight(o shard.Options, rows []Row, usable []int) (warning string, err error) {
	rest := slices.DeleteFunc(slices.Clone(usable), func(i int) bool {
		return i == c.from || i == c.to || i == 0 && c.Header != nil && c.Header[0] == ""
	})
	c.weight, c.chosen = -1, o.Weight != ""
	switch {
	case o.Unweighted():
		return "", nil
	case len(rest) > 0 && (len(rest) == 1 || c.Header == nil) && strings.HasPrefix(rows[0].Field(rest[len(rest)-1]), "{"):
		c.weight = rest[len(rest)-1]
		return c.pickAttribute(o, rows)
	case o.Weight != "":
		if c.weight, err = c.choose("--weight", o.Weight); err == nil && (c.weight == c.from || c.weight == c.to) {
			err = fmt.Errorf("%s cannot be both an end and the cost; give --from and --to", c.Label(c.weight))
		}
		return "", err
	case len(rest) == 0, c.moved && len(rest) == 1:
		return "", nil
	case c.Header == nil && c.moved:
		rest = rest[1:] // the one that the ends have passed
		if at := slices.IndexFunc(rest, func(i int) bool { return mostlyNumbers(ValuesOf(rows, i)) }); at >= 0 {
			c.weight = rest[at]
			return c.Label(c.weight) + " is taken as the cost; --weight chooses another, or none", nil
		}
		return c.noCost(rest), nil
	case c.Header == nil && len(rest) == 1 && holdsLabels(rows, rest[0], c.from, c.to):
		return c.noCost(rest), nil
	case c.Header == nil:
		if len(rest) > 1 && (o.From != "" || o.To != "") {
			return "", fmt.Errorf("the cost could be any of %s; say which with --weight", c.Labels(rest))
		}
		if c.weight = rest[0]; len(rest) > 1 && !c.konect {
			warning = fmt.Sprintf("there are %d columns and no header, and %s is taken as the cost; --weight chooses another", len(usable), c.Label(c.weight))
		}
		return warning, nil
	}

	if found := FindCosts(c.Header, rest); len(found) > 0 {
		if c.weight = found[0]; len(found) > 1 {
			warning = fmt.Sprintf("%s is taken as the cost, not %s; --weight chooses another", c.Label(found[0]), c.Labels(found[1:]))
		}
		return warning, nil
	}
	numeric := slices.DeleteFunc(slices.Clone(rest), func(i int) bool {
		return !mostlyNumbers(ValuesOf(rows, i)) || c.isNoCost(rows, i)
	})
	switch len(numeric) {
	case 0:
		if len(rest) == 1 && HasPart(c.Header[rest[0]], "relation", "predicate") {
			return "", nil
		}
		return c.noCost(rest), nil
	case 1:
		c.weight = numeric[0]
		return "", nil
	}
	return "", fmt.Errorf("the cost could be any of %s; say which with --weight, or give --weight none", c.Labels(numeric))
}

func (c *roles) noCost(among []int) string {
	return fmt.Sprintf("none of %s is taken as a cost, so every edge costs 1; --weight chooses one", c.Labels(among))
}

// holdsLabels reports whether a column is the relation of ends that are plainly ends.
func holdsLabels(rows []Row, column, from, to int) bool {
	labels, a, b := contentOf(rows, column), contentOf(rows, from), contentOf(rows, to)
	return a.shared(b) > 0 && labels.relates(a, b) && !slices.ContainsFunc(labels.values, LooksLikeValue)
}
