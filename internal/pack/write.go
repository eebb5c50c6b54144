package pack

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"sync"
)

// A Writer writes a pack from start to end. Its first error sticks.
type Writer struct {
	mu  sync.Mutex
	out *bufio.Writer
	directory
	size int64
}

// BufferSize is about the memory of a [Writer], and of reading a part.
const BufferSize = 128 << 10

// NewWriter starts a pack.
func NewWriter(w io.Writer) *Writer {
	p := &Writer{out: bufio.NewWriterSize(w, BufferSize), size: int64(headerSize)}
	_, _ = p.out.Write(header()) // which only fills the buffer
	return p
}

func header() []byte { return binary.LittleEndian.AppendUint32([]byte(Magic), Version) }

// AddBlock adds a block of edges, whose header has so many bytes. It is safe for concurrent use.
//
// Blocks make many parts, for threads and ranks to share. Those grow with the file, so that the
// directory stays small.
func (w *Writer) AddBlock(kind Kind, block []byte, headerBytes, edges int) error {
	const leastPart, share = 256 << 10, 256
	w.mu.Lock()
	defer w.mu.Unlock()
	if last := len(w.directory) - 1; last < 0 || w.directory[last].Kind != kind || w.directory[last].Bytes >= max(leastPart, w.size/share) {
		w.directory = append(w.directory, Part{Kind: kind, Start: w.size})
	}
	return w.write(block, edges, block[:headerBytes])
}

func (w *Writer) write(data []byte, edges int, summed []byte) error {
	w.directory[len(w.directory)-1].Add(len(data), edges, summed)
	w.size += int64(len(data))
	_, err := w.out.Write(data)
	return err
}

// AddPart adds the part that encode writes. Nothing else may be writing.
func (w *Writer) AddPart(kind Kind, encode func(*Encoder)) error {
	w.directory = append(w.directory, Part{Kind: kind, Start: w.size})
	e := &Encoder{w: w}
	encode(e)
	return w.write(e.pending, 0, e.pending)
}

// Close writes the directory. Without it, what was written is no pack.
func (w *Writer) Close() error {
	order, data := binary.LittleEndian, header()
	for _, p := range w.directory {
		data = order.AppendUint32(order.AppendUint64(order.AppendUint64(append(data, p.Kind...), uint64(p.Bytes)), uint64(p.Edges)), p.Sum)
	}
	data = order.AppendUint32(data, uint32(len(w.directory)))
	data = append(order.AppendUint32(data, Checksum(data)), Magic...)
	_, _ = w.out.Write(data[headerSize:]) // Flush reports it
	return w.out.Flush()
}

// An Encoder writes the values of one part.
type Encoder struct {
	w       *Writer
	pending []byte
}

func (e *Encoder) keep(pending []byte) {
	const most = 4 << 10
	if e.pending = pending; len(pending) >= most {
		_ = e.w.write(pending, 0, pending) // the part's end reports it
		e.pending = pending[:0]
	}
}

// Number writes a varint.
func (e *Encoder) Number(n uint64) { e.keep(binary.AppendUvarint(e.pending, n)) }

// Count writes how many values follow.
func (e *Encoder) Count(n int) { e.Number(uint64(n)) }

// Flag writes 0 or 1.
func (e *Encoder) Flag(set bool) {
	if set {
		e.Number(1)
	} else {
		e.Number(0)
	}
}

// Word writes eight bytes.
func (e *Encoder) Word(word uint64) { e.keep(binary.LittleEndian.AppendUint64(e.pending, word)) }

// Float writes a float64 as a word.
func (e *Encoder) Float(x float64) { e.Word(math.Float64bits(x)) }

// Text writes a length and so many bytes.
func (e *Encoder) Text(text string) {
	e.Count(len(text))
	e.keep(append(e.pending, text...))
}

// List writes a count and so many values.
func List[T any](e *Encoder, values []T, encode func(T)) {
	e.Count(len(values))
	for _, v := range values {
		encode(v)
	}
}
