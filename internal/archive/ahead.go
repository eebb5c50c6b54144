package archive

import (
	"cmp"
	"context"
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
				var n int
				n, a.err = readFully(m.ctx, decoder, buffer[:aheadSize])
				a.full <- buffer[:n]
			}
		}
	})
	return a, nil
}

// readFully is [io.ReadFull], but returns the reader's own error. It stops soon after a context ends.
func readFully(ctx context.Context, r io.Reader, buffer []byte) (n int, err error) {
	for n < len(buffer) && err == nil {
		var more int
		more, err = r.Read(buffer[n:min(len(buffer), n+aheadSize)])
		n, err = n+more, cmp.Or(err, ctx.Err())
	}
	return n, err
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
