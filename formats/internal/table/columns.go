package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// Columns are those of a table. Their numbers count from 0.
type Columns struct {
	Header []string // nil if there is none
	Width  int

	asides map[int]Aside // their names are not in the header, and some are beyond the width
}

// Name returns a column's, or "".
func (c *Columns) Name(i int) string {
	return cmp.Or(c.asides[i].Name, Row{Fields: c.Header}.Field(i))
}

// Label returns what a message calls a column.
func (c *Columns) Label(i int) string {
	if name := c.Name(i); name != "" {
		return text.Quote(name)
	}
	return "column " + strconv.Itoa(i+1)
}

// choose returns the column that an option names, by name or by number from 1.
func (c *Columns) choose(flag, choice string) (int, error) {
	i := slices.Index(c.Header, choice)
	if number, ok := text.ParseCount(choice); ok && number >= 1 && number <= uint64(c.Width) {
		i = int(number - 1)
	}
	if i < 0 {
		i = slices.IndexFunc(c.Header, func(name string) bool { return strings.EqualFold(name, choice) })
	}
	for _, aside := range c.asideColumns() {
		if i < 0 && strings.EqualFold(c.Name(aside), choice) {
			i = aside
		}
	}
	switch {
	case i >= 0:
		return i, nil
	case c.Header == nil:
		return 0, fmt.Errorf("%s %s: the table has %d columns and no header; give a number from 1, or --header", flag, text.Quote(choice), c.Width)
	}
	return 0, fmt.Errorf("%s %s: no such column among %s", flag, text.Quote(choice), c.Labels(slices.Concat(c.Others(), c.asideColumns())))
}

// Labels lists the labels of some columns, but not too many.
func (c *Columns) Labels(which []int) string {
	const most = 12
	var labels []string
	for _, i := range which[:min(len(which), most)] {
		labels = append(labels, c.Label(i))
	}
	if len(which) > most {
		labels = append(labels, "...")
	}
	return strings.Join(labels, ", ")
}

// Others returns the proper columns but the given ones.
func (c *Columns) Others(taken ...int) (rest []int) {
	for i, isTaken := range marked(c.Width, taken) {
		if _, isAside := c.asides[i]; !isTaken && !isAside {
			rest = append(rest, i)
		}
	}
	return rest
}

// marked tells for each of so many columns whether it is among the given ones.
func marked(width int, columns []int) []bool {
	marks := make([]bool, width)
	for _, i := range columns {
		if i >= 0 && i < width {
			marks[i] = true
		}
	}
	return marks
}

// Named returns the columns, but for those taken, that have one of the words in
// their name, by the order of the words.
func (c *Columns) Named(words []string, taken ...int) (found []int) {
	done := marked(len(c.Header), taken)
	for _, word := range words {
		for i, field := range c.Header {
			if !done[i] && HasWord(field, word) && !HasDigit(field) {
				found, done[i] = append(found, i), true
			}
		}
	}
	return found
}
