package formats

import "github.com/cfpstream/cfpstream/formats/internal/file"

// A format is one way to write a forest.
type format struct {
	name        string
	write       func(forestWriter)
	reserved    string // characters that it cannot hold in a name
	needsPoints bool

	// recognise reports whether a whole file is in this format. It and read are nil
	// if another format's cover this one.
	recognise func(content string) bool
	read      func(*forestReader) error
}

// formats are tried in this order when a forest is read. A file that none
// recognises is taken to be in the first.
var formats = []format{
	{name: "csv", write: forestWriter.csv, read: (*forestReader).readTable},
	{name: "tsv", write: forestWriter.tsv, reserved: "\t\r\n", recognise: isOwnTSV, read: byLine((*forestReader).tsvLine)},
	{name: "json", write: forestWriter.json, recognise: file.IsJSON, read: (*forestReader).readJSON},
	{name: "geojson", write: forestWriter.geoJSON, needsPoints: true},
	{name: "dot", write: forestWriter.dot, recognise: file.IsDOT, read: byLine((*forestReader).dotLine)},
	{name: "pace", write: forestWriter.pace, reserved: " \t\r\n", recognise: isPACE, read: byLine((*forestReader).paceLine)},
}

// forestVersion is in the formats that have a place for it. The others are
// version 1 for as long as they keep their shape.
const forestVersion = 1
