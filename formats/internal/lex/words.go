package lex

import (
	"encoding/binary"
	"math/bits"
	"unsafe"
)

// The functions here treat a word as a vector of eight bytes.

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
)

func wordAt(text string, i int) uint64 {
	return binary.LittleEndian.Uint64(unsafe.Slice(unsafe.StringData(text), len(text))[i : i+8])
}

// nonDigits flags the bytes above 9, by their top bits, in a word that has had '0' taken off each.
func nonDigits(values uint64) uint64 { return (values&^highs + 0x76*ones | values) & highs }

// valueOf returns the number that eight digits spell, the first in the lowest byte.
func valueOf(x uint64) uint64 {
	x = x * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	x = x * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return x * (10000<<32 + 1) >> 32
}

func findEndsPortably(f *Fields, text string, from, to int, stops *Stops) (count int) {
	for ; from < to; from += group {
		var others uint64 // a bit for each byte that is no digit
		for i := 0; i < group; i += 8 {
			others |= nonDigits(wordAt(text, from+i)^'0'*ones) * 0x0002040810204081 >> 56 << i
		}
		for ; others != 0; others &= others - 1 {
			at := from + bits.TrailingZeros64(others)
			f.Ends[count+1] = uint32(at)
			count += int(stops.has[text[at]])
		}
	}
	return count
}

func convertPortably(f *Fields, text string) {
	for i := 1; i <= f.Count; i++ {
		end := int(f.Ends[i])
		length := uint(end) - uint(f.Ends[i-1]) - 1
		unused := (64 - 8*length) & 63
		digits := (wordAt(text, end-8) ^ '0'*ones) >> unused
		value := valueOf(digits << unused)
		if length-1 >= MostDigits || nonDigits(digits) != 0 || uint8(digits) == 0 && length > 1 {
			value = NoNumber
		}
		f.Stops[i], f.Values[i] = text[end], value
	}
}

var powersOfTen = [...]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// moreDigits continues a number with up to eight digits at text[i], and returns where they end.
func moreDigits(text string, i int, value uint64) (uint64, int) {
	digits := wordAt(text, i) ^ '0'*ones
	count := bits.TrailingZeros64(nonDigits(digits)) / 8
	return value*powersOfTen[count] + valueOf(digits<<(64-8*uint(count))), i + count
}

// LongNumber is the value of a field of more than [MostDigits], for up to twice as many.
func LongNumber(text string, start, end int) uint64 {
	length := uint(end - start)
	if length <= MostDigits || length > 2*MostDigits || text[start] == '0' {
		return NoNumber
	}
	high, low := (wordAt(text, start)^'0'*ones)<<((128-8*length)&63), wordAt(text, end-8)^'0'*ones
	if nonDigits(high)|nonDigits(low) != 0 {
		return NoNumber
	}
	return valueOf(high)*1e8 + valueOf(low)
}

// Decimal reads text[start:end] if it is up to eight digits, and perhaps a mark and a few more.
func Decimal(text string, start, end int, mark byte) (value float64, ok bool) {
	const mostExact = 15 // digits in a float
	if end-start > mostExact || start+3*8+1 > len(text) {
		return 0, false
	}
	whole, at := moreDigits(text, start, 0)
	if at == start || at == end || text[at] != mark {
		return float64(int64(whole)), at == end && at > start
	}
	decimals := at + 1
	if whole, at = moreDigits(text, decimals, whole); at == decimals+8 {
		whole, at = moreDigits(text, at, whole)
	}
	// Both numbers are exact as floats, so the quotient is rounded correctly.
	return float64(int64(whole)) / float64(powersOfTen[(at-decimals)%16]), at == end
}

// PlainEnd returns where a run of printable ASCII from text[i] ends, that has no quote and
// neither a nor b. It returns −1 if that is too near the end of the text.
func PlainEnd(text string, i int, a, b byte) int {
	for as, bs := uint64(a)*ones, uint64(b)*ones; i+8 <= len(text); i += 8 {
		word := wordAt(text, i)
		// Each subtraction flags the bytes that it takes below 0. A borrow can flag
		// others, but only above the first.
		stops := word | (word - ' '*ones) | (word ^ '"'*ones - ones) | (word ^ as - ones) | (word ^ bs - ones)
		if stops&highs != 0 {
			return i + bits.TrailingZeros64(stops&highs)/8
		}
	}
	return -1
}

// DigitsEnd is [PlainEnd] for a run of digits.
func DigitsEnd(text string, i int) int {
	for ; i+8 <= len(text); i += 8 {
		if others := nonDigits(wordAt(text, i) ^ '0'*ones); others != 0 {
			return i + bits.TrailingZeros64(others)/8
		}
	}
	return -1
}
