package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// dropped holds the checks for lines that may be misread: rows that are skipped as comments or
// swallowed by an open quote, and a first row that only counts the nodes and edges.
type dropped struct {
	comments, swallowed *shard.Tally // the first is nil if an option says what a comment is
	markNodes           string       // the comment marks that are also nodes of the sample

	numbered bool // the second end always has a digit, so that a comment without any is no row

	// Counts is the warning for a table of counted+1 rows, whose first then seems to count the others.
	counts  string
	counted uint64
}

func newCommentTally() *shard.Tally {
	return &shard.Tally{Doubt: "looks like an edge, but is skipped as a comment", Advice: "--comment none reads it, and --comment '#%' says that it is one"}
}

func (t *layout) watchDropped(s *shard.Shard, rows []Row) {
	d := &t.dropped
	d.swallowed = &shard.Tally{Doubt: "opens a quoted field that takes in lines which look like rows", Advice: `if the quote is meant as text, write it as """"`}
	if s.Options.Comment == "" {
		d.comments = newCommentTally()
	}
	from, to := contentOf(rows, t.from), contentOf(rows, t.to)
	d.numbered = !slices.ContainsFunc(to.values, func(name string) bool { return !HasDigit(name) })
	for _, mark := range text.UsualMarks {
		if to.distinct[string(mark)] {
			d.markNodes += string(mark)
		}
	}
	if first, ok := text.ParseCounts(rows[0].Fields); ok && t.Header == nil && len(first) > 1 && len(rows) > 3 && s.Options.Format == "" {
		if nodes := float64(first[0]); from.isWhole() && to.isWhole() && max(from.most, contentOf(rows[1:], t.to).most) <= nodes {
			d.counted, d.counts = first[1], fmt.Sprintf("%s on line %d seems to count the nodes and edges, but is taken as an edge; if it does, remove it",
				text.Quote(rows[0].Text), s.Line+rows[0].Line)
		}
	}
}

// An inspector looks for rows in what one worker skips.
type inspector struct {
	*layout
	worker *shard.Worker
	split  *text.Splitter
}

func (t *layout) newInspector(w *shard.Worker) inspector {
	return inspector{t, w, text.NewSplitter(t.delimiter, text.OpenedBy(""), t.Width)}
}

// inspect takes a record that is a comment, is empty, or has several lines.
func (in inspector) inspect(record string, lines int64) {
	first, rest := text.CutLine(record)
	if lines == 1 && in.dropped.comments != nil && in.hidesRow(first) {
		in.worker.Note(in.dropped.comments, first)
	}
	for line := range text.Lines(rest) {
		if in.dropped.swallowed != nil && in.isRow(strings.ReplaceAll(text.Clip(line), `"`, "'")) {
			in.worker.Note(in.dropped.swallowed, first)
			return
		}
	}
}

// hidesRow reports whether a comment could as well be a row. A blank after the mark, as in "# 1
// 2", makes it a real comment, unless the mark is also a node.
func (in inspector) hidesRow(line string) bool {
	if line = text.Trim(line); len(line) < 2 || !in.comments(line) || in.dropped.numbered && !HasDigit(line) {
		return false
	}
	if spaced := line[1] == ' ' || line[1] == '\t'; spaced && !strings.Contains(in.dropped.markNodes, line[:1]) {
		return false
	}
	return in.isRow(line)
}

func (in inspector) isRow(line string) bool {
	fields, _, _, err := in.split.Record(line)
	if err != nil || len(fields) < in.Width || len(in.Header) > 1 && slices.Equal(fields[1:], in.Header[1:]) {
		return false
	}
	_, err = in.edge(Row{Fields: fields})
	return err == nil
}
