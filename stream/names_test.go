package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// tricky lists names in the order that Compare must give them.
var tricky = []string{
	"0", "7", "10", "1048577", "999999999999999999",
	"", "-4", "007", "1000000000000000000", "7.0", "a", "a\x00", "abcdefg", "abcdefgh", "abcdefh", "b", "ü",
}

func TestNamesComeBackAsWrittenAndSort(t *testing.T) {
	names := NewNames(NewLease(nil))
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(len(tricky)) {
		_, err := names.Add(tricky[i])
		must(t, err)
	}
	sorted, err := names.Sorted(NewLease(nil))
	must(t, err)
	must(t, names.Renumber(sorted))
	for i, name := range tricky {
		if v, ok := names.Lookup(name); !ok || int(v) != i || names.Name(v) != name {
			t.Errorf("%q is node %d (found: %v), named %q; want node %d", name, v, ok, names.Name(v), i)
		}
	}
	if _, err := names.Add("late"); !errors.Is(err, ErrChanged) {
		t.Errorf("adding a name after Renumber: %v", err)
	}
}

func TestNamesAndEdgesSortAsCompareSays(t *testing.T) {
	rng, names := rand.New(rand.NewPCG(4, 4)), NewNames(NewLease(nil))
	var edges []Edge
	for range 3000 {
		name := strings.Repeat("prefix.", rng.IntN(4))
		for range 1 + rng.IntN(12) {
			name += string("\x0019a\xff"[rng.IntN(5)])
		}
		v, err := names.Add(name)
		must(t, err)
		edges = append(edges, Edge{U: rng.Uint32N(v + 1), V: v})
	}
	sorted, err := names.Sorted(NewLease(nil))
	if must(t, err); len(sorted) != names.Len() || !slices.IsSortedFunc(sorted, names.Compare) {
		t.Error("the nodes are out of order")
	}
	slices.Reverse(sorted)
	must(t, names.Renumber(sorted, edges))
	for _, edges := range [][]Edge{edges[:100], edges} {
		want := slices.SortedFunc(slices.Values(edges), func(a, b Edge) int { return cmp.Or(names.Compare(a.U, b.U), names.Compare(a.V, b.V)) })
		if names.Sort(edges); !slices.Equal(edges, want) {
			t.Errorf("%d edges are out of order", len(edges))
		}
	}
}

func TestMemoryFollowsTheNodesNotTheLargestID(t *testing.T) {
	var held int64
	names := NewNames(NewLease(func(bytes int64) error { held += bytes; return nil }))
	for i := range 1000 {
		_, err := names.Add(strconv.Itoa(8_000_000_000 + i*1_000_003))
		must(t, err)
	}
	if held > 200_000 || held > 2*names.Footprint() {
		t.Errorf("1000 nodes take %d bytes, with a footprint of %d", held, names.Footprint())
	}
}

// The names here cross from the hash table to the array while writers race.
func TestConcurrentWritersNumberEveryEdgeRightly(t *testing.T) {
	const writers, perWriter = 4, 60_000
	nameOf := func(x int) string {
		return [...]string{strconv.Itoa(x * 9), strconv.Itoa(x*9 + 1), "n" + strconv.Itoa(x), "a long name " + strconv.Itoa(x)}[x%4]
	}
	names := NewNames(NewLease(nil))
	var mu sync.Mutex
	var got []Edge
	sink := NewSink(context.Background(), names, NewLease(nil), 3, func(_ int, batch []Edge) error {
		mu.Lock()
		defer mu.Unlock()
		got = append(got, batch...)
		return nil
	})
	errs := make([]error, writers)
	var group sync.WaitGroup
	for i := range writers {
		group.Go(func() {
			w, err := sink.NewWriter()
			for x := i * perWriter; x < (i+1)*perWriter && err == nil; x++ {
				err = w.Add(nameOf(x), nameOf(x*31%(writers*perWriter)), float64(x))
			}
			errs[i] = cmp.Or(err, w.Flush())
		})
	}
	group.Wait()
	must(t, errors.Join(errs...))
	if len(got) != writers*perWriter || names.Len() != writers*perWriter {
		t.Fatalf("%d edges on %d nodes", len(got), names.Len())
	}
	for _, e := range got {
		if x := int(e.Cost); names.Name(e.U) != nameOf(x) || names.Name(e.V) != nameOf(x*31%(writers*perWriter)) {
			t.Fatalf("edge %d is %q %q", x, names.Name(e.U), names.Name(e.V))
		}
	}
}

