package edges

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// STP is SteinLib's format, of which PACE 2018 uses a subset. Keywords come in
// any case, and the magic line, END and EOF may be missing.

func isSTP(sample string) bool {
	for fields := range text.SampleLines(sample) {
		first := strings.ToLower(fields[0])
		return first == "33d32945" && len(fields) > 1 && strings.EqualFold(fields[1], "stp") ||
			first == "section" && len(fields) == 2 && stpSections[strings.ToLower(fields[1])]
	}
	return false
}

var stpSections = map[string]bool{"comment": true, "comments": true, "graph": true, "terminals": true}

// harmlessSections say nothing about what must be connected. "tree" is PACE's decomposition.
var harmlessSections = map[string]bool{"coordinates": true, "presolve": true, "drawing": true, "tree": true}

// otherProblems names the problem that a section or keyword belongs to.
var otherProblems = map[string]string{
	"arcs": "directed", "nodeweights": "node-weighted", "nw": "node-weighted",
	"maximumdegrees": "degree-constrained", "hoplimit": "hop-constrained", "obstacles": "obstacle-avoiding",
	"g": "group", "groups": "group", "tr": "budgeted", "budget": "budgeted",
}

func notOurs(kind string) error {
	return fmt.Errorf("this is a %s Steiner problem, which cfpstream does not solve", kind)
}

// stpReader is the state between the lines of an STP file.
type stpReader struct {
	*shard.Shard
	shard.Numbered
	section string
	problem string // what a Problem line says, in small letters
	seen    map[string]bool

	declaredEdges, declaredTerminals *uint64
	listed, roots                    uint64 // T lines; Root and RootP lines
	declaredNodes                    uint64
	pending                          []tpLine
	atEdges, lacksPoint              bool
}

func readSTP(ctx context.Context, s *shard.Shard) error {
	s.Description = "STP"
	r := &stpReader{Shard: s, seen: map[string]bool{}}
	var fields []string
	for {
		err := s.EachLine(func(line string) error {
			if fields = shard.Uncommented(text.Words(fields, line)); len(fields) == 0 {
				return nil
			}
			err := r.handle(fields)
			if err != nil && !errors.Is(err, text.ErrStop) && !errors.As(err, new(*text.Error)) && s.Lease.Err() == nil {
				return s.Errorf("%v", err)
			}
			return err
		})
		if err != nil {
			return err
		}
		if !r.atEdges {
			break
		}
		r.atEdges = false
		if err := s.ParseEdges(ctx, cutAtSectionEnd, r.Shape('E'), r.Parser(stpOperands)); err != nil {
			return err
		}
	}
	if err := r.closeSection(false); err != nil {
		return err
	}
	if !r.seen["graph"] {
		return s.Errorf("there is no Graph section, and so no edges")
	}
	return r.addNodes(ctx)
}

func (r *stpReader) handle(fields []string) error {
	keyword := strings.ToLower(fields[0])
	switch {
	case keyword == "end" && len(fields) == 1, keyword == "eof" && len(fields) == 1:
		return r.closeSection(true)
	case keyword == "section" && len(fields) > 1:
		name := strings.ToLower(strings.Clone(fields[1]))
		if _, other := otherProblems[name]; !other && !r.seen[name] && !stpSections[name] && !harmlessSections[name] {
			r.Warn(fmt.Sprintf("the section %s on line %d is skipped, with whatever it asks of the tree", text.Quote(fields[1]), r.Line))
		}
		return r.openSection(name)
	case strings.HasPrefix(r.section, "comment") && keyword == "problem":
		r.problem = strings.ToLower(strings.Join(fields[1:], " "))
	case r.section == "graph":
		return r.graphLine(keyword, fields)
	case r.section == "terminals":
		return r.terminalLine(keyword, fields)
	case r.section == "coordinates" && r.Options.Coordinates && len(fields) >= 4 && strings.Trim(keyword, "d") == "":
		return r.place(fields[1:])
	case r.section == "presolve" && keyword == "fixed" && len(fields) == 2:
		if fixed, err := text.ParseFloat(fields[1]); err != nil || fixed != 0 {
			r.Warn(fmt.Sprintf("%s on line %d is not part of the cost; add it for that of the unreduced instance", text.Quote(strings.Join(fields, " ")), r.Line))
		}
	case r.section == "" && (keyword == "e" || keyword == "t"):
		return fmt.Errorf("%s is outside any section", text.Quote(strings.Join(fields, " ")))
	}
	return nil
}

