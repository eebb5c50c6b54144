// Package formats turns bytes into edges and requirements, and forests and
// certificates into bytes and back.
//
// [Files] and [Reader] read edge tables, STP, DIMACS, Matrix Market and METIS,
// and find the format, the compression and the encoding from the content. Where
// the content is ambiguous they fail rather than guess, with a message that names
// the command-line flag for the field of [Options] that settles it.
package formats

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/stream"
)

// An Error blames a place in a file. It matches [stream.ErrInput].
type Error struct {
	File    string
	Line    int64 // counted from 1; 0 for the file as a whole
	Message string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Message
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
}

// Unwrap returns [stream.ErrInput].
func (e *Error) Unwrap() error { return stream.ErrInput }

// quote shows a piece of the input in a message: escaped, and not too much of it.
func quote(text string) string {
	const most = 60
	if runes := []rune(text[:min(len(text), 4*most+4)]); len(runes) > most {
		return strconv.Quote(string(runes[:most])) + "..."
	}
	return strconv.Quote(text)
}

// quoteRow is quote for the fields of a row, joined again.
func quoteRow(fields []string, delimiter byte) string {
	shown := make([]string, min(len(fields), maxWords))
	for i := range shown {
		shown[i] = clip(fields[i])
	}
	return quote(strings.Join(shown, string(delimiter)))
}
