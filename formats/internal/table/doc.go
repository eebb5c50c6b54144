// Package table finds how a table is laid out, and reads tables of edges.
//
// [ReadEdges] decides everything from a sample of the first rows: the delimiter (delimiter.go),
// the header (header.go), and which columns are the ends and the cost (roles.go), going by their
// names (names.go) and their values (content.go). layout.go takes these steps in turn, and warns
// of doubtful choices (doubts.go, costs.go) and of columns that are left (unused.go, aside.go). Then read.go parses the rows, and counts the suspect lines
// that it skips (dropped.go); filter.go tells which rows --where keeps. A table may also turn out to be an adjacency matrix (matrix.go),
// or to have several targets in a row (targets.go).
//
// [Records] give the same roles to the columns of formats that are no text tables. The other
// exported names are the same steps, for lists and forests, whose tables have other columns.
package table
