package text

import (
	"iter"

	"github.com/cfpstream/cfpstream/stream"
)

// maxWords is more than any line of a fixed shape has, or a message shows.
const maxWords = 64

// CutWord returns the first word of a line, or "" if it has none, and the rest.
// Words are separated by blanks, without regard to quotes.
func CutWord(line string) (word, rest string) {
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

// Words returns the first maxWords words of a line, clipped, in buffer.
func Words(buffer []string, line string) []string {
	buffer = buffer[:0]
	for word, rest := CutWord(line); word != "" && len(buffer) < maxWords; word, rest = CutWord(rest) {
		buffer = append(buffer, Clip(word))
	}
	return buffer
}

// CountWords returns how many words a line has.
func CountWords(line string) (count int) {
	for word, rest := CutWord(line); word != ""; word, rest = CutWord(rest) {
		count++
	}
	return count
}

// TooLong reports whether text can be neither a name, a number nor a keyword.
// It may be as large as a line, so it must not be copied.
func TooLong(text string) bool { return len(text) > stream.MaxNameLength }

// Clip shortens a text that is [TooLong] to one that is safe to copy, but still too long.
func Clip(text string) string { return text[:min(len(text), stream.MaxNameLength+1)] }

// SampleRows is how many rows decide a file's layout.
const SampleRows = 2000

// SampleLines yields the words of the first lines that are neither empty nor comments.
func SampleLines(sample string) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for count := 0; sample != "" && count < SampleRows; {
			var line string
			line, sample = CutLine(sample)
			if fields := Words(nil, line); len(fields) > 0 && !IsComment(line) {
				if count++; !yield(fields) {
					return
				}
			}
		}
	}
}
