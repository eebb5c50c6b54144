package forest

import (
	"bufio"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

const csvHeader = "source,target,cost"

func (w writer) csv() {
	w.put(csvHeader, "\n")
	w.rows(func(e stream.NamedEdge) {
		w.put(csvField(e.U), ",", csvField(e.V), ",", text.FormatNumber(e.Cost), "\n")
	})
}

// WriteNodes writes the table of a forest's nodes.
func WriteNodes(to io.Writer, result *cfp.Result) error {
	w, hasFacilities := writer{Writer: bufio.NewWriterSize(to, 64<<10)}, result.Problem == "facility-placement" || result.Problem == "prize-collecting-placement"
	row := func(node, tree, role, facility string) {
		if w.put(node, ",", tree, ",", role); hasFacilities {
			w.put(",", facility)
		}
		w.put("\n")
	}
	row("node", "tree", "role", "facility")
	for _, n := range result.ForestNodes {
		row(csvField(n.Node), strconv.Itoa(n.Tree), string(n.Role), csvField(n.Facility))
	}
	return w.Flush()
}

// needsApostrophe reports whether a spreadsheet could take a cell for a formula.
// A name that starts with an apostrophe gets one too, so that taking one off
// always restores the name.
func needsApostrophe(name string) bool {
	name = strings.TrimLeft(name, " ")
	return name != "" && strings.IndexByte("=+-@\t\r\n'", name[0]) >= 0
}

func csvField(name string) string {
	if needsApostrophe(name) {
		name = "'" + name
	}
	if strings.ContainsAny(name, ",;\"\t\r\n") || name != text.Trim(name) || text.IsComment(name) {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

// readTable reads CSV, whose apostrophes it takes off if it is ours, and other
// tools' edge lists.
func (r *reader) readTable() error {
	own := firstLine(r.Text) == csvHeader
	if own {
		r.Delimiter = ','
	}
	s, err := r.EdgeSheet()
	if err != nil {
		return err
	}
	if s.Heading.Fields != nil {
		own = slices.Equal(s.Heading.Fields, strings.Split(csvHeader, ","))
	}
	if r.isOwn, r.isLabelled = own, own; r.isBuilt && !own {
		r.how = "a table of edges"
		if err := s.CheckEnds(); err != nil {
			return err
		}
	}
	return s.EachEdge(func(line int64, u, v, cost string) error {
		if own {
			u, v = strings.TrimPrefix(u, "'"), strings.TrimPrefix(v, "'")
		} else if u == v && r.isBuilt {
			return nil // in a table of streets, a loop is no opening
		}
		if strings.HasPrefix(cost, "{") {
			cost, _ = table.Attribute(cost, "weight")
		}
		return r.add(line, u, v, cost)
	})
}
