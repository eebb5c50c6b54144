package cfp_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Each job is refused long before the end of its first pass.
func TestARefusalNamesAnAmountThatWorks(t *testing.T) {
	const n = 100_000
	edges, ends := dense(n, 2, scattered), []string{"a long name 0", "a long name 70000"}
	for i := range edges {
		edges[i].U, edges[i].V = "a long name "+edges[i].U, "a long name "+edges[i].V
	}
	tree := cfp.SteinerTree(ends...)
	claim := claimOf(solve(t, edges, tree, cfp.Options{Effort: cfp.EffortNone}))
	solving := func(problem cfp.Problem) func(cfp.Options) error {
		return func(o cfp.Options) error {
			_, err := cfp.Solve(t.Context(), stream.Slice(edges), problem, o)
			return err
		}
	}
	for name, job := range map[string]func(cfp.Options) error{
		"tree":     solving(tree),
		"spanning": solving(cfp.SpanningForest()),
		"verify": func(o cfp.Options) error {
			_, err := cfp.Verify(t.Context(), stream.Slice(edges), tree, claim, o)
			return err
		},
		"pack": func(o cfp.Options) error {
			_, _, err := cfp.WritePack(t.Context(), io.Discard, stream.Slice(edges), o)
			return err
		},
	} {
		options := cfp.Options{Memory: 7 << 20, Effort: cfp.EffortNone}
		tight, ok := errors.AsType[*passes.MemoryError](job(options))
		if !ok || tight.AtLeast || tight.Shortage.Nodes < n || tight.Shortage.Nodes > n*11/10 || len(tight.Shortage.Ledger.Passes) != 1 {
			t.Fatalf("%s: %#v", name, tight)
		}
		if options.Memory = tight.Needed; job(options) != nil || tight.Needed > 600*n {
			t.Errorf("%s in %d bytes: %v", name, tight.Needed, job(options))
		}
	}
}

func TestARefusalNamesADecodersWindow(t *testing.T) {
	const window = 16 << 20
	var packed bytes.Buffer
	w, _ := zstd.NewWriter(&packed, zstd.WithWindowSize(window)) // which is a power of two
	for _, e := range dense(20_000, 2, scattered) {
		_, _ = fmt.Fprintln(w, e.U, e.V, e.Cost) // Close reports a failure
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	_, err := cfp.Solve(t.Context(), formats.Reader(formats.Options{}, "edges", &packed), cfp.SpanningForest(), cfp.Options{Memory: window})
	if tight, ok := errors.AsType[*passes.MemoryError](err); !ok || !tight.AtLeast || tight.Shortage.Bytes["decoder"] < window {
		t.Errorf("%#v", err)
	}
}

// greedy is a source that holds some memory while it is read.
type greedy struct {
	stream.Source
	bytes int64
}

func (g greedy) Edges(ctx context.Context, sink *stream.Sink) error {
	lease := sink.NewLease()
	defer lease.Release()
	return cmp.Or(lease.Reserve(g.bytes), g.Source.Edges(ctx, sink))
}

func TestASourceThatCrowdsOutTheSketchCostsOnePass(t *testing.T) {
	edges, problem := dense(60_000, 6, scattered), cfp.SteinerTree(every(5000, 60_000)...)
	options := cfp.Options{Sketch: 4, Memory: 64 << 20, Threads: 1, Effort: cfp.EffortNone}
	want := solve(t, edges, problem, options)
	got, err := cfp.Solve(t.Context(), greedy{stream.Slice(edges), options.Memory - 2<<20}, problem, options)
	if requireTheSame(t, got, err, want); len(got.Ledger.Passes) != len(want.Ledger.Passes)+1 {
		t.Errorf("%d passes, and %d with room", len(got.Ledger.Passes), len(want.Ledger.Passes))
	}
}
