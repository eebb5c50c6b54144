package archive

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// Some archives are made of parts that do not depend on each other. A splitter cuts such an
// archive into pieces without decoding it. Each piece stands alone, so a plain decoder can
// read it, and check it as it would a file. Several do so at once.

// A splitter follows the structure of one kind of archive.
type splitter interface {
	// extend adds the next part of the archive to a piece. It returns io.EOF at a proper end, or
	// errUndivided or errLongPart.
	extend(p *piece) error
	// newDecoder returns a function that starts to decode a piece, and may reuse its memory for the next.
	newDecoder() func(packed []byte) (io.Reader, error)
	// rest decodes, on one thread, what has been added to a piece and all that follows. After
	// errLongPart it ends with that part.
	rest(packed []byte) (io.Reader, error)
}

// A piece is some of an archive on its way through a decoder.
type piece struct {
	packed  []byte
	isWhole bool // packed can be decoded as it is
	size    int  // about how much text it has; none is lost if this is too little
	state   int  // the bytes that its decoder takes

	decode func(packed []byte) (io.Reader, error)
	text   []byte
	done   chan struct{} // closed once content is set
	// Content is what has been decoded, and then the rest or the error.
	content io.Reader
	held    int64 // bytes that are reserved for all this
}

// leastPiece makes the hand-over to a goroutine negligible.
const leastPiece = 256 << 10

// Why some of an archive is left to one thread.
var (
	errUndivided = errors.New("the archive has no independent parts")
	errLongPart  = errors.New("the next part is too long to hold")
	errNoRoom    = errors.New("there is no room for pieces")
)

// pieces reads an archive by a splitter, for as long as that works and there is room.
type pieces struct {
	means
	splitter splitter
	queue    []*piece // under way, in the archive's order
	idle     []*piece
	held     int64
	end      error  // why no more are queued
	leftover []byte // what had been added to the next
	serial   io.Reader
}

func (m means) inPieces(s splitter) (io.Reader, error) {
	if m.Count < 2 {
		return s.rest(nil)
	}
	return &pieces{means: m, splitter: s}, nil
}

func (r *pieces) Read(b []byte) (n int, err error) {
	for n == 0 && err == nil && len(b) > 0 {
		if r.fill(); len(r.queue) > 0 {
			first := r.queue[0]
			<-first.done
			if n, err = first.content.Read(b); err == io.EOF {
				r.queue, r.idle, err = r.queue[1:], append(r.idle, first), nil
			}
		} else if r.serial == nil {
			err = r.goOnAlone()
		} else if n, err = r.serial.Read(b); err == io.EOF && r.end == errLongPart {
			r.serial, r.end, err = nil, nil, nil
		}
	}
	return n, err
}

// goOnAlone gives back the pieces' memory, and starts the serial decoder unless the archive is at its end.
func (r *pieces) goOnAlone() (err error) {
	_ = r.memory.Reserve(-r.held) // giving back cannot fail
	if r.idle, r.held = nil, 0; r.end != errUndivided && r.end != errLongPart && r.end != errNoRoom {
		return r.end
	}
	r.cramped.Store(r.end == errNoRoom)
	r.serial, err = r.splitter.rest(r.leftover)
	r.leftover = nil
	return err
}

// fill queues a piece for each thread, and one that is being read.
func (r *pieces) fill() {
	for r.end == nil && len(r.queue) <= r.Count {
		if len(r.idle) == 0 {
			if n := int64(len(r.queue)); n >= 2 && r.held+2*r.held/n > r.Room() {
				return
			}
			r.idle = append(r.idle, &piece{decode: r.splitter.newDecoder()})
		}
		p := r.idle[len(r.idle)-1]
		p.packed, p.size, p.isWhole = p.packed[:0], 0, false
		r.end = r.gather(p)
		if !p.isWhole || r.end == errNoRoom {
			r.leftover = p.packed
			return
		}
		r.idle, r.queue, p.done = r.idle[:len(r.idle)-1], append(r.queue, p), make(chan struct{})
		if len(r.queue) > 1 {
			r.parallel.Store(true)
		}
		r.running.Go(func() {
			defer close(p.done)
			p.content = r.run(p)
		})
	}
}

// gather extends a piece until it is worth a goroutine, and reserves its memory.
func (r *pieces) gather(p *piece) error {
	for !p.isWhole || len(p.packed) < leastPiece && p.size < 8*leastPiece {
		if err := r.splitter.extend(p); err != nil {
			return err
		}
		if more := int64(cap(p.packed)+max(cap(p.text), p.size)+p.state) - p.held; more > 0 {
			if r.held+more > r.Room() {
				return errNoRoom
			}
			if err := r.memory.Reserve(more); err != nil {
				p.isWhole = false
				return err
			}
			p.held, r.held = p.held+more, r.held+more
		}
	}
	if r.held > r.Room() { // the graph has grown
		return errNoRoom
	}
	return nil
}

// run decodes as much of a piece as it has room for.
func (r *pieces) run(p *piece) io.Reader {
	if cap(p.text) < p.size {
		p.text = make([]byte, p.size)
	}
	n := 0
	rest, err := p.decode(p.packed)
	if err == nil {
		n, err = readFully(r.ctx, rest, p.text[:p.size])
	}
	if err != nil {
		rest = failedReader{err}
	}
	return io.MultiReader(bytes.NewReader(p.text[:n]), rest)
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }

// take moves so many bytes from src to the piece. It grows only by what has come.
func (p *piece) take(src io.Reader, bytes int) error {
	p.isWhole = false
	for bytes > 0 {
		more := min(bytes, 64<<10)
		p.packed = slices.Grow(p.packed, more)
		n, err := io.ReadFull(src, p.packed[len(p.packed):][:more])
		if p.packed, bytes = p.packed[:len(p.packed)+n], bytes-n; err != nil {
			return unexpected(err)
		}
	}
	return nil
}

// joined reads the pieces of a splitter as one archive, of which it holds one part at a time.
type joined struct {
	splitter splitter
	part     piece
	unread   []byte
	err      error
}

func (j *joined) Read(b []byte) (int, error) {
	for len(j.unread) == 0 {
		if j.err != nil {
			return 0, j.err
		}
		j.part.packed, j.part.size = j.part.packed[:0], 0
		j.err = j.splitter.extend(&j.part)
		j.unread = j.part.packed
	}
	n := copy(b, j.unread)
	j.unread = j.unread[n:]
	return n, nil
}
