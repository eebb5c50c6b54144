package formats

import "github.com/cfpstream/cfpstream/stream"

// maxWords is more than any line of a fixed shape has, or a message shows.
const maxWords = 64

// cutWord returns the first word of a line, or "" if it has none, and the rest.
// Words are separated by blanks, without regard to quotes.
func cutWord(line string) (word, rest string) {
	start := 0
	for start < len(line) && line[start] <= ' ' {
		start++
	}
	end := start
	for end < len(line) && line[end] > ' ' {
		end++
	}
	return line[start:end], line[end:]
}

// words returns the first maxWords words of a line, clipped, in buffer.
func words(buffer []string, line string) []string {
	buffer = buffer[:0]
	for word, rest := cutWord(line); word != "" && len(buffer) < maxWords; word, rest = cutWord(rest) {
		buffer = append(buffer, clip(word))
	}
	return buffer
}

func countWords(line string) (count int) {
	for word, rest := cutWord(line); word != ""; word, rest = cutWord(rest) {
		count++
	}
	return count
}

// tooLong reports whether text can be neither a name, a number nor a keyword.
// It may be as large as a line, so it must not be copied.
func tooLong(text string) bool { return len(text) > stream.MaxNameLength }

// clip shortens a text that is too long, to one that still is.
func clip(text string) string { return text[:min(len(text), stream.MaxNameLength+1)] }
