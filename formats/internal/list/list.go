// Package list reads the files that say something about nodes: terminals, pairs,
// groups, facilities, prizes and coordinates. Package forest loads its files here too.
package list

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/columnar"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A List is a small file, held in memory. Each of Nodes, Pairs, Groups, Facilities
// and Prizes is one interpretation of it. Each takes a function has, which reports
// whether the graph has a node: only that tells a heading from a name.
type List struct {
	Name            string
	Text            string // all of it
	Delimiter       byte
	Sized           bool // each of the groups had its size
	headed          bool // its first row is known to be a heading
	notes, warnings []string
	comments        text.Comments // of the current interpretation
	maySplitLines   bool          // into several nodes, in that interpretation

	Lease *stream.Lease
	// Each interpretation replaces the last, so the lease holds only the largest.
	used, reserved int
}

// What an interpretation takes for each item, in slices that grow by copying.
const (
	bytesPerNode = 40
	BytesPerRow  = 96
)

// Hold accounts for memory that the current interpretation is about to take.
func (l *List) Hold(bytes int) error {
	if l.used += bytes; l.used <= l.reserved {
		return nil
	}
	more := l.used - l.reserved + min(l.used/8, 1<<20)
	if err := l.Lease.Reserve(int64(more)); err != nil {
		return fmt.Errorf("%s: %w", l.Name, err)
	}
	l.reserved += more
	return nil
}

// LoadRequirements is [Load] for a file that must list something.
func LoadRequirements(ctx context.Context, f file.File, lease *stream.Lease) (*List, error) {
	l, err := Load(ctx, f, lease)
	if err != nil {
		return nil, err
	}
	for rest := l.Text; rest != ""; {
		var line string
		if line, rest = text.CutLine(rest); text.Trim(line) != "" && !text.UnlessNamed(text.Blanks, mayBeNode)(line) {
			return l, nil
		}
	}
	return nil, l.ErrorAt(0, "the file lists nothing")
}

func mayBeNode(name string) bool { return !strings.Contains(name, " ") }

// Load reads a whole file as UTF-8, and finds its delimiter. If lease is not nil,
// the text is reserved in it, and later what an interpretation makes of it.
func Load(ctx context.Context, f file.File, lease *stream.Lease) (*List, error) {
	l := &List{Name: f.Name, Lease: cmp.Or(lease, stream.NewLease(nil))}
	var content []byte
	l.headed = isParquet(f)
	err := readAsText(ctx, f, l.Lease, func(t *text.Reader) (err error) {
		content, err = t.ReadAll(l.Lease)
		return err
	})
	if err != nil {
		return nil, err
	}
	if !utf8.Valid(content) {
		content, err = text.LinesAsUTF8(content, l.Lease)
	}
	var hinted bool
	if err == nil {
		sample, comments := text.View(content[:min(len(content), text.BlockSize)]), text.IsComment
		if text.FirstStatement(sample) == "" { // a file of only comments must mean them as rows
			comments = text.UnlessNamed(text.Blanks, mayBeNode)
		}
		l.Delimiter, hinted, err = table.DetectDelimiter(sample, comments, l.Lease)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.Name, err)
	}
	if l.headed {
		l.Delimiter = '\t'
	} else if hinted {
		content[0] = '#'
	}
	l.Text = text.View(content)
	return l, nil
}

// isParquet is false for a file that may start like any other, as a forest may.
func isParquet(f file.File) bool { return f.Accept == nil && columnar.IsParquet(f) }

// readAsText is [file.File.ReadAlone], for Parquet too.
func readAsText(ctx context.Context, f file.File, within *stream.Lease, use func(*text.Reader) error) (err error) {
	lease := stream.NewLease(within.Reserve)
	defer lease.Release()
	if isParquet(f) {
		if f, err = columnar.AsText(ctx, f, lease); err != nil {
			return err
		}
	}
	return f.ReadAlone(ctx, within, use)
}

// ErrorAt blames a line, or the whole file if that is 0.
func (l *List) ErrorAt(line int64, format string, args ...any) error {
	return &text.Error{File: l.Name, Line: line, Message: fmt.Sprintf(format, args...)}
}

// Notes says what the last interpretation took for what.
func (l *List) Notes() []string { return l.notes }

// Warnings lists what the last interpretation may have got wrong.
func (l *List) Warnings() []string { return l.warnings }

// Where returns "file:line" for the first line that holds a name, if one does.
func (l *List) Where(name string) (place string, ok bool) {
	escaped := strings.ReplaceAll(text.Clip(name), `"`, `""`)
	for rest, number := l.Text, 1; rest != ""; number++ {
		var line string
		if line, rest = text.CutLine(rest); text.IsComment(line) || !strings.Contains(line, escaped) && !strings.Contains(line, name) {
			continue
		}
		if text.Trim(line) == name || slices.ContainsFunc([]byte(nodeDelimiters), func(d byte) bool {
			found := false
			return text.EachField(line, d, func(field string) { found = found || field == name }) && found
		}) {
			return fmt.Sprintf("%s:%d", l.Name, number), true
		}
	}
	return "", false
}

// copiedBytes returns the size of a field if unquoting may have copied it, or 0.
func copiedBytes(field string) int {
	if strings.Contains(field, `"`) {
		return len(field)
	}
	return 0
}

func (l *List) warnf(format string, args ...any) {
	l.warnings = append(l.warnings, l.Name+": "+fmt.Sprintf(format, args...))
}
