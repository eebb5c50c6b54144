package shard

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A Condition is one "COL OP VALUE" of --where.
type Condition struct {
	Column string // a name, or a number from 1

	written  string
	accepts  [3]bool // a field that is less than the value, equal to it, or greater
	value    string
	number   float64
	isNumber bool
}

var (
	conditionForm = regexp.MustCompile(`^("[^"]+"|'[^']+'|[^=!<>]+?)\s*([=!<>]=|[=<>])\s*(.*)$`)
	// An operator in a value is a slip, as in "a=>1" or "a=1 and b=2". An IRI has its brackets.
	plainValue = regexp.MustCompile(`^([^=<>]*|<[^<>\s]+>|"[^"]*"|'[^']*')$`)

	operators = map[string][3]bool{
		"=": {false, true, false}, "==": {false, true, false}, "!=": {true, false, true},
		"<": {true, false, false}, "<=": {true, true, false}, ">": {false, false, true}, ">=": {false, true, true},
	}
)

// Conditions returns those of Where. The options must have passed [Options.Check].
func (o Options) Conditions() []Condition {
	conditions, _ := parseConditions(o.Where)
	return conditions
}

func parseConditions(lines string) (conditions []Condition, err error) {
	for line := range strings.Lines(lines) {
		c := Condition{written: strings.TrimSpace(line)}
		parts := conditionForm.FindStringSubmatch(c.written)
		if parts == nil {
			return nil, stream.InputErrorf("--where is %q, but must be a column, one of = != < <= > >=, and a value; "+
				"put it in quotes, as in --where 'score>=750', or the shell takes < and > for redirections", c.written)
		}
		c.Column, c.accepts, c.value = unquoted(parts[1]), operators[parts[2]], unquoted(parts[3])
		c.number, err = text.DetectSpelling([]string{c.value}, 0, 0).Parse(c.value)
		switch c.isNumber = err == nil; {
		case !plainValue.MatchString(parts[3]):
			return nil, stream.InputErrorf("%s has more than one of = != < <= > >=; give each condition its own --where, or put the value in double quotes", c)
		case c.orders() && !c.isNumber:
			return nil, stream.InputErrorf("%s: %s needs a plain number such as 1200 or 0.5; text is compared by = and !=", c, parts[2])
		}
		conditions = append(conditions, c)
	}
	return conditions, nil
}

func unquoted(s string) string {
	if last := len(s) - 1; last > 0 && s[0] == s[last] && (s[0] == '"' || s[0] == '\'') {
		return s[1:last]
	}
	return s
}

// String returns the flag that gives the condition.
func (c Condition) String() string { return WhereFlag(c.written) }

// WhereFlag returns the flag for a condition, quoted for a shell.
func WhereFlag(condition string) string {
	return "--where '" + strings.ReplaceAll(condition, "'", `'\''`) + "'"
}

func (c *Condition) orders() bool { return c.accepts[0] != c.accepts[2] }

// Holds tests a field, whose column spells its numbers so.
func (c *Condition) Holds(field string, spelling text.Spelling) (bool, error) {
	if field = text.Trim(field); c.isNumber && field != "" {
		x, err := numberIn(field, spelling)
		switch {
		case err == nil && !math.IsNaN(x):
			return c.accepts[1+c.compare(x, field)], nil
		case c.orders() && err != nil && !slices.Contains(text.MissingMarks, field),
			errors.Is(err, text.ErrAmbiguousMark) && field != c.value && c.mayEqual(field):
			return false, fmt.Errorf("%s: %s %w", c, text.Quote(field), err)
		}
	}
	if c.orders() {
		return false, nil // the value is missing
	}
	if !utf8.ValidString(field) {
		field = text.FromWindows1252(text.Clip(field))
	}
	return strings.EqualFold(field, c.value) == c.accepts[1], nil
}

// numberIn is [text.Spelling.Parse] with infinities and NaN.
func numberIn(field string, spelling text.Spelling) (float64, error) {
	if whole, ok := text.ParseCount(field); ok {
		return float64(whole), nil
	}
	x, err := spelling.Parse(field)
	if errors.Is(err, text.ErrNotFinite) {
		x, _ = strconv.ParseFloat(field, 64)
		return x, nil
	}
	return x, err
}

// compare orders a field, whose number is x, and the value. Long ids may differ where their floats do not.
func (c *Condition) compare(x float64, field string) int {
	if x == c.number && math.Abs(x) >= 1<<53 {
		a, okA := new(big.Rat).SetString(field)
		if b, okB := new(big.Rat).SetString(c.value); okA && okB {
			return a.Cmp(b)
		}
	}
	return cmp.Compare(x, c.number)
}

// mayEqual reports whether a field is the value under one of the decimal marks.
func (c *Condition) mayEqual(field string) bool {
	return slices.ContainsFunc([]bool{false, true}, func(comma bool) bool {
		x, err := text.Spelling{Comma: comma, Grouped: true}.Parse(field)
		return err == nil && x == c.number
	})
}
