package archive

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/mikelolasagasti/xz"
)

// An xz stream is a header, blocks, an index of their sizes, and a footer. A block is a header,
// chunks of LZMA2 and a checksum. See https://tukaani.org/xz/xz-file-format.txt.
const (
	xzMagic      = "\xfd7zXZ\x00"
	xzHeaderSize = 12
)

func openXZ(src *bufio.Reader, m means) (io.Reader, error) {
	const longestBlockHeader, hasSizes = 1024, 0xc0
	head, _ := src.Peek(xzHeaderSize + longestBlockHeader)
	block := head[min(len(head), xzHeaderSize):]
	x := &xzBlocks{src: src, memory: m.memory, window: max(xzWindow(block), 8<<20)}
	if err := checkWindow(x.window); err != nil {
		return nil, err
	}
	// Only an encoder that works on several blocks at once says their sizes in advance.
	if m.Count >= 2 && len(block) >= 2 && block[0] != 0 && block[1]&hasSizes == hasSizes {
		return m.inPieces(x, longestPiece)
	}
	if err := m.memory.Reserve(int64(x.window)); err != nil {
		return nil, err
	}
	return xz.NewReader(src, uint32(x.window))
}

// xzWindow returns the dictionary size in a block's header, or 0. The size is the one property of
// the LZMA2 filter, which comes last, before the header's zero padding and checksum.
func xzWindow(block []byte) uint64 {
	const lzma2 = "\x21\x01"
	if len(block) == 0 {
		return 0
	}
	header := block[:min(len(block), 4*int(block[0]))]
	at := bytes.LastIndex(header, []byte(lzma2)) + len(lzma2)
	if at < len(lzma2) || at == len(header) || header[at] > 40 {
		return 0
	}
	return uint64(2|header[at]&1) << (header[at]/2 + 11)
}

// xzBlocks is the splitter that makes a stream of each block.
type xzBlocks struct {
	src    *bufio.Reader
	memory Memory
	window uint64

	header       []byte // of the stream; nil between streams
	index        xzIndex
	packed, size int // of the block so far; the first is 0 between blocks
}

// An xzIndex lists the sizes of blocks.
type xzIndex struct {
	blocks  uint64
	records []byte
}

func (x *xzIndex) add(packed, size int) {
	x.blocks, x.records = x.blocks+1, binary.AppendUvarint(binary.AppendUvarint(x.records, uint64(packed)), uint64(size))
}

// trailer returns the one way in which a stream with these blocks and a header can end.
func (x *xzIndex) trailer(header []byte) []byte {
	index := append(binary.AppendUvarint([]byte{0}, x.blocks), x.records...)
	index = append(index, make([]byte, -len(index)&3)...)
	footer := append(binary.LittleEndian.AppendUint32(nil, uint32(len(index)/4)), header[6:8]...)
	sum := func(b []byte) []byte { return binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(b)) }
	return slices.Concat(index, sum(index), sum(footer), footer, []byte("YZ"))
}

func (x *xzBlocks) newDecoder() func(io.Reader) (io.Reader, error) {
	decoder, _ := xz.NewReader(nil, uint32(x.window)) // which has nothing to read yet
	return func(packed io.Reader) (io.Reader, error) { return decoder, decoder.Reset(packed) }
}

func (x *xzBlocks) extend(p *piece) error {
	if x.header == nil {
		return x.startStream()
	}
	head, _ := x.src.Peek(6) // the source repeats its error
	switch {
	case len(head) < 6:
		return io.ErrUnexpectedEOF
	case x.packed == 0 && head[0] == 0:
		return x.endStream()
	case x.packed == 0:
		p.packed, p.state = append(p.packed, x.header...), int(x.window)
		return x.take(p, 4*int(head[0])+4, 0)
	case head[0] == 0:
		return x.endBlock(p)
	}
	const stored, compressed, newProperties = 2, 0x80, 0xc0
	size := int(binary.BigEndian.Uint16(head[1:])) + 1
	if head[0] <= stored {
		return x.take(p, 3+size, size)
	}
	if head[0] < compressed {
		return errors.New("a chunk is of no known kind")
	}
	packed := 5 + int(binary.BigEndian.Uint16(head[3:])) + 1
	if head[0] >= newProperties {
		packed++
	}
	return x.take(p, packed, int(head[0]&0x1f)<<16+size)
}

func (x *xzBlocks) take(p *piece, packed, size int) error {
	x.packed, x.size, p.size = x.packed+packed, x.size+size, p.size+size
	return p.take(x.src, packed)
}

func (x *xzBlocks) startStream() error {
	for { // past the padding, which comes in fours
		head, err := x.src.Peek(xzHeaderSize)
		switch {
		case len(head) == 0:
			return err
		case bytes.HasPrefix(head, make([]byte, 4)):
			_, _ = x.src.Discard(4) // it was peeked
			continue
		case err != nil:
			return unexpected(err)
		case !bytes.HasPrefix(head, []byte(xzMagic)) || binary.LittleEndian.Uint32(head[8:]) != crc32.ChecksumIEEE(head[6:8]):
			return errors.New("no stream where one should start")
		}
		x.header, x.index = bytes.Clone(head), xzIndex{records: x.index.records[:0]}
		_, err = x.src.Discard(xzHeaderSize)
		return err
	}
}

func (x *xzBlocks) endBlock(p *piece) error {
	check := 0
	if kind := x.header[7] & 15; kind > 0 {
		check = 4 << ((kind - 1) / 3)
	}
	x.packed++ // for the mark of the last chunk
	if err := p.take(x.src, 1+(-x.packed&3)+check); err != nil {
		return err
	}
	var alone xzIndex
	alone.add(x.packed+check, x.size)
	p.packed, p.isWhole = append(p.packed, alone.trailer(x.header)...), true
	before := cap(x.index.records)
	x.index.add(x.packed+check, x.size)
	x.packed, x.size = 0, 0
	const copies = 4 // that trailer makes
	return x.memory.Reserve(copies * int64(cap(x.index.records)-before))
}

// endStream checks the index, by which a block that is missing or repeated shows.
func (x *xzBlocks) endStream() error {
	for want := range slices.Chunk(x.index.trailer(x.header), 4096) {
		got, err := x.src.Peek(len(want))
		if err != nil {
			return unexpected(err)
		}
		if !bytes.Equal(got, want) {
			return errors.New("the index does not match the blocks")
		}
		_, _ = x.src.Discard(len(want)) // it was peeked
	}
	x.header = nil
	return nil
}
