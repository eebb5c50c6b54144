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

func checkBlock(block []byte) error {
	if binary.LittleEndian.Uint32(block) != crc32.Checksum(block[4:], castagnoli) {
		return errDamaged
	}
	return nil
}

// decode returns, in batch, the block's edges that cost less than below.
func (h blockHeader) decode(body []byte, below float64, batch []Edge) []Edge {
	step, costStep, shift := h.pairBytes(), h.costBytes, uint(h.nodeBits)&63
	nodeMask, costMask := uint64(1)<<shift-1, uint64(math.MaxUint64)>>(64-8*costStep)
	var unit uint64
	if costStep == 0 {
		unit = 1
	}
	kept, limit, end := 0, math.Float64bits(below), h.edges*step
	for at, costAt := 0, end; at < end; at, costAt = at+step, costAt+costStep {
		pair := binary.LittleEndian.Uint64(body[at : at+8 : at+8])
		cost := binary.LittleEndian.Uint64(body[costAt:costAt+8:costAt+8])&costMask | unit
		if costStep < 8 {
			cost = math.Float64bits(float64(int64(cost)))
		}
		// Writing first and counting after leaves no branch to mispredict.
		e := &batch[kept]
		e.U, e.V, e.Cost = uint32(pair&nodeMask), uint32(pair>>shift&nodeMask), math.Float64frombits(cost)
		kept += int((cost - limit) >> 63) // costs sort as their bits do
	}
	return batch[:kept]
}
