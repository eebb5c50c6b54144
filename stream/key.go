package stream

import (
	"hash/maphash"
	"strconv"
)

// A key stands for a name in 64 bits. Its top two bits give its kind:
//
//	00  a whole number as strconv prints it, of at most 18 digits: its value
//	01  other text of at most 7 bytes: the bytes, left-aligned, then the length
//	1x  longer text: a hash, or where the text is kept
//
// Keys of the first two kinds are exact, and sort as their names do.
type key uint64

const (
	shortKey key = 1 << 62
	longKey  key = 1 << 63

	maxDigits = 18
	maxNumber = 1e18 - 1
	maxShort  = 7
)

// MaxNameLength is the most bytes in a node's name.
const MaxNameLength = 1<<16 - 1

var hashSeed = maphash.MakeSeed()

func keyOf(name string) key {
	if k, ok := numberKey(name); ok {
		return k
	}
	if len(name) > maxShort {
		return longKey | key(maphash.String(hashSeed, name))
	}
	var k key
	for i := range len(name) {
		k = k<<8 | key(name[i])
	}
	return shortKey | k<<(8*(maxShort-len(name))+3) | key(len(name))
}

func numberKey(name string) (key, bool) {
	if len(name) == 0 || len(name) > maxDigits || name[0] == '0' && len(name) > 1 {
		return 0, false
	}
	var k key
	for i := range len(name) {
		digit := name[i] - '0'
		if digit > 9 {
			return 0, false
		}
		k = 10*k + key(digit)
	}
	return k, true
}

// appendTo appends the name of an exact key.
func (k key) appendTo(b []byte) []byte {
	if k < shortKey {
		return strconv.AppendUint(b, uint64(k), 10)
	}
	for i := range int(k & 7) {
		b = append(b, byte(k>>(8*(maxShort-1-i)+3)))
	}
	return b
}

// mix scatters the bits of x (the finaliser of SplitMix64).
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
