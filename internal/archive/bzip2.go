package archive

import (
	"bufio"
	"compress/bzip2"
	"io"

	"github.com/cfpstream/cfpstream/internal/archive/bzblock"
)

// isBzip2 looks past "BZh", with which a node's name could begin.
func isBzip2(head []byte) bool {
	return len(head) >= 10 && string(head[:3]) == "BZh" && hasMagic("1AY&SY", "\x17\x72\x45\x38\x50\x90")(head[4:])
}

func openBzip2(src *bufio.Reader, m means) (io.Reader, error) {
	if m.Count == 0 || m.Room() < bzblock.FinderBytes+2*bzblock.DecoderBytes {
		m.cramped.Store(m.Count > 1)
		return bzip2.NewReader(src), m.memory.Reserve(4 * bzblock.MostText) // which is slower, but smaller
	}
	if err := m.memory.Reserve(bzblock.FinderBytes); err != nil {
		return nil, err
	}
	return m.inPieces(bzip2Blocks{bzblock.NewFinder(src)}, longestPiece)
}

// bzip2Blocks is the splitter whose pieces are the frames of package bzblock.
type bzip2Blocks struct{ finder *bzblock.Finder }

func (b bzip2Blocks) extend(p *piece) (err error) {
	if p.packed, err = b.finder.AppendNext(p.packed); err == nil {
		p.isWhole, p.size, p.state = true, p.size+bzblock.MostText+bzblock.MostText/8, bzblock.DecoderBytes
	}
	return err
}

func (bzip2Blocks) newDecoder() func(io.Reader) (io.Reader, error) {
	decoder := new(bzblock.Decoder)
	return func(packed io.Reader) (io.Reader, error) {
		decoder.Reset(packed)
		return decoder, nil
	}
}
