package table

import (
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// doubtUnused warns of unused columns that would change the problem. Kept is as for [roles.doubts].
func (c *roles) doubtUnused(rows []Row, kept bool) string {
	const mostLookedInto, mostNamed = 256, 3
	var doubts []string
	for i := range min(c.Width, text.UsualColumns) {
		var values []string
		if i < mostLookedInto {
			values = ValuesOf(rows, i)
		}
		switch name := c.Name(i); {
		case i == c.from || i == c.to || i == c.weight || name == "" && values == nil || len(doubts) == mostNamed:
		case HasPart(name, "prize", "prizes", "penalty"):
			doubts = append(doubts, c.Label(i)+" is not read; prizes go in a file of their own, for --prizes")
		case HasPart(name, directionWords...):
			doubts = append(doubts, c.Label(i)+" is not read: every edge is taken to go both ways")
		case holdsDirections(values):
			doubts = append(doubts, c.Label(i)+" seems to give directions, but is not read: every edge is taken to go both ways")
		case c.filter.tests(i):
			if someYes, someNo, _ := answersIn(name, values); kept && someYes && someNo { // as "open!=0" would miss "false"
				doubts = append(doubts, c.Label(i)+" says both yes and no in the rows that --where keeps; "+c.suggestWhere(i, values))
			}
		case IsYesOrNo(name, values) && !HasPart(name, "reversed"): // which OSMnx has, and is about the geometry
			doubts = append(doubts, c.Label(i)+" says yes or no, but is not read: every row is an edge; "+c.suggestWhere(i, values))
		}
	}
	return strings.Join(doubts, "; ")
}

var directionWords = []string{"direction", "directed", "dir", "oneway", "bidirectional"}

// sorts reports whether all values are among two lists of words, in any case, and which of those occur.
func sorts(values, first, second []string) (all, inFirst, inSecond bool) {
	for _, v := range values {
		v = strings.ToLower(text.Clip(v))
		a, b := slices.Contains(first, v), slices.Contains(second, v)
		if inFirst, inSecond = inFirst || a, inSecond || b; !a && !b && !isGap(v) {
			return false, false, false
		}
	}
	return true, inFirst, inSecond
}

func holdsDirections(values []string) bool {
	all, oneWay, _ := sorts(values,
		[]string{"d", "directed", "->", "<-", "-->", "<--", ">", "<", "forward", "backward", "reverse", "ft", "tf", "oneway", "one-way"},
		[]string{"u", "undirected", "mutual", "<->", "<-->", "--", "both", "b", "two-way"})
	_, isLetter, isOtherLetter := sorts(values, []string{"d"}, []string{"b"})
	return all && oneWay && (!isLetter || !isOtherLetter)
}

// IsYesOrNo reports whether a column sorts the rows into those that count and those that do not.
// Its name must say so if it has only 0 and 1, or if no sampled row says no.
func IsYesOrNo(name string, values []string) bool {
	someYes, someNo, telling := answersIn(name, values)
	return someYes && someNo || telling && (someYes || someNo) && len(values) >= text.SampleRows/2
}

func saysNo(name string, values []string) bool {
	_, someNo, _ := answersIn(name, values)
	return someNo
}

// answersIn reports which answers a column has, if it has nothing else, and whether its name asks for one.
func answersIn(name string, values []string) (someYes, someNo, telling bool) {
	yes, no := []string{"true", "yes", "y", "t", "ja"}, []string{"false", "no", "n", "f", "nein"}
	telling = HasPart(name, "is", "has", "service", "active", "enabled", "disabled", "open", "closed", "valid", "status", "deleted", "blocked", "flag",
		"use", "used", "include", "exclude", "selected", "required", "terminal")
	if telling {
		yes, no = append(yes, "1", "1.0", "on", "open", "active"), append(no, "0", "0.0", "off", "closed", "inactive")
	}
	_, someYes, someNo = sorts(values, yes, no)
	return someYes, someNo, telling
}
