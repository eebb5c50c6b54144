// Package iri spells the names of RDF in one way.
package iri

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Unescape resolves each \uXXXX and \UXXXXXXXX in a name that starts with "<". One that stands for a
// character which an IRI may not hold stays, in capitals. It reports false for any other backslash.
func Unescape(name string) (plain string, ok bool) {
	if !strings.HasPrefix(name, "<") || !strings.Contains(name, `\`) {
		return name, true
	}
	var b strings.Builder
	for {
		before, after, found := strings.Cut(name, `\`)
		if b.WriteString(before); !found {
			return b.String(), true
		}
		r, rest := cutEscape(after)
		if low, more := cutEscape(strings.TrimPrefix(rest, `\`)); utf16.IsSurrogate(r) && strings.HasPrefix(rest, `\`) {
			r, rest = utf16.DecodeRune(r, low), more // as Java writes one beyond 16 bits
			if r == utf8.RuneError {
				return "", false
			}
		}
		switch name = rest; {
		case !utf8.ValidRune(r):
			return "", false
		case r <= ' ' || strings.ContainsRune("<>\"{}|^`\\", r):
			_, _ = fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
}

// cutEscape reads what follows a backslash. The rune is −1 if that is no escape.
func cutEscape(text string) (r rune, rest string) {
	for i, letter := range [...]string{"u", "U"} {
		digits := 4 << i
		if hex, ok := strings.CutPrefix(text, letter); ok && len(hex) >= digits {
			if code, err := strconv.ParseUint(hex[:digits], 16, 31); err == nil {
				return rune(code), hex[digits:]
			}
		}
	}
	return -1, text
}
