package list

import (
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Pairs returns the requests of a file with lines "u v", for [cfp.SteinerForest].
func (l *List) Pairs(has func(name string) bool) (pairs [][]string, err error) {
	s, err := l.sheet(has, func(r table.Row, below []table.Row) bool {
		_, _, named := table.FindEnds(r.Fields)
		_, _, stem := table.FindTwins(r.Fields)
		return named || stem != "" && table.IsHeader(r, below, shard.Options{}) || slices.Equal(r.Fields, []string{"s", "t"})
	})
	if err != nil {
		return nil, err
	}
	from, to := s.ends()
	s.doubtUnused(has, []int{from, to}, nil, `call the right ones "source" and "target", or remove the others`)
	err = s.eachRow([]int{from, to}, 2, func(_ table.Row, fields []string) error {
		pairs = append(pairs, slices.Clone(fields))
		return nil
	})
	return pairs, err
}

var groupWords = []string{
	"group", "groups", "groupid", "community", "cluster", "class", "module", "partition", "component", "set", "net", "color", "colour",
}

// groupColumns returns those of the node, the group and the size, which may be −1.
func (s Sheet) groupColumns(has func(string) bool) ([]int, error) {
	if s.Heading.Fields == nil || s.isSeries() {
		node := s.next()
		return []int{node, s.next(node), s.next(node, s.next(node))}, nil
	}
	size := append(s.columns().Named([]string{"size", "cardinality"}), -1)[0]
	groups := s.columns().Named(groupWords, size)
	if len(groups) == 0 && len(s.Heading.Filled()) == 2 && size < 0 {
		groups = []int{s.next(s.next())}
	}
	node, err := s.nodeColumn(has, append(groups, size)...)
	if err != nil {
		return nil, err
	}
	c := s.columns()
	if len(groups) == 0 {
		groups = slices.DeleteFunc(c.Others(node, size), func(i int) bool { return table.IsIndexName(c.Header[i]) })
	}
	if len(groups) != 1 {
		return nil, s.ErrorAt(s.Heading.Line, "it is not clear which column holds the groups; call it, and no other, \"group\"")
	}
	return []int{node, groups[0], size}, nil
}

// Groups returns the groups of a file with lines "node group [size]", for
// [cfp.SteinerForest]. A stated size must be the number of the group's nodes.
func (l *List) Groups(has func(name string) bool) (groups [][]string, err error) {
	s, err := l.sheet(has, func(r table.Row, _ []table.Row) bool {
		return len(r.Fields) > 1 && slices.ContainsFunc(r.Fields, table.IsNodeHeading) && !slices.ContainsFunc(r.Fields, text.IsNumber)
	})
	if err != nil {
		return nil, err
	}
	wanted, err := s.groupColumns(has)
	if err != nil {
		return nil, err
	}
	type stated struct {
		size uint64
		line int64
		name string
	}
	index, sizes, loosely, warned := map[string]int{}, map[int]stated{}, map[string]string{}, false
	err = s.eachRow(wanted, 2, func(r table.Row, fields []string) error {
		node, name := fields[0], fields[1]
		i, seen := index[name]
		if !seen {
			const bytesPerGroup = 256
			if err := l.Hold(bytesPerGroup + len(name)); err != nil {
				return err
			}
			i, index[name], groups = len(groups), len(groups), append(groups, nil)
			if other, alike := loosely[stream.Loose(text.Clip(name))]; alike && !warned {
				l.warnf("%+q and %+q look alike, but are taken as two groups", other, name)
				warned = true
			}
			loosely[stream.Loose(text.Clip(name))] = name
		}
		if groups[i] = append(groups[i], node); fields[2] == "" {
			return nil
		}
		size, ok := text.ParseCount(strings.TrimSuffix(fields[2], ".0"))
		if !ok {
			return l.ErrorAt(r.Line, "size %s is not a whole number", text.Quote(fields[2]))
		}
		if earlier, seen := sizes[i]; !seen {
			sizes[i] = stated{size, r.Line, name}
		} else if earlier.size != size {
			return l.ErrorAt(r.Line, "group %s has size %d here, but %d on line %d", text.Quote(name), size, earlier.size, earlier.line)
		}
		return nil
	})
	for i, group := range groups {
		if s, ok := sizes[i]; ok && err == nil {
			if count := len(slices.Compact(slices.Sorted(slices.Values(group)))); uint64(count) != s.size {
				err = l.ErrorAt(s.line, "group %s has size %d, but the file lists %d of its nodes", text.Quote(s.name), s.size, count)
			}
		}
	}
	if l.Sized = len(sizes) == len(groups); !slices.ContainsFunc(groups, func(group []string) bool { return len(group) > 1 }) {
		l.warnf("every group has just one node, so nothing needs connecting")
	}
	return groups, err
}
