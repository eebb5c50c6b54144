package formats

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

// layout returns a list's width, and its first count columns that hold data. The
// columns that named picks from a heading take their places; −1 picks none.
func layout(heading row, rows []row, count int, named ...int) (width int, wanted []int) {
	for i := 0; len(wanted) < count; i++ {
		margin := len(rows) > 0 && i < len(rows[0].fields)-2 && len(valuesOf(rows, i)) == 0
		index := i == 0 && len(heading.fields) > 2 && isIndexName(heading.fields[0])
		for len(wanted) < len(named) && named[len(wanted)] >= 0 {
			wanted = append(wanted, named[len(wanted)])
		}
		if !margin && !index && !slices.Contains(named, i) && len(wanted) < count {
			wanted = append(wanted, i)
		}
	}
	if heading.fields != nil {
		return len(heading.fields), wanted
	}
	return slices.Max(wanted) + 1, wanted
}

// Pairs returns the requests of a file with lines "u v", for [cfp.SteinerForest].
func (l *List) Pairs(has func(name string) bool) (pairs [][]string, err error) {
	from, to := -1, -1
	heading, rows := l.findHeading(has, func(r row, below []row) bool {
		if a, b, ok := findEnds(r.fields); ok {
			from, to = a, b
		} else if a, b, stem := findTwins(r.fields); stem != "" && isHeader(r, below, Options{}) {
			from, to = a, b
		}
		return from >= 0 || slices.Equal(r.fields, []string{"s", "t"})
	})
	width, wanted := layout(heading, rows, 2, from, to)
	err = l.eachRow(heading, width, wanted, func(_ row, fields []string) error {
		pairs = append(pairs, slices.Clone(fields))
		return nil
	})
	return pairs, err
}

var groupWords = []string{"group", "groups", "groupid", "label", "class", "cluster", "component", "set", "net", "color", "colour"}

func indexOfWord(header []string, among ...string) int {
	return slices.IndexFunc(header, func(f string) bool { return hasWord(f, among...) && !hasDigit(f) })
}

func hasDigit(text string) bool {
	return slices.ContainsFunc([]byte(text), func(c byte) bool { return c-'0' <= 9 })
}

// Groups returns the groups of a file with lines "node group [size]", for
// [cfp.SteinerForest]. A stated size must be the number of the group's nodes.
func (l *List) Groups(has func(name string) bool) (groups [][]string, err error) {
	heading, rows := l.findHeading(has, func(r row, _ []row) bool {
		return len(r.fields) > 1 && nodeColumn(r.fields) >= 0 && !slices.ContainsFunc(r.fields, isNumber)
	})
	size := indexOfWord(heading.fields, "size", "count", "cardinality")
	group, node := indexOfWord(heading.fields, groupWords...), nodeColumn(heading.fields)
	if group == size || group == node {
		group = -1
	}
	width, wanted := layout(heading, rows, 3, node, group, size)
	if size < 0 && nodeColumn(heading.fields) >= 0 {
		wanted[2] = width // another column is not a size
	}

	type stated struct {
		size uint64
		line int64
		name string
	}
	index, sizes, loosely := map[string]int{}, map[int]stated{}, map[string]string{}
	err = l.eachRow(heading, width, wanted, func(r row, fields []string) error {
		i, seen := index[fields[1]]
		if !seen {
			i, index[fields[1]], groups = len(groups), len(groups), append(groups, nil)
			if other, alike := loosely[stream.Loose(fields[1])]; alike && l.warnings == nil {
				l.warnings = []string{fmt.Sprintf("%s:%d: %+q and %+q look alike, but are taken as two groups", l.name, r.line, other, fields[1])}
			}
			if _, isNumber := parseCount(fields[1]); !isNumber {
				loosely[stream.Loose(fields[1])] = fields[1]
			}
		}
		if groups[i] = append(groups[i], fields[0]); fields[2] == "" {
			return nil
		}
		size, ok := parseCount(strings.TrimSuffix(fields[2], ".0"))
		if !ok {
			return l.errorAt(r.line, "size %s is not a whole number", quote(fields[2]))
		}
		if earlier, seen := sizes[i]; !seen {
			sizes[i] = stated{size, r.line, fields[1]}
		} else if earlier.size != size {
			return l.errorAt(r.line, "group %s has size %d here, but %d on line %d", quote(fields[1]), size, earlier.size, earlier.line)
		}
		return nil
	}, 2)
	for i, group := range groups {
		if s, ok := sizes[i]; ok && err == nil {
			if count := len(slices.Compact(slices.Sorted(slices.Values(group)))); uint64(count) != s.size {
				err = l.errorAt(s.line, "group %s has size %d, but the file lists %d of its nodes", quote(s.name), s.size, count)
			}
		}
	}
	return groups, err
}

// isHeadingOfValues accepts words above a table whose later columns are numbers.
func isHeadingOfValues(r row, _ []row) bool {
	filled := r.filled()
	return len(filled) > 1 && !slices.ContainsFunc(filled, looksLikeValue) &&
		(nodeColumn(filled) >= 0 || len(findCosts(filled, (&columns{width: len(filled)}).others())) > 0)
}

// Facilities returns those of a file with lines "node cost", for [cfp.FacilityPlacement].
func (l *List) Facilities(has func(name string) bool) (facilities []cfp.Facility, err error) {
	heading, rows := l.findHeading(has, isHeadingOfValues)
	c, node, cost := columns{header: heading.fields, width: len(heading.fields)}, nodeColumn(heading.fields), -1
	if found := findCosts(c.header, c.others(node)); len(found) > 0 {
		cost = found[0]
	} else if len(heading.filled()) > 2 && node >= 0 {
		return nil, l.errorAt(heading.line, "the opening cost could be any of %s; call that column \"cost\"", c.labels(c.others(node)))
	}
	width, wanted := layout(heading, rows, 2, node, cost)
	spelling := detectNumbers(valuesOf(rows, wanted[1]), l.delimiter, 0)
	err = l.eachRow(heading, width, wanted, func(r row, fields []string) error {
		cost, err := spelling.parse(fields[1])
		switch {
		case errors.Is(err, errMark):
			return l.errorAt(r.line, "cost %s could have decimals or thousands; write it with a decimal point and no grouping", quote(fields[1]))
		case err != nil:
			return l.errorAt(r.line, "cost %s %v", quote(fields[1]), err)
		case cost < 0:
			return l.errorAt(r.line, "cost %s is negative", quote(fields[1]))
		}
		facilities = append(facilities, cfp.Facility{Node: fields[0], Cost: cost})
		return nil
	})
	return facilities, err
}
