package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"time"
	"unsafe"

	"github.com/cfpstream/cfpstream/internal/archive"
	"github.com/cfpstream/cfpstream/stream"
)

const (
	// BlockSize is how much text is read at first, which is the sample from which the format is found.
	BlockSize = 512 << 10
	// maxLineLength leaves room for a METIS node with millions of neighbours.
	maxLineLength = 64 << 20
)

// A Reader is one file, decompressed and decoded, to be read by lines or by blocks.
// Lines end in LF, CRLF or CR.
type Reader struct {
	Name    string        // of the file, for messages
	Storage []string      // how it was stored, such as "gzip"
	Marked  bool          // it was plainly Unicode: by a byte-order mark, or as UTF-16
	Lease   *stream.Lease // for memory that is needed while the file is read
	Line    int64         // the number of the last line consumed
	Ended   bool          // the buffer holds all that is left of the file
	Waited  time.Duration // for text, by the mean worker

	r      io.Reader
	buffer []byte // leased
	unread []byte // the part of buffer that is not yet consumed
}

// NewReader finds how the content of an archive is encoded, and buffers its first block.
func NewReader(name string, content *archive.Reader, lease *stream.Lease) (*Reader, error) {
	t := &Reader{Name: name, Lease: lease}
	var encoding string
	t.r, encoding, t.Marked = decodeText(content)
	t.Storage = slices.DeleteFunc([]string{encoding, content.Compression}, func(s string) bool { return s == "" })
	if t.buffer = stream.Make[byte](lease, BlockSize); t.buffer == nil {
		return nil, lease.Err()
	}
	if err := t.fill(); err != nil {
		return nil, err
	}
	return t, nil
}

// Continue drops what is unread, and goes on with plain text whose lines count from 1.
func (t *Reader) Continue(r io.Reader) { t.r, t.unread, t.Line, t.Ended = r, t.buffer[:0], 0, false }

// Blame adds the file's name to an error of reading it.
func (t *Reader) Blame(err error) error {
	if errors.Is(err, stream.ErrInput) {
		return &Error{File: t.Name, Message: err.Error()}
	}
	return fmt.Errorf("%s: %w", t.Name, err)
}

// ErrorAt returns an [Error] for a line, or for the whole file if that is 0.
func (t *Reader) ErrorAt(line int64, format string, args ...any) error {
	return &Error{File: t.Name, Line: line, Message: fmt.Sprintf(format, args...)}
}

// Errorf blames the last line consumed.
func (t *Reader) Errorf(format string, args ...any) error { return t.ErrorAt(t.Line, format, args...) }

var errLongLine = fmt.Errorf("the line is longer than %d MiB, or opens a quote that never closes", maxLineLength>>20)

// fill reads until the buffer is full, so that blocks do not depend on how a
// pipe delivers. It enlarges a buffer that is full already.
func (t *Reader) fill() error {
	if len(t.unread) >= maxLineLength {
		return errLongLine
	}
	if len(t.unread) == len(t.buffer) {
		larger := stream.Make[byte](t.Lease, 2*len(t.buffer))
		if larger == nil {
			return t.Blame(t.Lease.Err())
		}
		t.unread = larger[:copy(larger, t.unread)]
		stream.Free(t.Lease, t.buffer)
		t.buffer = larger
	}
	n, start := copy(t.buffer, t.unread), time.Now()
	defer func() { t.Waited += time.Since(start) }()
	for n < len(t.buffer) && !t.Ended {
		more, err := t.r.Read(t.buffer[n:])
		if n, t.Ended = n+more, err == io.EOF; err != nil && !t.Ended {
			return t.Blame(err)
		}
	}
	t.unread = t.buffer[:n]
	return nil
}

// PreferDamage returns err, unless err blames the content and the archive soon turns
// out to be damaged: damage garbles the text long before a checksum reveals it.
func (t *Reader) PreferDamage(err error) error {
	if !errors.Is(err, stream.ErrInput) || len(t.Storage) == 0 || t.Ended {
		return err
	}
	if _, fault := io.CopyN(io.Discard, t.r, 64<<20); errors.Is(fault, stream.ErrInput) {
		return t.Blame(fault)
	}
	return err
}

// View returns b as a string that is valid only while b does not change.
func View(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// CutLine splits text after its first line, and drops the line's end.
func CutLine(text string) (line, rest string) {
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

// Lines yields the lines of a text, without their ends.
func Lines(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for text != "" {
			line, rest := CutLine(text)
			if text = rest; !yield(line) {
				return
			}
		}
	}
}

// whole returns the length of the complete lines that are unread.
func (t *Reader) whole() int {
	if t.Ended {
		return len(t.unread)
	}
	return bytes.LastIndexAny(bytes.TrimSuffix(t.unread, []byte("\r")), "\r\n") + 1
}

// Buffered returns what has been read from the file but not consumed, which may end
// within a line. It is valid until the next read.
func (t *Reader) Buffered() string { return View(t.unread) }

// BufferedLines is [Reader.Buffered] up to the end of its last complete line.
func (t *Reader) BufferedLines() string { return View(t.unread[:t.whole()]) }

// Peek returns the complete lines in the buffer, which are at least one unless
// the file is at its end. They are valid until the next read.
func (t *Reader) Peek() (string, error) {
	for t.whole() == 0 && !t.Ended {
		if err := t.fill(); errors.Is(err, errLongLine) {
			return "", t.ErrorAt(t.Line+1, "%v", err)
		} else if err != nil {
			return "", err
		}
	}
	return t.BufferedLines(), nil
}

// ErrStop ends [Reader.EachLine] without an error, and leaves the line unread.
var ErrStop = errors.New("stop")

// EachLine calls handle for the remaining lines, each valid during the call only.
func (t *Reader) EachLine(handle func(line string) error) error {
	for {
		lines, err := t.Peek()
		if lines == "" {
			return err
		}
		for lines != "" {
			line, rest := CutLine(lines)
			t.Line++
			if err := handle(line); errors.Is(err, ErrStop) {
				t.Line--
				return nil
			} else if err != nil {
				return err
			}
			t.unread, lines = t.unread[len(lines)-len(rest):], rest
		}
	}
}

// Skip consumes the first lines of what [Reader.Peek] returned.
func (t *Reader) Skip(lines int64) {
	for range lines {
		_, rest := CutLine(View(t.unread))
		t.unread, t.Line = t.unread[len(t.unread)-len(rest):], t.Line+1
	}
}

// Read implements [io.Reader], for a parser that keeps its own count of lines.
func (t *Reader) Read(p []byte) (int, error) {
	if len(t.unread) == 0 {
		if err := t.fill(); err != nil || len(t.unread) == 0 {
			return 0, cmp.Or(err, io.EOF)
		}
	}
	n := copy(p, t.unread)
	t.unread = t.unread[n:]
	return n, nil
}

// ReadAll consumes the rest of the file, and returns it in memory from lease. That is
// taken once the size is known, as an array that grows would need several times more.
func (t *Reader) ReadAll(lease *stream.Lease) ([]byte, error) {
	var pieces [][]byte
	size := 0
	for {
		lines, err := t.Peek()
		if err != nil {
			return nil, err
		}
		if lines == "" {
			break
		}
		piece := stream.Make[byte](t.Lease, len(lines))
		if piece == nil {
			return nil, t.Blame(t.Lease.Err())
		}
		pieces, size, t.unread = append(pieces, piece), size+copy(piece, lines), t.unread[len(lines):]
	}
	if err := lease.Reserve(int64(size)); err != nil {
		return nil, t.Blame(err)
	}
	return bytes.Join(pieces, nil), nil
}
