package bzblock

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"
	"slices"
)

// DecoderBytes is the memory that a Decoder takes, for a block that compresses at all.
const DecoderBytes = 7*MostText + 128<<10

// A Decoder reads the text of the frames from a [Finder]. The encoder's steps are undone in turn:
// the Huffman codes, the runs of zeros, the moves to the front, the sorting, and the runs of bytes.
type Decoder struct {
	frames io.Reader
	packed []byte
	header header
	codes  [mostCodes]code
	sorter

	unread   []byte // of the block, with its runs not expanded
	inBlock  bool
	last     byte
	streak   int    // how often last has come in a row; after 4 comes a count of more
	repeats  int    // of last, that are still to be read
	got      uint32 // the checksum so far, with its bits reversed
	reversed [4096]byte
}

// Reset starts on other frames.
func (d *Decoder) Reset(frames io.Reader) {
	d.frames, d.unread, d.repeats, d.inBlock = frames, nil, 0, false
}

func (d *Decoder) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 {
		if len(d.unread) == 0 && d.repeats == 0 {
			if d.inBlock && bits.Reverse32(d.got) != d.header.sum {
				return 0, errors.New("wrong checksum")
			}
			if err := d.nextBlock(); err != nil {
				return 0, err
			}
		}
		n = d.expand(p)
	}
	d.addToSum(p[:n])
	return n, nil
}

func (d *Decoder) nextBlock() error {
	var head [frameHeader]byte
	if _, err := io.ReadFull(d.frames, head[:]); err != nil {
		return err
	}
	most, end := 100_000*int(head[0]), int(binary.LittleEndian.Uint32(head[2:]))
	d.packed = slices.Grow(d.packed[:0], (end+7)/8)[:(end+7)/8]
	if _, err := io.ReadFull(d.frames, d.packed); err != nil {
		return err
	}
	c := &cursor{d.packed, int(head[1])}
	err := d.header.read(c)
	for i := 0; i < d.header.codes && err == nil; i++ {
		err = d.codes[i].read(c, len(d.header.bytes)+2)
	}
	if err != nil {
		return err
	}
	d.text = slices.Grow(d.text[:0], most)
	sorted, ok := d.readSymbols(c, d.text[:most])
	if !ok || c.at != end || d.header.origin >= len(sorted) {
		return errMalformed
	}
	d.unsort(sorted, d.header.origin)
	d.unread, d.inBlock, d.streak, d.got = sorted, true, 0, 0
	return nil
}

// readSymbols returns, in room, the last bytes of the sorted rotations of the block's text.
func (d *Decoder) readSymbols(c *cursor, room []byte) (sorted []byte, ok bool) {
	const symbolsPerSelector = 50
	var recent [256]byte
	copy(recent[:], d.header.bytes)
	n, run, digit, last := 0, 0, 1, len(d.header.bytes)+1
	for _, selector := range d.header.selectors {
		code := &d.codes[selector]
		for range symbolsPerSelector {
			next := c.peek()
			entry := code.quick[next>>(64-quickBits)]
			if entry == 0 {
				if entry = code.long(next); entry == 0 {
					return nil, false
				}
			}
			c.at += int(entry & 31)
			symbol := int(entry >> 5)
			if symbol < 2 { // the digits 1 and 2 of a run's length, the lowest first
				if run, digit = run+digit<<symbol, 2*digit; n+run > len(room) {
					return nil, false
				}
				continue
			}
			for ; run > 0; run-- {
				room[n] = recent[0]
				n++
			}
			if digit = 1; symbol == last || n == len(room) {
				return room[:n], symbol == last
			}
			room[n] = takeRecent(&recent, symbol-1)
			n++
		}
	}
	return nil, false
}

// takeRecent is moveToFront, without a branch for the first 16 places. A list of edges needs no more.
func takeRecent(list *[256]byte, place int) byte {
	if place >= 16 {
		return moveToFront(list[:], place)
	}
	b, low, high := list[place], binary.LittleEndian.Uint64(list[:]), binary.LittleEndian.Uint64(list[8:])
	moved := 8 * uint(place+1) // bits
	stayLow, stayHigh := ^uint64(0)<<moved, ^uint64(0)<<(max(moved, 64)-64)
	binary.LittleEndian.PutUint64(list[:], low&stayLow|(low<<8|uint64(b))&^stayLow)
	binary.LittleEndian.PutUint64(list[8:], high&stayHigh|(high<<8|low>>56)&^stayHigh)
	return b
}

// expand moves unread text to p.
func (d *Decoder) expand(p []byte) (n int) {
	unread, last, streak, i := d.unread, d.last, d.streak, 0
	for n < len(p) && (i < len(unread) || d.repeats > 0) {
		for ; d.repeats > 0 && n < len(p); d.repeats-- {
			p[n] = last
			n++
		}
		for ; n < len(p) && i < len(unread) && streak < 4; i, n = i+1, n+1 {
			if unread[i] != last {
				streak = 0
			}
			last, streak, p[n] = unread[i], streak+1, unread[i]
		}
		if streak == 4 && i < len(unread) {
			d.repeats, streak, i = int(unread[i]), 0, i+1
		}
	}
	d.unread, d.last, d.streak = unread[i:], last, streak
	return n
}

// addToSum reverses the bits, as bzip2's CRC is the usual one with the highest bit first.
func (d *Decoder) addToSum(text []byte) {
	for part := range slices.Chunk(text, len(d.reversed)) {
		for i, b := range part {
			d.reversed[i] = bits.Reverse8(b)
		}
		d.got = crc32.Update(d.got, crc32.IEEETable, d.reversed[:len(part)])
	}
}
