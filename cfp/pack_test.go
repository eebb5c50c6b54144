package cfp_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

func packOf(t testing.TB, source stream.Source, options cfp.Options) []byte {
	t.Helper()
	var data bytes.Buffer
	if _, _, err := cfp.WritePack(t.Context(), &data, source, options); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func stored(t testing.TB, data []byte) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "graph")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func files(paths ...string) *formats.Input { return formats.Files(formats.Options{}, paths...) }

// withOddNames adds names of every kind to a graph on the numbers below n, after those have become
// their own. Two numbers are missing, and the last to come would have been the next.
func withOddNames(edges []stream.NamedEdge, n int) []stream.NamedEdge {
	for i, odd := range []string{name(n + 2), "", "x", "007", "a long name", "a long name too", "a\xff", "999999999999999999", strings.Repeat("z", 500), name(n + 3)} {
		edges = append(edges, stream.NamedEdge{U: odd, V: name(i), Cost: 2}, stream.NamedEdge{U: name(3 * i), V: odd, Cost: 1})
	}
	return edges
}

func scans(r *cfp.Result) bool {
	return slices.ContainsFunc(r.Ledger.Passes, func(p passes.Pass) bool { return p.Routine == "scan" || p.Routine == "sketch" })
}

func requireTheSame(t *testing.T, got *cfp.Result, err error, want *cfp.Result) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(got.Forest, want.Forest) || got.LowerBound != want.LowerBound || got.Nodes != want.Nodes || got.Ledger.Edges != want.Ledger.Edges {
		t.Fatalf("the cost is %v and the bound %v, but from the source %v and %v", got.Cost, got.LowerBound, want.Cost, want.LowerBound)
	}
}

var packedCosts = []func(u, v int) float64{
	scattered,
	func(int, int) float64 { return 1 },
	func(u, v int) float64 { return scattered(u, v) / 100 },
	func(u, v int) float64 { return scattered(u, v) / 7 },
	func(u, v int) float64 { return scattered(u, v) * scattered(u, v) }, // whole, and only the dear ones long
}

func TestAPackGivesTheAnswerOfItsSource(t *testing.T) {
	all := []cfp.Options{
		{}, cfp.Options{}.Streaming(), {Sketch: 3}, {Sketch: 5, MaxPasses: 3}, {Schedule: cfp.SchedulePhase, Epsilon: new(2.0)}, {Model: cfp.ModelPRAM}, {Model: cfp.ModelCongest},
	}
	for k, kind := range []string{"prizes", "tree", "pairs", "ppc", "fpc", "t-join", "spanning"} {
		for i, options := range all {
			if options.Model != "" && (kind == "prizes" || kind == "t-join") {
				continue
			}
			t.Run(fmt.Sprint(kind, "/", i), func(t *testing.T) {
				t.Parallel()
				edges, problem := withOddNames(dense(600, 20, packedCosts[(i+k)%len(packedCosts)]), 600), larger()[kind]
				options.Certificate = true
				want, path := solve(t, edges, problem, options), stored(t, packOf(t, stream.Slice(edges), cfp.Options{Threads: 3}.Streaming()))
				got, err := cfp.Solve(t.Context(), files(path), problem, options)
				if requireTheSame(t, got, err, want); !slices.Equal(stepsOf(got), stepsOf(want)) {
					t.Error("the certificates differ")
				}
				spared := len(want.Ledger.Passes) - len(got.Ledger.Passes)
				if got.Ledger.SpoolBytes != 0 || got.Ledger.Steps[0].Name != "open" || spared != 1 && kind != "spanning" {
					t.Errorf("the pack spared %d passes, and took the steps %v", spared, got.Ledger.Steps)
				}
				verdict, err := cfp.Verify(t.Context(), files(path), problem, claimOf(got), options)
				if got.Certified && (err != nil || kind != "spanning" && !atMost(got.LowerBound, verdict.LowerBound*(1+1e-9))) {
					t.Errorf("the bound %v is not verified: %v", got.LowerBound, err)
				}
			})
		}
	}
}

func TestAPackWithoutLightestEdgesTakesAPassForThem(t *testing.T) {
	edges, problem, options := withOddNames(dense(600, 20, scattered), 600), larger()["tree"], cfp.Options{Sketch: 4, MaxPasses: 4}
	want := solve(t, edges, problem, options)
	got, err := cfp.Solve(t.Context(), files(stored(t, packOf(t, stream.Slice(edges), cfp.Options{}))), problem, options)
	if requireTheSame(t, got, err, want); !scans(got) || len(got.Ledger.Passes) != len(want.Ledger.Passes) {
		t.Errorf("the passes are %v", got.Ledger.Passes)
	}
}

func TestRanksShareAPack(t *testing.T) {
	t.Parallel()
	edges := withOddNames(dense(600, 300, packedCosts[3]), 600) // which makes several parts
	for _, packing := range []cfp.Options{{}, cfp.Options{}.Streaming()} {
		path := stored(t, packOf(t, stream.Slice(edges), packing))
		onThree := func() []stream.Source { return []stream.Source{files(path), files(path), files(path)} }
		for kind, options := range map[string]cfp.Options{"tree": {Sketch: 4}, "pairs": {}, "spanning": {}} {
			options.Certificate = true
			want := solve(t, edges, larger()[kind], options)
			got, err := solveOnRanks(t, onThree(), larger()[kind], options)
			requireTheSame(t, got, err, want)
			if verdict, err := verifyOnRanks(t, onThree(), larger()[kind], claimOf(got), nil); err != nil || verdict.Ledger.Edges != int64(len(edges)) {
				t.Errorf("%s is verified as %+v, %v", kind, verdict, err)
			}
		}
		other := files(stored(t, packOf(t, stream.Slice(edges[1:]), packing)))
		if _, err := solveOnRanks(t, []stream.Source{files(path), other}, cfp.SpanningForest(), cfp.Options{}); err == nil || !strings.Contains(err.Error(), "does not find the pack") {
			t.Errorf("a rank with another pack gives %v", err)
		}
	}
}

