package formats

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// numbers says how a file spells them.
type numbers struct {
	comma   bool // the decimal mark is a comma, and a point groups thousands
	grouped bool // the other mark is known to group thousands
}

var (
	errNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not a finite number")
	errMark      = errors.New("has a comma or point that could mark decimals or thousands; say which with --decimal comma or --decimal point")

	groupedByComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	groupedByPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	groupedByBlank = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d*)?$`)
	ungroup        = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "")
)

func (n numbers) parse(text string) (float64, error) {
	if tooLong(text) {
		return 0, errNotNumber
	}
	decimal, other, pattern := byte('.'), byte(','), groupedByComma
	if n.comma {
		decimal, other, pattern = other, decimal, groupedByPoint
	}
	if strings.IndexByte(text, other) >= 0 {
		if !n.grouped || !pattern.MatchString(text) {
			if isNumber(text) {
				return 0, errMark
			}
			return 0, errNotNumber
		}
		text = strings.ReplaceAll(text, string(other), "")
	}
	value, err := parseMarked(text, decimal)
	if errors.Is(err, errNotNumber) && groupedByBlank.MatchString(text) {
		return parseMarked(ungroup.Replace(text), decimal)
	}
	return value, err
}

func parseMarked(text string, decimal byte) (float64, error) {
	mark := strings.IndexByte(text, decimal)
	if decimal == '.' || mark < 0 {
		return parseFloat(text)
	}
	var buffer [32]byte
	b := append(buffer[:0], text...)
	b[mark] = '.'
	return parseFloat(view(b))
}

// parseFloat reads a decimal number, which Go's hexadecimal forms are not.
func parseFloat(text string) (float64, error) {
	if tooLong(text) { // strconv would copy it into its error
		return 0, errNotNumber
	}
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case math.IsInf(value, 0) || math.IsNaN(value):
		return 0, errNotFinite
	case err != nil || len(text) > 3 && (text[1]|0x20 == 'x' || text[2]|0x20 == 'x') || strings.IndexByte(text, '_') >= 0:
		return 0, errNotNumber
	}
	return value, nil
}

// isNumber reports whether text is a number in some spelling.
func isNumber(text string) bool {
	if tooLong(text) {
		return false
	}
	_, err := parseFloat(strings.Replace(text, ",", ".", 1))
	return err == nil || groupedByComma.MatchString(text) || groupedByPoint.MatchString(text) || groupedByBlank.MatchString(text)
}

// detectNumbers finds the spelling from the values that allow only one. With
// nothing but the likes of 1,234 it takes a hint from the delimiter, or else
// leaves them to fail.
func detectNumbers(values []string, delimiter, decimal byte) numbers {
	if decimal != 0 {
		return numbers{comma: decimal == ',', grouped: true}
	}
	ambiguous := false
	for _, v := range values {
		commas := strings.Count(v, ",")
		switch {
		case !isNumber(v):
		case commas == 0 && strings.Contains(v, ".") && !groupedByPoint.MatchString(v):
			return numbers{grouped: true}
		case commas == 0:
		case !groupedByComma.MatchString(v):
			return numbers{comma: true, grouped: true}
		case commas > 1 || strings.Contains(v, "."):
			return numbers{grouped: true}
		default:
			ambiguous = true
		}
	}
	return numbers{comma: ambiguous && delimiter == ';'}
}

// markIn returns the decimal mark, or 0 if no value has a mark of either kind.
func (n numbers) markIn(values []string) byte {
	switch {
	case !slices.ContainsFunc(values, func(v string) bool { return strings.ContainsAny(v, ".,") }):
		return 0
	case n.comma:
		return ','
	}
	return '.'
}

// mayBeThousands reports whether values such as 1.200, between semicolons, could
// be from a spreadsheet that groups digits.
func (n numbers) mayBeThousands(values []string, delimiter byte) bool {
	return delimiter == ';' && n.markIn(values) == '.' && !n.grouped
}

// parseCount reads a whole number that is not negative.
func parseCount(text string) (count uint64, ok bool) {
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

// parseCounts reads fields that are all whole numbers.
func parseCounts(fields []string) ([]uint64, bool) {
	counts := make([]uint64, len(fields))
	for i, field := range fields {
		var ok bool
		if counts[i], ok = parseCount(field); !ok {
			return nil, false
		}
	}
	return counts, true
}

// appendNumber writes the shortest form that reads back exactly.
func appendNumber(b []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

func formatNumber(x float64) string { return string(appendNumber(nil, x)) }
