package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// doubts returns a warning for each sign in the sample that the columns were given the wrong
// roles. What an option has chosen gets none. Kept says that the rows are ones that --where keeps.
func (c *roles) doubts(o shard.Options, rows []Row, kept bool) []string {
	from, to := contentOf(rows, c.from), contentOf(rows, c.to)
	doubts := []string{c.doubtUnused(rows, kept), c.doubtAsides(o, rows, false)}
	if o.From == "" || o.To == "" {
		doubts = append(doubts, cmp.Or(c.doubtPlaces(from, to), c.doubtEnds(rows, from, to)), c.doubtIDSpaces(from, to), c.doubtTriples(rows, from, to))
	}
	for _, mark := range text.MissingMarks {
		if kept && (from.distinct[mark] || to.distinct[mark]) {
			doubts = append(doubts, DoubtMissing(mark))
		}
	}
	return slices.DeleteFunc(doubts, func(d string) bool { return d == "" })
}

// DoubtMissing is the warning for one of the [text.MissingMarks] among the nodes.
func DoubtMissing(mark string) string {
	return fmt.Sprintf("%s is taken as a node, which joins all that lead to it; if it marks a missing value, remove its rows", mark)
}

var (
	geometry = regexp.MustCompile(`(?i)^(SRID=\d+;)?((MULTI)?(LINESTRING|POLYGON|POINT)) ?[ZM]* ?\(|^\{.*"coordinates"|^010[1-7]0000[0-9A-F]{32,}$`)
	axisName = regexp.MustCompile(`^(x|y|lon|lng|long|lat|longitude|latitude|easting|northing)$`)
)

// doubtPlaces looks for ends that say where something lies. Two points may well name the nodes.
func (c *roles) doubtPlaces(from, to content) string {
	const advice = "the ends need names or numbers of their own, which --from and --to choose"
	shapeOf := func(end content) string {
		switch last := text.Clip(Row{Fields: end.values}.Field(len(end.values) - 1)); { // the first may be a header
		case !geometry.MatchString(last):
			return ""
		case strings.Contains(strings.ToUpper(last), "POINT") || strings.HasPrefix(last, "0101"):
			return "point"
		}
		return "line"
	}
	isAxis := func(column int) bool {
		return slices.ContainsFunc(wordsOf(c.Name(column)), axisName.MatchString)
	}
	switch a, b := shapeOf(from), shapeOf(to); {
	case a == "line" || a != "" && b == "":
		return fmt.Sprintf("%s holds geometry, but is taken as an end; %s", c.Label(c.from), advice)
	case b == "line" || b != a:
		return fmt.Sprintf("%s holds geometry, but is taken as an end; %s", c.Label(c.to), advice)
	case c.named || from.numbers == 0 || to.numbers == 0 || from.linksTo(to):
	case isAxis(c.from) && isAxis(c.to), len(from.values) > 2 && 2*from.fraction > len(from.values) && 2*to.fraction > len(to.values):
		return fmt.Sprintf("%s and %s look like the coordinates of a point, but are taken as two nodes; %s", c.Label(c.from), c.Label(c.to), advice)
	}
	return ""
}

// doubtEnds looks for a column that would make a better end than one of those taken.
func (c *roles) doubtEnds(rows []Row, from, to content) string {
	const advice = "--from, --to and --weight choose the columns"
	const enough = 20 // rows to tell ranges of numbers by
	third := c.weight
	if third < 0 {
		third = max(c.from, c.to) + 1
	}
	if c.named || c.moved || c.key != "" || c.konect {
		return ""
	}
	if isCostName(c.Name(c.to)) && to.numbers > 0 {
		return fmt.Sprintf("%s is named like a cost, but is taken as an end; %s", c.Label(c.to), advice)
	}
	cost := contentOf(rows, third)
	if len(cost.values) == 0 {
		return ""
	}
	for _, end := range []struct {
		at          int
		this, other content
	}{{c.to, to, from}, {c.from, from, to}} {
		label, alike := c.Label(end.at), end.other.spansLike(cost)
		switch this := end.this; {
		case 2*this.fraction > len(this.values) && end.other.fraction == 0 && cost.fraction == 0:
			return fmt.Sprintf("%s holds fractions, as a cost would, but is taken as an end; %s", label, advice)
		case alike && this.relates(end.other, cost) && end.other.shared(cost) > 0,
			alike && len(rows) >= enough && this.isWhole() && 8*this.most < cost.most && end.at == c.to && !isSorted(this.values) && 4*len(this.distinct) < len(cost.distinct):
			return fmt.Sprintf("%s has few values, as a relation would, and %s looks like a node, but the first is taken as an end; %s",
				label, c.Label(third), advice)
		}
	}
	if len(rows) >= enough && CountsRows(rows, c.from) && to.spansLike(cost) && 4*to.shared(cost) > len(to.distinct) && !from.spansLike(to) {
		return fmt.Sprintf("%s may just number the rows, but is taken as an end; %s", c.Label(c.from), advice)
	}
	return ""
}

