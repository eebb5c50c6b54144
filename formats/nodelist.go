package formats

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A nodeList is a small file, held in memory. Each of Nodes, Pairs, Groups and
// Facilities is one interpretation of it. Their has reports whether the graph has a
// node, which is what tells a heading from a name.
type nodeList struct {
	name            string
	text            string
	delimiter       byte
	notes, warnings []string

	lease *stream.Lease
	// Each interpretation replaces the last, so the lease holds only the largest.
	used, reserved int
}

// What an interpretation takes for each item, in slices that grow by copying.
const (
	bytesPerNode = 40
	bytesPerRow  = 96
)

// hold accounts for memory that the current interpretation is about to take.
func (l *nodeList) hold(bytes int) error {
	if l.used += bytes; l.used <= l.reserved {
		return nil
	}
	more := l.used - l.reserved + min(l.used/8, 1<<20)
	if err := l.lease.Reserve(int64(more)); err != nil {
		return fmt.Errorf("%s: %w", l.name, err)
	}
	l.reserved += more
	return nil
}

// loadRequirements is [Load] for a file that must list something.
func loadRequirements(ctx context.Context, f file.File, lease *stream.Lease) (*nodeList, error) {
	l, err := loadList(ctx, f, lease)
	if err != nil {
		return nil, err
	}
	for rest := l.text; rest != ""; {
		var line string
		if line, rest = text.CutLine(rest); text.Trim(line) != "" && !text.IsComment(line) {
			return l, nil
		}
	}
	return nil, l.errorAt(0, "the file lists nothing")
}

// loadList reads a whole file as UTF-8, and finds its delimiter. If lease is not nil,
// the text is reserved in it, and later what an interpretation makes of it.
func loadList(ctx context.Context, f file.File, lease *stream.Lease) (*nodeList, error) {
	l := &nodeList{name: f.Name, lease: cmp.Or(lease, stream.NewLease(nil))}
	var content []byte
	err := f.ReadAlone(ctx, l.lease, func(t *text.Reader) (err error) {
		content, err = t.ReadAll(l.lease)
		return err
	})
	if err != nil {
		return nil, err
	}
	if !utf8.Valid(content) {
		content, err = text.LinesAsUTF8(content, l.lease)
	}
	var hinted bool
	if err == nil {
		l.delimiter, hinted, err = table.DetectDelimiter(text.View(content[:min(len(content), text.BlockSize)]), l.lease)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.name, err)
	}
	if hinted {
		content[0] = '#'
	}
	l.text = text.View(content)
	return l, nil
}

func (l *nodeList) errorAt(line int64, format string, args ...any) error {
	return &text.Error{File: l.name, Line: line, Message: fmt.Sprintf(format, args...)}
}

// Notes says what the last interpretation took for what.
func (l *nodeList) Notes() []string { return l.notes }

// Warnings lists what the last interpretation may have got wrong.
func (l *nodeList) Warnings() []string { return l.warnings }

// Where returns "file:line" for the first line that holds a name, if one does.
func (l *nodeList) Where(name string) (place string, ok bool) {
	escaped := strings.ReplaceAll(text.Clip(name), `"`, `""`)
	for rest, number := l.text, 1; rest != ""; number++ {
		var line string
		if line, rest = text.CutLine(rest); text.IsComment(line) || !strings.Contains(line, escaped) && !strings.Contains(line, name) {
			continue
		}
		if text.Trim(line) == name || slices.ContainsFunc([]byte(nodeDelimiters), func(d byte) bool {
			found := false
			return text.EachField(line, d, func(field string) { found = found || field == name }) && found
		}) {
			return fmt.Sprintf("%s:%d", l.name, number), true
		}
	}
	return "", false
}

// Nodes returns the nodes of a file that has one on a line. A line that does not
// name a node as a whole is split into several; but below a header of several
// columns, only the column of nodes counts.
func (l *nodeList) Nodes(has func(name string) bool) ([]string, error) {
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
	if width, _ := table.UsualWidth(s.rows); len(s.heading.Fields) > 1 &&
		(l.delimiter != text.Blanks || width == len(s.heading.Fields) && !slices.ContainsFunc(s.rows, func(r table.Row) bool { return has(text.Trim(r.Text)) })) {
		column, err := s.nodeColumn(has)
		if err != nil {
			return nil, err
		}
		err = s.eachRow([]int{column}, 1, func(_ table.Row, fields []string) error {
			nodes = append(nodes, fields[0])
			return nil
		})
		return nodes, err
	}
	for rest, number := l.text, int64(1); rest != ""; number++ {
		var line string
		if line, rest = text.CutLine(rest); number > s.heading.Last && !text.IsComment(line) {
			if nodes, err = l.appendNodes(nodes, text.Trim(line), nodeDelimiters, has); err != nil {
				return nil, err
			}
		}
	}
	if len(nodes) == 0 {
		return nil, l.errorAt(0, "the file lists no node")
	}
	return nodes, nil
}

const nodeDelimiters = "\t;, "

// appendNodes adds part as one node if it is one, and else its parts. If none of
// those is a node either, it stays whole, so that it is reported as it was written.
func (l *nodeList) appendNodes(nodes []string, part, delimiters string, has func(string) bool) ([]string, error) {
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
func (l *nodeList) appendParts(nodes []string, part, delimiters string, has func(string) bool) (_ []string, err error) {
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

func (l *nodeList) appendNode(nodes []string, name string) ([]string, error) {
	if err := l.hold(bytesPerNode + copiedBytes(name)); err != nil {
		return nil, err
	}
	return append(nodes, name), nil
}

// copiedBytes returns the size of a field if unquoting may have copied it, or 0.
func copiedBytes(field string) int {
	if strings.Contains(field, `"`) {
		return len(field)
	}
	return 0
}
