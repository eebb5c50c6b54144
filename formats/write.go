package formats

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// An OutputFormat is a way to write a forest.
type OutputFormat string

// The output formats. In each but JSON and GeoJSON, an opened facility is an edge
// from its node to itself, at its opening cost.
const (
	TSV     OutputFormat = "tsv"
	CSV     OutputFormat = "csv"
	JSON    OutputFormat = "json"
	PACE    OutputFormat = "pace"
	DOT     OutputFormat = "dot"
	GeoJSON OutputFormat = "geojson"
)

// forestVersion is in the formats that have a place for it. The others are
// version 1 for as long as they keep their shape.
const forestVersion = 1

const csvHeader = "source,target,cost"

// WriteForest writes a result's forest. Only GeoJSON needs points, one for each
// node of the forest. If the format cannot hold the forest, nothing is written
// and the error matches [stream.ErrInput].
func WriteForest(w io.Writer, format OutputFormat, result *cfp.Result, points map[string]Point) error {
	for e := range rowsOfForest(result) {
		for _, name := range [...]string{e.U, e.V} {
			if err := format.canHold(name, points); err != nil {
				return err
			}
		}
	}
	// A bufio.Writer keeps its first error for Flush.
	out := forestWriter{bufio.NewWriterSize(w, 64<<10), result}
	switch format {
	case TSV:
		out.tsv()
	case CSV:
		out.put(csvHeader, "\n")
		out.rows(func(e stream.NamedEdge) {
			out.put(csvField(e.U), ",", csvField(e.V), ",", text.FormatNumber(e.Cost), "\n")
		})
	case PACE:
		out.put("VALUE ", text.FormatNumber(result.Cost), "\n")
		out.rows(func(e stream.NamedEdge) { out.put(e.U, " ", e.V, "\n") })
	case DOT:
		out.dot()
	case JSON:
		out.json()
	case GeoJSON:
		out.geoJSON(points)
	default:
		return stream.InputErrorf("unknown output format %q", format)
	}
	return out.Flush()
}

func (f OutputFormat) canHold(name string, points map[string]Point) error {
	if _, ok := points[name]; f == GeoJSON && !ok {
		return stream.InputErrorf("node %s has no coordinates, which geojson needs; see --coordinates", text.Quote(name))
	}
	if f == TSV && strings.ContainsAny(name, "\t\r\n") || f == PACE && strings.ContainsAny(name, " \t\r\n") {
		return stream.InputErrorf("%s cannot hold the name %s; use --output-format csv or json", f, text.Quote(name))
	}
	return nil
}

// rowsOfForest yields the edges, and then each opening as a loop.
func rowsOfForest(result *cfp.Result) iter.Seq[stream.NamedEdge] {
	return func(yield func(stream.NamedEdge) bool) {
		for _, e := range result.Forest {
			if !yield(e) {
				return
			}
		}
		for _, f := range result.Opened {
			if !yield(stream.NamedEdge{U: f.Node, V: f.Node, Cost: f.Cost}) {
				return
			}
		}
	}
}

type forestWriter struct {
	*bufio.Writer
	result *cfp.Result
}

func (w forestWriter) put(pieces ...string) {
	for _, piece := range pieces {
		_, _ = w.WriteString(piece) // Flush reports a failure
	}
}

func (w forestWriter) rows(write func(stream.NamedEdge)) {
	for e := range rowsOfForest(w.result) {
		write(e)
	}
}

// tsv is the one format that starts with a name. If that could pass for a
// byte-order mark or an archive's magic number, an empty line goes first.
func (w forestWriter) tsv() {
	first := true
	w.rows(func(e stream.NamedEdge) {
		if first && !text.StartsAsPlainText(e.U+"\t"+e.V+"\t") {
			w.put("\n")
		}
		first = false
		w.put(e.U, "\t", e.V, "\t", text.FormatNumber(e.Cost), "\n")
	})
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

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`)

func (w forestWriter) dot() {
	id := func(name string) string { return `"` + dotEscapes.Replace(name) + `"` }
	w.put(fmt.Sprintf("// cfpstream forest %d\ngraph forest {\n", forestVersion))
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

func jsonString(text string) string {
	quoted, _ := json.Marshal(text) // a string always can be
	return string(quoted)
}

func jsonEdge(e stream.NamedEdge) string {
	return `{"source": ` + jsonString(e.U) + `, "target": ` + jsonString(e.V) + `, "cost": ` + text.FormatNumber(e.Cost) + "}"
}

func jsonOpening(node string, cost float64) string {
	return `{"node": ` + jsonString(node) + `, "cost": ` + text.FormatNumber(cost) + "}"
}

func separator(i int) string {
	if i == 0 {
		return "\n  "
	}
	return ",\n  "
}

func (w forestWriter) json() {
	w.put(fmt.Sprintf(`{"format_version": %d, "cost": %s, "edges": [`, forestVersion, text.FormatNumber(w.result.Cost)))
	for i, e := range w.result.Forest {
		w.put(separator(i), jsonEdge(e))
	}
	w.put("\n], \"opened\": [")
	for i, f := range w.result.Opened {
		w.put(separator(i), jsonOpening(f.Node, f.Cost))
	}
	w.put("\n]}\n")
}

func (w forestWriter) geoJSON(points map[string]Point) {
	at := func(name string) string {
		return "[" + text.FormatNumber(points[name].X) + ", " + text.FormatNumber(points[name].Y) + "]"
	}
	w.put(fmt.Sprintf(`{"type": "FeatureCollection", "format_version": %d, "features": [`, forestVersion))
	i := 0
	w.rows(func(e stream.NamedEdge) {
		properties, geometry := jsonEdge(e), `"LineString", "coordinates": [`+at(e.U)+", "+at(e.V)+"]"
		if e.U == e.V {
			properties, geometry = jsonOpening(e.U, e.Cost), `"Point", "coordinates": `+at(e.U)
		}
		w.put(separator(i), `{"type": "Feature", "properties": `, properties, `, "geometry": {"type": `, geometry, "}}")
		i++
	})
	w.put("\n]}\n")
}
