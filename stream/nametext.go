package stream

import (
	"encoding/binary"
	"sync/atomic"
	"unsafe"
)

// nameText stores long names, each after its 2-byte length, at a multiple of 4.
//
// It grows by chunks, and never moves, changes or discards a name. So growing
// takes no second copy, and strings that point into it stay valid for good.
type nameText struct {
	chunks [][]byte
	used   int          // of the last chunk
	size   atomic.Int64 // of the names, with their lengths and padding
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

func paddedSize(name string) int { return (2 + len(name) + 3) &^ 3 }

func (t *nameText) hasRoom(name string) bool {
	return len(t.chunks) > 0 && t.used+paddedSize(name) <= len(t.chunks[len(t.chunks)-1])
}

func (t *nameText) makeRoom(name string, lease *Lease) error {
	if len(t.chunks) == maxChunks {
		return InputErrorf("the node names take more than 16 GiB")
	}
	// Not from Make, whose arrays end with their lease.
	room := max(paddedSize(name), smallestChunk, int(min(t.size.Load()/2, largestChunk)))
	if err := lease.Reserve(int64(room)); err != nil {
		return err
	}
	chunk := make([]byte, room)
	preferHugePages(chunk)
	t.chunks, t.used = append(t.chunks, chunk), 0
	return nil
}

func (t *nameText) add(name string) (place uint32) {
	last, start := len(t.chunks)-1, t.used
	binary.LittleEndian.PutUint16(t.chunks[last][start:], uint16(len(name)))
	copy(t.chunks[last][start+2:], name)
	t.used += paddedSize(name)
	t.size.Add(int64(paddedSize(name)))
	return uint32(last<<offsetBits | start/4)
}
