package text

import "strings"

// Comments reports whether a line is a comment. [IsComment] is the usual one.
type Comments func(line string) bool

// UsualMarks open a comment unless an option says otherwise.
const UsualMarks = "#%"

// IsComment reports whether a line starts with one of the [UsualMarks], after any blanks.
func IsComment(line string) bool {
	line = Trim(line)
	return line != "" && (line[0] == '#' || line[0] == '%')
}

// OpenedBy returns the comments that start with one of some ASCII marks, after any blanks.
func OpenedBy(marks string) Comments {
	return func(line string) bool {
		line = Trim(line)
		return line != "" && strings.IndexByte(marks, line[0]) >= 0
	}
}

// UnlessNamed returns the usual comments, except for lines whose first field is a node's name
// according to has. A mark followed by a blank opens a comment whatever the names are.
func UnlessNamed(delimiter byte, has func(name string) bool) Comments {
	return func(line string) bool {
		if line = Trim(line); !IsComment(line) || has(line) {
			return false
		}
		first, _, _ := FirstField(line, delimiter)
		return len(first) == 1 && delimiter == Blanks || !has(first)
	}
}

// FirstStatement returns the first line that is neither empty nor a usual comment, trimmed and
// clipped, or "" if there is none.
func FirstStatement(content string) string {
	for line := range Lines(content) {
		if line = Trim(line); line != "" && !IsComment(line) {
			return Clip(line)
		}
	}
	return ""
}
