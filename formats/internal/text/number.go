package text

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Spelling says how a file writes numbers. The zero value has a decimal point.
type Spelling struct {
	Comma   bool // the decimal mark is a comma, and a point groups thousands
	Grouped bool // the other mark is known to group thousands
	Fortran bool // an exponent may start with D
}

// MissingMarks are what programs write where there is no value.
var MissingMarks = []string{`\N`, "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "-", "?"}

// Why a text is no number.
var (
	ErrNotNumber     = errors.New("is not a number")
	ErrNotFinite     = errors.New("is not a finite number")
	ErrAmbiguousMark = errors.New("has a comma or point that could mark decimals or thousands; say which with --decimal comma or --decimal point")
)

var (
	groupedByComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	groupedByPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	groupedByBlank = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d*)?$`)
	ungroup        = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "")
)

// Parse reads a finite number. Its errors continue a sentence that starts with the text.
func (n Spelling) Parse(text string) (float64, error) {
	if TooLong(text) {
		return 0, ErrNotNumber
	}
	decimal, other, pattern := byte('.'), byte(','), groupedByComma
	if n.Comma {
		decimal, other, pattern = other, decimal, groupedByPoint
	}
	if strings.IndexByte(text, other) >= 0 {
		if !n.Grouped || !pattern.MatchString(text) {
			if IsNumber(text) {
				return 0, ErrAmbiguousMark
			}
			return 0, ErrNotNumber
		}
		text = strings.ReplaceAll(text, string(other), "")
	}
	value, err := parseMarked(text, decimal)
	switch {
	case !errors.Is(err, ErrNotNumber):
	case groupedByBlank.MatchString(text):
		return parseMarked(ungroup.Replace(text), decimal)
	case n.Fortran:
		return ParseFloat(strings.Replace(strings.ToUpper(text), "D", "E", 1))
	}
	return value, err
}

func parseMarked(text string, decimal byte) (float64, error) {
	mark := strings.IndexByte(text, decimal)
	if decimal == '.' || mark < 0 {
		return ParseFloat(text)
	}
	var buffer [32]byte
	b := append(buffer[:0], text...)
	b[mark] = '.'
	return ParseFloat(View(b))
}

// ParseFloat reads a decimal number, which Go's hexadecimal forms are not.
func ParseFloat(text string) (float64, error) {
	if TooLong(text) { // strconv would copy it into its error
		return 0, ErrNotNumber
	}
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case math.IsInf(value, 0) || math.IsNaN(value):
		return 0, ErrNotFinite
	case err != nil || len(text) > 3 && (text[1]|0x20 == 'x' || text[2]|0x20 == 'x') || strings.IndexByte(text, '_') >= 0:
		return 0, ErrNotNumber
	}
	return value, nil
}

// IsNumber reports whether text is a number in some spelling.
func IsNumber(text string) bool {
	if TooLong(text) {
		return false
	}
	_, err := ParseFloat(strings.Replace(text, ",", ".", 1))
	return err == nil || groupedByComma.MatchString(text) || groupedByPoint.MatchString(text) || groupedByBlank.MatchString(text)
}

// DetectSpelling finds the spelling from the values that allow only one. With
// nothing but the likes of 1,234 it takes a hint from the delimiter, or else
// leaves them to fail.
func DetectSpelling(values []string, delimiter, decimal byte) Spelling {
	if decimal != 0 {
		return Spelling{Comma: decimal == ',', Grouped: true}
	}
	ambiguous := false
	for _, v := range values {
		commas := strings.Count(v, ",")
		switch {
		case !IsNumber(v):
		case commas == 0 && strings.Contains(v, ".") && !groupedByPoint.MatchString(v):
			return Spelling{Grouped: true}
		case commas == 0:
		case !groupedByComma.MatchString(v):
			return Spelling{Comma: true, Grouped: true}
		case commas > 1 || strings.Contains(v, "."):
			return Spelling{Grouped: true}
		default:
			ambiguous = true
		}
	}
	return Spelling{Comma: ambiguous && delimiter == ';'}
}

// MarkIn returns the decimal mark, or 0 if no value has a mark of either kind.
func (n Spelling) MarkIn(values []string) byte {
	switch {
	case !slices.ContainsFunc(values, func(v string) bool { return strings.ContainsAny(v, ".,") }):
		return 0
	case n.Comma:
		return ','
	}
	return '.'
}

// MayBeThousands reports whether values such as 1.200, between semicolons, could
// be from a spreadsheet that groups digits.
func (n Spelling) MayBeThousands(values []string, delimiter byte) bool {
	return delimiter == ';' && n.MarkIn(values) == '.' && !n.Grouped
}

// ParseCount reads a whole number that is not negative.
func ParseCount(text string) (count uint64, ok bool) {
	if len(text) == 0 || len(text) > 18 {
		return 0, false
	}
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return 0, false
		}
		count = 10*count + uint64(text[i]-'0')
	}
	return count, true
}

// ParseCounts reads fields that are all whole numbers.
func ParseCounts(fields []string) ([]uint64, bool) {
	counts := make([]uint64, len(fields))
	for i, field := range fields {
		var ok bool
		if counts[i], ok = ParseCount(field); !ok {
			return nil, false
		}
	}
	return counts, true
}

// AppendNumber writes the shortest form that reads back exactly.
func AppendNumber(b []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

// FormatNumber is [AppendNumber] for a string.
func FormatNumber(x float64) string { return string(AppendNumber(nil, x)) }
