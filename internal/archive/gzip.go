package archive

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipMembers reads one member after another. A file from bgzip is thousands of
// them, so a writer that is killed leaves it cut between two; but a whole one ends
// with an empty member.
type gzipMembers struct {
	src    *bufio.Reader
	member *gzip.Reader
	empty  bool // the current member, so far
	ended  bool
}

// bgzipField starts the extra field in which bgzip says how long a member is.
const bgzipField = "BC\x02\x00"

func openGzip(src *bufio.Reader, m means) (io.Reader, error) {
	return m.inPieces(&bgzipMembers{src: src}, longestPiece)
}

func newGzipMembers(src *bufio.Reader) (io.Reader, error) {
	member, err := gzip.NewReader(src)
	if err != nil {
		return nil, unexpected(err)
	}
	member.Multistream(false)
	return &gzipMembers{src: src, member: member, empty: true}, nil
}

func (g *gzipMembers) Read(p []byte) (int, error) {
	for !g.ended {
		n, err := g.member.Read(p)
		if g.empty = g.empty && n == 0; err != io.EOF {
			return n, err
		}
		unfinished := bytes.HasPrefix(g.member.Extra, []byte(bgzipField)) && !g.empty
		if err := skipPadding(g.src); err != nil {
			if g.ended = true; unfinished {
				return n, io.ErrUnexpectedEOF
			}
			return n, err
		}
		if err := g.member.Reset(g.src); err == io.EOF {
			return n, io.ErrUnexpectedEOF
		} else if err != nil {
			return n, err
		}
		g.member.Multistream(false)
		if g.empty = true; n > 0 {
			return n, nil
		}
	}
	return 0, io.EOF
}

// skipPadding passes the zeros with which a tape or a disk image fills its last block. It
// returns io.EOF if nothing else follows.
func skipPadding(src *bufio.Reader) error {
	for {
		if b, err := src.ReadByte(); err != nil {
			return err
		} else if b != 0 {
			return src.UnreadByte()
		}
	}
}

// bgzipMembers is the splitter for the members of bgzip. It leaves the last to [gzipMembers], which
// knows how an archive may end.
type bgzipMembers struct{ src *bufio.Reader }

func (b *bgzipMembers) extend(p *piece) error {
	const magic, sizeAt, mostText = "\x1f\x8b\x08\x04", 16, 64 << 10
	head, _ := b.src.Peek(sizeAt + 2)
	if len(head) < sizeAt+2 || string(head[:4]) != magic || string(head[12:sizeAt]) != bgzipField {
		return errUndivided
	}
	size := int(binary.LittleEndian.Uint16(head[sizeAt:])) + 1
	member, _ := b.src.Peek(size + len(magic))
	if size < sizeAt+2 || len(member) < size || string(member[size:]) != magic {
		return errUndivided
	}
	p.size += int(min(binary.LittleEndian.Uint32(member[size-4:]), mostText))
	err := p.take(b.src, size)
	p.isWhole = err == nil
	return err
}

func (*bgzipMembers) newDecoder() func(io.Reader) (io.Reader, error) {
	decoder := new(gzip.Reader)
	return func(packed io.Reader) (io.Reader, error) { return decoder, decoder.Reset(packed) }
}

func (b *bgzipMembers) rest(packed []byte) (io.Reader, error) {
	if len(packed) == 0 {
		return newGzipMembers(b.src)
	}
	return newGzipMembers(newSource(io.MultiReader(bytes.NewReader(packed), b.src)))
}
