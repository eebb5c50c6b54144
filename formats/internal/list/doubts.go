package list

import (
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// measures are the names of columns whose numbers are no nodes, though they may equal some.
var measures = []string{"x", "y", "z", "lon", "lat", "population", "demand", "load", "capacity", "cost", "weight", "prize", "size", "count", "year", "priority"}

// doubtUnused warns of what a table with a heading has beside the nodes and the others that are
// read: columns that hold nodes too, columns that say whether a row counts, and rows that pass
// for comments. Advice is for the first kind.
func (s Sheet) doubtUnused(has func(string) bool, nodes, others []int, advice string) {
	const mostLookedInto = 256
	c := s.columns()
	isOfNodes := func(i int) bool { return table.HasPart(c.Name(i), "node", "nodes", "terminal", "terminals") }
	var rivals []int
	for _, i := range c.Others(slices.Concat(nodes, others)...) {
		if i >= mostLookedInto {
			break
		}
		switch name, values := c.Header[i], table.ValuesOf(s.rows, i); {
		case table.IsYesOrNo(name, values):
			s.warnf("%s says yes or no, but is not read: every row counts; remove those that should not", c.Label(i))
		case s.headed && len(values) == 0 && isOfNodes(i):
			s.warnf("%s is not read, as it does not have one name or number in a row", c.Label(i))
		case isOfNodes(i) && table.NameOf(c.Name(nodes[0])) != "node", !isOfNodes(nodes[0]) && !table.IsIndexName(name) && !table.HasPart(name, measures...):
			rivals = append(rivals, i)
		}
	}
	if rivals = s.holdingNodes(has, rivals); len(rivals) > 0 {
		s.warnf("the nodes are taken from %s, but %s would fit the graph as well; %s", c.Labels(nodes), c.Labels(rivals), advice)
	}
	s.doubtComments(has, nodes[0])
}

func (s Sheet) doubtComments(has func(string) bool, node int) {
	split, number := text.NewSplitter(s.Delimiter, text.OpenedBy(""), len(s.Heading.Fields)), int64(0)
	for line := range text.Lines(s.Text) {
		if number++; number <= s.Heading.Last || node == 0 || !s.comments(line) || strings.IndexByte(text.Trim(line), ' ') == 1 {
			continue
		}
		if fields, _, _, _ := split.Record(line); len(fields) == len(s.Heading.Fields) && has(fields[node]) {
			s.warnf("%s on line %d looks like a row, but is skipped as a comment; if it is one, quote its first field", text.Quote(line), number)
			return
		}
	}
}
