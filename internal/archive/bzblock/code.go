package bzblock

const (
	longestCode = 20
	quickBits   = 10
	mostSymbols = 256 + 2
)

// A code is a canonical Huffman code: its words rise with their length, and then with their symbols.
type code struct {
	quick [1 << quickBits]uint16 // by the next bits: the symbol, then 5 bits for the length; 0 for a longer word

	// By length: where its words end, if padded to longestCode bits, and where its symbols do.
	limits, ends [longestCode + 1]int
	symbols      [mostSymbols]uint16
}

// read takes the lengths of the words. A code that has too many is left with none, as an encoder
// may write such a one and never use it.
func (h *code) read(c *cursor, symbols int) error {
	var lengths [mostSymbols]int
	length := int(c.read(5))
	for symbol := range symbols {
		for length >= 1 && length <= longestCode && c.read(1) == 1 {
			length += 1 - 2*int(c.read(1))
		}
		if lengths[symbol] = length; length < 1 || length > longestCode {
			return errMalformed
		}
	}
	*h = code{}
	word, count := 0, 0
	for length := 1; length <= longestCode; length++ {
		for symbol := range symbols {
			if lengths[symbol] != length {
				continue
			}
			next := word + 1<<(longestCode-length)
			if next > 1<<longestCode {
				*h = code{}
				return nil
			}
			for i := word >> (longestCode - quickBits); length <= quickBits && i < next>>(longestCode-quickBits); i++ {
				h.quick[i] = uint16(symbol<<5 | length)
			}
			h.symbols[count], count, word = uint16(symbol), count+1, next
		}
		h.limits[length], h.ends[length] = word, count
	}
	return nil
}

// long returns what quick would have for a longer word at the top of bits, or 0 if there is none.
func (h *code) long(bits uint64) uint16 {
	word := int(bits >> (64 - longestCode))
	for length := quickBits + 1; length <= longestCode; length++ {
		if word < h.limits[length] {
			return h.symbols[h.ends[length-1]+(word-h.limits[length-1])>>(longestCode-length)]<<5 | uint16(length)
		}
	}
	return 0
}
