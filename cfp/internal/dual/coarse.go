package dual

import (
	"math"
	"math/bits"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Coarse is a dual at three bytes a node, which gives upper bounds on loads.
// Pricing is bound by cache misses, and this rules out most edges with far fewer.
type Coarse struct {
	dual    *Dual
	quantum float64 // a power of two; depths are rounded down to multiples
	margin  int32   // quanta that rounding can have taken off a load
	shift   int     // 1<<shift neighbouring leaves make a block
	// A sparse table of minima. Place 2b of its first row has the least sum of y
	// shared within block b, and place 2b+1 the one shared with the next block.
	table []uint16
}

const (
	coarseBits  = 12
	coarseMax   = 1<<coarseBits - 1
	rowLength   = 2 << coarseBits
	tableLength = 16 * rowLength
)

// Coarse returns the dual's coarse form.
func (d *Dual) Coarse(lease *mem.Lease) *Coarse {
	gaps := d.shared.values
	_, exponent := math.Frexp(d.Deepest)
	c := &Coarse{
		dual: d, quantum: math.Ldexp(1, max(exponent-coarseBits, -1000)),
		shift: max(0, bits.Len(uint(len(gaps)))-coarseBits),
	}
	places := 2*(len(gaps)>>c.shift) + 1
	c.table = mem.Make[uint16](lease, tableLength)
	for i := range places {
		c.table[i] = coarseMax
	}
	for i := 1; i < len(gaps); i++ {
		place := i>>c.shift + (i-1)>>c.shift
		c.table[place] = min(c.table[place], uint16(c.round(gaps[i])))
	}
	for row, span := c.table, 1; 2*span <= places; row, span = row[rowLength:], 2*span {
		for i := range places - 2*span + 1 {
			row[rowLength+i] = min(row[i], row[i+span])
		}
	}
	return c
}

// round keeps the margin at 0 while nothing is lost, as with unit costs, where
// most edges are exactly tight.
func (c *Coarse) round(x float64) uint32 {
	quanta := uint32(x / c.quantum)
	if float64(quanta)*c.quantum != x {
		c.margin = 3
	}
	return quanta
}

// Code returns a node's code, whose lowest byte is free. The codes of all nodes
// are taken before the first call of MarkLoaded.
func (c *Coarse) Code(v uint32) uint32 {
	n := c.dual.at(v)
	return c.round(n.depth)<<(32-coarseBits) | n.leaf>>c.shift<<8
}

// MarkLoaded sets to 1 the mark of each edge that may be overloaded, or if orTight just
// tight, given the codes of its ends. It sets the others to 0.
func (c *Coarse) MarkLoaded(marks *[stream.SieveStride]uint8, edges []stream.Edge, codes [][2]uint32, orTight bool) {
	done := c.markInEights(marks, edges[:len(codes)], codes, orTight)
	c.markPortably(marks[done:], edges[done:], codes[done:], orTight)
}

func (c *Coarse) markPortably(marks []uint8, edges []stream.Edge, codes [][2]uint32, orTight bool) {
	table, margin, quantum, blocks := (*[tableLength]uint16)(c.table), c.margin, c.quantum, c.shift > 0
	var tight uint64
	if orTight {
		tight = 1
	}
	edges, marks = edges[:len(codes)], marks[:len(codes)]
	for i := range codes {
		u, v := codes[i][0], codes[i][1]
		depthU, depthV := int32(u>>(32-coarseBits)), int32(v>>(32-coarseBits))
		shared := lower(depthU, depthV)
		if (u^v)>>8&coarseMax != 0 || blocks {
			placeU, placeV := int32(u>>7&(2*coarseMax)), int32(v>>7&(2*coarseMax))
			first := lower(placeU, placeV)
			length := placeU + placeV - 2*first + 1
			k := int32(math.Float32bits(float32(length))>>23-127) & 15 // its logarithm
			at := k*rowLength + first
			shared = lower(shared, lower(int32(table[at&(tableLength-1)]), int32(table[(at+length-1<<k)&(tableLength-1)])))
		}
		load := float64(depthU+depthV-2*shared+margin) * quantum
		marks[i] = uint8((math.Float64bits(edges[i].Cost) - math.Float64bits(load) - tight) >> 63)
	}
}

// lower is min, which the compiler would turn into a branch before a load.
func lower(a, b int32) int32 { return b + (a-b)&((a-b)>>31) }
