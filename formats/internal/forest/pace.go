package forest

import (
	"regexp"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// pace writes a solution as PACE 2018 takes it: the cost, and edges without theirs.
func (w writer) pace() {
	w.put("VALUE ", text.FormatNumber(w.result.Cost), "\n")
	w.rows(func(e stream.NamedEdge) { w.put(e.U, " ", e.V, "\n") })
}

var paceValue = regexp.MustCompile(`^(?i:VALUE)\s+([-+.eE\d]+)\s*$`)

func isPACE(content string) bool { return paceValue.MatchString(firstLine(content)) }

func (r *reader) paceLine(number int64, line string) error {
	fields := make([]string, 0, 3)
	for field := range strings.FieldsFuncSeq(line, func(c rune) bool { return c == ' ' || c == '\t' }) {
		if fields = append(fields, field); len(fields) == cap(fields) {
			break
		}
	}
	switch {
	case len(fields) == 0:
		return nil
	case len(fields) != 2:
		return r.ErrorAt(number, "expected two nodes, but found %s", text.Quote(line))
	case r.claim.Cost != nil:
		return r.add(number, fields[0], fields[1], "")
	default:
		cost, err := text.ParseFloat(fields[1])
		if r.claim.Cost = &cost; err != nil {
			return r.ErrorAt(number, "value %s %v", text.Quote(fields[1]), err)
		}
		return nil
	}
}
