package bzblock

import (
	"encoding/binary"
	"errors"
)

var errMalformed = errors.New("a block is malformed")

// A cursor reads bits, the highest of each byte first. Beyond its data they are 0.
type cursor struct {
	data []byte
	at   int
}

// peek returns at least the next 57 bits, at the top.
func (c *cursor) peek() uint64 {
	if i := c.at >> 3; i+8 <= len(c.data) {
		return binary.BigEndian.Uint64(c.data[i:]) << (c.at & 7)
	}
	var word [8]byte
	copy(word[:], c.data[min(c.at>>3, len(c.data)):])
	return binary.BigEndian.Uint64(word[:]) << (c.at & 7)
}

func (c *cursor) read(count int) uint64 {
	value := c.peek() >> (64 - count)
	c.at += count
	return value
}

func (c *cursor) overran() bool { return c.at > 8*len(c.data) }

const mostCodes = 6

// A header is the start of a block.
type header struct {
	sum       uint32
	origin    int    // the place of the text among its sorted rotations
	bytes     []byte // that occur, in rising order
	codes     int
	selectors []uint8 // the code for each 50 symbols
}

func (h *header) read(c *cursor) error {
	c.at += 48
	h.sum, h.origin = uint32(c.read(32)), int(c.read(25)) // whose first bit is 0 in all files since 1999
	h.bytes, h.selectors = h.bytes[:0], h.selectors[:0]
	ranges := c.read(16)
	for b, occur := 0, uint64(0); b < 256; b++ {
		if b%16 == 0 && ranges>>(15-b/16)&1 != 0 {
			occur = c.read(16)
		}
		if occur&(1<<15) != 0 {
			h.bytes = append(h.bytes, byte(b))
		}
		occur <<= 1
	}
	h.codes = int(c.read(3))
	count := int(c.read(15))
	if h.origin >= MostText || len(h.bytes) == 0 || h.codes < 2 || h.codes > mostCodes || count == 0 {
		return errMalformed
	}
	recent := [mostCodes]uint8{0, 1, 2, 3, 4, 5}
	for range count {
		place := 0
		for c.read(1) == 1 {
			if place++; place == h.codes {
				return errMalformed
			}
		}
		h.selectors = append(h.selectors, moveToFront(recent[:], place))
	}
	if c.overran() {
		return errMalformed
	}
	return nil
}

func moveToFront(list []byte, place int) byte {
	b := list[place]
	copy(list[1:], list[:place])
	list[0] = b
	return b
}
