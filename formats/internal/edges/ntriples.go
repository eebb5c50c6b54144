package edges

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/iri"
)

// N-Triples (W3C, RDF 1.1) has "subject predicate object ." on each line, and N-Quads a graph's
// name too. A triple is an edge unless its object is a literal. Names keep their brackets, and
// lose their escapes, so that one IRI is one node.

// verbatimTriples is the format that keeps the escapes.
const verbatimTriples = "ntriples-verbatim"

func isNTriples(s *shard.Shard, sample string) bool {
	_, _, ok := parseTriple(text.FirstStatement(sample))
	named := slices.Contains([]string{".nt", ".nq"}, file.Extension(s.Name)) && strings.IndexAny(text.FirstStatement(sample), "<_") == 0
	return (ok || named) && !s.Options.DescribesTable()
}

// cutTerm returns the IRI or blank node that starts a text, after any blanks, or "".
func cutTerm(line string) (term, rest string) {
	line = strings.TrimLeft(line, " \t")
	switch {
	case strings.HasPrefix(line, "<") && !strings.HasPrefix(line, "<<"):
		end := strings.IndexByte(line, '>') + 1
		return line[:end], line[end:]
	case strings.HasPrefix(line, "_:"):
		end := strings.IndexAny(line, " \t<\"#")
		if end < 0 {
			end = len(line)
		}
		term = strings.TrimRight(line[:end], ".") // a label may hold a point, but not end in one
		return term, line[len(term):]
	}
	return "", line
}

// parseTriple returns no object for a literal.
func parseTriple(line string) (subject, object string, ok bool) {
	subject, rest := cutTerm(line)
	predicate, rest := cutTerm(rest)
	object, rest = cutTerm(rest)
	switch {
	case subject == "" || !strings.HasPrefix(predicate, "<") || text.TooLong(subject) || text.TooLong(object):
		return "", "", false
	case object == "":
		return subject, "", strings.HasPrefix(rest, `"`)
	}
	_, rest = cutTerm(rest)
	rest, ok = strings.CutPrefix(strings.TrimLeft(rest, " \t"), ".")
	return subject, object, ok && (text.Trim(rest) == "" || text.IsComment(rest)) && !strings.ContainsRune(line[:len(line)-len(rest)], 0)
}

func readNTriples(ctx context.Context, s *shard.Shard) error {
	s.Description, s.HasRows, s.Divisible = "N-Triples, from subject to object", true, true
	filter, err := table.RelationFilter(s, "predicate")
	if err != nil {
		return err
	}
	literals := &shard.Tally{Doubt: "has a literal for its object, and so is no edge"}
	nameOf := func(term string) (name string, ok bool) {
		if term[0] == '_' && !s.Blanks.Load() {
			s.Blanks.Store(true)
		}
		if s.Options.Format == verbatimTriples {
			return term, true
		}
		return iri.Unescape(term)
	}
	defer func() { s.BlankNodes = s.Blanks.Load() }()
	return s.ParseEdges(ctx, text.CutAtLines, nil, func(w *shard.Worker) shard.RecordParser {
		return func(block string) (string, int64, error) {
			line, rest := text.CutLine(block)
			subject, object, ok := parseTriple(line)
			if ok && len(filter) > 0 {
				_, after := cutTerm(line)
				predicate, _ := cutTerm(after)
				if name, resolved := nameOf(predicate); resolved {
					predicate = name
				}
				if kept, err := filter.KeepsRelation(predicate); !kept {
					return rest, 1, w.LeaveOut(err)
				}
			}
			switch {
			case ok && object != "":
				u, okU := nameOf(subject)
				if v, okV := nameOf(object); okU && okV {
					return rest, 1, w.Add(u, v, 1)
				}
				return rest, 1, text.BlameLine(fmt.Errorf("%s has a backslash that is no escape; --format %s takes names as they are written", text.Quote(line), verbatimTriples))
			case ok:
				w.Note(literals, line)
			case text.Trim(line) != "" && !text.IsComment(line):
				return rest, 1, text.BlameLine(fmt.Errorf("expected \"subject predicate object .\", but found %s", text.Quote(line)))
			}
			return rest, 1, nil
		}
	})
}
