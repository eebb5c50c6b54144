package text

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/stream"
)

// An Error blames a place in a file. It matches [stream.ErrInput]. Package formats
// converts it to its own Error, so the two must have the same fields.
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

// Quote shows a piece of the input in a message: escaped, and not too much of it.
func Quote(text string) string {
	const most = 60
	if runes := []rune(text[:min(len(text), 4*most+4)]); len(runes) > most {
		return strconv.Quote(string(runes[:most])) + "..."
	}
	return strconv.Quote(text)
}

// QuoteRow is [Quote] for the fields of a row, joined again.
func QuoteRow(fields []string, delimiter byte) string {
	shown := make([]string, min(len(fields), maxWords))
	for i := range shown {
		shown[i] = Clip(fields[i])
	}
	return Quote(strings.Join(shown, string(delimiter)))
}
