package formats

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/stream"
)

// An fileError blames a place in a file. It matches [stream.ErrInput].
type fileError struct {
	File    string
	Line    int64 // counted from 1; 0 for the file as a whole
	Message string
}

func (e *fileError) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Message
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message)
}

// Unwrap returns [stream.ErrInput].
func (e *fileError) Unwrap() error { return stream.ErrInput }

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
