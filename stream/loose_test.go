package stream

import (
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestLookalikesAreFoundAmongLongNames(t *testing.T) {
	names, stem := NewNames(NewLease(nil)), strings.Repeat("Long name ", 100)
	for _, name := range []string{stem + "A", stem + "B", stem + "\u00a0a.0"} {
		_, err := names.Add(name)
		must(t, err)
	}
	if got := names.Lookalikes(); !slices.Equal(got, []string{stem + "A", stem + "\u00a0a.0"}) {
		t.Errorf("got %.20q", got)
	}
}

func TestLooseTakesNoMemoryForEachWord(t *testing.T) {
	name := strings.Repeat("a ", 1<<20)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	loose := Loose(name)
	runtime.ReadMemStats(&after)
	if took := after.TotalAlloc - before.TotalAlloc; len(loose) != 1<<20 || took > 2*uint64(len(name)) {
		t.Errorf("%d bytes, from %d allocated", len(loose), took)
	}
}
