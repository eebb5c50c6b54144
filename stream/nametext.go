package stream

import (
	"encoding/binary"
	"unsafe"
)

// nameText stores long names, each after its 2-byte length, at a multiple of 4.
//
// It grows by chunks, and never moves, changes or discards a name. So growing
// takes no second copy, and strings that point into it stay valid for good.
type nameText struct {
	chunks [][]byte
	size   int64 // of the names, with their lengths and padding
}

// A name's place is its chunk's index, and then offsetBits of its offset over 4.
const (
	offsetBits    = 20
	maxChunks     = 1 << (32 - offsetBits)
	largestChunk  = 4 << offsetBits
	smallestChunk = 1 << 10
)

// from returns the rest of a chunk, from a place on.
func (t *nameText) from(place uint32) []byte {
	return t.chunks[place>>offsetBits][4*(place&(1<<offsetBits-1)):]
}

func (t *nameText) at(place uint32) string {
	b := t.from(place)
	return unsafe.String(&b[2], binary.LittleEndian.Uint16(b))
}

func (t *nameText) add(name string, lease *Lease) (place uint32, err error) {
	size, last := (2+len(name)+3)&^3, len(t.chunks)-1
	if last < 0 || len(t.chunks[last])+size > cap(t.chunks[last]) {
		if last++; last == maxChunks {
			return 0, InputErrorf("the node names take more than 16 GiB")
		}
		// Not from Make, whose arrays end with their lease.
		room := max(size, smallestChunk, int(min(t.size/2, largestChunk)))
		if err := lease.Reserve(int64(room)); err != nil {
			return 0, err
		}
		chunk := make([]byte, room)
		preferHugePages(chunk)
		t.chunks = append(t.chunks, chunk[:0])
	}
	start := len(t.chunks[last])
	chunk := t.chunks[last][:start+size]
	binary.LittleEndian.PutUint16(chunk[start:], uint16(len(name)))
	copy(chunk[start+2:], name)
	t.chunks[last], t.size = chunk, t.size+int64(size)
	return uint32(last<<offsetBits | start/4), nil
}
