package passes_test

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

type sourceFunc func(sink *stream.Sink) error

func (f sourceFunc) Edges(_ context.Context, sink *stream.Sink) error { return f(sink) }
func (sourceFunc) Replayable() bool                                   { return true }

const edgesPerWriter = 50

// writeShare writes a writer's own edges, which cost 1 each, in both ways.
func writeShare(w *stream.Writer, writer int) (err error) {
	for i := writer * edgesPerWriter; i < (writer+1)*edgesPerWriter && err == nil; i += 2 {
		err = errors.Join(w.Add("a long name "+strconv.Itoa(i%7), "b", 1), w.AddInts([]stream.IntEdge{{U: 1, V: 2, Cost: 1}}))
	}
	return err
}

func TestAThousandWritersLoseNothingAndLeaseLittle(t *testing.T) {
	const writers = 1000
	for _, how := range []struct{ flushed, atOnce bool }{{}, {flushed: true}, {atOnce: true}, {true, true}} {
		var folded atomic.Int64
		m := passes.New(sourceFunc(func(sink *stream.Sink) error {
			errs := make([]error, writers)
			var group sync.WaitGroup
			for i := range writers {
				w, err := sink.NewWriter()
				if err != nil {
					return err
				}
				group.Go(func() {
					if errs[i] = writeShare(w, i); how.flushed {
						errs[i] = errors.Join(errs[i], w.Flush())
					}
				})
				if !how.atOnce {
					group.Wait()
				}
			}
			if group.Wait(); how.flushed && folded.Load() != writers*edgesPerWriter {
				t.Errorf("%+v: Flush passed on only %d edges", how, folded.Load())
			}
			return errors.Join(errs...)
		}), passes.Config{Workers: 2})
		err := m.ScanOnce(t.Context(), func(_ int, batch []stream.Edge) error { folded.Add(int64(len(batch))); return nil })
		if peak := m.Ledger().PeakBytes; err != nil || folded.Load() != writers*edgesPerWriter || peak > 2<<20 {
			t.Errorf("%+v: %d edges in %d bytes: %v", how, folded.Load(), peak, err)
		}
	}
}

func TestAnErrorThatTheSourceIgnoresStillEndsThePass(t *testing.T) {
	careless := sourceFunc(func(sink *stream.Sink) error {
		w, _ := sink.NewWriter()
		_, _ = writeShare(w, 0), w.Flush()
		return nil
	})
	failure := errors.New("the fold failed")
	fail := func(int, []stream.Edge) error { return failure }
	if err := passes.New(careless, passes.Config{Workers: 1}).ScanOnce(t.Context(), fail); !errors.Is(err, failure) {
		t.Errorf("after a failed fold: %v", err)
	}
	if err := passes.New(careless, passes.Config{Workers: 1, Memory: 1000}).ScanOnce(t.Context(), ignore); !errors.As(err, new(*passes.MemoryError)) {
		t.Errorf("without a buffer: %v", err)
	}
}
