// Package table finds how a table is laid out, and reads tables of edges.
//
// [ReadEdges] decides all from a sample of the first rows: the delimiter
// (delimiter.go), the header (header.go), and which columns are the ends and the
// cost (roles.go, by the usual names in names.go). layout.go takes these steps in
// turn, and read.go then parses the rows. The other exported names are the same
// steps, for lists and forests, whose tables have other columns.
package table
