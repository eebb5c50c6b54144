package edges

import (
	"cmp"
	"context"
	"encoding/xml"
	"regexp"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// GraphML declares keys, and then lists nodes and edges, with data for those keys. It is
// streamed. The edges' keys are a table's columns, and the first edges wait as its sample.

func isGraphML(sample string) bool {
	head := sample[:min(len(sample), 16<<10)]
	return strings.HasPrefix(strings.TrimLeft(head, " \t\r\n"), "<") && graphMLRoot.MatchString(head)
}

var graphMLRoot = regexp.MustCompile(`<([\w.-]+:)?graphml`)

// A graphMLKey says where its data goes.
type graphMLKey struct {
	name   string
	column int // among an edge's fields, or 0
	axis   int // 1 + the index in axisNames, or 0
}

// axisNames are the names of a node's coordinates, in pairs, the best first.
var axisNames = [...]string{"lon", "lat", "longitude", "latitude", "x", "y"}

type graphMLReader struct {
	*shard.Shard
	xml    *xmlReader
	keys   map[string]graphMLKey
	space  string                                 // the root's
	points [len(axisNames) / 2][]shard.PlacedNode // by the pair of axes

	names, defaults    []string            // of the columns, the two ends first
	asides             map[int]table.Aside // attributes, and data without a key for edges
	records            *table.Records
	waiting            []table.Row // for the layout
	graphs             int
	directed, hasNames bool
}

func readGraphML(ctx context.Context, s *shard.Shard) error {
	s.Description, s.Options.From, s.Options.To = "GraphML", "1", "2"
	r := &graphMLReader{Shard: s, xml: newXMLReader(ctx, s.Reader), keys: map[string]graphMLKey{}, names: []string{"source", "target"}, defaults: make([]string, 2), asides: map[int]table.Aside{}}
	err := r.xml.eachChild(func(root xml.StartElement) error {
		r.space = root.Name.Space
		return r.xml.eachChild(r.topElement)
	})
	// One pair of axes serves all nodes, as the pairs may have different units.
	s.Coordinates = slices.MaxFunc(r.points[:], func(a, b []shard.PlacedNode) int { return len(a) - len(b) })
	if err == nil && len(r.waiting) > 0 {
		err = r.layOut()
	}
	if r.hasNames {
		s.Description += ", nodes named by id and not by their name or label"
	}
	if r.directed {
		s.Description += ", each arc taken as an undirected edge"
	}
	if err == nil && s.Stated() == 0 {
		s.Description = shard.NoEdges
	}
	return err
}

// kindOf returns an element's name, or "" if it belongs to another vocabulary.
func (r *graphMLReader) kindOf(e xml.StartElement) string {
	if space := e.Name.Space; space != r.space && space != "" && !strings.Contains(space, "graphdrawing.org") {
		return ""
	}
	return e.Name.Local
}

func (r *graphMLReader) topElement(e xml.StartElement) error {
	switch r.kindOf(e) {
	case "key":
		return r.key(e)
	case "graph":
		if r.graphs++; r.graphs > 1 {
			return r.xml.errorf("a second graph; give each a file of its own")
		}
		r.directed = attribute(e, "edgedefault") == "directed"
		return r.xml.eachChild(r.graphElement)
	}
	return r.xml.skip()
}

func (r *graphMLReader) key(e xml.StartElement) error {
	name, domain := cmp.Or(attribute(e, "attr.name"), attribute(e, "id")), cmp.Or(attribute(e, "for"), "all")
	if len(r.keys) == mostKeys || (r.waiting != nil || r.records != nil) && (domain == "edge" || domain == "all") {
		return r.xml.errorf("keys must come before the edges, and be at most %d", mostKeys)
	}
	key := r.keys[attribute(e, "id")] // some writers use an id for both nodes and edges
	if key.name = text.Clip(name); domain == "node" || domain == "all" {
		r.hasNames = r.hasNames || strings.EqualFold(name, "name") || strings.EqualFold(name, "label")
		key.axis = 1 + slices.Index(axisNames[:], strings.ToLower(name))
	}
	var byDefault string
	err := r.xml.eachChild(func(child xml.StartElement) (err error) {
		if r.kindOf(child) != "default" {
			return r.xml.skip()
		}
		byDefault, err = r.xml.text()
		return err
	})
	if same := slices.Index(r.names[2:], name); same >= 0 && domain != "node" && domain != "graph" {
		key.column = 2 + same // NetworkX has a key for each type that an attribute takes
	} else if domain == "edge" || domain == "all" {
		key.column, r.names, r.defaults = len(r.names), append(r.names, text.Clip(name)), append(r.defaults, byDefault)
	}
	r.keys[attribute(e, "id")] = key
	return cmp.Or(err, r.Lease.Reserve(int64(len(name)+len(byDefault)+len(attribute(e, "id")))))
}

func (r *graphMLReader) graphElement(e xml.StartElement) error {
	switch r.kindOf(e) {
	case "key": // which is out of place here, but means the same
		return r.key(e)
	case "node":
		return r.node(e)
	case "edge":
		return r.edge(e)
	case "hyperedge", "locator":
		return r.xml.errorf("a %s is not supported; only edges with a source and a target are", e.Name.Local)
	}
	return r.xml.skip()
}

// eachDatum calls take for the data of an element whose key has a place above 0, and reads a graph within it.
func (r *graphMLReader) eachDatum(placeOf func(id string) int, take func(place int, value string)) error {
	return r.xml.eachChild(func(e xml.StartElement) error {
		if r.kindOf(e) == "graph" {
			return r.xml.eachChild(r.graphElement)
		}
		place := 0
		if r.kindOf(e) == "data" {
			place = placeOf(attribute(e, "key"))
		}
		if place == 0 {
			return r.xml.skip()
		}
		value, err := r.xml.text()
		take(place, value)
		return err
	})
}

func (r *graphMLReader) node(e xml.StartElement) error {
	name := attribute(e, "id")
	if name == "" || text.TooLong(name) || strings.ContainsAny(name, "\r\n") {
		return r.xml.errorf("a node's id is missing, too long, or has a line break")
	}
	var axes [len(axisNames)]string
	err := r.eachDatum(func(id string) int { return r.keys[id].axis }, func(axis int, value string) { axes[axis-1] = value })
	for i := 0; i < len(r.points) && err == nil && r.Options.Coordinates; i++ {
		x, errX := text.ParseFloat(axes[2*i])
		if y, errY := text.ParseFloat(axes[2*i+1]); errX == nil && errY == nil {
			err = r.Place(&r.points[i], name, x, y)
		}
	}
	return cmp.Or(err, r.Writers[0].AddNode(name))
}

// asideColumn returns that for a value which has no key for edges, or 0. Only the first edges add any.
func (r *graphMLReader) asideColumn(name, is string) int {
	const mostAsides, longestName = 64, 256
	for column, aside := range r.asides {
		if aside.Name == name {
			return column
		}
	}
	if r.records != nil || len(r.asides) == mostAsides || len(name) > longestName || name == "" {
		return 0
	}
	r.asides[len(r.names)] = table.Aside{Name: strings.Clone(name), Is: is}
	r.names, r.defaults = append(r.names, ""), append(r.defaults, "")
	return len(r.names) - 1
}

var edgeAttributes = []string{"id", "source", "target", "directed", "sourceport", "targetport", "xmlns"}

func (r *graphMLReader) edge(e xml.StartElement) error {
	row := table.Row{Fields: slices.Clone(r.defaults), Line: r.xml.line()}
	row.Fields[0], row.Fields[1] = attribute(e, "source"), attribute(e, "target")
	size := len(row.Fields[0]) + len(row.Fields[1]) + bytesPerCell*len(row.Fields)
	take := func(column int, value string) {
		if row.Fields = append(row.Fields, r.defaults[len(row.Fields):]...); column > 0 {
			row.Fields[column], size = value, size+len(value)
		}
	}
	for _, a := range e.Attr {
		if a.Name.Space != "xmlns" && !slices.Contains(edgeAttributes, a.Name.Local) {
			take(r.asideColumn(a.Name.Local, "is an attribute and no key"), a.Value)
		}
	}
	r.directed = r.directed || attribute(e, "directed") == "true"
	err := r.eachDatum(func(id string) int {
		if key := r.keys[id]; key.column == 0 {
			return r.asideColumn(cmp.Or(key.name, id), "has no key for edges")
		}
		return r.keys[id].column
	}, take)
	switch {
	case err != nil:
		return err
	case r.records != nil:
		return r.add(row)
	}
	if r.waiting = append(r.waiting, row); len(r.waiting) == text.SampleRows {
		return r.layOut()
	}
	return r.Lease.Reserve(int64(size))
}

func (r *graphMLReader) layOut() (err error) {
	if r.records, err = table.LayOutRecords(r.Shard, "GraphML", r.names, r.asides, r.waiting); err != nil {
		return r.ErrorAt(0, "%v", err)
	}
	for i := 0; i < len(r.waiting) && err == nil; i++ {
		err = r.add(r.waiting[i])
	}
	r.waiting = nil
	return err
}

func (r *graphMLReader) add(row table.Row) error {
	kept, err := r.records.Filter().Keeps(func(column int) table.Cell { return table.Cell{Text: row.Field(column)} })
	if err != nil {
		return r.ErrorAt(row.Line, "%v", err)
	}
	if !kept {
		r.RowsLeftOut++
		return r.CheckLook(r.RowsLeftOut)
	}
	e, err := r.records.Edge(row.Fields[:min(len(row.Fields), len(r.names))])
	if err != nil {
		return r.ErrorAt(row.Line, "%v", err)
	}
	return r.AddNamed(e)
}
