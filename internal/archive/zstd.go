package archive

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
)

// isZstd also accepts a leading skippable frame, as pzstd writes.
func isZstd(head []byte) bool { return hasMagic("\x28\xb5\x2f\xfd")(head) || isSkippable(head) }

func isSkippable(head []byte) bool {
	return len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18"
}

func openZstd(src *bufio.Reader, m means) (io.Reader, error) {
	return m.inPieces(&zstdFrames{src: src, memory: m.memory, longest: zstdFirstPiece})
}

func newZstdDecoder(src io.Reader) (*zstd.Decoder, error) {
	// With a concurrency of 1 the decoder has no goroutines, so needs no Close.
	// Its low-memory mode would copy the whole window for every megabyte.
	return zstd.NewReader(src, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(false), zstd.WithDecoderMaxWindow(maxWindow))
}

const (
	zstdState = 1 << 20   // beside two copies of the window
	zstdBlock = 128 << 10 // the most text in a block
	// The most text of a frame that is held as a piece. Most files have only one, and it need not say
	// how long it is, so the limit is low until there is a sign of more.
	zstdFirstPiece, zstdLaterPiece = 4 << 20, 256 << 20
)

// zstdFrames is the splitter for frames (RFC 8878). It is needed on one thread too: it leases each
// frame's window before the decoder sees the header, and knows whether the data ended between frames.
type zstdFrames struct {
	src    *bufio.Reader
	memory Memory

	longest  int // the limit on a piece
	serial   bool
	isLong   bool   // the frame is beyond it, and so serial ends with it
	window   uint64 // the largest so far
	inFrame  bool
	checksum bool
}

func (*zstdFrames) newDecoder() func([]byte) (io.Reader, error) {
	decoder, err := newZstdDecoder(nil)
	return func(packed []byte) (io.Reader, error) {
		if err != nil {
			return nil, err
		}
		return decoder, decoder.Reset(bytes.NewReader(packed))
	}
}

func (z *zstdFrames) rest(packed []byte) (io.Reader, error) {
	z.serial = true
	frames := &joined{splitter: z, unread: packed}
	decoder, err := newZstdDecoder(frames)
	return &zstdReader{decoder, frames}, cmp.Or(err, z.memory.Reserve(zstdState), reserveWindow(z.memory, z.window, 2))
}

// zstdReader reports an error of the frames in preference to the decoder's.
type zstdReader struct {
	decoder *zstd.Decoder
	frames  *joined
}

func (z *zstdReader) Read(p []byte) (int, error) {
	n, err := z.decoder.Read(p)
	if failure := z.frames.err; err != nil && failure != nil && failure != io.EOF {
		err = failure
	}
	return n, err
}

func (z *zstdFrames) extend(p *piece) error {
	if z.inFrame {
		return z.takeBlock(p)
	}
	head, err := z.src.Peek(zstd.HeaderMaxSize + 4) // the constant leaves out the magic number
	var h zstd.Header
	if len(head) == 0 {
		return err
	} else if err := h.Decode(head); err != nil {
		return err
	}
	if h.Skippable {
		z.longest = zstdLaterPiece // as pzstd puts one before each frame
		_, err := z.src.Discard(h.HeaderSize + int(h.SkippableSize))
		return unexpected(err)
	}
	window := h.WindowSize
	if h.SingleSegment {
		window = h.FrameContentSize
	}
	if !z.serial && max(window, h.FrameContentSize) > uint64(z.longest) {
		z.isLong = true
		return errLongPart
	}
	if z.serial && window > z.window {
		if err := reserveWindow(z.memory, window, 2); err != nil {
			return err
		}
		_ = z.memory.Reserve(-2 * int64(z.window)) // giving back cannot fail
	}
	z.window, z.inFrame, z.checksum = max(z.window, window), true, h.HasCheckSum
	p.state = zstdState + 2*int(z.window)
	return p.take(z.src, h.HeaderSize)
}

func (z *zstdFrames) takeBlock(p *piece) error {
	if !z.serial && p.size > z.longest {
		z.isLong = true
		return errLongPart
	}
	b, err := z.src.Peek(3)
	if err != nil {
		return unexpected(err)
	}
	const repeatedByte = 1
	header := int(b[0]) | int(b[1])<<8 | int(b[2])<<16
	last, kind, size := header&1 == 1, header>>1&3, header>>3
	if size > zstdBlock {
		return errors.New("a block is too large")
	}
	if kind == repeatedByte {
		size = 1
	}
	if last && z.checksum {
		size += 4
	}
	err = p.take(z.src, 3+size)
	z.inFrame, p.isWhole, p.size = !last, last && err == nil, p.size+zstdBlock
	if !p.isWhole {
		return err
	}
	if z.longest = zstdLaterPiece; !z.isLong {
		return nil
	}
	z.serial, z.isLong = false, false
	_ = z.memory.Reserve(-zstdState - 2*int64(z.window)) // giving back cannot fail
	return io.EOF
}
