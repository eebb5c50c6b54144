// Package text reads a file as text, and knows nothing of graphs.
//
// A [Reader] undoes compression and encoding, and hands out lines, or blocks of
// lines for several parsers at once. A [Splitter] cuts lines into quoted fields,
// [Words] cuts them at blanks, and a [Spelling] reads numbers. Strings point into the
// Reader's buffer and are never copied unasked, since one line may be megabytes long.
package text
