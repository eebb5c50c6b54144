package pack

import (
	"context"
	"encoding/binary"
	"math"
)

// A Decoder reads the values of one part. After a fault it gives zeros.
type Decoder struct {
	ctx     context.Context
	file    *File
	at, end int64 // of what is not in the buffer yet
	buffer  []byte
	unread  []byte
	reserve func(bytes int64) error
	err     error
}

// Decode has decode read all of the part of a kind, if there is one, after its checksum has held.
// The texts and lists that it returns are charged to reserve.
func (f *File) Decode(ctx context.Context, kind Kind, reserve func(bytes int64) error, decode func(*Decoder)) error {
	parts := f.Parts(kind)
	if len(parts) == 0 {
		return nil
	}
	p, found := parts[0], Tally{}
	d := &Decoder{ctx: ctx, file: f, at: p.Start, end: p.Start + p.Bytes, buffer: make([]byte, min(p.Bytes, BufferSize)), reserve: reserve}
	for ; d.left() > 0; d.unread = nil {
		d.fill()
		found.Add(len(d.unread), 0, d.unread)
	}
	if d.Require(found == p.Tally && len(parts) == 1) {
		d.at = p.Start
		decode(d)
		d.Require(d.left() == 0)
	}
	return d.err
}

func (d *Decoder) left() int64 { return d.end - d.at + int64(len(d.unread)) }

func (d *Decoder) fill() {
	kept := copy(d.buffer, d.unread)
	d.unread = d.buffer[:min(int64(len(d.buffer)), d.left())]
	n, err := d.file.ReadAt(d.unread[kept:], d.at)
	if d.at += int64(n); kept+n < len(d.unread) {
		d.Check(d.file.Blame(err))
	}
	d.Check(d.ctx.Err())
}

// Check makes an error the decoder's, unless that has one. It reports whether all is well.
func (d *Decoder) Check(err error) bool {
	if err != nil && d.err == nil {
		d.err, d.at, d.unread = err, d.end, nil
	}
	return d.err == nil
}

// Require takes the part for damaged unless a condition holds. It reports whether all is well.
func (d *Decoder) Require(holds bool) bool {
	if !holds && d.err == nil {
		d.Check(d.file.Blame(ErrDamaged))
	}
	return d.err == nil
}

// Number reads a varint.
func (d *Decoder) Number() uint64 {
	if len(d.unread) < binary.MaxVarintLen64 && d.at < d.end {
		d.fill()
	}
	n, size := binary.Uvarint(d.unread)
	if !d.Require(size > 0) {
		return 0
	}
	d.unread = d.unread[size:]
	return n
}

// Count reads how many values follow. The rest of the part has room for them, at so many bytes each.
func (d *Decoder) Count(leastBytes int) int {
	if n := d.Number(); d.Require(n <= uint64(min(d.left()/int64(leastBytes), math.MaxInt32))) {
		return int(n)
	}
	return 0
}

// Flag reads 0 or 1.
func (d *Decoder) Flag() bool {
	n := d.Number()
	return d.Require(n <= 1) && n == 1
}

// Append appends so many bytes to b.
func (d *Decoder) Append(b []byte, bytes int) []byte {
	for bytes > 0 && d.Require(int64(bytes) <= d.left()) {
		if len(d.unread) == 0 {
			d.fill()
		}
		n := min(bytes, len(d.unread))
		b, d.unread, bytes = append(b, d.unread[:n]...), d.unread[n:], bytes-n
	}
	return b
}

// Word reads eight bytes.
func (d *Decoder) Word() uint64 {
	var word [8]byte
	d.Append(word[:0], len(word))
	return binary.LittleEndian.Uint64(word[:])
}

// Float reads a float64.
func (d *Decoder) Float() float64 { return math.Float64frombits(d.Word()) }

// Text reads a length and so many bytes.
func (d *Decoder) Text() string {
	if n := d.Count(1); d.Check(d.reserve(int64(n))) {
		return string(d.Append(make([]byte, 0, n), n))
	}
	return ""
}

// ListOf reads a count and so many values.
func ListOf[T any](d *Decoder, decode func() T) []T {
	const bytesPerValue = 48 // the largest, with the rounding of its text
	n := d.Count(1)
	if n == 0 || !d.Check(d.reserve(bytesPerValue*int64(n))) {
		return nil
	}
	values := make([]T, n)
	for i := range values {
		values[i] = decode()
	}
	return values
}
