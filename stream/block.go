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
	cheap = bulk.Pack(bulk.Packing{NodeBits: h.nodeBits, PairBytes: h.pairBytes(), CostBytes: h.costBytes}, batch, h.floor, buffer[headerSize:], cheap)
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

// A block is some spooled edges that are still encoded. They can be filtered without decoding them.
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

func wordAt(body []byte, at int) uint64 { return binary.LittleEndian.Uint64(body[at : at+8 : at+8]) }

// Each filter writes an index first and counts it after, which leaves no branch to mispredict.

// cheaperThan returns, in kept, the indices of the edges that cost less than a limit.
func (b block) cheaperThan(limit float64, kept *[BatchSize]uint16) []uint16 {
	threshold, mask := math.Float64bits(limit), uint64(math.MaxUint64)>>(64-8*b.costBytes)
	switch {
	case limit <= b.floor:
		return nil
	case b.costBytes == 0 || b.costBytes < 8 && limit > float64(mask):
		return allIndices[:b.edges]
	case b.costBytes < 8:
		threshold = uint64(math.Ceil(limit))
	}
	n, at, step, body := uint(0), b.pairBytes(), b.edgeBytes(), b.body
	for i := range b.edges {
		kept[n%BatchSize] = uint16(i)
		n += uint((wordAt(body, at)&mask - threshold) >> 63)
		at += step
	}
	return kept[:n]
}

var allIndices = func() (all [BatchSize]uint16) {
	for i := range all {
		all[i] = uint16(i)
	}
	return all
}()

// heavy returns, in kept, those of the edges whose ends weigh 2 or more. Weights has two
// bits for each node.
func (b block) heavy(indices []uint16, weights []uint8, kept *[BatchSize]uint16) []uint16 {
	n, step, shift, body := uint(0), b.edgeBytes(), uint(b.nodeBits)%64, b.body
	mask := uint64(1)<<shift - 1
	for _, i := range indices {
		pair := wordAt(body, int(i)*step)
		u, v := pair&mask, pair>>shift&mask
		kept[n%BatchSize] = i
		n += (uint(weights[u/4])>>(u%4*2)&3 + uint(weights[v/4])>>(v%4*2)&3 + 2) >> 2
	}
	return kept[:n]
}

// decode returns some of the edges, in batch.
func (b block) decode(indices []uint16, batch []Edge) []Edge {
	step, pairBytes, shift, body := b.edgeBytes(), min(uint(b.pairBytes()), 8), uint(b.nodeBits)%64, b.body
	nodeMask, costMask, whole := uint64(1)<<shift-1, uint64(math.MaxUint64)>>(64-8*b.costBytes), b.costBytes < 8
	var unit uint64
	if batch = batch[:len(indices)]; b.costBytes == 0 {
		unit = 1
	}
	for n, i := range indices {
		record := (*[16]byte)(body[int(i)*step:])
		pair, word := binary.LittleEndian.Uint64(record[:]), binary.LittleEndian.Uint64(record[pairBytes:])
		e := &batch[n]
		if e.U, e.V = uint32(pair&nodeMask), uint32(pair>>shift&nodeMask); whole {
			e.Cost = float64(int64(word&costMask | unit))
		} else {
			e.Cost = math.Float64frombits(word)
		}
	}
	return batch
}
