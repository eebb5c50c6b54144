package file

import (
	"regexp"
	"strings"

	"github.com/cfpstream/cfpstream/internal/pack"
	"github.com/cfpstream/cfpstream/stream"
)

// ForeignKinds are what people pass by mistake, by how they start.
var ForeignKinds = []struct{ Start, What string }{
	{"PAR1\x15", "a Parquet file, whose index is at its end, so that it cannot come from a pipe or an archive; name the file itself, or the folder that an archive unpacks to"},
	{pack.Magic, "a pack of edges, which is read in place, so that it cannot come from a pipe or an archive; decompress it, and name the file itself among the edges"},
	{"PARE\x15", "an encrypted Parquet file"},
	{"Obj\x01", "an Avro file; export its edges as Parquet or CSV"},
	{"ARROW1\x00", "an Arrow or Feather file; export its edge columns as CSV"},
	{"\xd0\xcf\x11\xe0", "a spreadsheet or other office document; save the sheet as CSV"},
	{"SQLite format 3\x00", "an SQLite database or GeoPackage; export its edge table as CSV"},
	{"\x89HDF", "an HDF5 file; export its edges as CSV"},
	{"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"},
	{"\x80\x04\x95", "a Python pickle; write the graph with networkx.write_weighted_edgelist"},
	{"\x80\x05\x95", "a Python pickle; write the graph with networkx.write_weighted_edgelist"},
	{"7z\xbc\xaf", "a 7-Zip archive; pipe the file in with 7z x -so"},
	{"Rar!\x1a", "a RAR archive; unpack it first"},
	{"\x1f\x9d", "compressed with compress; pipe it through gzip -dc"},
	{"%PDF-", "a PDF document"},
	{"MATLAB 5.0 MAT", "a MATLAB file; write the matrix in Matrix Market format"},
	{"version https://git-lfs", "a Git LFS pointer, not the file itself; run git lfs pull"},
	{"<!doctype html", "an HTML page, perhaps an error from a download; fetch the raw file"},
	{"<html", "an HTML page, perhaps an error from a download; fetch the raw file"},
	{"<head", "an HTML page, perhaps an error from a download; fetch the raw file"},
	{"<?xml", "XML, such as GEXF, OSM or an HTML page; export its edges as CSV or GraphML"},
	{"<graphml", "GraphML, which only edges can be in"},
	{"<gexf", "GEXF; export it as GraphML"},
	{"<osm", "OpenStreetMap XML; make a graph of it with OSMnx or osm2po"},
}

// RefuseForeign fails for content that is plainly no text of ours.
func RefuseForeign(content string) error {
	start := strings.TrimLeft(content, " \t\r\n")
	for _, kind := range ForeignKinds {
		if len(start) >= len(kind.Start) && lowerASCII(start[:len(kind.Start)]) == lowerASCII(kind.Start) {
			return stream.InputErrorf("this is %s", kind.What)
		}
	}
	if strings.IndexByte(headOf(content), 0) >= 0 {
		return stream.InputErrorf("this is binary data of an unknown kind, not text")
	}
	return nil
}

func lowerASCII(text string) string {
	b := []byte(text)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' {
			b[i] = c | 0x20
		}
	}
	return string(b)
}

var (
	jsonStart = regexp.MustCompile(`^\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{])`)
	gmlStart  = regexp.MustCompile(`^(Creator .*\s+)?(Version .*\s+)?graph\s+\[`)
	dotStart  = regexp.MustCompile(`^\s*(//.*\s*)*(strict\s+)?(di)?graph(\s+\S+)?\s*\{`)
)

// IsJSON reports whether content starts like JSON. JSON, GML and DOT are not among
// the [ForeignKinds], since --format may overrule the guess, and a forest may be JSON or DOT.
func IsJSON(content string) bool { return jsonStart.MatchString(headOf(content)) }

// IsGML reports whether content starts like GML.
func IsGML(content string) bool { return gmlStart.MatchString(headOf(content)) }

// IsDOT reports whether content starts like Graphviz DOT.
func IsDOT(content string) bool { return dotStart.MatchString(headOf(content)) }

// headOf returns as much of a file as is looked at to tell its kind.
func headOf(content string) string { return content[:min(len(content), 1024)] }
