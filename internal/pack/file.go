package pack

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cfpstream/cfpstream/internal/input"
)

// ErrDamaged is the fault of a pack, or of a block in a spool, that is not as it was written.
var ErrDamaged = errors.New("it is damaged")

// Storage is where a pack lies.
type Storage interface {
	io.ReaderAt
	io.Closer
}

// A File is a pack whose directory has been checked. It is safe for concurrent use.
type File struct {
	Storage
	Size        int64
	Fingerprint uint64 // tells packs apart; never 0

	directory
	blame func(error) error
}

// Open reads the directory of a pack of so many bytes. Blame adds the file's name to an error.
func Open(storage Storage, size int64, blame func(error) error) (*File, error) {
	f := &File{Storage: storage, Size: size, blame: blame}
	return f, f.Blame(f.readDirectory())
}

// Blame words an error that came of reading the file. It leaves nil as it is.
func (f *File) Blame(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF):
		err = input.Errorf("the pack is cut off, or damaged at its end; pack the edges again")
	case errors.Is(err, ErrDamaged):
		err = input.Errorf("the pack is damaged; pack the edges again")
	}
	return f.blame(err)
}

func (f *File) readDirectory() error {
	const mostParts = 1 << 15 // a petabyte takes 5,000
	order, head, trailer := binary.LittleEndian, make([]byte, headerSize), make([]byte, trailerSize)
	if _, err := f.ReadAt(head, 0); err != nil {
		return err
	}
	if version := order.Uint32(head[len(Magic):]); version != Version {
		return tooNew(fmt.Sprint("format version ", version))
	}
	end := f.Size - int64(trailerSize)
	if _, err := f.ReadAt(trailer, max(end, int64(headerSize))); err != nil {
		return err
	}
	count := int64(order.Uint32(trailer))
	if end -= count * entrySize; string(trailer[8:]) != Magic || count > mostParts || end < int64(headerSize) {
		return io.EOF
	}
	entries := make([]byte, count*entrySize)
	if _, err := f.ReadAt(entries, end); err != nil {
		return err
	}
	sum := Checksum(slices.Concat(head, entries, trailer[:4]))
	if f.Fingerprint = uint64(f.Size)<<33 | 1<<32 | uint64(sum); sum != order.Uint32(trailer[4:]) {
		return ErrDamaged
	}
	at := int64(headerSize)
	for entry := range slices.Chunk(entries, entrySize) {
		bytes, edges := order.Uint64(entry[4:]), order.Uint64(entry[12:])
		if bytes > uint64(end-at) || edges > bytes {
			return ErrDamaged
		}
		p := Part{Kind(entry[:4]), at, Tally{int64(bytes), int64(edges), order.Uint32(entry[20:])}}
		if f.directory, at = append(f.directory, p), at+p.Bytes; !p.Kind.isUnderstood() {
			return tooNew(fmt.Sprintf("a part of the kind %q", p.Kind))
		}
	}
	if at != end || len(f.Parts(Names)) == 0 {
		return ErrDamaged
	}
	return nil
}

func tooNew(what string) error {
	return input.Errorf("the pack has %s, which this release cannot read; a later one has written it, or it is damaged", what)
}

// Edges returns how many the graph has.
func (f *File) Edges() int64 { return f.Count(Edges) }

// Share returns the parts that fall to one of so many ranks: those that start in its share of the bytes.
func Share(parts []Part, rank, ranks int) (own []Part) {
	var all, before int64
	for _, p := range parts {
		all += p.Bytes
	}
	for _, p := range parts {
		if int(before/(all/int64(ranks)+1)) == rank {
			own = append(own, p)
		}
		before += p.Bytes
	}
	return own
}
