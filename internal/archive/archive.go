// Package archive decompresses a stream, whose compression it finds from the content: gzip, zstd,
// s2, bzip2, xz, lz4, and zip or tar.
package archive

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/klauspost/compress/s2"
	"github.com/mikelolasagasti/xz"
	"github.com/pierrec/lz4/v4"

	"github.com/cfpstream/cfpstream/internal/input"
)

const (
	// maxWindow is the largest history that an archive may ask for, which is
	// the most that zstd --long makes.
	maxWindow = 2 << 30
	// maxLayers is how deeply archives may be nested, as in .tar.gz.
	maxLayers = 4
	// sniffSize covers every magic number, the one in a tar header included.
	sniffSize = 512
	// sourceBuffer holds a member of bgzip, and the start of the next.
	sourceBuffer = 68 << 10
)

// A codec is one kind of compression or container.
type codec struct {
	name    string
	matches func(head []byte) bool
	open    func(src *bufio.Reader, m means) (io.Reader, error)
	entries func(src *bufio.Reader) nextEntry // instead, for a container
}

var codecs = []codec{
	{"gzip", hasMagic("\x1f\x8b"), openGzip, nil},
	{"lz4", isLZ4, openLZ4, nil},
	{"zstd", isZstd, openZstd, nil},
	{"s2", hasMagic("\xff\x06\x00\x00S2sTwO", "\xff\x06\x00\x00sNaPpY"), openS2, nil},
	{"bzip2", isBzip2, openBzip2, nil},
	{"xz", hasMagic(xzMagic), openXZ, nil},
	{"zip", hasMagic(zipEntryMagic, "PK\x05\x06"), nil, zipEntries},
	{"tar", isTar, nil, tarEntries},
}

func hasMagic(magics ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(magics, func(m string) bool { return bytes.HasPrefix(head, []byte(m)) })
	}
}

// Memory is where decoders account for what they take. It is a stream.Lease.
type Memory interface {
	Reserve(bytes int64) error
	Err() error
}

// Threads say what may be spent on speed. With the zero value no goroutine is started.
type Threads struct {
	Count int
	// Room returns how much memory they may take beyond what one thread would. It may shrink.
	Room func() int64
}

// A Reader is the content of an archive. One that is cut off or damaged gives an error that
// matches [input.Err], never io.EOF; a failure of the source is returned as it is.
type Reader struct {
	io.Reader
	Compression string // such as "tar in gzip", or "" for input that is passed through

	source            io.Reader
	cancel            func()
	running           sync.WaitGroup
	parallel, cramped atomic.Bool

	wantsMembers bool
	members      *members // if they were wanted, and there are any
	outer        *Reader  // of a member
}

// IsParallel reports whether several threads have been decoding.
func (r *Reader) IsParallel() bool {
	return r.parallel.Load() || r.outer != nil && r.outer.IsParallel()
}

// IsCramped reports whether that has been given up for lack of room.
func (r *Reader) IsCramped() bool { return r.cramped.Load() || r.outer != nil && r.outer.IsCramped() }

// Close waits for the goroutines, one of which may be reading the source.
func (r *Reader) Close() {
	if source, ok := r.source.(interface{ Abort() }); ok {
		source.Abort()
	}
	r.cancel()
	r.running.Wait()
}

// means are what the decoders of one reader share.
type means struct {
	Threads
	*Reader
	ctx    context.Context
	memory Memory
}

// Open returns the content of source, in which a zip or tar archive must hold one file. Unless that
// fails, the caller closes it. If source has a method Abort, closing calls that to end any wait for it.
func Open(ctx context.Context, source io.Reader, memory Memory, threads Threads) (*Reader, error) {
	return open(ctx, &Reader{source: source}, memory, threads)
}

