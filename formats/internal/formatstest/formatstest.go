// Package formatstest holds what the tests of several format packages share.
package formatstest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Drain returns a source's edges as sorted lines "u|v|cost", and its node count.
func Drain(ctx context.Context, source stream.Source, workers int) (edges []string, nodes int, err error) {
	names := stream.NewNames(stream.NewLease(nil))
	var mu sync.Mutex
	err = source.Edges(ctx, stream.NewSink(ctx, names, stream.NewLease(nil), workers, func(_ int, batch []stream.Edge) error {
		mu.Lock()
		defer mu.Unlock()
		for _, e := range batch {
			edges = append(edges, names.Name(e.U)+"|"+names.Name(e.V)+"|"+text.FormatNumber(e.Cost))
		}
		return nil
	}))
	slices.Sort(edges)
	return edges, names.Len(), err
}

// parsed is a source that runs one [shard.Worker] over one block.
type parsed struct {
	fast      *shard.Shape
	newParser func(*shard.Worker) shard.RecordParser
	block     string
	lines     *int64
}

func (parsed) Replayable() bool { return true }

func (p parsed) Edges(_ context.Context, sink *stream.Sink) error {
	w, err := sink.NewWriter()
	if err != nil {
		return err
	}
	outcome := new(shard.Shard).NewWorker(w, p.fast, p.newParser).Parse(p.block)
	*p.lines = outcome.Lines
	return errors.Join(outcome.Err, w.Flush())
}

// CheckFastAgainstPlain fails the test unless content gives the same edges, line
// count and error with the fast path as without.
func CheckFastAgainstPlain(t *testing.T, shape *shard.Shape, newParser func(*shard.Worker) shard.RecordParser, content string) {
	t.Helper()
	margin := strings.Repeat("\n", 64) // the fast paths leave out the ends of a block
	source := parsed{shape, newParser, margin + content + margin, new(int64)}
	fast, _, errFast := Drain(t.Context(), source, 1)
	fastLines := *source.lines
	source.fast = nil
	plain, _, errPlain := Drain(t.Context(), source, 1)
	if !slices.Equal(fast, plain) || fastLines != *source.lines || fmt.Sprint(errFast) != fmt.Sprint(errPlain) {
		t.Errorf("fast: %q in %d lines, %v\nplain: %q in %d lines, %v", fast, fastLines, errFast, plain, *source.lines, errPlain)
	}
}