func TestWriterRefusesBadEdges(t *testing.T) {
	for _, e := range []NamedEdge{
		{"a", "b", -1}, {"a", "b", math.NaN()}, {"a", "b", math.Inf(1)}, {strings.Repeat("a", MaxNameLength+1), "b", 1},
	} {
		sink := NewSink(t.Context(), NewNames(NewLease(nil)), NewLease(nil), 1, func(int, []Edge) error { return nil })
		if err := Slice([]NamedEdge{e}).Edges(t.Context(), sink); !errors.Is(err, ErrInput) {
			t.Errorf("%.20s at %v: %v", e.U, e.Cost, err)
		}
	}
}

func TestLeaseCountsAndRemembersARefusal(t *testing.T) {
	held, full := int64(0), errors.New("full")
	lease := NewLease(func(bytes int64) error {
		if held+bytes > 1000 {
			return full
		}
		held += bytes
		return nil
	})
	s := Make[uint64](lease, 2)
	s[0], s[1] = 1, 2
	s, err := Grow(lease, s, 70)
	if err != nil || held != 8*int64(cap(s)) || !slices.Equal(s, []uint64{1, 2}) {
		t.Fatalf("after growing: %v, %d bytes, %v", s, held, err)
	}
	if big := Make[uint64](lease, 100); big != nil || Make[byte](lease, 1) == nil || !errors.Is(lease.Err(), full) {
		t.Errorf("after a refusal: %d values, %v", len(big), lease.Err())
	}
	if lease.Release(); held != 0 {
		t.Errorf("%d bytes are held after Release", held)
	}
}

func ExampleFunc() {
	path := Func(func(_ context.Context, add func(u, v string, cost float64) error) error {
		return errors.Join(add("a", "b", 2), add("b", "c", 3))
	})
	names := NewNames(NewLease(nil))
	sink := NewSink(context.Background(), names, NewLease(nil), 1, func(_ int, batch []Edge) error {
		fmt.Println(batch)
		return nil
	})
	fmt.Println(path.Edges(context.Background(), sink), names.Name(2))
	// Output:
	// [{0 1 2} {1 2 3}]
	// <nil> c
}

func TestALongNameIsNotTakenForAnotherWithItsHash(t *testing.T) {
	const known, other = "a long name", "another one"
	names := NewNames(NewLease(nil))
	v, err := names.Add(known)
	must(t, err)
	k, out := uint64(keyOf(known)), make([]Edge, 1)
	names.table.findAny([]IntEdge{{U: k, V: k}}, longNames{[]byte(known + other), []uint16{11, 11}}, out)
	if out[0].U != v || out[0].V != unknown {
		t.Errorf("got %v", out[0])
	}
}

func TestAddIntsTakesAllOrNothing(t *testing.T) {
	for _, count := range []int{1, 100, 3000} {
		for e, valid := range map[IntEdge]bool{
			{U: maxNumber, Cost: math.Copysign(0, -1)}: true, {Cost: math.MaxFloat64}: true,
			{U: maxNumber + 1}: false, {V: 1 << 63}: false, {Cost: -1}: false, {Cost: math.Inf(1)}: false, {Cost: math.NaN()}: false,
		} {
			folded := 0
			w, err := NewSink(t.Context(), NewNames(NewLease(nil)), NewLease(nil), 1, func(_ int, batch []Edge) error { folded += len(batch); return nil }).NewWriter()
			must(t, err)
			err = w.AddInts(append(make([]IntEdge, count-1), e))
			if must(t, w.Flush()); valid && (err != nil || folded != count) || !valid && (!errors.Is(err, ErrInput) || folded != 0) {
				t.Errorf("%v as the last of %d: %d were taken: %v", e, count, folded, err)
			}
		}
	}
}
