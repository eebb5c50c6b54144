package shard

import (
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/lex"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// Nearly all lines of a large file look alike. Two fast paths read those that have the file's
// usual [Shape], and leave every other line, and every error, to the format's plain parser.
// Fuzz tests hold all three to the same results.
//
//   - numbers.go reads many lines at once, if their ends are whole numbers.
//   - names.go reads one line at a time, with any plain names.

// A Shape describes a line as a row of fields, with fixed text between them.
type Shape struct {
	before          []string // the text before each field
	after           string   // and that after the last
	from, to, value int      // the places of those fields; value is −1 if there is none

	syntax    syntax
	separator byte
	blanks    bool      // a run of blanks is one separator
	opens     [256]bool // the bytes with which a line may start

	costs       Costs
	decimal     byte
	ignoreValue bool   // every cost is 1
	noZeros     bool   // a value of 0 is the plain parser's
	least, most uint64 // the range of whole-number names
	heading     string // a line with this name for its first end may repeat the header

	stops *lex.Stops // nil if the fields have no single separator
}

type syntax uint8

const (
	numbered syntax = iota // names are whole numbers, and nothing is quoted
	table
	json
)

// Roles are the places of a row's ends, and of its cost or −1.
type Roles struct{ From, To, Weight int }

func (r Roles) areDistinct() bool { return r.From != r.To && r.Weight != r.From && r.Weight != r.To }

func newShape(syntax syntax, before []string, r Roles, c Costs) *Shape {
	s := &Shape{syntax: syntax, before: before, from: r.From, to: r.To, value: r.Weight, costs: c, decimal: '.', most: MaxNode}
	if c.Comma {
		s.decimal = ','
	}
	return s
}

// separatedShape returns that of so many fields with one separator between them.
func separatedShape(syntax syntax, width int, delimiter, separator byte, r Roles, c Costs) *Shape {
	before := make([]string, width)
	for i := range width - 1 {
		before[i+1] = string(separator)
	}
	s := newShape(syntax, before, r, c)
	s.separator, s.blanks = separator, delimiter == text.Blanks
	stops := "\r\n\"{" + string(separator) // a brace may open NetworkX's attributes
	if s.blanks {
		stops += " \t"
	}
	s.stops = lex.NewStops(stops)
	return s
}

// TableShape returns the shape of a table's rows, or nil. The separator is the delimiter, or the
// usual one of [text.Blanks]. Heading is the header's name for the first end, if any.
func TableShape(width int, delimiter, separator byte, r Roles, c Costs, heading, commentMarks string) *Shape {
	s := separatedShape(table, width, delimiter, separator, r, c)
	if _, isNumber := text.ParseCount(heading); isNumber || s.decimal == separator || separator == '{' || !r.areDistinct() {
		return nil
	}
	s.heading = heading
	for c := byte('!'); c <= '~'; c++ {
		s.opens[c] = strings.IndexByte(commentMarks, c) < 0
	}
	return s
}

// JSONShape returns the shape of a valid line of JSON, given the text before each of its
// scalar values and after the last, or nil.
func JSONShape(before []string, after string, r Roles, c Costs) *Shape {
	if !r.areDistinct() {
		return nil
	}
	s := newShape(json, before, r, c)
	s.after, s.opens[before[0][0]] = after, true
	return s
}

// cost returns that for the value in block[start:end], or false to leave it to the plain parser.
func (s *Shape) cost(block string, start, end int) (cost float64, ok bool) {
	value, ok := lex.Decimal(block, start, end, s.decimal)
	if !ok {
		var err error
		if value, err = s.costs.Spelling.Parse(block[start:end]); err != nil {
			return 0, false
		}
	}
	if value == 0 && s.noZeros {
		return 0, false
	}
	if s.ignoreValue {
		return 1, true
	}
	return s.costs.Of(value)
}
