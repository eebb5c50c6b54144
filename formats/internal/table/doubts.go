package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// doubts returns a warning for each sign in the sample that the columns were given the wrong
// roles. What an option has chosen gets none.
func (c *roles) doubts(o shard.Options, rows []Row) []string {
	from, to := contentOf(rows, c.from), contentOf(rows, c.to)
	doubts := []string{c.doubtUnused(rows)}
	if o.From == "" || o.To == "" {
		doubts = append(doubts, c.doubtEnds(rows, from, to), c.doubtIDSpaces(from, to), c.doubtTriples(rows, from, to))
	}
	for _, mark := range MissingMarks {
		if from.distinct[mark] || to.distinct[mark] {
			doubts = append(doubts, DoubtMissing(mark))
		}
	}
	return slices.DeleteFunc(doubts, func(d string) bool { return d == "" })
}

// MissingMarks are what programs write where there is no value.
var MissingMarks = []string{`\N`, "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "-", "?"}

// DoubtMissing is the warning for one of the [MissingMarks] among the nodes.
func DoubtMissing(mark string) string {
	return fmt.Sprintf("%s is taken as a node, which joins all that lead to it; if it marks a missing value, remove its rows", mark)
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
	if len(FindCosts(c.Header, []int{c.to}[:min(1, len(c.Header))])) > 0 && to.numbers > 0 {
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
	a, b := c.Header[c.from], c.Header[c.to]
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

// doubtUnused warns of an unused column that would change the problem, such as prizes or
// directions.
func (c *roles) doubtUnused(rows []Row) string {
	var doubts []string
	for i, name := range c.Header[:min(len(c.Header), text.UsualColumns)] {
		switch {
		case name == "" || i == c.from || i == c.to || i == c.weight:
		case HasPart(name, "prize", "prizes", "penalty"):
			doubts = append(doubts, c.Label(i)+" is not read; prizes go in a file of their own, for --prizes")
		case HasPart(name, directionWords...),
			NameOf(name) == "type" && slices.ContainsFunc(rows, func(r Row) bool { return strings.EqualFold(r.Field(i), "directed") }):
			doubts = append(doubts, c.Label(i)+" is not read: every edge is taken to go both ways")
		}
	}
	return strings.Join(doubts[:min(len(doubts), 2)], "; ")
}

var directionWords = []string{"direction", "directed", "dir", "oneway", "bidirectional"}

// isNoCost reports whether a column's name and content agree that it is an id, a time or a direction.
func (c *roles) isNoCost(rows []Row, i int) bool {
	name := c.Header[i]
	if IsIndexName(name) || HasWord(name, "key") || HasPart(name, "id", "osmid", "prize") {
		return true
	}
	values := contentOf(rows, i)
	return HasPart(name, "year", "since", "yr") && values.isYears() ||
		HasPart(name, "timestamp", "date", "epoch", "unixtime") && values.fraction == 0 && values.least > 1e7 ||
		HasPart(name, "type", "kind", "category", "relation") && values.isWhole() ||
		(HasPart(name, directionWords...) || HasPart(name, "sign")) && values.fraction == 0 && values.least >= -1 && values.most <= 2
}

// doubtCosts returns a warning if the values taken as costs look like something else.
func (c *roles) doubtCosts(rows []Row) string {
	name, values, label := cmp.Or(c.key, Row{Fields: c.Header}.Field(c.weight)), contentOf(rows, c.weight), c.Label(c.weight)
	usual := len(FindCosts([]string{name}, []int{0})) > 0
	switch {
	case NameOf(name) == "combinedscore" && values.most > 1:
		return label + " looks like a score, where more is better, but is taken as a cost; for STRING, give --weight-scale 0.001 --weight-map complement"
	case HasPart(name, "score", "combinedscore", "confidence", "probability", "prob", "similarity", "correlation", "rating", "strength", "capacity"):
		return label + " looks like a score, where more is better, but is taken as a cost; see --weight-map complement or inverse, or --weight none"
	case values.isTimestamps() || HasPart(name, "timestamp", "date", "year", "epoch", "unixtime") || !usual && values.isYears() && len(values.values) > 1:
		return label + " looks like a time, but is taken as a cost; see --weight none"
	case !usual && (values.isPadded() || len(rows) >= 10 && CountsRows(rows, c.weight)):
		return label + " looks like an id, but is taken as a cost; see --from, --to and --weight"
	}
	return ""
}

// adviseOnNegatives returns what a negative value among these calls for, or "" if they do not tell.
func (c *roles) adviseOnNegatives(rows []Row) string {
	values := contentOf(rows, c.weight)
	switch reverse := slices.IndexFunc(c.Header, func(name string) bool { return HasWord(name, "reverse") }); {
	case reverse >= 0 && reverse != c.weight:
		return fmt.Sprintf("beside %s it means that the edge goes only the other way, so take that one's value, and remove the rows where both are negative", c.Label(reverse))
	case values.least < 0 && values.most <= 0 && len(values.distinct) > 1:
		return "so are all others. If they are negated, --weight-scale -1 restores them; if that makes them scores, add --weight-map inverse"
	case values.least == -1 && values.most == 1 && len(values.distinct) == 2:
		return "the values look like signs, which --weight none ignores"
	case values.least < 0 && !shard.IsSentinel(values.least):
		return "the values have both signs. If only their size counts, give --weight-map abs; --weight none ignores them"
	}
	return ""
}
