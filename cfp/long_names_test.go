package cfp_test

import (
	"errors"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

const chainNodes, chainNameBytes = 4000, 4000

func namedChain(name func(int) string, nodes int) (names []string, source stream.Source) {
	var edges []stream.NamedEdge
	for i := range nodes {
		if names = append(names, name(i)); i > 0 {
			edges = append(edges, stream.NamedEdge{U: names[i-1], V: names[i], Cost: 1})
		}
	}
	return names, stream.Slice(edges)
}

func lengthyName(i int) string { return strings.Repeat("x", chainNameBytes) + strconv.Itoa(i) }

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// keptBy returns how much memory the outcome of a run keeps alive.
func keptBy(run func() (*cfp.Result, error)) (int64, *cfp.Result, error) {
	before := liveHeap()
	r, err := run()
	return liveHeap() - before, r, err
}

func TestAResultHoldsLongNamesAtMostOnce(t *testing.T) {
	names, source := namedChain(lengthyName, chainNodes)
	const all = chainNodes * chainNameBytes
	for _, c := range []struct {
		problem cfp.Problem
		most    int64
	}{
		{cfp.SpanningForest(), all * 3 / 2},
		{cfp.SteinerTree(names[0], names[chainNodes-1]), all * 3 / 2},
		{cfp.SteinerTree(names[chainNodes-3], names[chainNodes-1]), all / 16}, // a small forest lets go of the graph
	} {
		kept, r, err := keptBy(func() (*cfp.Result, error) { return cfp.Solve(t.Context(), source, c.problem, cfp.Options{Threads: 1}) })
		if err != nil {
			t.Fatal(err)
		}
		if last := r.Forest[len(r.Forest)-1]; kept > c.most || !strings.HasPrefix(last.V, names[0][:chainNameBytes]) {
			t.Errorf("%s of %d edges keeps %d bytes, and ends in %.20q", r.Problem, len(r.Forest), kept, last.V)
		}
	}
	runtime.KeepAlive(source)
}

func TestCopiedNamesAreLeased(t *testing.T) {
	const nodes = 50_000
	peak := func(first int) int64 {
		_, source := namedChain(func(i int) string { return strconv.Itoa(first + i) }, nodes)
		r, err := cfp.Solve(t.Context(), source, cfp.SteinerTree(strconv.Itoa(first), strconv.Itoa(first+nodes-1)), cfp.Options{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		for _, routine := range r.Ledger.Routines {
			if routine.Name == "forest" {
				return routine.PeakBytes
			}
		}
		return 0
	}
	if more := peak(1e17) - peak(0); more < 2*16*(nodes-1) {
		t.Errorf("names of 18 digits lease only %d bytes more than short ones", more)
	}
}

func TestAnUnknownLineIsNotRepeatedInFull(t *testing.T) {
	_, source := namedChain(strconv.Itoa, 3)
	_, err := cfp.Solve(t.Context(), source, cfp.SteinerTree("0", strings.Repeat("a ", 1<<19)), cfp.Options{})
	if !errors.As(err, new(*cfp.UnknownNodesError)) || len(err.Error()) > 200 {
		t.Errorf("%.300v", err)
	}
}
