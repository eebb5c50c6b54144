package passes_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// gapped is a fold that keeps all edges, and copes with gaps among their numbers.
type gapped struct {
	mu    sync.Mutex
	edges []stream.Edge
}

func (g *gapped) Add(_ int, batch []stream.Edge) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.edges = append(g.edges, batch...)
	return nil
}

func (*gapped) Copy(*wire.Codec)  {}
func (*gapped) Pool(*wire.Codec)  {}
func (*gapped) SpareNumbers() int { return 1 << 30 }

// inTurns writes edges on several goroutines that keep roughly in step. An edge's cost is its index.
func inTurns(ends [][2]string) sourceFunc {
	return func(sink *stream.Sink) error {
		parts, errs := make(chan int), make([]error, sink.Workers())
		var group sync.WaitGroup
		for i := range errs {
			w, _ := sink.NewWriter()
			group.Go(func() {
				for first := range parts {
					errs[i] = cmp.Or(errs[i], writePart(w, ends[first:min(first+500, len(ends))], first))
				}
			})
		}
		for first := 0; first < len(ends); first += 500 {
			parts <- first
		}
		close(parts)
		group.Wait()
		return errors.Join(errs...)
	}
}

func writePart(w *stream.Writer, ends [][2]string, first int) (err error) {
	var ints []stream.IntEdge
	for i, e := range ends {
		u, errU := strconv.ParseUint(e[0], 10, 64)
		if v, errV := strconv.ParseUint(e[1], 10, 64); errU == nil && errV == nil && i%5 > 0 {
			ints = append(ints, stream.IntEdge{U: u, V: v, Cost: float64(first + i)})
		} else {
			err = cmp.Or(err, w.Add(e[0], e[1], float64(first+i)))
		}
	}
	return cmp.Or(err, w.AddInts(ints))
}

func TestNamesStayRightWhenTheyBecomeTheirOwnNumbers(t *testing.T) {
	const early, all, n = 150_000, 200_000, 10_000
	rng := rand.New(rand.NewPCG(1, 1))
	dense := func(int) string { return strconv.Itoa(1 + rng.IntN(n)) }
	mixed := func(late func(i int) string) func(int) string {
		return func(i int) string {
			if i < early || rng.IntN(3) > 0 {
				return strconv.Itoa(1 + rng.IntN(n+i/10))
			}
			return late(i)
		}
	}
	for kind, c := range map[string]struct {
		name func(edge int) string
		own  bool
	}{
		"dense":          {dense, true},
		"0 comes last":   {func(i int) string { return cmp.Or(map[int]string{all - 1: "0"}[i], strconv.Itoa(1+i%500)) }, true},
		"rising":         {func(i int) string { return strconv.Itoa(i/4 + rng.IntN(50)) }, true},
		"late text":      {mixed(func(int) string { return fmt.Sprint([]string{"n", "a long name "}[rng.IntN(2)], rng.IntN(n)) }), true},
		"late and far":   {mixed(func(int) string { return strconv.Itoa(rng.IntN(n) << (8 * rng.IntN(6))) }), true},
		"hubs":           {func(int) string { return strconv.Itoa(int(10*n*math.Pow(rng.Float64(), 6)) * 7919 % (10 * n)) }, true},
		"rising, sparse": {func(i int) string { return strconv.Itoa(4 * (i/4 + rng.IntN(50))) }, false},
		"sparse":         {func(int) string { return strconv.Itoa(4 * rng.IntN(n/4)) }, false},
		"early text":     {func(i int) string { return cmp.Or(map[int]string{9: "x"}[i%10], dense(i)) }, false},
	} {
		ends, distinct := make([][2]string, all), map[string]bool{}
		for i := range ends {
			ends[i] = [2]string{c.name(i), c.name(i)}
			distinct[ends[i][0]], distinct[ends[i][1]] = true, true
		}
		for _, noSpool := range []bool{false, true} {
			t.Run(fmt.Sprint(kind, noSpool), func(t *testing.T) {
				m := passes.New(inTurns(ends), passes.Config{Workers: 3, SpoolDir: t.TempDir(), NoSpool: noSpool})
				defer func() { _ = m.Close() }()
				names, scanned := m.Names(), new(gapped)
				check := func(edges []stream.Edge, err error) {
					t.Helper()
					if err != nil || len(edges) != all || names.Len() != len(distinct) {
						t.Fatalf("%d edges and %d of %d nodes: %v", len(edges), names.Len(), len(distinct), err)
					}
					for _, e := range edges {
						want := ends[int(e.Cost)]
						if v, _ := names.Lookup(want[1]); names.Name(e.U) != want[0] || e.V != v {
							t.Fatalf("%q came back as %q %q", want, names.Name(e.U), names.Name(e.V))
						}
					}
				}
				replay := func(ctx context.Context) ([]stream.Edge, error) {
					again := new(gapped)
					err := m.Apply(ctx, 0, again)
					return again.edges, err
				}
				_, _, err := m.ApplyFirst(t.Context(), m.Lease("held"), func(edges int64) bool { return edges < 2*early/3 }, scanned)
				check(scanned.edges, err)
				if isOwn := func(e stream.Edge) bool { return names.Name(e.U) == fmt.Sprint(e.U) }; c.own != !slices.ContainsFunc(scanned.edges[:1000], func(e stream.Edge) bool { return !isOwn(e) }) {
					t.Errorf("names should be their own numbers: %v", c.own)
				}
				if _, found := names.Lookup("0"); found != distinct["0"] {
					t.Error("a gap is taken for a node")
				}
				if noSpool {
					edges, err := replay(t.Context())
					check(edges, cmp.Or(err, hook.Of(names).CloseGaps(edges)))
					if span := hook.Of(names).Span(); span != names.Len() {
						t.Errorf("%d numbers are left for %d nodes", span, names.Len())
					}
					return
				}
				sorted, err := names.Sorted(m.Lease("held"))
				if err != nil || !slices.IsSortedFunc(sorted, names.Compare) || names.Renumber(sorted) != nil {
					t.Fatal("the nodes are out of order:", err)
				}
				check(replay(t.Context()))
			})
		}
	}
}
