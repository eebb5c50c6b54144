package list

import (
	"slices"

	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// Nodes returns the nodes of a file that has one on a line. A line that does not
// name a node as a whole is split into several; but below a header of several
// columns, only the column of nodes counts.
func (l *List) Nodes(has func(name string) bool) ([]string, error) {
	l.maySplitLines = true
	defer func() { l.maySplitLines = false }()
	s, err := l.sheet(has, func(r table.Row, below []table.Row) bool {
		filled := r.Filled()
		aboveNumbers := len(filled) > 1 && len(below) > 0 && len(below[0].Fields) == len(r.Fields) && text.IsNumber(below[0].Fields[0])
		return !slices.ContainsFunc(filled, text.IsNumber) && (slices.ContainsFunc(filled, table.IsNodeHeading) ||
			slices.Equal(filled, []string{"x"}) || // as R calls a vector
			aboveNumbers && !slices.ContainsFunc(filled, table.HasDigit))
	})
	if err != nil {
		return nil, err
	}
	var nodes []string
	// Between blanks, "Node ID" may be one heading and "New York" one node.
	if width, _ := table.UsualWidth(s.rows); len(s.Heading.Fields) > 1 &&
		(l.Delimiter != text.Blanks || width == len(s.Heading.Fields) && !slices.ContainsFunc(s.rows, func(r table.Row) bool { return has(text.Trim(r.Text)) })) {
		column, err := s.nodeColumn(has)
		if err != nil {
			return nil, err
		}
		if at := slices.IndexFunc(s.Heading.Fields, isPrizeName); at >= 0 {
			l.warnf("%s is not read, and every node must be connected; for prizes, give the file as --prizes", s.columns().Label(at))
		}
		err = s.eachRow([]int{column}, 1, func(_ table.Row, fields []string) error {
			nodes = append(nodes, fields[0])
			return nil
		})
		return nodes, err
	}
	if len(s.rows) > 1 && !slices.ContainsFunc(s.rows, func(r table.Row) bool {
		return len(r.Fields) != 2 || !text.IsNumber(r.Fields[1]) || has(text.Trim(r.Text))
	}) {
		l.warnf("each line has two fields, and both are taken as nodes; for \"node prize\" give the file as --prizes, and for requests as --pairs")
	}
	for rest, number := l.Text, int64(1); rest != ""; number++ {
		var line string
		if line, rest = text.CutLine(rest); number > s.Heading.Last && !l.comments(line) {
			if nodes, err = l.appendNodes(nodes, text.Trim(line), nodeDelimiters, has); err != nil {
				return nil, err
			}
		}
	}
	if len(nodes) == 0 && text.FirstStatement(l.Text) == "" {
		return nil, l.ErrorAt(0, "the file lists nothing")
	}
	if len(nodes) == 0 {
		return nil, l.ErrorAt(0, "the file lists no node")
	}
	return nodes, nil
}

const nodeDelimiters = "\t;, "

// appendNodes adds part of a line as one node if it is one, and else splits it further.
// If no piece is a node either, it stays whole, so that it is reported as it was written.
func (l *List) appendNodes(nodes []string, part, delimiters string, has func(string) bool) ([]string, error) {
	if part == "" {
		return nodes, nil
	}
	if delimiters == "" || has(part) {
		return l.appendNode(nodes, part)
	}
	switch first, count, closed := text.FirstField(part, delimiters[0]); {
	case !closed:
		return l.appendNode(nodes, part)
	case count == 1 && first == part:
		return l.appendNodes(nodes, part, delimiters[1:], has)
	case count == 1: // it was quoted
		if text.IsComment(first) && !has(first) {
			return nodes, nil
		}
		return l.appendNodes(nodes, first, "", has)
	}
	return l.appendParts(nodes, part, delimiters, has)
}

// appendParts is appendNodes for a part that the first of delimiters splits.
func (l *List) appendParts(nodes []string, part, delimiters string, has func(string) bool) (_ []string, err error) {
	before := len(nodes)
	text.EachField(part, delimiters[0], func(field string) {
		if err == nil {
			nodes, err = l.appendNodes(nodes, field, delimiters[1:], has)
		}
	})
	if err == nil && len(nodes) > before+1 && !slices.ContainsFunc(nodes[before:], has) {
		return append(nodes[:before], part), nil
	}
	return nodes, err
}

func (l *List) appendNode(nodes []string, name string) ([]string, error) {
	if err := l.Hold(bytesPerNode + copiedBytes(name)); err != nil {
		return nil, err
	}
	return append(nodes, name), nil
}