func open(ctx context.Context, r *Reader, memory Memory, threads Threads) (*Reader, error) {
	ctx, r.cancel = context.WithCancel(ctx)
	m := means{threads, r, ctx, memory}
	content, err := m.unwrap(r.source)
	if err == nil && r.Compression != "" && r.members == nil {
		content, err = m.readAhead(content)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	r.Reader = content
	return r, nil
}

// unwrap puts a decoder on r for each of its layers.
func (m means) unwrap(r io.Reader) (io.Reader, error) {
	for m.members == nil {
		below := &watchedReader{r: r}
		src := newSource(below)
		head, _ := src.Peek(sniffSize)
		if below.failure() != nil {
			return nil, below.failure()
		}
		i := slices.IndexFunc(codecs, func(c codec) bool { return c.matches(head) })
		if i < 0 {
			return src, nil
		}
		if strings.Count(m.Compression, " in ")+1 == maxLayers {
			return nil, input.Errorf("archives are nested more than %d deep", maxLayers)
		}
		c := codecs[i]
		m.Compression = strings.TrimSuffix(c.name+" in "+m.Compression, " in ")
		d := &decoder{name: c.name, below: below, means: m}
		var err error
		switch {
		case c.entries == nil:
			d.r, err = c.open(src, m)
		case m.wantsMembers:
			m.members = &members{next: c.entries(src), kind: *d}
		default:
			d.r, err = (&members{next: c.entries(src), kind: *d}).onlyFile()
		}
		if err != nil {
			return nil, d.blame(unexpected(err))
		}
		r = d
	}
	return nil, nil
}

func newSource(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, sourceBuffer) }

// unexpected returns an error of reading where the data may not end.
func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// watchedReader remembers how its source ended. Decoders cannot be trusted to
// pass that on: zstd takes some failures between frames for the end.
type watchedReader struct {
	r   io.Reader
	end atomic.Pointer[error]
}

func (w *watchedReader) Read(p []byte) (int, error) {
	if end := w.end.Load(); end != nil {
		return 0, *end
	}
	n, err := w.r.Read(p)
	if err != nil {
		w.end.Store(new(err))
	}
	return n, err
}

// failure may be called while another goroutine reads.
func (w *watchedReader) failure() error {
	if end := w.end.Load(); end != nil && *end != io.EOF {
		return *end
	}
	return nil
}

// decoder gives the errors of a decompression library their true cause.
type decoder struct {
	name  string
	r     io.Reader
	below *watchedReader
	means means
	err   error // not every library repeats its own
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.err != nil {
		return 0, d.err
	}
	n, err := d.r.Read(p)
	if err != nil {
		d.err = d.blame(err)
	}
	return n, d.err
}

func (d *decoder) blame(err error) error {
	switch {
	case d.below.failure() != nil:
		return d.below.failure()
	case d.means.memory.Err() != nil:
		return d.means.memory.Err()
	case d.means.ctx.Err() != nil:
		return d.means.ctx.Err()
	case err == io.EOF, errors.Is(err, input.Err):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, xz.ErrBuf):
		return input.Errorf("the %s data is cut off, or ends in something else; fetch or write the file again", d.name)
	case errors.Is(err, xz.ErrMemlimit):
		return input.Errorf("a later xz block needs a larger window than the first; pipe the file through xz -dc")
	}
	return input.Errorf("the %s data is damaged (%s); fetch or write the file again", d.name, err.Error())
}

func checkWindow(window uint64) error {
	if window > maxWindow {
		return input.Errorf("the archive asks for a window of %d MiB, and the limit is %d MiB", window>>20, maxWindow>>20)
	}
	return nil
}

// isLZ4 looks past skippable frames, which zstd has too.
func isLZ4(head []byte) bool {
	for isSkippable(head) && len(head) >= 8 {
		head = head[min(uint64(len(head)), 8+uint64(binary.LittleEndian.Uint32(head[4:]))):]
	}
	return hasMagic("\x04\x22\x4d\x18", "\x02\x21\x4c\x18")(head)
}

func openLZ4(src *bufio.Reader, m means) (io.Reader, error) {
	const largestBlock = 8 << 20
	return lz4.NewReader(src), m.memory.Reserve(2 * largestBlock)
}

func openS2(src *bufio.Reader, m means) (io.Reader, error) {
	const largestBlock = 4 << 20
	return s2.NewReader(src), m.memory.Reserve(2 * largestBlock)
}
