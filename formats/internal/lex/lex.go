// Package lex cuts text into fields, and reads those that are small whole numbers.
//
// A parser that goes field by field cannot start on one before it has found the end of the
// last. Here the ends of all fields are found first, 64 bytes at a time. The fields are then
// independent, and four are converted at once. Both steps have a version for AVX2, and
// a portable twin that gives the same results.
package lex

// Stops are the bytes that end a field. They are ASCII, and no digits.
type Stops struct {
	// A byte is a stop if the entry for its lower four bits has the bit for its upper four.
	nibbles [16]uint8
	has     [256]uint8
}

// NewStops returns the set of some bytes.
func NewStops(bytes string) *Stops {
	s := new(Stops)
	for _, c := range []byte(bytes) {
		s.nibbles[c%16] |= 1 << (c / 16)
		s.has[c] = 1
	}
	return s
}

const (
	// Stride is the most text that is cut at a time, so that its fields stay in the first cache.
	Stride = 4096
	// MostDigits is the longest number that is converted.
	MostDigits = 8
	// NoNumber is the value of a field that is not a whole number of at most MostDigits, or
	// has a leading zero.
	NoNumber = 1<<64 - 1

	group = 64 // bytes that are searched at once
	slack = 16 // entries that may be written beyond the last field
)

// Fields describes a stretch of text. Fields count from 1: entry 0 stands for the byte before the first.
type Fields struct {
	Count  int
	Ends   [1 + Stride + slack]uint32 // where each one's stop is in the text
	Stops  [1 + Stride + slack]byte
	Values [1 + Stride + slack]uint64
}

// Cut finds the fields from text[from] on, within a Stride. It reads only whole groups, and
// the bytes before each stop as one word. So it leaves out the last bytes of the text, and
// finds nothing if from is among the first.
func (f *Fields) Cut(text string, from int, stops *Stops) {
	f.Count, f.Ends[0] = 0, uint32(from-1)
	to := from + min(len(text)-from, Stride)/group*group
	if from < MostDigits || to == from {
		return
	}
	f.Count = findEnds(f, text, from, to, stops)
	for i := range 4 {
		f.Ends[f.Count+1+i] = uint32(from) // as they are converted in fours
	}
	convert(f, text)
}