func (r *stpReader) openSection(name string) error {
	if err := r.closeSection(true); err != nil {
		return err
	}
	switch kind, other := otherProblems[name]; {
	case other:
		return notOurs(kind)
	case !r.seen[name]:
		r.section = name
	case r.seen["presolve"] || name != "graph" && name != "terminals":
		r.section = "repeated" // after Presolve it describes the unreduced instance
	default:
		return fmt.Errorf("a second %s section; give each instance a file of its own", name)
	}
	r.seen[name] = true
	if len(r.seen) > mostKeys {
		return fmt.Errorf("more than %d sections", mostKeys)
	}
	return nil
}

// closeSection checks a section's count. Marked tells that an end was marked.
func (r *stpReader) closeSection(marked bool) error {
	section := r.section
	r.section = ""
	if section == "graph" && r.declaredEdges != nil {
		return r.CheckCount(*r.declaredEdges, marked)
	}
	if section == "terminals" {
		return r.closeTerminals(marked)
	}
	return nil
}

func (r *stpReader) graphLine(keyword string, fields []string) error {
	if kind, other := otherProblems[keyword]; other {
		return notOurs(kind)
	}
	if keyword == "e" || keyword == "a" {
		r.Numbered, r.atEdges = r.NewNumbered(cmp.Or(r.Most, shard.MaxNode), len(fields) > 3), true
		return text.ErrStop
	}
	count, ok := text.ParseCount(fields[len(fields)-1])
	switch {
	case len(fields) == 2 && keyword == "nodes" && ok:
		r.Most, r.declaredNodes = count, count
	case len(fields) == 2 && keyword == "edges" && ok:
		r.declaredEdges = &count
	case len(fields) != 2 || len(keyword) < 3 || keyword == "nodes" || keyword == "edges" || text.IsNumber(keyword):
		return fmt.Errorf("expected an edge \"E u v cost\", but found %s", text.Quote(strings.Join(fields, " ")))
	}
	return nil
}

// stpOperands takes an arc with the same cost both ways for an edge.
func stpOperands(fields []string) ([]string, error) {
	switch keyword := fields[0]; {
	case keyword == "E" || keyword == "e":
		return fields[1:], nil
	case keyword != "A" && keyword != "a":
		return nil, fmt.Errorf("expected an edge \"E u v cost\", but found %s", text.Quote(strings.Join(fields, " ")))
	case len(fields) == 5 && fields[3] == fields[4]:
		return fields[1:4], nil
	}
	return nil, notOurs("directed")
}

// cutAtSectionEnd stops at END, EOF or SECTION. Each has a letter that no edge
// has, and searching for those is much quicker than looking at every line.
func cutAtSectionEnd(lines string, _ bool) (size int, last bool) {
	size = len(lines)
	for _, letter := range []byte("NnFf") {
		for at := 0; at < size; {
			next := strings.IndexByte(lines[at:size], letter)
			if next < 0 {
				break
			}
			start := text.LastLineEnd(lines[:at+next]) + 1
			line, rest := text.CutLine(lines[start:])
			if word := strings.ToLower(firstField(line)); word == "end" || word == "eof" || word == "section" {
				size, last = start, true
			}
			at = len(lines) - len(rest)
		}
	}
	return size, last
}

func firstField(line string) string {
	for field := range strings.FieldsSeq(line) {
		return text.Clip(field)
	}
	return ""
}

func (r *stpReader) place(fields []string) error {
	id, ok := text.ParseCount(fields[0])
	x, errX := text.ParseFloat(fields[1])
	y, errY := text.ParseFloat(fields[2])
	if ok && errX == nil && errY == nil {
		return r.Place(&r.Coordinates, strconv.FormatUint(id, 10), x, y)
	}
	if !r.lacksPoint {
		r.Warn(fmt.Sprintf("line %d has no coordinates that can be read, and such lines are left out", r.Line))
	}
	r.lacksPoint = true
	return nil
}

// addNodes makes sure of the terminals, since one without edges is infeasible
// rather than unknown, and adds the other isolated nodes.
func (r *stpReader) addNodes(ctx context.Context) error {
	for _, p := range r.Prizes {
		if err := r.Writers[0].AddNode(p.Node); err != nil {
			return err
		}
	}
	for _, names := range append([][]string{r.Terminals}, r.Pairs...) {
		for _, name := range names {
			if err := r.Writers[0].AddNode(name); err != nil {
				return err
			}
		}
	}
	return r.AddIsolated(ctx, r.declaredNodes)
}
