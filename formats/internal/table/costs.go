package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
)

// isNoCost reports whether a column's name and content agree that it is an id, a time or a direction.
func (c *roles) isNoCost(rows []Row, i int) bool {
	name := c.Name(i)
	if IsIndexName(name) || HasWord(name, "key") || HasPart(name, "id", "osmid", "prize") {
		return true
	}
	values := contentOf(rows, i)
	return HasPart(name, "index", "fid", "oid", "gid", "objectid", "rownum", "unnamed") && values.isWhole() && values.isUnique() ||
		HasPart(name, "year", "since", "yr") && values.isYears() ||
		HasPart(name, "timestamp", "date", "epoch", "unixtime") && values.fraction == 0 && values.least > 1e7 ||
		HasPart(name, "type", "kind", "category", "relation") && values.isWhole() ||
		(HasPart(name, directionWords...) || HasPart(name, "sign")) && values.fraction == 0 && values.least >= -1 && values.most <= 2
}

// doubtCosts returns a warning if the values taken as costs look like something else.
func (c *roles) doubtCosts(rows []Row) string {
	name, values, label := cmp.Or(c.key, c.Name(c.weight)), contentOf(rows, c.weight), c.Label(c.weight)
	usual := isCostName(name)
	switch {
	case NameOf(name) == "combinedscore" && values.most > 100:
		return label + " looks like a score, where more is better, but is taken as a cost; for STRING, give --weight-scale 0.001 --weight-map complement"
	case HasPart(name, "score", "combinedscore", "confidence", "probability", "prob", "similarity", "correlation", "rating", "strength", "capacity"):
		return label + " looks like a score, where more is better, but is taken as a cost; see --weight-map complement or inverse, or --weight none"
	case values.isTimestamps() || HasPart(name, "timestamp", "date", "year", "epoch", "unixtime") || !usual && values.isYears() && len(values.values) > 1:
		return label + " looks like a time, but is taken as a cost; see --weight none"
	case !usual && (values.isPadded() || len(rows) >= 10 && CountsRows(rows, c.weight)):
		return label + " looks like an id, but is taken as a cost; see --from, --to and --weight"
	case c.describesEnd(c.weight) || !usual && c.Header != nil && (followsFrom(rows, c.from, c.weight) || followsFrom(rows, c.to, c.weight)):
		return label + " seems to describe one end and not the edge, but is taken as a cost; --weight chooses another, or none"
	}
	return ""
}

// describesEnd reports whether a column is named after one end, as "source_weight" is.
func (c *roles) describesEnd(column int) bool {
	words, from, to := wordsOf(c.Name(column)), wordsOf(c.Name(c.from)), wordsOf(c.Name(c.to))
	namedAfter := func(end, other []string) bool {
		return slices.ContainsFunc(end, func(word string) bool {
			return isEndName(word) && slices.Contains(words, word) && !slices.Contains(other, word)
		})
	}
	isPhrase := slices.Index(words, "to") > 0 && slices.Index(words, "to") < len(words)-1 // as in "cost_to_build"
	return len(words) > 1 && namedAfter(from, to) != namedAfter(to, from) && !isPhrase
}

// followsFrom reports whether a column varies, but never between the rows of one end.
func followsFrom(rows []Row, end, column int) bool {
	const leastRepeats = 3
	valueAt, distinct := map[string]string{}, map[string]bool{}
	for _, r := range rows {
		if value, seen := valueAt[r.Field(end)]; seen && value != r.Field(column) {
			return false
		}
		valueAt[r.Field(end)], distinct[r.Field(column)] = r.Field(column), true
	}
	return len(distinct) > 2 && len(rows)-len(valueAt) >= max(leastRepeats, len(rows)/4)
}

// doubtBesidePrizes returns a warning if the costs may be confidences, as OmicsIntegrator 1 takes them.
func (c *roles) doubtBesidePrizes(rows []Row) string {
	values := contentOf(rows, c.weight)
	if c.key != "" {
		var attributes []Row
		for _, dict := range values.values {
			value, _ := Attribute(dict, c.key)
			attributes = append(attributes, Row{Fields: []string{value}})
		}
		values = contentOf(attributes, 0)
	}
	if values.fraction == 0 || values.least <= 0 || values.most > shard.HighestStray ||
		HasPart(cmp.Or(c.key, c.Name(c.weight)), "cost", "costs", "length", "len", "distance", "dist", "km", "price", "time") {
		return ""
	}
	choice := strconv.Itoa(c.weight + 1)
	if _, isAside := c.asides[c.weight]; isAside || c.Header != nil {
		choice = c.Label(c.weight)
	}
	choice = cmp.Or(c.key, choice)
	return fmt.Sprintf("%s has values up to about 1, and is taken as a cost. If they are confidences, where more is better, give --weight-map complement; if they are costs, --weight %s says so",
		c.Label(c.weight), choice)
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
