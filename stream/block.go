package stream

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/bits"
)

// A spool file is a run of blocks, one for each batch. It never outlives its
// process, so the format has no version. All numbers are little-endian.
//
//	4 bytes  CRC-32C of the rest of the block
//	2 bytes  the number of edges
//	1 byte   b, the bits in a node number
//	1 byte   c, the bytes in a cost: 8 for a float64, fewer for a whole number,
//	         and 0 if all costs are 1
//	for each edge, ⌈2b/8⌉ bytes: u | v<<b
//	for each edge, c bytes: its cost
//
// A million nodes and whole costs below 65,536 take 7 bytes an edge.
const (
	headerSize = 8
	// Fields are read and written as whole words, which may overhang the end.
	maxBlockSize = headerSize + 16*BatchSize + 8
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("a block came back damaged")
)

type blockHeader struct{ edges, nodeBits, costBytes int }

func (h blockHeader) pairBytes() int { return (2*h.nodeBits + 7) / 8 }
func (h blockHeader) bodySize() int  { return h.edges * (h.pairBytes() + h.costBytes) }

func encodeBlock(buffer []byte, batch []Edge) []byte {
	nodes, costs, inexact, notOne := uint32(1), int64(1), uint64(0), uint64(0)
	for i := range batch {
		e := &batch[i]
		whole, cost := int64(e.Cost), math.Float64bits(e.Cost)
		nodes, costs = nodes|e.U|e.V, costs|whole
		inexact, notOne = inexact|(cost^math.Float64bits(float64(whole))), notOne|(cost^math.Float64bits(1))
	}
	h := blockHeader{len(batch), bits.Len32(nodes), 8}
	if notOne == 0 {
		h.costBytes = 0
	} else if inexact == 0 {
		h.costBytes = (bits.Len64(uint64(costs)) + 7) / 8
	}
	at, step, shift := headerSize, h.pairBytes(), uint(h.nodeBits)&63
	for i := range batch {
		binary.LittleEndian.PutUint64(buffer[at:at+8:at+8], uint64(batch[i].U)|uint64(batch[i].V)<<shift)
		at += step
	}
	for i, step := 0, h.costBytes; i < len(batch) && step > 0; i++ {
		word := math.Float64bits(batch[i].Cost)
		if step < 8 {
			word = uint64(int64(batch[i].Cost))
		}
		binary.LittleEndian.PutUint64(buffer[at:at+8:at+8], word)
		at += step
	}
	binary.LittleEndian.PutUint16(buffer[4:], uint16(h.edges))
	buffer[6], buffer[7] = byte(h.nodeBits), byte(h.costBytes)
	binary.LittleEndian.PutUint32(buffer, crc32.Checksum(buffer[4:at], castagnoli))
	return buffer[:at]
}

func parseHeader(b []byte) (blockHeader, error) {
	h := blockHeader{int(binary.LittleEndian.Uint16(b[4:])), int(b[6]), int(b[7])}
	if h.edges == 0 || h.edges > BatchSize || h.nodeBits == 0 || h.nodeBits > 32 || h.costBytes > 8 {
		return h, errDamaged
	}
	return h, nil
}

func checkBlock(data []byte) error {
	if binary.LittleEndian.Uint32(data) != crc32.Checksum(data[4:], castagnoli) {
		return errDamaged
	}
	return nil
}

// A block is a spooled batch that is still encoded. Its edges can be filtered without decoding
// them.
type block struct {
	blockHeader
	body []byte
}

func (b block) word(at int) uint64 { return binary.LittleEndian.Uint64(b.body[at : at+8 : at+8]) }

// Each filter writes an index first and counts it after, which leaves no branch to mispredict.

// cheaperThan returns, in kept, the indices of the edges that cost less than a limit.
func (b block) cheaperThan(limit float64, kept *[BatchSize]uint16) []uint16 {
	// Costs sort as their bits do, and so do whole numbers.
	threshold, mask := math.Float64bits(limit), uint64(math.MaxUint64)>>(64-8*b.costBytes)
	switch {
	case b.costBytes == 0 && limit <= 1:
		return nil
	case b.costBytes == 0 || b.costBytes < 8 && limit > float64(mask):
		return allIndices[:b.edges]
	case b.costBytes < 8:
		threshold = uint64(math.Ceil(limit))
	}
	n, at, step := 0, b.edges*b.pairBytes(), b.costBytes
	for i := range b.edges {
		kept[n%BatchSize] = uint16(i)
		n += int((b.word(at)&mask - threshold) >> 63)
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
	n, step, shift := uint(0), b.pairBytes(), uint(b.nodeBits)&63
	mask := uint64(1)<<shift - 1
	for _, i := range indices {
		pair := b.word(int(i) * step)
		u, v := pair&mask, pair>>shift&mask
		kept[n%BatchSize] = i
		n += (uint(weights[u/4])>>(u%4*2)&3 + uint(weights[v/4])>>(v%4*2)&3 + 2) >> 2
	}
	return kept[:n]
}

// lookUp sets ends to what a table has for the ends of some of the edges.
func (b block) lookUp(indices []uint16, table []uint32, ends [][2]uint32) {
	step, shift := b.pairBytes(), uint(b.nodeBits)&63
	mask, ends := uint64(1)<<shift-1, ends[:len(indices)]
	for n, i := range indices {
		pair := b.word(int(i) * step)
		ends[n][0], ends[n][1] = table[pair&mask], table[pair>>shift&mask]
	}
}

// costs sets just the costs of some of the edges, in batch.
func (b block) costs(indices []uint16, batch []Edge) {
	batch, b.body = batch[:len(indices)], b.body[b.edges*b.pairBytes():]
	switch step := b.costBytes; step {
	case 0:
		for n := range batch {
			batch[n].Cost = 1
		}
	case 8:
		for n, i := range indices {
			batch[n].Cost = math.Float64frombits(b.word(8 * int(i)))
		}
	default:
		mask := uint64(1)<<(8*step) - 1
		for n, i := range indices {
			batch[n].Cost = float64(int64(b.word(step*int(i)) & mask))
		}
	}
}

// decode returns some of the edges, in batch.
func (b block) decode(indices []uint16, batch []Edge) []Edge {
	step, shift := b.pairBytes(), uint(b.nodeBits)&63
	mask, batch := uint64(1)<<shift-1, batch[:len(indices)]
	for n, i := range indices {
		pair := b.word(int(i) * step)
		batch[n].U, batch[n].V = uint32(pair&mask), uint32(pair>>shift&mask)
	}
	b.costs(indices, batch)
	return batch
}
