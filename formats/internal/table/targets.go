package table

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// In Cytoscape's SIF a row is a node, a relation, and any number of targets; or a node alone.
// NetworkX's adjacency lists are the same without the relation.

// A targetFormat is one of the two.
type targetFormat struct {
	name, description string
	first             int // the column of the first target
}

var (
	sif     = targetFormat{"sif", "SIF", 2}
	adjlist = targetFormat{"adjlist", "adjacency lists", 1}
)

// asNamedTargets returns the reading of a file that a flag or its extension says is one of those, or nil.
func asNamedTargets(s *shard.Shard, t *layout, sample string, sampled *Sampler, above preamble) reading {
	o := s.Options
	for _, f := range []targetFormat{sif, adjlist} {
		byName := o.Format == "" && o.From == "" && o.To == "" && o.Header == nil && hasExtension(s.Name, "."+f.name)
		if o.Format != f.name && !byName {
			continue
		}
		delimiter := cmp.Or(o.Delimiter, delimiterOfTargets(sampled.firstRows(sample, text.Blanks), t.delimiter))
		if rows := sampled.firstRows(sample, delimiter); !byName || f == adjlist || !isTable(rows, o) {
			if byName && f == sif && (mostlyNumbers(ValuesOf(rows, 1)) || contentOf(rows, 2).fraction > 0) {
				s.Warn("is read as SIF, for its name, so the third field is a node and no cost; --format sif confirms that, and --format edges reads a table")
			}
			t.delimiter = delimiter
			return t.readingOf(f, s, above)
		}
	}
	return nil
}

// delimiterOfTargets takes rows that were split at blanks, and the delimiter that a table would have.
// Both formats use tabs or else blanks, so a name may hold any other character. Only where the rows
// cannot be meant so does the table's stand.
func delimiterOfTargets(spaced []Row, ofTable byte) byte {
	var tabbed, blank, delimited int
	for _, r := range spaced {
		switch line := withoutComment(text.Trim(r.Text)); {
		case strings.Contains(line, "\t"):
			tabbed++
		case strings.Contains(line, " ") && !strings.HasSuffix(r.Fields[0], string(ofTable)):
			blank++
		case strings.IndexByte(line, ofTable) >= 0:
			delimited++
		}
	}
	switch {
	case tabbed > 0 && (tabbed >= blank || ofTable == '\t'):
		return '\t'
	case ofTable == '\t', blank > 0 && (delimited == 0 || ofTable == '|'):
		return text.Blanks
	}
	return ofTable
}

// withoutComment cuts off what follows a field that starts with "#".
func withoutComment(line string) string {
	line, _, _ = strings.Cut(line, " #")
	line, _, _ = strings.Cut(line, "\t#")
	return line
}

// hasExtension also looks at the name of an archive around the file.
func hasExtension(name, extension string) bool {
	return file.Extension(name) == extension || strings.HasSuffix(filepath.Dir(name), extension+".zip")
}

// asTargets returns the reading of a table that is SIF by its content, or nil.
func asTargets(s *shard.Shard, t *layout, rows []Row, above preamble) reading {
	o := s.Options
	if o.Format == "" && o.From == "" && o.To == "" && o.Header == nil && isSIF(rows, o) {
		return t.readingOf(sif, s, above)
	}
	if o.Format == "" && o.From == "" && len(rows) > 2 && !t.konect && listsTargets(rows[1:], 2) && !slices.ContainsFunc(rows, hasGaps) {
		s.Warn("the rows have several lengths and go on with nodes, but only the first two fields are taken as ends; for adjacency lists, give --format adjlist")
	}
	return nil
}

func (t *layout) readingOf(f targetFormat, s *shard.Shard, above preamble) reading {
	s.Description, s.HasRows, s.Divisible = describeDelimiter(t.delimiter)+" "+f.description+", every cost 1", true, true
	r := targetReader{layout: t, targetFormat: f, trailing: f == adjlist && t.comments("#")}
	r.spaced = &shard.Tally{Doubt: "has no tab, so it is taken as one node"}
	r.marked = &shard.Tally{Doubt: "has a # that is taken as part of a name", Advice: "a comment needs a blank before it"}
	if f == sif && s.Options.Comment == "" {
		r.skipped = newCommentTally()
	}
	return func(ctx context.Context) (err error) {
		if o := s.Options; o.Maps() || o.Header != nil || o.From != "" || o.To != "" || o.Weight != "" && !o.Unweighted() {
			return s.ErrorAt(0, "rows of targets have no costs and no columns to choose; to read this as a table, give --format edges")
		}
		if f == adjlist && s.Options.Where != "" {
			return s.ErrorAt(0, "adjacency lists have no columns for --where to test")
		}
		if t.filter, err = RelationFilter(s, "relation"); err != nil {
			return fmt.Errorf("%w; to read this as a table, give --format edges", err)
		}
		if err := above.inspect(s, r.parser); err != nil {
			return err
		}
		return s.ParseEdges(ctx, text.CutAtLines, nil, r.parser)
	}
}

