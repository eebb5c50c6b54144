package wire

import (
	"bytes"
	"encoding/gob"
	"iter"
	"slices"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// Each of these writes what it is given, or reads in its place. But for Gob, a type
// parameter stands for a type without pointers.

// Raw is for values whose type and number the reader has been told.
func Raw[T any](c *Codec, values []T) {
	c.move(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T)))))
}

func expectSize[T any](c *Codec) { c.expect("size of a type", uint32(unsafe.Sizeof(*new(T)))) }

// Value is for one value.
func Value[T any](c *Codec, v *T) {
	expectSize[T](c)
	Raw(c, unsafe.Slice(v, 1))
}

// Told sends a value: it returns the writer's v, both to the writer and to the reader.
func Told[T any](c *Codec, v T) T {
	Value(c, &v)
	return v
}

// Slice is for an array, which is read into the host's lease. An empty one is read as nil.
func Slice[T any](c *Codec, s *[]T) {
	if length := Told(c, int64(len(*s))); c.Reads() {
		*s = mem.Make[T](c.Lease, int(length))
	}
	expectSize[T](c)
	Raw(c, *s)
}

// Present reports whether the writer's pointer is not nil. The reader's then points to a zero
// value, which may be of any type.
func Present[T any](c *Codec, p **T) bool {
	present := Told(c, *p != nil)
	if present && c.Reads() {
		*p = new(T)
	}
	return present
}

// Text is for a string of less than 4 GiB, which is read into scratch and is valid until the next.
func Text(c *Codec, text string, scratch *[]byte) string {
	length := [1]uint32{uint32(len(text))}
	if Raw(c, length[:]); !c.Reads() {
		c.move(unsafe.Slice(unsafe.StringData(text), len(text)))
		return text
	}
	*scratch = slices.Grow((*scratch)[:0], int(length[0]))[:length[0]]
	c.move(*scratch)
	return unsafe.String(unsafe.SliceData(*scratch), len(*scratch))
}

// Gob is for a small value with pointers, whose exported fields travel.
func Gob[T any](c *Codec, v *T) {
	var encoded bytes.Buffer
	if !c.Reads() {
		mem.Check(gob.NewEncoder(&encoded).Encode(v))
	}
	if length := Told(c, int64(encoded.Len())); c.Reads() {
		encoded.Write(make([]byte, length))
	}
	if c.move(encoded.Bytes()); c.Reads() {
		*v = *new(T)
		mem.Check(gob.NewDecoder(&encoded).Decode(v))
	}
}

// The rest are for results, which the reader merges into its own.

// Merge writes a value, or hands the writer's to merge.
func Merge[T any](c *Codec, own T, merge func(theirs T)) {
	if theirs := Told(c, own); c.Reads() {
		merge(theirs)
	}
}

// List writes some values, or hands the writer's to merge, a few at a time.
func List[T any](c *Codec, own iter.Seq[T], merge func(theirs []T)) {
	const stride = 1024
	expectSize[T](c)
	part := make([]T, 0, stride)
	transfer := func() {
		part = part[:Told(c, int32(len(part)))]
		Raw(c, part)
	}
	if c.Reads() {
		for more := true; more; more = len(part) == stride {
			transfer()
			merge(part)
		}
		return
	}
	for v := range own {
		if part = append(part, v); len(part) == stride {
			transfer()
			part = part[:0]
		}
	}
	transfer()
}

// Sparse writes those of n values that are not zero, or hands each of the writer's to merge.
func Sparse[T comparable](c *Codec, n int, own func(i int) T, merge func(i uint32, theirs T)) {
	type placed struct {
		value T
		at    uint32
	}
	List(c, func(yield func(placed) bool) {
		for i := range n {
			if v := own(i); v != *new(T) && !yield(placed{v, uint32(i)}) {
				return
			}
		}
	}, func(theirs []placed) {
		for _, p := range theirs {
			merge(p.at, p.value)
		}
	})
}

// Names writes the names of some nodes. The reader adds them to its own, and gets its number
// for each, in the host's lease.
func Names(c *Codec, names *stream.Names) (numbers []uint32) {
	count := Told(c, uint32(names.Len()))
	if !c.Reads() {
		for v := range count {
			Text(c, names.Name(v), nil)
		}
		return nil
	}
	var scratch []byte
	numbers = mem.Make[uint32](c.Lease, int(count))
	for v := range numbers {
		numbers[v] = mem.Must(names.Add(Text(c, "", &scratch)))
	}
	return numbers
}
