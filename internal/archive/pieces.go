package archive

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
)

// Some archives are made of parts that do not depend on each other. A splitter cuts such an
// archive into pieces without decoding it. Each piece stands alone, so a plain decoder can
// read it, and check it as it would a file. Several do so at once.

// A splitter follows the structure of one kind of archive.
type splitter interface {
	// extend adds a little more of the archive to a piece. It returns io.EOF at a proper end.
	extend(p *piece) error
	// newDecoder returns a function that starts to decode pieces, and may reuse its memory when called again.
	newDecoder() func(packed io.Reader) (io.Reader, error)
}

// A partialSplitter can follow only the start of some archives, and returns errUndivided there.
type partialSplitter interface {
	// rest decodes some whole parts, and all that the splitter has not taken.
	rest(packed []byte) (io.Reader, error)
}

// A piece is one part of an archive, or a few, on its way through a decoder.
type piece struct {
	packed  []byte
	isWhole bool // packed ends where a part does
	size    int  // about how much text it has; none is lost if this is too little
	state   int  // the bytes that its decoder takes

	decode func(packed io.Reader) (io.Reader, error)
	text   []byte
	held   int64 // bytes that are reserved for all this

	done    chan struct{} // closed once content is set
	content io.Reader     // what has been decoded, and then the rest or the error
}

const (
	// leastPiece makes the hand-over to a goroutine negligible.
	leastPiece = 256 << 10
	// longestPiece is the most text that is held. A longer part is decoded as it is read.
	longestPiece = 256 << 20
)

// Why a piece is not decoded on a goroutine of its own.
var (
	errUndivided = errors.New("the archive has no independent parts")
	errLongPart  = errors.New("the part is too long to hold")
	errNoRoom    = errors.New("there is no room for pieces")
)

// pieces reads an archive that another goroutine splits. So what is decoded can be read, even
// while the source keeps that one waiting.
type pieces struct {
	means
	queue   chan *piece // in the archive's order
	end     error       // set before queue is closed
	spent   chan *piece // the way back
	current *piece

	// These are the splitting goroutine's.
	splitter splitter
	out      int // pieces that have not come back
	held     int64
}

// inPieces returns the content of an archive. Its first part is held only if it has at most so much text.
func (m means) inPieces(s splitter, longestFirst int) (io.Reader, error) {
	if m.Count < 2 {
		return m.inTurn(s, new(piece), false)
	}
	r := &pieces{means: m, splitter: s, queue: make(chan *piece, m.Count+1), spent: make(chan *piece, m.Count+1)}
	m.running.Go(func() {
		defer close(r.queue)
		for r.end = r.split(longestFirst, true); r.end == nil; {
			r.end = r.split(longestPiece, false)
		}
	})
	return r, nil
}

func (r *pieces) Read(b []byte) (n int, err error) {
	for n == 0 && err == nil && len(b) > 0 {
		if r.current == nil {
			if r.current = <-r.queue; r.current == nil {
				return 0, r.end
			}
			<-r.current.done
		}
		if n, err = r.current.content.Read(b); err == io.EOF {
			r.spent <- r.current
			r.current, err = nil, nil
		}
	}
	return n, err
}

// split queues the next piece.
func (r *pieces) split(longest int, first bool) error {
	p, err := r.emptyPiece()
	if err == nil {
		err = r.gather(p, longest)
	}
	switch {
	case err == errLongPart || err == errNoRoom && first: // which may be all that there is
		return r.readInTurn(p, true)
	case err == errNoRoom || err == errUndivided:
		r.cramped.Store(err == errNoRoom)
		return cmp.Or(r.readInTurn(p, false), io.EOF)
	case p != nil && p.isWhole:
		r.parallel.Store(!first)
		r.send(p, r.decodeAhead)
	}
	return err
}

// emptyPiece returns a new one if some thread has none, and memory would still have room for
// another as large. Otherwise it waits for one to come back.
func (r *pieces) emptyPiece() (*piece, error) {
	if r.out < 2 || r.out <= r.Count && r.held+2*r.held/int64(r.out) <= r.Room() {
		return &piece{decode: r.splitter.newDecoder()}, nil
	}
	p, err := r.takeBack()
	if err == nil {
		p.packed, p.size, p.isWhole = p.packed[:0], 0, false
	}
	return p, err
}

func (r *pieces) send(p *piece, open func(*piece) io.Reader) {
	p.done, r.out = make(chan struct{}), r.out+1
	r.running.Go(func() {
		defer close(p.done)
		p.content = open(p)
	})
	r.queue <- p
}

func (r *pieces) takeBack() (*piece, error) {
	select {
	case p := <-r.spent:
		r.out--
		return p, nil
	case <-r.ctx.Done():
		return nil, r.ctx.Err()
	}
}

// gather extends a piece until it is worth a goroutine, and reserves its memory.
func (r *pieces) gather(p *piece, longest int) error {
	for !p.isWhole || len(p.packed) < leastPiece && p.size < 8*leastPiece {
		if err := r.splitter.extend(p); err != nil {
			return err
		}
		if p.size > longest && !p.isWhole {
			return errLongPart
		}
		more := max(int64(cap(p.packed)+max(cap(p.text), p.size)+p.state)-p.held, 0)
		if r.held+more > r.Room() { // which shrinks as the graph grows
			return errNoRoom
		}
		if err := r.memory.Reserve(more); err != nil {
			p.isWhole = false
			return err
		}
		p.held, r.held = p.held+more, r.held+more
	}
	return nil
}

// decodeAhead decodes as much of a piece as it has room for.
func (r *pieces) decodeAhead(p *piece) io.Reader {
	if cap(p.text) < p.size {
		p.text = make([]byte, p.size)
	}
	n := 0
	rest, err := p.decode(bytes.NewReader(p.packed))
	if err == nil {
		n, err = readFully(r.ctx, rest, p.text[:p.size])
	}
	if err != nil {
		rest = failedReader{err}
	}
	return io.MultiReader(bytes.NewReader(p.text[:n]), rest)
}

// readInTurn gives up all pieces, and lends the splitter to the reader until that has decoded the
// part that p has begun, or all that is left.
func (r *pieces) readInTurn(p *piece, onePart bool) (err error) {
	for r.out > 0 && err == nil {
		_, err = r.takeBack()
	}
	if err != nil {
		return err
	}
	_ = r.memory.Reserve(-r.held) // giving back cannot fail
	r.held = 0
	begun := &piece{packed: p.packed, isWhole: p.isWhole, state: p.state}
	r.send(begun, func(p *piece) io.Reader {
		content, err := r.inTurn(r.splitter, p, onePart)
		if err != nil {
			return failedReader{err}
		}
		return content
	})
	if _, err = r.takeBack(); err == nil {
		_ = r.memory.Reserve(-begun.held)
	}
	return err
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
