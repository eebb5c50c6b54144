package text

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cfpstream/cfpstream/stream"
)

// A lineError is a fault in a block, whose own first line is not known yet.
type lineError struct{ error }

// BlameLine marks a [BlockParser]'s error as the fault of the line that it stopped
// at, to be reported with the file's name and that line's number.
func BlameLine(err error) error { return lineError{err} }

// A Cutter says how much of some complete lines makes the next block, and
// whether that is the last. It returns 0 and false if it needs to see more.
type Cutter func(lines string, ended bool) (size int, last bool)

// A BlockParser reads a block of whole records.
type BlockParser func(block string) Outcome

// An Outcome is what came of a block.
type Outcome struct {
	Lines int64 // that were got through
	Err   error
	// Then, if not nil, is called once all blocks before this one are done, and so in the
	// file's order. It is given the number of lines in those.
	Then func(above int64) error
}

// blockReader hands out the blocks of a text, and collects the outcomes in order.
//
// Counting lines while cutting would be serial work. The parsers count instead,
// and an error gets its line once all blocks before it are done.
type blockReader struct {
	text *Reader
	cut  Cutter

	reading sync.Mutex
	issued  int
	over    bool

	mu       sync.Mutex
	settled  int // blocks whose lines are in text.Line
	outcomes map[int]Outcome
	failed   bool
	err      error // that of the first block that has one
}

// ParseBlocks runs each parser on a goroutine of its own, until cut is done or
// the text ends. Workers take turns to read, so decompression overlaps parsing.
// A failure calls abort, to wake a worker that waits for a silent pipe.
func (t *Reader) ParseBlocks(ctx context.Context, cut Cutter, parsers []BlockParser, abort func()) error {
	r := &blockReader{text: t, cut: cut, outcomes: map[int]Outcome{}}
	var workers sync.WaitGroup
	var waited atomic.Int64
	before := t.Waited
	for _, parse := range parsers {
		workers.Go(func() {
			var own []byte
			for {
				start := time.Now()
				number, block, err := r.next(ctx, &own)
				waited.Add(int64(time.Since(start)))
				if block == "" && err == nil {
					return
				}
				outcome := Outcome{Err: err}
				if err == nil {
					outcome = parse(block)
				}
				if r.settle(number, outcome) {
					abort()
				}
			}
		})
	}
	workers.Wait()
	t.Waited = before + time.Duration(waited.Load())/time.Duration(len(parsers))
	return r.err
}

// ownSize is that of the blocks after the first. It leaves most of a core's cache to the edges.
const ownSize = 128 << 10

// next returns the next block. But for the first, it is read into the caller's own buffer, which
// is in its core's cache. What follows the block stays there until the next call of any worker.
func (r *blockReader) next(ctx context.Context, own *[]byte) (number int, block string, err error) {
	r.reading.Lock()
	defer r.reading.Unlock()
	r.mu.Lock()
	r.over = r.over || r.failed
	r.mu.Unlock()
	if r.over {
		return 0, "", nil
	}
	t, size := r.text, 0
	number, r.issued, err = r.issued, r.issued+1, ctx.Err()
	if number > 0 && err == nil {
		err = t.moveTo(*own)
		defer func() { *own = t.buffer }() // which may have grown
	}
	for needMore := len(t.unread) < len(t.buffer); err == nil && size == 0 && !r.over; needMore = true {
		if needMore && !t.Ended {
			if err = t.fill(); errors.Is(err, errLongLine) {
				err = lineError{err}
			}
		}
		if err == nil {
			size, r.over = r.cut(t.BufferedLines(), t.Ended)
			r.over = r.over || t.Ended
		}
	}
	if err != nil {
		r.over = true
		return number, "", err
	}
	block, t.unread = View(t.unread[:size]), t.unread[size:]
	return number, block, nil
}

// moveTo goes on in another buffer, or in a larger one in its place.
func (t *Reader) moveTo(buffer []byte) error {
	if len(buffer) <= len(t.unread) {
		larger := stream.Make[byte](t.Lease, max(ownSize, 2*len(t.unread)))
		if larger == nil {
			return t.Lease.Err()
		}
		defer stream.Free(t.Lease, buffer)
		buffer = larger
	}
	t.buffer, t.unread = buffer, buffer[:copy(buffer, t.unread)]
	return nil
}

// settle records a block's outcome, and reports whether the first error is known.
func (r *blockReader) settle(number int, o Outcome) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outcomes[number], r.failed = o, r.failed || o.Err != nil
	for r.err == nil {
		o, ok := r.outcomes[r.settled]
		if !ok {
			break
		}
		delete(r.outcomes, r.settled)
		if o.Then != nil {
			o.Err = cmp.Or(o.Then(r.text.Line), o.Err)
		}
		r.settled, r.text.Line, r.err, r.failed = r.settled+1, r.text.Line+o.Lines, o.Err, r.failed || o.Err != nil
		if fault, ok := errors.AsType[lineError](o.Err); ok {
			r.err = r.text.ErrorAt(r.text.Line+1, "%v", fault.error)
		}
	}
	return r.err != nil
}

// CutAtLines is the [Cutter] for formats in which every line stands alone.
func CutAtLines(lines string, _ bool) (int, bool) { return len(lines), false }