func TestPacksCanBeShardsAndBePackedAgain(t *testing.T) {
	edges := withOddNames(dense(600, 20, packedCosts[2]), 600)
	first, second := packOf(t, stream.Slice(edges[:5000]), cfp.Options{}), packOf(t, stream.Slice(edges[5000:]), cfp.Options{}.Streaming())
	shards, want := []string{stored(t, first), stored(t, second)}, solve(t, edges, cfp.SpanningForest(), cfp.Options{})
	for _, source := range []stream.Source{files(shards...), files(stored(t, packOf(t, files(shards...), cfp.Options{})))} {
		got, err := cfp.Solve(t.Context(), source, cfp.SpanningForest(), cfp.Options{})
		requireTheSame(t, got, err, want)
	}
}

// withShortcut adds an edge to an input.
type withShortcut struct{ *formats.Input }

func (s withShortcut) Edges(ctx context.Context, sink *stream.Sink) error {
	return errors.Join(s.Input.Edges(ctx, sink), stream.Slice([]stream.NamedEdge{{U: "0", V: "9", Cost: 0.5}}).Edges(ctx, sink))
}

func TestASourceThatEmbedsAPackHasItsOwnEdges(t *testing.T) {
	source := withShortcut{files(stored(t, packOf(t, stream.Slice(dense(10, 1, scattered)), cfp.Options{})))}
	if r, err := cfp.Solve(t.Context(), source, cfp.SteinerTree("0", "9"), cfp.Options{}); err != nil || r.Cost != 0.5 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestARunClosesItsPack(t *testing.T) {
	path := stored(t, packOf(t, stream.Slice(dense(10, 1, scattered)), cfp.Options{}))
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // as the collector would close it too
	for _, terminal := range []string{"9", "unknown"} {
		_, _ = cfp.Solve(t.Context(), files(path), cfp.SteinerTree("0", terminal), cfp.Options{})
	}
	open, _ := filepath.Glob("/proc/self/fd/*")
	if slices.ContainsFunc(open, func(link string) bool { target, _ := os.Readlink(link); return target == path }) {
		t.Error("it is still open")
	}
}

func TestAnUnknownNodeIsReportedBeforeAPacksEdgesAreRead(t *testing.T) {
	path, steps := stored(t, packOf(t, stream.Slice(withOddNames(dense(600, 20, scattered), 600)), cfp.Options{}.Streaming())), 0
	_, err := cfp.Solve(t.Context(), files(path), cfp.SteinerTree("1", "600", "5.0", "X"), cfp.Options{Progress: func(p passes.Progress) { steps = p.Step }})
	if unknown, ok := errors.AsType[*cfp.UnknownNodesError](err); !ok || fmt.Sprint(unknown.Nodes, unknown.Near) != "[600 5.0 X] map[5.0:5 X:x]" || steps != 1 {
		t.Errorf("%v, after %d steps", err, steps)
	}
}

// A shortWriter fails once it has taken so many bytes.
type shortWriter int

var errFull = errors.New("full")

func (w *shortWriter) Write(b []byte) (int, error) {
	if *w -= shortWriter(len(b)); *w < 0 {
		return 0, errFull
	}
	return len(b), nil
}

func TestPackingFailsWithItsWriterItsContextAndItsMemory(t *testing.T) {
	source, options := stream.Slice(dense(6000, 12, scattered)), cfp.Options{}.Streaming()
	for room := len(packOf(t, source, options)) - 1; room > 0; room -= 50_000 {
		if _, _, err := cfp.WritePack(t.Context(), new(shortWriter(room)), source, options); !errors.Is(err, errFull) {
			t.Errorf("with room for %d bytes: %v", room, err)
		}
	}
	for step := 1; step <= 2; step++ {
		ctx, cancel := context.WithCancel(t.Context())
		options.Progress = func(p passes.Progress) {
			if p.Step == step {
				cancel()
			}
		}
		if _, _, err := cfp.WritePack(ctx, new(bytes.Buffer), source, options); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled in step %d: %v", step, err)
		}
		cancel()
	}
	for options.Progress, options.Memory = nil, 1<<18; options.Memory < 1<<25; options.Memory *= 2 {
		var data bytes.Buffer
		_, ledger, err := cfp.WritePack(t.Context(), &data, source, options)
		if err != nil && (!errors.As(err, new(*passes.MemoryError)) || options.Memory >= 1<<23) || ledger.PeakBytes > options.Memory {
			t.Fatalf("in %d bytes: %v", options.Memory, err)
		}
		if r, fault := cfp.Solve(t.Context(), files(stored(t, data.Bytes())), cfp.SpanningForest(), cfp.Options{}); (fault == nil) != (err == nil) || err == nil && len(r.Forest) != 5999 {
			t.Errorf("what was packed in %d bytes with %v is read with %v", options.Memory, err, fault)
		}
	}
}
