// Package bzblock finds the blocks of bzip2 streams, and decodes each on its own.
//
// The standard library can do neither. Its decoder also spends most of its time on two things that
// are done otherwise here: it reads a code one bit at a time, and it undoes the sorting with one cache
// miss after another. Fuzz tests hold the two to the same results.
//
// A stream is a header of 4 bytes, blocks, and an end. A block and the end each start with
// a magic number of 48 bits and a checksum of 32. They start at any bit, and no block says how
// long it is, so the next magic number has to be searched for.
package bzblock

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
)

const (
	// MostText is the size of the largest block, before its runs are expanded.
	MostText = 900_000
	// FinderBytes is the memory that a Finder takes.
	FinderBytes = mostPacked + 2*headerBytes

	blockMagic, endMagic = 0x314159265359, 0x177245385090
	mostPacked           = MostText*longestCode/8 + 2*headerBytes
	headerBytes          = 32 << 10 // covers a block's header up to its last selector
)

// A Finder cuts streams that follow each other into blocks.
type Finder struct {
	src   *bufio.Reader
	level byte   // the stream's blocks have at most 100,000 times so much text; 0 between streams
	start int    // the bit of the next byte at which a magic number starts
	sum   uint32 // of the stream's blocks so far
}

// NewFinder returns one that reads src, which must repeat its errors.
func NewFinder(src io.Reader) *Finder { return &Finder{src: bufio.NewReaderSize(src, FinderBytes)} }

// A frame is a block for a [Decoder]: its level, the bit of its first byte at which it starts, in 4
// bytes the bit at which it ends, and the bytes.
const frameHeader = 6

// AppendNext appends the frame of the next block to b. It returns io.EOF after the end of a stream.
func (f *Finder) AppendNext(b []byte) ([]byte, error) {
	for {
		if f.level == 0 {
			if err := f.startStream(); err != nil {
				return b, err
			}
		}
		data, _ := f.src.Peek(headerBytes)
		c := cursor{data, f.start}
		magic, sum := c.read(48), uint32(c.read(32))
		switch {
		case c.overran():
			return b, io.ErrUnexpectedEOF
		case magic == blockMagic:
			f.sum = bits.RotateLeft32(f.sum, 1) ^ sum
			return f.appendBlock(b, c.at)
		case magic != endMagic || sum != f.sum:
			return b, errors.New("a stream ends wrongly")
		}
		f.level = 0
		_, _ = f.src.Discard((c.at + 7) / 8) // it was peeked
	}
}

func (f *Finder) startStream() error {
	head, err := f.src.Peek(4)
	switch {
	case len(head) == 0:
		return err
	case err != nil:
		return io.ErrUnexpectedEOF
	case string(head[:3]) != "BZh" || head[3] < '1' || head[3] > '9':
		return errors.New("no stream where one should start")
	}
	f.level, f.start, f.sum = head[3]-'0', 0, 0
	_, err = f.src.Discard(len(head))
	return err
}

// appendBlock looks for the block's end from a bit on.
func (f *Finder) appendBlock(b []byte, least int) ([]byte, error) {
	for from := least / 8; from < mostPacked; from += headerBytes {
		data, _ := f.src.Peek(from + 2*headerBytes)
		for i := from; i < min(from+headerBytes, len(data)-2); i++ {
			if pair := int(data[i+1])<<8 | int(data[i+2]); magicPairs[pair/8]>>(pair%8)&1 == 0 {
				continue
			}
			for end := max(8*i, least); end < 8*i+8; end++ {
				if f.startsAt(cursor{data, end}) {
					b = append(binary.LittleEndian.AppendUint32(append(b, f.level, byte(f.start)), uint32(end)), data[:(end+7)/8]...)
					f.start = end % 8
					_, err := f.src.Discard(end / 8)
					return b, err
				}
			}
		}
		if len(data) <= from+headerBytes {
			return b, io.ErrUnexpectedEOF
		}
	}
	return b, errors.New("a block has no end")
}

// magicPairs has a bit for each pair of bytes that can be the second and third of a magic number.
var magicPairs = func() (pairs [1 << 13]uint8) {
	for shift := range 8 {
		for _, magic := range []uint64{blockMagic, endMagic} {
			pair := uint16(magic >> (24 + shift))
			pairs[pair/8] |= 1 << (pair % 8)
		}
	}
	return pairs
}()

// startsAt reports whether a block or the end starts at a bit. A magic number alone would turn up
// by chance once in 35 TB, and get a sound file refused. With a valid header it is over 10,000 times as rare.
func (f *Finder) startsAt(c cursor) bool {
	if ahead := c; ahead.read(48) != blockMagic {
		return c.read(48) == endMagic && uint32(c.read(32)) == f.sum && !c.overran()
	}
	return new(header).read(&c) == nil
}
