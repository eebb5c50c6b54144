package stream

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/cfpstream/cfpstream/internal/bulk"
	"github.com/cfpstream/cfpstream/internal/pack"
)

// A block holds at most a batch of edges. Packs have blocks too, so this is a stored format,
// which docs/pack.md defines. All numbers are little-endian.
//
//	4 bytes  CRC-32C of the rest of the header
//	4 bytes  CRC-32C of the edges
//	8 bytes  a float64 that no edge costs less than
//	2 bytes  the number of edges
//	1 byte   b, the bits in a node number
//	1 byte   c, the bytes in a cost: 8 for a float64, fewer for a whole number,
//	         and 0 if all costs are 1
//	1 byte   d: the whole numbers are to be divided by 10^d
//	for each edge, ⌈2b/8⌉ bytes for u | v<<b, and c bytes for its cost
//
// A million nodes and costs of up to four digits take 7 bytes an edge.
const (
	headerSize = 21
	// Fields are read and written as whole words, which may overhang a record but not this.
	maxBlockSize = headerSize + bulk.MostPacked*BatchSize

	mostDecimals = 15
	// Below this, a cost times a power of ten is rounded to the very digits that it was read from.
	scaledLimit = 1 << 48
)

type blockHeader struct {
	sum                                  uint32
	floor                                float64
	edges, nodeBits, costBytes, decimals int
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
	s, edges := bulk.Summarize(batch), len(batch)
	h := blockHeader{floor: max(pivot, s.Least), nodeBits: bits.Len32(s.NodeBits | 1), costBytes: 8}
	floor, greatest := h.floor, s.Greatest
	if s.Fractional {
		h.decimals = decimalsOf(batch, greatest)
	}
	if scale := math.Pow10(h.decimals); h.decimals > 0 {
		for i, e := range batch {
			cheap[:edges][i] = Edge{e.U, e.V, math.RoundToEven(e.Cost * scale)}
		}
		batch, floor, greatest = cheap[:edges], math.RoundToEven(floor*scale), math.RoundToEven(greatest*scale)
	}
	if h.floor == 1 && s.Greatest == 1 && h.decimals == 0 {
		h.costBytes = 0
	} else if (!s.Fractional || h.decimals > 0) && greatest < 1<<56 {
		h.costBytes = (bits.Len64(uint64(greatest)|1) + 7) / 8
	}
	cheap = h.unscale(bulk.Pack(h.packing(), batch, floor, buffer[headerSize:], cheap))
	h.edges = edges - len(cheap)
	data := buffer[:headerSize+h.bodySize()]
	binary.LittleEndian.PutUint32(data[4:], pack.Checksum(data[headerSize:]))
	binary.LittleEndian.PutUint64(data[8:], math.Float64bits(h.floor))
	binary.LittleEndian.PutUint16(data[16:], uint16(h.edges))
	data[18], data[19], data[20] = byte(h.nodeBits), byte(h.costBytes), byte(h.decimals)
	binary.LittleEndian.PutUint32(data, pack.Checksum(data[4:headerSize]))
	return data, cheap
}

// decimalsOf returns how many decimal places give all costs exactly, or 0 if none do.
func decimalsOf(edges []Edge, greatest float64) (decimals int) {
	scale := 1.0
	for _, e := range edges {
		for math.RoundToEven(e.Cost*scale)/scale != e.Cost {
			if decimals, scale = decimals+1, 10*scale; decimals > mostDecimals || greatest*scale >= scaledLimit {
				return 0
			}
		}
	}
	return decimals
}

// unscale turns the whole numbers of records into costs, in place.
func (h blockHeader) unscale(edges []Edge) []Edge {
	for i, scale := 0, math.Pow10(h.decimals); i < len(edges) && h.decimals > 0; i++ {
		edges[i].Cost /= scale
	}
	return edges
}

func parseHeader(b []byte) (blockHeader, error) {
	h := blockHeader{
		binary.LittleEndian.Uint32(b[4:]), math.Float64frombits(binary.LittleEndian.Uint64(b[8:])),
		int(binary.LittleEndian.Uint16(b[16:])), int(b[18]), int(b[19]), int(b[20]),
	}
	if binary.LittleEndian.Uint32(b) != pack.Checksum(b[4:headerSize]) || !validCost(h.floor) ||
		h.edges == 0 || h.edges > BatchSize || h.nodeBits == 0 || h.nodeBits > 32 || h.costBytes > 8 || h.decimals > mostDecimals {
		return h, pack.ErrDamaged
	}
	return h, nil
}

// A block is some edges that are still encoded.
type block struct {
	blockHeader
	body []byte // with room beyond the last edge
}

// decode returns, in room, those of the edges from first on that cost less than a limit, and
// perhaps some that only just reach it. It reads as many as there is room for.
func (b block) decode(first int, limit float64, room []Edge) []Edge {
	if b.decimals > 0 {
		limit = limit*math.Pow10(b.decimals) + 1 // which is more than rounding can take
	}
	return b.unscale(bulk.Unpack(b.packing(), b.body[first*b.edgeBytes():], limit, room[:min(len(room), b.edges-first)]))
}
