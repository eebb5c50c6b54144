package formats

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unsafe"

	"github.com/cfpstream/cfpstream/stream"
)

const (
	// blockSize is how much text a worker parses at a time. The first block is
	// also the sample from which the format is found.
	blockSize = 512 << 10
	// maxLineLength leaves room for a METIS node with millions of neighbours.
	maxLineLength = 64 << 20
)

// text is one file, decompressed and decoded, to be read by lines or by blocks.
// Lines end in LF, CRLF or CR.
type text struct {
	name    string
	wrapped []string // how it was stored, such as "gzip"
	r       io.Reader
	lease   *stream.Lease

	buffer []byte // leased
	unread []byte // the part of buffer that is not yet consumed
	ended  bool   // all else is consumed
	line   int64  // the number of the last line consumed
}

func newText(name string, r io.Reader, lease *stream.Lease) (*text, error) {
	t := &text{name: name, lease: lease}
	r, compression, err := stream.Decompress(r, lease)
	if err != nil {
		return nil, t.blame(err)
	}
	var encoding string
	t.r, encoding = decodeText(r)
	t.wrapped = slices.DeleteFunc([]string{encoding, compression}, func(s string) bool { return s == "" })
	if t.buffer = stream.Make[byte](lease, blockSize); t.buffer == nil {
		return nil, lease.Err()
	}
	if err := t.fill(); err != nil {
		return nil, err
	}
	return t, nil
}

// blame adds the file's name to an error of reading it.
func (t *text) blame(err error) error {
	if errors.Is(err, stream.ErrInput) {
		return &fileError{File: t.name, Message: err.Error()}
	}
	return fmt.Errorf("%s: %w", t.name, err)
}

func (t *text) errorAt(line int64, format string, args ...any) error {
	return &fileError{File: t.name, Line: line, Message: fmt.Sprintf(format, args...)}
}

// errorf blames the last line consumed.
func (t *text) errorf(format string, args ...any) error { return t.errorAt(t.line, format, args...) }

var errLongLine = fmt.Errorf("the line is longer than %d MiB, or opens a quote that never closes", maxLineLength>>20)

// fill reads until the buffer is full, so that blocks do not depend on how a
// pipe delivers. It enlarges a buffer that is full already.
func (t *text) fill() error {
	if len(t.unread) >= maxLineLength {
		return errLongLine
	}
	if len(t.unread) == len(t.buffer) {
		larger := stream.Make[byte](t.lease, 2*len(t.buffer))
		if larger == nil {
			return t.blame(t.lease.Err())
		}
		t.unread = larger[:copy(larger, t.unread)]
		stream.Free(t.lease, t.buffer)
		t.buffer = larger
	}
	n := copy(t.buffer, t.unread)
	for n < len(t.buffer) && !t.ended {
		more, err := t.r.Read(t.buffer[n:])
		if n, t.ended = n+more, err == io.EOF; err != nil && !t.ended {
			return t.blame(err)
		}
	}
	t.unread = t.buffer[:n]
	return nil
}

// explain prefers a fault of the archive, if one shows soon, to an error in its
// content: damage garbles the text long before a checksum reveals it.
func (t *text) explain(err error) error {
	if !errors.Is(err, stream.ErrInput) || len(t.wrapped) == 0 || t.ended {
		return err
	}
	if _, fault := io.CopyN(io.Discard, t.r, 64<<20); errors.Is(fault, stream.ErrInput) {
		return t.blame(fault)
	}
	return err
}

// view returns b as a string that is valid only while b does not change.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// cutLine splits text after its first line, and drops the line's end.
func cutLine(text string) (line, rest string) {
	for from := 0; from < len(text); from += 256 { // so that a file of CRs takes linear time
		window := text[from:min(from+256, len(text))]
		end := strings.IndexByte(window, '\n')
		if end >= 0 {
			window = window[:end]
		}
		if cr := strings.IndexByte(window, '\r'); cr >= 0 {
			return text[:from+cr], strings.TrimPrefix(text[from+cr+1:], "\n")
		}
		if end >= 0 {
			return text[:from+end], text[from+end+1:]
		}
	}
	return text, ""
}

// whole returns the length of the complete lines that are unread.
func (t *text) whole() int {
	if t.ended {
		return len(t.unread)
	}
	return bytes.LastIndexAny(bytes.TrimSuffix(t.unread, []byte("\r")), "\r\n") + 1
}

// peek returns the complete lines in the buffer, which are at least one unless
// the file is at its end. They are valid until the next read.
func (t *text) peek() (string, error) {
	for t.whole() == 0 && !t.ended {
		if err := t.fill(); errors.Is(err, errLongLine) {
			return "", t.errorAt(t.line+1, "%v", err)
		} else if err != nil {
			return "", err
		}
	}
	return view(t.unread[:t.whole()]), nil
}

// errStop ends eachLine without an error, and leaves the line unread.
var errStop = errors.New("stop")

// eachLine calls handle for the remaining lines, each valid during the call only.
func (t *text) eachLine(handle func(line string) error) error {
	for {
		lines, err := t.peek()
		if lines == "" {
			return err
		}
		for lines != "" {
			line, rest := cutLine(lines)
			t.line++
			if err := handle(line); errors.Is(err, errStop) {
				t.line--
				return nil
			} else if err != nil {
				return err
			}
			t.unread, lines = t.unread[len(lines)-len(rest):], rest
		}
	}
}

// skip consumes the first lines of what peek returned.
func (t *text) skip(lines int64) {
	for range lines {
		_, rest := cutLine(view(t.unread))
		t.unread, t.line = t.unread[len(t.unread)-len(rest):], t.line+1
	}
}

// all consumes the rest of the file, and returns it in memory from lease. That is
// taken once the size is known, as an array that grows would need several times more.
func (t *text) all(lease *stream.Lease) ([]byte, error) {
	var pieces [][]byte
	size := 0
	for {
		lines, err := t.peek()
		if err != nil {
			return nil, err
		}
		if lines == "" {
			break
		}
		piece := stream.Make[byte](t.lease, len(lines))
		if piece == nil {
			return nil, t.blame(t.lease.Err())
		}
		pieces, size, t.unread = append(pieces, piece), size+copy(piece, lines), t.unread[len(lines):]
	}
	if err := lease.Reserve(int64(size)); err != nil {
		return nil, t.blame(err)
	}
	return bytes.Join(pieces, nil), nil
}
