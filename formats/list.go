package formats

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/stream"
)

// A List is a file of requirements. It is loaded before the graph, so that a
// wrong path shows at once, and interpreted after it, since only the graph can
// tell a heading from a node, or a name with a blank from two names. The has
// that its methods take is the one of [cfp.Deferred].
type List struct {
	name            string
	text            string
	delimiter       byte
	notes, warnings []string
}

// LoadList reads a file, or [Stdin], in any supported compression and encoding.
// If lease is not nil, the list's memory is reserved in it.
func LoadList(ctx context.Context, path string, lease *stream.Lease) (*List, error) {
	l, err := loadList(ctx, path, lease, 2)
	if err != nil {
		return nil, err
	}
	for text := l.text; text != ""; {
		var line string
		if line, text = cutLine(text); trim(line) != "" && !isComment(line) {
			return l, nil
		}
	}
	return nil, l.errorAt(0, "the file lists nothing")
}

// loadList reserves the file's size so many times, for it and what is made of it.
func loadList(ctx context.Context, path string, lease *stream.Lease, times int64) (*List, error) {
	lease = cmp.Or(lease, stream.NewLease(nil))
	f := fileAt(path)
	l := &List{name: f.name}
	err := f.readAlone(ctx, lease, func(t *text) (err error) {
		l.text, err = t.all(func(bytes int) error { return lease.Reserve(times * int64(bytes)) })
		return err
	})
	if err != nil {
		return nil, err
	}
	if !utf8.ValidString(l.text) {
		var b strings.Builder
		for line := range strings.Lines(l.text) {
			if !utf8.ValidString(line) {
				line = fromWindows1252(line)
			}
			b.WriteString(line)
		}
		l.text = b.String()
	}
	var hinted bool
	if l.delimiter, hinted = detectDelimiter(l.text[:min(len(l.text), blockSize)]); hinted {
		l.text = "#" + l.text
	}
	return l, nil
}

// readAlone is read for a file that is no part of a pass. Its buffers come from
// within, unless that is nil.
func (f file) readAlone(ctx context.Context, within *stream.Lease, use func(*text) error) error {
	lease := stream.NewLease(cmp.Or(within, stream.NewLease(nil)).Reserve)
	defer lease.Release()
	return f.read(ctx, lease, func(int) {}, func(t *text, _ func()) error { return use(t) })
}

func (l *List) errorAt(line int64, format string, args ...any) error {
	return &Error{l.name, line, fmt.Sprintf(format, args...)}
}

// Notes says what the last interpretation took for what.
func (l *List) Notes() []string { return l.notes }

// Warnings lists what the last interpretation may have got wrong.
func (l *List) Warnings() []string { return l.warnings }

// Where returns "file:line" for the first line that holds a name, if one does.
func (l *List) Where(name string) (place string, ok bool) {
	for text, number := l.text, 1; text != ""; number++ {
		var line string
		if line, text = cutLine(text); isComment(line) || !strings.Contains(line, strings.ReplaceAll(name, `"`, `""`)) && !strings.Contains(line, name) {
			continue
		}
		if trim(line) == name || slices.ContainsFunc([]byte(nodeDelimiters), func(d byte) bool {
			s := splitter{delimiter: d}
			return s.split(line) && slices.Contains(s.fields, name)
		}) {
			return fmt.Sprintf("%s:%d", l.name, number), true
		}
	}
	return "", false
}

// Nodes returns the nodes of a file that has one on a line. A line that does not
// name a node as a whole is split into several; but below a header of several
// columns, only the column of nodes counts.
func (l *List) Nodes(has func(name string) bool) ([]string, error) {
	s := l.sheet(has, func(r row, below []row) bool {
		filled := r.filled()
		aboveNumbers := len(filled) > 1 && len(below) > 0 && len(below[0].fields) == len(r.fields) && isNumber(below[0].fields[0])
		return !slices.ContainsFunc(filled, isNumber) && (slices.ContainsFunc(filled, isNodeHeading) ||
			slices.Equal(filled, []string{"x"}) || // as R calls a vector
			aboveNumbers && !slices.ContainsFunc(filled, hasDigit))
	})
	var nodes []string
	// Between blanks, "Node ID" may be one heading and "New York" one node.
	if width, _ := usualWidth(s.rows); len(s.heading.fields) > 1 &&
		(l.delimiter != blanks || width == len(s.heading.fields) && !slices.ContainsFunc(s.rows, func(r row) bool { return has(trim(r.text)) })) {
		column, err := s.nodeColumn(has)
		if err != nil {
			return nil, err
		}
		err = s.eachRow([]int{column}, 1, func(_ row, fields []string) error {
			nodes = append(nodes, fields[0])
			return nil
		})
		return nodes, err
	}
	for text, number := l.text, int64(1); text != ""; number++ {
		var line string
		if line, text = cutLine(text); number > s.heading.last && !isComment(line) {
			nodes = appendNodes(nodes, trim(line), nodeDelimiters, has)
		}
	}
	if len(nodes) == 0 {
		return nil, l.errorAt(0, "the file lists no node")
	}
	return nodes, nil
}

const nodeDelimiters = "\t;, "

// appendNodes adds text as one node if it is one, and else its parts. If no part
// is a node either, text stays whole, so that it is reported as it was written.
func appendNodes(nodes []string, text, delimiters string, has func(string) bool) []string {
	if text == "" {
		return nodes
	}
	if delimiters == "" || has(text) {
		return append(nodes, text)
	}
	s := splitter{delimiter: delimiters[0]}
	if !s.split(text) {
		return append(nodes, text)
	}
	if len(s.fields) == 1 && s.fields[0] != text { // it was quoted
		if isComment(s.fields[0]) && !has(s.fields[0]) {
			return nodes
		}
		return appendNodes(nodes, s.fields[0], "", has)
	}
	before := len(nodes)
	for _, field := range s.fields {
		nodes = appendNodes(nodes, field, delimiters[1:], has)
	}
	if len(nodes) > before+1 && !slices.ContainsFunc(nodes[before:], has) {
		return append(nodes[:before], text)
	}
	return nodes
}
