package stream

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/bits"

	"github.com/cfpstream/cfpstream/internal/bulk"
)

// A spool file is a run of blocks, each of at most a batch of edges. It never outlives its
// process, so the format has no version. All numbers are little-endian.
//
//	4 bytes  CRC-32C of the rest of the header
//	4 bytes  CRC-32C of the edges
//	8 bytes  a float64 that no edge costs less than
//	2 bytes  the number of edges
//	1 byte   b, the bits in a node number
//	1 byte   c, the bytes in a cost: 8 for a float64, fewer for a whole number,
//	         and 0 if all costs are 1
//	for each edge, ⌈2b/8⌉ bytes for u | v<<b, and c bytes for its cost
//
// A million nodes and whole costs below 65,536 take 7 bytes an edge.
const (
	headerSize = 20
	// Fields are read and written as whole words, which may overhang a record but not this.
	maxBlockSize = headerSize + bulk.MostPacked*BatchSize
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("a block came back damaged")
)

type blockHeader struct {
	sum                        uint32
	floor                      float64
	edges, nodeBits, costBytes int
}

func (h blockHeader) pairBytes() int { return (2*h.nodeBits + 7) / 8 }
func (h blockHeader) edgeBytes() int { return h.pairBytes() + h.costBytes }
func (h blockHeader) bodySize() int  { return h.edges * h.edgeBytes() }

func (h blockHeader) packing() bulk.Packing {
	return bulk.Packing{NodeBits: h.nodeBits, PairBytes: h.pairBytes(), CostBytes: h.costBytes}
}

// encodeBlock returns, in buffer, the block of the edges that cost at least pivot. There must be
// one. It returns the others in cheap, which must have room for all.
func encodeBlock(buffer []byte, batch []Edge, pivot float64, cheap []Edge) ([]byte, []Edge) {
	s := bulk.Summarize(batch)
	h := blockHeader{floor: max(pivot, s.Least), nodeBits: bits.Len32(s.NodeBits | 1), costBytes: 8}
	if h.floor == 1 && s.Greatest == 1 {
		h.costBytes = 0
	} else if !s.Fractional && s.Greatest < 1<<56 {
		h.costBytes = (bits.Len64(uint64(s.Greatest)|1) + 7) / 8
	}
	cheap = bulk.Pack(h.packing(), batch, h.floor, buffer[headerSize:], cheap)
	h.edges = len(batch) - len(cheap)
	data := buffer[:headerSize+h.bodySize()]
	binary.LittleEndian.PutUint32(data[4:], crc32.Checksum(data[headerSize:], castagnoli))
	binary.LittleEndian.PutUint64(data[8:], math.Float64bits(h.floor))
	binary.LittleEndian.PutUint16(data[16:], uint16(h.edges))
	data[18], data[19] = byte(h.nodeBits), byte(h.costBytes)
	binary.LittleEndian.PutUint32(data, crc32.Checksum(data[4:headerSize], castagnoli))
	return data, cheap
}

func parseHeader(b []byte) (blockHeader, error) {
	h := blockHeader{
		binary.LittleEndian.Uint32(b[4:]), math.Float64frombits(binary.LittleEndian.Uint64(b[8:])),
		int(binary.LittleEndian.Uint16(b[16:])), int(b[18]), int(b[19]),
	}
	if binary.LittleEndian.Uint32(b) != crc32.Checksum(b[4:headerSize], castagnoli) ||
		h.edges == 0 || h.edges > BatchSize || h.nodeBits == 0 || h.nodeBits > 32 || h.costBytes > 8 {
		return h, errDamaged
	}
	return h, nil
}

// A block is some spooled edges that are still encoded.
type block struct {
	blockHeader
	body []byte // with room beyond the last edge
}

func (b block) check() error {
	if b.sum != crc32.Checksum(b.body[:b.bodySize()], castagnoli) {
		return errDamaged
	}
	return nil
}

// decode returns, in room, those of the edges from first on that cost less than a limit. It reads as
// many as there is room for.
func (b block) decode(first int, limit float64, room []Edge) []Edge {
	return bulk.Unpack(b.packing(), b.body[first*b.edgeBytes():], limit, room[:min(len(room), b.edges-first)])
}
