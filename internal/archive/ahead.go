package archive

import (
	"io"
)

// ahead runs a decoder on a goroutine of its own, which then keeps a core and its cache, and
// does not wait for its turn among the parsers.
type ahead struct {
	full, empty chan []byte
	err         error // set before full is closed
	buffer      []byte
	unread      []byte
}

const aheadBuffers, aheadSize = 4, 256 << 10

func (m means) readAhead(decoder io.Reader) (io.Reader, error) {
	if m.Count < 2 || m.Room() < aheadBuffers*aheadSize {
		return decoder, nil
	}
	if err := m.memory.Reserve(aheadBuffers * aheadSize); err != nil {
		return nil, err
	}
	a := &ahead{full: make(chan []byte, aheadBuffers), empty: make(chan []byte, aheadBuffers)}
	for range aheadBuffers {
		a.empty <- make([]byte, aheadSize)
	}
	m.running.Go(func() {
		defer close(a.full)
		for a.err == nil {
			select {
			case <-m.ctx.Done():
				a.err = m.ctx.Err()
			case buffer := <-a.empty:
				a.full <- a.fill(buffer[:aheadSize], decoder)
			}
		}
	})
	return a, nil
}

func (a *ahead) fill(buffer []byte, decoder io.Reader) []byte {
	n := 0
	for more := 0; n < len(buffer) && a.err == nil; n += more {
		more, a.err = decoder.Read(buffer[n:])
	}
	return buffer[:n]
}

func (a *ahead) Read(p []byte) (int, error) {
	for len(a.unread) == 0 {
		if a.buffer != nil {
			a.empty <- a.buffer
		}
		if a.buffer = <-a.full; a.buffer == nil {
			return 0, a.err
		}
		a.unread = a.buffer
	}
	n := copy(p, a.unread)
	a.unread = a.unread[n:]
	return n, nil
}
