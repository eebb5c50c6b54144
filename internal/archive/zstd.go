package archive

import (
	"bufio"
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
	const longestFirst = 4 << 20 // as most files have only one frame, which need not say how long it is
	return m.inPieces(&zstdFrames{src: src}, longestFirst)
}

// zstdFrames is the splitter for frames (RFC 8878). It is needed on one thread too: it finds each
// frame's window before the decoder does, and knows whether the data ended between frames.
type zstdFrames struct {
	src      *bufio.Reader
	inFrame  bool
	checksum bool
}

const (
	zstdState = 1 << 20   // beside two copies of the window
	zstdBlock = 128 << 10 // the most text in a block
)

func (*zstdFrames) newDecoder() func(io.Reader) (io.Reader, error) {
	// With a concurrency of 1 the decoder has no goroutines, so needs no Close.
	// Its low-memory mode would copy the whole window for every megabyte.
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(false), zstd.WithDecoderMaxWindow(maxWindow))
	return func(packed io.Reader) (io.Reader, error) {
		if err != nil {
			return nil, err
		}
		return decoder, decoder.Reset(packed)
	}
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
		_, err := z.src.Discard(h.HeaderSize + int(h.SkippableSize))
		return unexpected(err)
	}
	window := h.WindowSize
	if h.SingleSegment {
		window = h.FrameContentSize
	}
	if err := checkWindow(window); err != nil {
		return err
	}
	z.inFrame, z.checksum, p.state = true, h.HasCheckSum, max(p.state, zstdState+2*int(window))
	return p.take(z.src, h.HeaderSize)
}

func (z *zstdFrames) takeBlock(p *piece) error {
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
	return err
}