func hasGaps(r Row) bool { return slices.Contains(r.Fields, "") }

// isTable reports whether rows have what SIF cannot: a header, or a column of weights after the target.
func isTable(rows []Row, o shard.Options) bool {
	from, to, further := contentOf(rows, 0), contentOf(rows, 2), contentOf(rows, 3)
	isColumn := len(further.values) > 0 && len(further.values) == len(to.values) && further.shared(from)+further.shared(to) == 0
	return further.numbers > 0 && (to.isWords() || isColumn && further.fraction > 0) ||
		len(contentOf(rows, 1).values) != len(to.values) || FindHeader(rows, '\t', o) >= 0
}

// isSIF goes by the relations of Cytoscape's manual, or by rows that go on with nodes after any relation.
func isSIF(rows []Row, o shard.Options) bool {
	from, relations, to, further := contentOf(rows, 0), contentOf(rows, 1), contentOf(rows, 2), contentOf(rows, 3)
	if !relations.isWords() || len(further.values) == len(to.values) && further.shared(from)+further.shared(to) == 0 {
		return false
	}
	usual := !slices.ContainsFunc(relations.values, func(v string) bool { return !slices.Contains(sifRelations, NameOf(v)) })
	hasLone := len(from.values) > len(to.values)+1
	return (usual || relations.relates(from, to) && to.isNames() && (hasLone || listsTargets(rows, 3))) && !isTable(rows, o)
}

type targetReader struct {
	*layout
	targetFormat
	trailing                bool         // a comment may follow the targets
	skipped, spaced, marked *shard.Tally // the first may be nil
}

// relationIn returns that of a row of SIF, which is empty for a node alone. It reports false for a
// line that is empty or faulty.
func (t targetReader) relationIn(line string) (relation string, isRow bool) {
	count := 0
	text.EachField(line, t.delimiter, func(field string) {
		if field != "" {
			if count++; count == t.first {
				relation = field
			}
		}
	})
	return relation, count == 1 || count > t.first
}

func (t targetReader) parser(w *shard.Worker) shard.RecordParser {
	first := t.first
	return func(block string) (string, int64, error) {
		line, rest := text.CutLine(block)
		if t.comments(line) {
			if word, _ := text.CutWord(line); t.skipped != nil && len(word) > 1 && text.CountWords(line) > first {
				w.Note(t.skipped, line)
			}
			return rest, 1, nil
		}
		if t.trailing {
			if line = withoutComment(line); strings.Contains(line, "#") {
				w.Note(t.marked, line)
			}
		}
		if len(t.filter) > 0 {
			if relation, isRow := t.relationIn(line); isRow {
				if kept, err := t.filter.KeepsRelation(relation); !kept {
					return rest, 1, w.LeaveOut(err)
				}
			}
		}
		var source string
		var count int
		var fault, failure error
		closed := text.EachField(line, t.delimiter, func(field string) {
			if field == "" || fault != nil || failure != nil {
				return
			}
			if field, fault = t.layout.name(field); strings.HasPrefix(field, "{") {
				fault = fmt.Errorf("%s has attributes, which a row of targets cannot; write the graph as a list of edges", text.Quote(line))
			} else if count == 0 {
				source = field
			} else if count >= first && fault == nil {
				failure = w.Add(source, field, 1)
			}
			count++
		})
		switch {
		case fault != nil:
			return rest, 1, text.BlameLine(fault)
		case !closed || count > 1 && count <= first:
			return rest, 1, text.BlameLine(fmt.Errorf("expected a node, alone or with its targets, but found %s", text.Quote(line)))
		case count == 1:
			if t.delimiter == '\t' && text.CountWords(line) > 2 && !strings.Contains(line, "\t") {
				w.Note(t.spaced, line)
			}
			return rest, 1, w.AddNode(source)
		}
		return rest, 1, failure
	}
}
