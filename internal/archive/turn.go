package archive

import "io"

// inTurn decodes on one thread what p has, and then the rest of its last part or of the archive. It
// holds only a little of that at a time. The decoder's memory is noted in p.
func (m means) inTurn(s splitter, p *piece, onePart bool) (io.Reader, error) {
	if partial, ok := s.(partialSplitter); ok && !onePart {
		return partial.rest(p.packed)
	}
	j := &joined{splitter: s, memory: m.memory, part: p, onePart: onePart, unread: p.packed}
	j.settle(nil)
	decoder, err := s.newDecoder()(j)
	return turnReader{decoder, j}, j.prefer(err)
}

// joined reads what a splitter adds to a piece.
type joined struct {
	splitter splitter
	memory   Memory
	part     *piece
	onePart  bool
	unread   []byte
	err      error
}

func (j *joined) Read(b []byte) (int, error) {
	for len(j.unread) == 0 {
		if j.err != nil {
			return 0, j.err
		}
		if j.part.packed, j.part.size = j.part.packed[:0], 0; cap(j.part.packed) > 4*leastPiece {
			j.part.packed = nil // which had been gathered for a goroutine
		}
		j.settle(j.splitter.extend(j.part))
	}
	n := copy(b, j.unread)
	j.unread = j.unread[n:]
	return n, nil
}

// settle lets the decoder see the part, once the memory that it will take is reserved.
func (j *joined) settle(err error) {
	p := j.part
	if more := int64(p.state) - p.held; more > 0 && err == nil {
		if err = j.memory.Reserve(more); err == nil {
			p.held += more
		}
	}
	if j.unread, j.err = p.packed, err; err != nil {
		j.unread = nil
	} else if j.onePart && p.isWhole {
		j.err = io.EOF
	}
}

// prefer returns the splitter's failure in the place of a decoder's error, which may even be io.EOF.
func (j *joined) prefer(err error) error {
	if err != nil && j.err != nil && j.err != io.EOF {
		return j.err
	}
	return err
}

type turnReader struct {
	decoder io.Reader
	packed  *joined
}

func (t turnReader) Read(b []byte) (int, error) {
	n, err := t.decoder.Read(b)
	return n, t.packed.prefer(err)
}
