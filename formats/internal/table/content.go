package table

import (
	"math"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// A column's place or name only suggests its role. This file holds it against the column's
// content. The two ends of an edge are the same kind of thing, and so share values; a
// relation is a few words that no other column has.

// A content sums up the sampled values of a column.
type content struct {
	values                   []string
	distinct                 map[string]bool
	numbers, whole, fraction int // how many values are such
	least, most              float64
}

func contentOf(rows []Row, column int) content {
	c := content{values: ValuesOf(rows, column), distinct: map[string]bool{}, least: math.Inf(1), most: math.Inf(-1)}
	for _, v := range c.values {
		if c.distinct[v] = true; !HasDigit(v) || !text.IsNumber(v) {
			continue
		}
		x, _ := text.ParseFloat(strings.Replace(v, ",", ".", 1))
		if c.numbers, c.least, c.most = c.numbers+1, min(c.least, x), max(c.most, x); x != math.Floor(x) {
			c.fraction++
		} else if _, ok := text.ParseCount(v); ok {
			c.whole++
		}
	}
	return c
}

func (c content) isWhole() bool  { return c.whole > 0 && c.whole == len(c.values) }
func (c content) isWords() bool  { return len(c.values) > 0 && c.numbers == 0 }
func (c content) isNames() bool  { return 2*c.numbers < len(c.values) }
func (c content) isUnique() bool { return len(c.distinct) == len(c.values) }

// isPadded reports whether some whole number has a leading zero, as ids do and costs do not.
func (c content) isPadded() bool {
	return c.isWhole() && slices.ContainsFunc(c.values, func(v string) bool { return len(v) > 1 && v[0] == '0' })
}

// isYears and isTimestamps report whether the values look like years, or like Unix times in
// seconds or milliseconds.
func (c content) isYears() bool {
	return c.numbers > 0 && c.fraction == 0 && c.least >= 1850 && c.most <= 2100
}

func (c content) isTimestamps() bool {
	return c.numbers > 0 && (c.least > 6e8 && c.most < 2.2e9 || c.least > 6e11 && c.most < 2.2e12) // 1989 to 2039
}

// shared returns how many distinct values two columns have in common.
func (c content) shared(other content) (count int) {
	for v := range c.distinct {
		if other.distinct[v] {
			count++
		}
	}
	return count
}

// spansLike reports whether two columns are whole numbers of about the same size.
func (c content) spansLike(other content) bool {
	return c.isWhole() && other.isWhole() && c.most <= 3*other.most && other.most <= 3*c.most
}

// relates reports whether a column could say how two others are related.
func (c content) relates(a, b content) bool {
	repeats := len(c.distinct) < max(len(a.distinct), len(b.distinct)) || c.hasRelations()
	return c.isWords() && repeats && 20*(c.shared(a)+c.shared(b)) <= len(c.distinct)
}

// sifRelations are those of Cytoscape's manual, and a few as usual.
var sifRelations = []string{"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interactswith", "activates", "inhibits"}

// hasRelations reports whether a column's words are relations by their looks.
func (c content) hasRelations() bool {
	return len(c.values) > 0 && !slices.ContainsFunc(c.values, func(v string) bool {
		isPhrase := v[0] >= 'a' && v[0] <= 'z' && HasPart(v, "is", "has", "of", "with", "to", "by", "in")
		return v[0] != '_' && !isPhrase && !slices.Contains(sifRelations, NameOf(v))
	})
}

// isRelationName reports whether a column of this name holds relations.
func isRelationName(field string) bool {
	return HasPart(field, "relation", "relationship", "rel", "predicate", "interaction", "metaedge")
}

// isTripleHeader knows the shortest names for a triple's parts.
func isTripleHeader(names []string) bool {
	return slices.Equal(names, []string{"h", "r", "t"}) || slices.Equal(names, []string{"s", "p", "o"})
}

// linksTo reports whether two columns share more values than a coincidence would.
func (c content) linksTo(other content) bool {
	return 20*c.shared(other) > min(len(c.distinct), len(other.distinct))
}

// endsByContent returns which two of three adjacent columns are the ends, and whether they are
// other than the first two. It departs from those only where the content leaves no doubt. If an
// option has settled the cost, words in the third column are not evidence enough that it is an
// end.
func (c *Columns) endsByContent(rows []Row, at [3]int, costSettled bool) (from, to int, moved bool) {
	first, second, third := contentOf(rows, at[0]), contentOf(rows, at[1]), contentOf(rows, at[2])
	names := first.isNames() && third.isNames()
	switch {
	case isTripleHeader(c.Header), c.Header != nil && isRelationName(c.Header[at[1]]) && (first.spansLike(third) || names):
		return at[0], at[2], true
	case !second.relates(first, third):
	case names && first.linksTo(third),
		names && !costSettled && c.Header == nil && (second.hasRelations() || 4*len(second.distinct) <= len(third.distinct)) &&
			!slices.ContainsFunc(third.values, LooksLikeValue),
		first.isPadded() && third.isPadded() && len(first.values[0]) == len(third.values[0]),
		first.spansLike(third) && second.hasRelations() && c.Header == nil:
		return at[0], at[2], true
	}
	// An id, or a relation, may come before the ends.
	if second.isNames() && third.isNames() && second.linksTo(third) && first.shared(second)+first.shared(third) == 0 &&
		(first.isUnique() && !second.isUnique() || first.relates(second, third)) {
		return at[1], at[2], true
	}
	return at[0], at[1], false
}

// listsTargets reports whether rows of several lengths go on with nodes from a column on.
func listsTargets(rows []Row, column int) bool {
	nodes, further := map[string]bool{}, map[string]bool{}
	for _, r := range rows {
		nodes[r.Field(0)], nodes[r.Field(column-1)] = true, true
		for _, field := range r.Fields[min(column, len(r.Fields)):] {
			further[field] = true
		}
	}
	delete(further, "")
	_, share := UsualWidth(rows)
	return share < 1 && 10*(content{distinct: further}).shared(content{distinct: nodes}) > len(further)
}

// medianOf returns that of the values that are numbers, or 0.
func medianOf(values []string) float64 {
	var numbers []float64
	for _, v := range values {
		if x, err := text.ParseFloat(strings.Replace(text.Clip(v), ",", ".", 1)); err == nil {
			numbers = append(numbers, x)
		}
	}
	slices.Sort(numbers)
	return append(numbers, 0)[max(0, len(numbers)-1)/2]
}
