package forest

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

const graphMLStart = `<?xml version="1.0" encoding="UTF-8"?>` + "\n<!-- cfpstream forest "

// notInXML are the characters that XML 1.0 cannot hold, even as references.
const notInXML = "\x00\x01\x02\x03\x04\x05\x06\x07\x08\x0b\x0c\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1b\x1c\x1d\x1e\x1f\ufffe\uffff"

func (w writer) graphML() {
	attribute := func(name, value string) {
		w.put(" ", name, `="`)
		_ = xml.EscapeText(w, []byte(value)) // Flush reports a failure
		w.put(`"`)
	}
	w.put(fmt.Sprint(graphMLStart, version), ` -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="cost" for="edge" attr.name="cost" attr.type="double"/>
<graph edgedefault="undirected">
`)
	// The forest is sorted by its first ends only, so a node may come anywhere.
	nodes := make([]string, 0, 2*(len(w.result.Forest)+len(w.result.Opened)))
	w.rows(func(e stream.NamedEdge) { nodes = append(nodes, e.U, e.V) })
	slices.Sort(nodes)
	for _, name := range slices.Compact(nodes) {
		w.put("<node")
		attribute("id", name)
		w.put("/>\n")
	}
	w.rows(func(e stream.NamedEdge) {
		w.put("<edge")
		attribute("source", e.U)
		attribute("target", e.V)
		w.put(`><data key="cost">`, text.FormatNumber(e.Cost), "</data></edge>\n")
	})
	w.put("</graph>\n</graphml>\n")
}

func isOwnGraphML(content string) bool { return strings.HasPrefix(content, graphMLStart) }

func (r *reader) readGraphML() error {
	if !strings.HasPrefix(r.Text, fmt.Sprint(graphMLStart, version, " ")) {
		return r.ErrorAt(2, "this version of the format needs a later release of cfpstream")
	}
	for decoder := xml.NewDecoder(strings.NewReader(r.Text)); ; {
		token, err := decoder.Token()
		var e struct {
			Source string `xml:"source,attr"`
			Target string `xml:"target,attr"`
			Cost   string `xml:"data"`
		}
		start, _ := token.(xml.StartElement)
		if start.Name.Local == "edge" {
			err = decoder.DecodeElement(&e, &start)
		}
		switch line, _ := decoder.InputPos(); {
		case err == io.EOF:
			return nil
		case err != nil:
			return r.ErrorAt(0, "%v", err)
		case start.Name.Local == "edge":
			if err := cmp.Or(r.Hold(len(e.Source)+len(e.Target)), r.add(int64(line), e.Source, e.Target, e.Cost)); err != nil {
				return err
			}
		}
	}
}
