package stream

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/zstd"
)

// isZstd also accepts a leading skippable frame, as pzstd writes.
func isZstd(head []byte) bool { return hasMagic("\x28\xb5\x2f\xfd")(head) || isSkippable(head) }

func isSkippable(head []byte) bool {
	return len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18"
}

func openZstd(src *bufio.Reader, lease *Lease) (io.Reader, error) {
	frames := &zstdFrames{src: src, lease: lease}
	// With a concurrency of 1 the decoder has no goroutines, so needs no Close.
	// Its low-memory mode would copy the whole window for every megabyte.
	d, err := zstd.NewReader(frames, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(false),
		zstd.WithDecoderMaxWindow(maxWindow))
	if err != nil {
		return nil, err
	}
	return &zstdReader{d, frames}, reserveWindow(lease, 1<<20, 1)
}

// zstdReader reports an error of zstdFrames in preference to the decoder's.
type zstdReader struct {
	decoder *zstd.Decoder
	frames  *zstdFrames
}

func (z *zstdReader) Read(p []byte) (int, error) {
	n, err := z.decoder.Read(p)
	if err != nil && z.frames.failure != nil {
		err = z.frames.failure
	}
	return n, err
}

// zstdFrames passes zstd data through while following its structure (RFC 8878).
// It leases each frame's window before the decoder sees the header, and knows
// whether the data ended between frames.
type zstdFrames struct {
	src      *bufio.Reader
	lease    *Lease
	window   uint64 // the largest leased so far
	left     int    // bytes of the current header or block
	inFrame  bool
	checksum bool
	failure  error
}

func (z *zstdFrames) Read(p []byte) (n int, err error) {
	if z.left == 0 {
		if _, err := z.src.Peek(1); err == io.EOF && !z.inFrame {
			return 0, io.EOF
		}
		if z.inFrame {
			err = z.enterBlock()
		} else {
			err = z.enterFrame()
		}
	}
	if err == nil {
		n, err = z.src.Read(p[:min(len(p), z.left)])
		z.left -= n
	}
	if err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	if z.failure == nil {
		z.failure = err
	}
	return n, err
}

func (z *zstdFrames) enterFrame() error {
	head, _ := z.src.Peek(zstd.HeaderMaxSize + 4) // the constant leaves out the magic number
	var h zstd.Header
	if err := h.Decode(head); err != nil {
		return err
	}
	z.left, z.inFrame, z.checksum = h.HeaderSize+int(h.SkippableSize), !h.Skippable, h.HasCheckSum
	window := h.WindowSize
	if h.SingleSegment {
		window = h.FrameContentSize
	}
	if window <= z.window {
		return nil
	}
	if err := reserveWindow(z.lease, window, 2); err != nil {
		return err
	}
	previous := z.window
	z.window = window
	return z.lease.Reserve(-2 * int64(previous))
}

func (z *zstdFrames) enterBlock() error {
	b, err := z.src.Peek(3)
	if err != nil {
		return err
	}
	const repeatedByte = 1
	header := int(b[0]) | int(b[1])<<8 | int(b[2])<<16
	last, kind, size := header&1 == 1, header>>1&3, header>>3
	if kind == repeatedByte {
		size = 1
	}
	if last && z.checksum {
		size += 4
	}
	z.left, z.inFrame = 3+size, !last
	return nil
}