// doubtPair looks for two columns that share their values, where the ends share none.
func (c *roles) doubtPair(o shard.Options, rows []Row) string {
	const mostColumns, leastValues = 16, 8
	if c.named || c.konect || o.From != "" && o.To != "" || c.Width < 3 || contentOf(rows, c.from).linksTo(contentOf(rows, c.to)) {
		return ""
	}
	var columns []content
	for j := range min(c.Width, mostColumns) {
		b := contentOf(rows, j)
		for i, a := range columns {
			// An end that is sorted may lie within the range of the costs.
			if least := min(len(a.distinct), len(b.distinct)); least >= leastValues && 3*a.shared(b) > max(len(a.distinct), len(b.distinct)) &&
				a.fraction+b.fraction == 0 && i != c.from && !slices.Equal(a.values, b.values) {
				return fmt.Sprintf("%s and %s share their values, as ends do, but %s and %s are taken as those; --from and --to choose others",
					c.Label(i), c.Label(j), c.Label(c.from), c.Label(c.to))
			}
		}
		columns = append(columns, b)
	}
	return ""
}

// doubtTriples looks at a table without a header whose ends were found by their content.
func (c *roles) doubtTriples(rows []Row, from, to content) string {
	if !c.moved || c.Header != nil {
		return ""
	}
	between := contentOf(rows, c.from+1)
	switch first := rows[0]; {
	case len(rows) > 2 && !HasDigit(first.Text) && !recurs(first.Filled(), rows[1:]):
		return fmt.Sprintf("%s is taken as an edge; if it is a header, give --header", text.Quote(first.Text))
	case from.shared(to) == 0 && !between.hasRelations():
		return fmt.Sprintf("%s and %s are taken as the ends, with a relation between them; --from and --to choose others", c.Label(c.from), c.Label(c.to))
	}
	return ""
}

// isSorted reports whether whole numbers never fall.
func isSorted(values []string) bool {
	return slices.IsSortedFunc(values, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
}

// doubtIDSpaces warns if the two ends seem to number different kinds of thing, such as users and
// items.
func (c *roles) doubtIDSpaces(from, to content) string {
	if c.Header == nil || from.shared(to) == 0 && (!from.isWhole() || !to.isWhole()) {
		return ""
	}
	a, b := c.Name(c.from), c.Name(c.to)
	isRole := func(name string) bool {
		return HasPart(name, "friend", "follower", "followee", "followed", "following", "citing", "cited", "parent", "neighbor", "neighbour", "other", "next")
	}
	apart := !c.named && !isRole(a) && !isRole(b) && NameOf(a) != NameOf(b) && (HasPart(a, "id") && HasPart(b, "id") ||
		HasPart(a, "user", "customer", "author", "actor", "person") && HasPart(b, "item", "product", "paper", "movie", "book", "song"))
	if m, n := neo4jEnd.FindStringSubmatch(a), neo4jEnd.FindStringSubmatch(b); m != nil && n != nil {
		apart = m[2] != n[2]
	}
	if !apart {
		return ""
	}
	return fmt.Sprintf("%s and %s may number different things, but an id that both have is taken as one node; if so, give one side a prefix",
		c.Label(c.from), c.Label(c.to))
}
