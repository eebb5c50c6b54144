package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/cfpstream/cfpstream/internal/input"
)

func isTar(head []byte) bool {
	return len(head) >= 265 && hasMagic("ustar\x0000", "ustar  \x00")(head[257:])
}

func tarEntries(src *bufio.Reader) nextEntry {
	const block = 512
	rest := &io.LimitedReader{R: src, N: math.MaxInt64} // which counts
	archive := tar.NewReader(rest)
	return func() (string, io.Reader, error) {
		for {
			before := rest.N
			h, err := archive.Next()
			switch {
			case err != io.EOF:
			case before-rest.N < block: // only padding, and no empty block to mark the end
				err = io.ErrUnexpectedEOF
			default:
				err = expectEnd(src)
			}
			if err != nil {
				return "", nil, err
			}
			switch h.Typeflag {
			case tar.TypeReg, tar.TypeGNUSparse:
				return h.Name, archive, nil
			case tar.TypeLink, tar.TypeSymlink:
				return h.Name, nil, nil
			}
		}
	}
}

// expectEnd returns io.EOF if only padding follows an archive. By reading on, it lets a
// compression around the archive check its sum.
func expectEnd(src *bufio.Reader) error {
	return cmp.Or(skipPadding(src), input.Errorf("something follows the end of the archive; if archives were joined, name each on its own"))
}

// A zip file is read from the front, by its local headers, because a pipe
// cannot seek to the directory at its end as archive/zip does.
const (
	zipEntryMagic      = "PK\x03\x04"
	zipDescriptorMagic = "PK\x07\x08"
)

// zipHeader is a local file header (APPNOTE.TXT 4.3.7).
type zipHeader struct {
	Magic                       [4]byte
	Version, Flags, Method      uint16
	Modified, CRC, Packed, Size uint32
	NameLength, ExtraLength     uint16
}

func zipEntries(src *bufio.Reader) nextEntry {
	return func() (string, io.Reader, error) { return nextZipEntry(src) }
}

func nextZipEntry(src *bufio.Reader) (string, io.Reader, error) {
	const encrypted, sumsFollow, stored, deflated = 1, 8, 0, 8
	switch magic, _ := src.Peek(4); {
	case len(magic) < 4:
		return "", nil, io.ErrUnexpectedEOF
	case string(magic) == "PK\x01\x02", string(magic) == "PK\x05\x06":
		return "", nil, skipZipDirectory(src)
	case string(magic) != zipEntryMagic:
		return "", nil, errors.New("no entry where one should start")
	}
	var h zipHeader
	if binary.Read(src, binary.LittleEndian, &h) != nil {
		return "", nil, io.ErrUnexpectedEOF
	}
	rest := make([]byte, int(h.NameLength)+int(h.ExtraLength))
	if _, err := io.ReadFull(src, rest); err != nil {
		return "", nil, io.ErrUnexpectedEOF
	}
	name := strings.ReplaceAll(string(rest[:h.NameLength]), `\`, "/") // as some programs for Windows write it
	e := &zipEntry{src: src, sum: crc32.NewIEEE(), want: h.CRC, sumsFollow: h.Flags&sumsFollow != 0}
	switch {
	case h.Flags&encrypted == 0 && h.Method == deflated:
		e.content = flate.NewReader(src)
	case h.Flags&encrypted == 0 && h.Method == stored && (!e.sumsFollow || h.Packed != 0 || strings.HasSuffix(name, "/")):
		e.content = io.LimitReader(src, zipSize(h.Packed, rest[h.NameLength:]))
	default:
		return "", nil, input.Errorf("zip entry %q is encrypted, or packed in a way that cannot be streamed; pipe it in with unzip -p", name)
	}
	return name, e, nil
}

// skipZipDirectory reads from the central directory to the archive's end, and returns io.EOF.
func skipZipDirectory(src *bufio.Reader) error {
	for last := false; !last; {
		head, _ := src.Peek(46)
		head = append(slices.Clone(head), make([]byte, 46)...) // what is cut off fails below
		length := func(at int) int { return int(binary.LittleEndian.Uint16(head[at:])) }
		var size int
		switch string(head[:4]) {
		case "PK\x01\x02": // an entry
			size = 46 + length(28) + length(30) + length(32)
		case "PK\x05\x05": // a signature
			size = 6 + length(4)
		case "PK\x06\x06": // zip64's end
			size = 12 + length(4)
		case "PK\x06\x07": // and where that is
			size = 20
		case "PK\x05\x06":
			size, last = 22+length(20), true
		default:
			return io.ErrUnexpectedEOF
		}
		if _, err := src.Discard(size); err != nil {
			return io.ErrUnexpectedEOF
		}
	}
	if next, _ := src.Peek(4); string(next) != zipEntryMagic {
		return io.EOF // unzip ignores what servers append, too
	}
	return expectEnd(src)
}

// zipSize returns a stored entry's size, which zip64 moves to an extra field.
func zipSize(size uint32, extra []byte) int64 {
	const zip64 = 1
	for size == 1<<32-1 && len(extra) >= 12 {
		if binary.LittleEndian.Uint16(extra) == zip64 {
			return int64(binary.LittleEndian.Uint64(extra[4:]))
		}
		extra = extra[min(len(extra), 4+int(binary.LittleEndian.Uint16(extra[2:]))):]
	}
	return int64(size)
}

type zipEntry struct {
	src        *bufio.Reader
	content    io.Reader
	sum        hash.Hash32
	want       uint32
	sumsFollow bool
}

func (e *zipEntry) Read(p []byte) (int, error) {
	n, err := e.content.Read(p)
	e.sum.Write(p[:n])
	if err == io.EOF && e.sumsFollow {
		e.sumsFollow, err = false, e.readDescriptor()
	}
	if err == io.EOF && e.sum.Sum32() != e.want {
		err = errors.New("wrong checksum")
	}
	return n, err
}

// readDescriptor takes the checksum from after the data, and returns io.EOF.
// The descriptor's magic number is optional, and its two sizes have 4 or 8
// bytes: the next header tells which.
func (e *zipEntry) readDescriptor() error {
	const longest = 4 + 4 + 16
	all, _ := e.src.Peek(longest + 4)
	if len(all) < longest+4 {
		return io.ErrUnexpectedEOF
	}
	b := bytes.TrimPrefix(all, []byte(zipDescriptorMagic))
	e.want = binary.LittleEndian.Uint32(b)
	size := 4 + 16
	if hasMagic(zipEntryMagic, "PK\x01\x02")(b[4+8:]) {
		size = 4 + 8
	}
	if _, err := e.src.Discard(len(all) - len(b) + size); err != nil {
		return err
	}
	return io.EOF
}
