package forest

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`)

func (w writer) dot() {
	id := func(name string) string { return `"` + dotEscapes.Replace(name) + `"` }
	w.put(fmt.Sprintf("// cfpstream forest %d\ngraph forest {\n", version))
	w.rows(func(e stream.NamedEdge) {
		for _, name := range [...]string{e.U, e.V} {
			// Graphviz reads entities in a label, and shows a name with a % as a number.
			if strings.ContainsAny(name, "&%") {
				w.put("  ", id(name), " [label=", id(strings.ReplaceAll(name, "&", "&amp;")), "];\n")
			}
		}
		w.put("  ", id(e.U), " -- ", id(e.V), ` [label="`, text.FormatNumber(e.Cost), "\"];\n")
	})
	w.put("}\n")
}

var (
	dotEdge      = regexp.MustCompile(`^\s*"((?:[^"\\]|\\.)*)" -- "((?:[^"\\]|\\.)*)" \[label="([^"]*)"\];$`)
	dotOther     = regexp.MustCompile(`^(graph forest \{|\}|\s*"(?:[^"\\]|\\.)*" \[label="(?:[^"\\]|\\.)*"\];)$`)
	dotUnescapes = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\n`, "\n", `\r`, "\r")
)

func (r *reader) dotLine(number int64, line string) error {
	if m := dotEdge.FindStringSubmatch(line); m != nil {
		if strings.Contains(line, `\`) {
			if err := r.Hold(len(line)); err != nil {
				return err
			}
			m[1], m[2] = dotUnescapes.Replace(m[1]), dotUnescapes.Replace(m[2])
		}
		return r.add(number, m[1], m[2], m[3])
	}
	if dotOther.MatchString(line) || line == "// cfpstream forest "+strconv.Itoa(version) {
		return nil
	}
	return r.ErrorAt(number, "only DOT as this release of cfpstream writes it can be read, not %s", text.Quote(line))
}
