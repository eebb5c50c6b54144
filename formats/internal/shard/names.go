package shard

import (
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/lex"
	"github.com/cfpstream/cfpstream/stream"
)

// readNames is the fast path for a line at block[at] whose fields are printable ASCII without
// escapes. It returns where the next line starts, or −1 if this one has another shape.
func (s *Shape) readNames(block string, at int, e *stream.NamedEdge) (next int) {
	if at == len(block) || !s.opens[block[at]] {
		return -1
	}
	e.Cost = 1
	first, ok := at, true
	for place, before := range s.before {
		if !hasAt(block, at, before) {
			return -1
		}
		var start, end int
		if start, end, at = s.field(block, at+len(before)); at < 0 {
			return -1
		}
		switch place {
		case s.from:
			e.U = block[start:end]
		case s.to:
			e.V = block[start:end]
		case s.value:
			e.Cost, ok = s.cost(block, start, end)
		}
	}
	if !ok || e.U == "" || e.V == "" || e.U == s.heading || at-first > stream.MaxNameLength || !hasAt(block, at, s.after) {
		return -1
	}
	if at += len(s.after); hasAt(block, at, "\r") {
		at++
	}
	if !hasAt(block, at, "\n") {
		return -1
	}
	return at + 1
}

func hasAt(block string, at int, want string) bool {
	if len(want) == 1 { // which is not worth a call
		return at < len(block) && block[at] == want[0]
	}
	return want == "" || strings.HasPrefix(block[at:], want)
}

// field returns the bounds of the field at block[at], without its quotes, and where the text
// goes on. That is −1 if the plain parser might read it otherwise.
func (s *Shape) field(block string, at int) (start, end, next int) {
	switch {
	case at == len(block) || block[at] == '{' || block[at] == ' ':
	case block[at] == '"':
		if end = lex.PlainEnd(block, at+1, '\\', '\\'); end >= 0 && block[end] == '"' {
			return at + 1, end, end + 1
		}
	case s.syntax == json && block[at] == 'n':
		if hasAt(block, at, "null") {
			return at, at, at + len("null")
		}
	case s.syntax == json:
		if end = jsonWordEnd(block, at); end > at {
			return at, end, end
		}
	case s.blanks:
		if end = lex.PlainEnd(block, at, ' ', ' '); end > at {
			return at, end, end
		}
	default:
		if end = lex.PlainEnd(block, at, s.separator, s.separator); end == at || end > at && block[end-1] != ' ' {
			return at, end, end
		}
	}
	return 0, 0, -1
}

// jsonWordEnd returns where a truth value or a number without an exponent ends, or −1.
func jsonWordEnd(block string, at int) int {
	if block[at] > '9' {
		for _, word := range [...]string{"true", "false"} {
			if hasAt(block, at, word) {
				return at + len(word)
			}
		}
	} else if block[at] == '-' {
		at++
	}
	end := lex.DigitsEnd(block, at)
	if end <= at || block[at] == '0' && end > at+1 {
		return -1
	}
	if block[end] == '.' {
		if at, end = end+1, lex.DigitsEnd(block, end+1); end == at {
			return -1
		}
	}
	return end
}
