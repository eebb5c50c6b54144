// Package forest writes forests, and reads them back for the verifier.
//
// A new format is a file in this package, with its writer and its reader, and a line
// in the table in formats.go. pace.go is the shortest example.
package forest

import "github.com/cfpstream/cfpstream/formats/internal/file"

// A format is one way to write a forest.
type format struct {
	name        string
	write       func(writer)
	reserved    string // characters that it cannot hold in a name
	needsPoints bool
	likeRows    bool // nothing tells it from some rows of an input

	// recognise reports whether a whole file is in this format. It and read are nil
	// if another format's cover this one.
	recognise func(content string) bool
	read      func(*reader) error
}

// formats are tried in this order when a forest is read. A file that none
// recognises is taken to be in the first.
var formats = []format{
	{name: "csv", write: writer.csv, read: (*reader).readTable},
	{name: "tsv", write: writer.tsv, reserved: "\t\r\n", likeRows: true, recognise: isOwnTSV, read: byLine((*reader).tsvLine)},
	{name: "jsonl", write: writer.jsonLines, likeRows: true, recognise: isJSONLines, read: byLine((*reader).jsonLine)},
	{name: "graphml", write: writer.graphML, reserved: notInXML, recognise: isOwnGraphML, read: (*reader).readGraphML},
	{name: "json", write: writer.json, recognise: file.IsJSON, read: (*reader).readJSON},
	{name: "geojson", write: writer.geoJSON, needsPoints: true},
	{name: "dot", write: writer.dot, recognise: file.IsDOT, read: byLine((*reader).dotLine)},
	{name: "pace", write: writer.pace, reserved: " \t\r\n", recognise: isPACE, read: byLine((*reader).paceLine)},
}

// version is in the formats that have a place for it. The others are
// version 1 for as long as they keep their shape.
const version = 1
