package formats

import (
	"strings"

	"github.com/cfpstream/cfpstream/stream"
)

// foreignKinds are what people pass by mistake, by how they start.
var foreignKinds = []struct{ start, what string }{
	{"PAR1\x15", "a Parquet file; export its edge columns as CSV, for instance with DuckDB"},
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
	{"<?xml", "XML, such as GraphML, GEXF, OSM or an HTML page; export its edges as CSV"},
	{"<graphml", "GraphML; export its edges as CSV"},
	{"*vertices ", "a Pajek network; keep only the lines after *Edges"},
}

// refuseForeign fails for content that is plainly no text of ours.
func refuseForeign(head string) error {
	start := strings.TrimLeft(head, " \t\r\n")
	for _, kind := range foreignKinds {
		if len(start) >= len(kind.start) && lowerASCII(start[:len(kind.start)]) == lowerASCII(kind.start) {
			return stream.InputErrorf("this is %s", kind.what)
		}
	}
	if strings.IndexByte(head[:min(len(head), 1024)], 0) >= 0 {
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
