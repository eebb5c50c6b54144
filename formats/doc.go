// Package formats turns bytes into edges and requirements, and forests and
// certificates into bytes and back.
//
// [Files] and [Reader] read edge tables, STP, DIMACS, Matrix Market and METIS,
// and find the format, the compression and the encoding from the content. Where
// the content is ambiguous they fail rather than guess, with a message that names
// the command-line flag for the field of [Options] that settles it.
package formats
