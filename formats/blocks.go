package formats

import (
	"context"
	"errors"
	"sync"

	"github.com/cfpstream/cfpstream/stream"
)

// A lineError is a fault in a block, whose own first line is not known yet.
type lineError struct{ error }

// A cutter says how much of some complete lines makes the next block, and
// whether that is the last. It returns 0 and false if it needs to see more.
type cutter func(lines string, ended bool) (size int, last bool)

// A blockParser returns the number of lines that it got through.
type blockParser func(block string) (lines int64, err error)

// blockReader hands out the blocks of a text, and collects the outcomes in order.
//
// Counting lines while cutting would be serial work. The parsers count instead,
// and an error gets its line once all blocks before it are done.
type blockReader struct {
	text *text
	cut  cutter

	reading sync.Mutex
	issued  int
	over    bool

	mu       sync.Mutex
	settled  int // blocks whose lines are in text.line
	outcomes map[int]outcome
	failed   bool
	err      error // that of the first block that has one
}

type outcome struct {
	lines int64
	err   error
}

// parseBlocks runs each parser on a goroutine of its own, until cut is done or
// the text ends. Workers take turns to read, so decompression overlaps parsing.
// A failure calls abort, to wake a worker that waits for a silent pipe.
func (t *text) parseBlocks(ctx context.Context, cut cutter, parsers []blockParser, abort func()) error {
	r := &blockReader{text: t, cut: cut, outcomes: map[int]outcome{}}
	var workers sync.WaitGroup
	for _, parse := range parsers {
		workers.Go(func() {
			var spare []byte
			for {
				number, block, err := r.next(ctx, &spare)
				if block == "" && err == nil {
					return
				}
				var lines int64
				if err == nil {
					lines, err = parse(block)
				}
				if r.settle(number, outcome{lines, err}) {
					abort()
				}
			}
		})
	}
	workers.Wait()
	return r.err
}

// next returns a block in what was the text's buffer, and gives that *spare for it.
func (r *blockReader) next(ctx context.Context, spare *[]byte) (number int, block string, err error) {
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
	for needMore := len(t.unread) < len(t.buffer); err == nil && size == 0 && !r.over; needMore = true {
		if needMore && !t.ended {
			if err = t.fill(); errors.Is(err, errLongLine) {
				err = lineError{err}
			}
		}
		if err == nil {
			size, r.over = r.cut(view(t.unread[:t.whole()]), t.ended)
			r.over = r.over || t.ended
		}
	}
	if err == nil && len(*spare) < max(blockSize, len(t.unread)-size+1) {
		stream.Free(t.lease, *spare)
		*spare = stream.Make[byte](t.lease, max(blockSize, len(t.buffer)))
		err = t.lease.Err()
	}
	if err != nil {
		r.over = true
		return number, "", err
	}
	block, rest := view(t.unread[:size]), t.unread[size:]
	t.buffer, *spare = *spare, t.buffer
	t.unread = t.buffer[:copy(t.buffer, rest)]
	return number, block, nil
}

// settle records a block's outcome, and reports whether the first error is known.
func (r *blockReader) settle(number int, o outcome) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outcomes[number], r.failed = o, r.failed || o.err != nil
	for r.err == nil {
		o, ok := r.outcomes[r.settled]
		if !ok {
			break
		}
		delete(r.outcomes, r.settled)
		r.settled, r.text.line, r.err = r.settled+1, r.text.line+o.lines, o.err
		if fault, ok := errors.AsType[lineError](o.err); ok {
			r.err = r.text.errorAt(r.text.line+1, "%v", fault.error)
		}
	}
	return r.err != nil
}

func cutAtLines(lines string, _ bool) (int, bool) { return len(lines), false }
