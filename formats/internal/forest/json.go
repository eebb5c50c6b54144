package forest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"github.com/tidwall/gjson"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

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

func (w writer) json() {
	w.put(fmt.Sprintf(`{"format_version": %d, "cost": %s, "edges": [`, version, text.FormatNumber(w.result.Cost)))
	for i, e := range w.result.Forest {
		w.put(separator(i), jsonEdge(e))
	}
	w.put("\n], \"opened\": [")
	for i, f := range w.result.Opened {
		w.put(separator(i), jsonOpening(f.Node, f.Cost))
	}
	w.put("\n]}\n")
}

func (w writer) jsonLines() {
	w.rows(func(e stream.NamedEdge) { w.put(jsonEdge(e), "\n") })
}

func isJSONLines(content string) bool {
	return strings.HasPrefix(content, `{"source":`) && gjson.Get(firstLine(content), "target").Exists()
}

func (r *reader) jsonLine(number int64, line string) error {
	var e jsonItem
	if err := json.Unmarshal([]byte(line), &e); err != nil || e.Source == nil || e.Target == nil {
		return r.ErrorAt(number, `expected an object with "source" and "target", but found %s`, text.Quote(line))
	}
	return cmp.Or(r.Hold(len(line)), r.add(number, string(*e.Source), string(*e.Target), e.Cost.String()))
}

func (w writer) geoJSON() {
	at := func(name string) string {
		x, y, _ := w.locate(name)
		return "[" + text.FormatNumber(x) + ", " + text.FormatNumber(y) + "]"
	}
	w.put(fmt.Sprintf(`{"type": "FeatureCollection", "format_version": %d, "features": [`, version))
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

// A jsonName is a string, or another tool's number as it is written.
type jsonName string

func (n *jsonName) UnmarshalJSON(value []byte) error {
	if text.IsNumber(text.View(value)) {
		*n = jsonName(value)
		return nil
	}
	return json.Unmarshal(value, (*string)(n))
}

type jsonItem struct {
	Source, Target, Node *jsonName
	Cost                 json.Number
}

func (r *reader) readJSON() error {
	var file struct {
		Version              int `json:"format_version"`
		Cost                 *float64
		Edges, Links, Opened []jsonItem // NetworkX calls them links
		Features             []struct{ Properties jsonItem }
	}
	// Names are copied out of the text, and then take its place in the lease.
	const bytesPerValue = 100
	decoding := stream.NewLease(r.Lease.Reserve)
	defer decoding.Release()
	if err := decoding.Reserve(int64(len(r.Text)) + bytesPerValue*int64(strings.Count(r.Text, ","))); err != nil {
		return fmt.Errorf("%s: %w", r.Name, err)
	}
	if err := json.Unmarshal(unsafe.Slice(unsafe.StringData(r.Text), len(r.Text)), &file); err != nil {
		return r.ErrorAt(0, "%v", err)
	}
	if file.Version > version {
		return r.ErrorAt(0, "format version %d needs a later release of cfpstream", file.Version)
	}
	if file.Edges == nil && file.Links == nil && file.Features == nil {
		return r.ErrorAt(0, `this JSON has neither "edges" nor "features"`)
	}
	items := slices.Concat(file.Edges, file.Links, file.Opened)
	for _, f := range file.Features {
		items = append(items, f.Properties)
	}
	r.claim.Cost = file.Cost
	for i, it := range items {
		if it.Node != nil {
			it.Source, it.Target = it.Node, it.Node
		}
		if it.Source == nil || it.Target == nil {
			return r.ErrorAt(0, `item %d has neither "source" and "target" nor "node"`, i+1)
		}
		if err := r.add(0, string(*it.Source), string(*it.Target), it.Cost.String()); err != nil {
			return err
		}
	}
	return nil
}
