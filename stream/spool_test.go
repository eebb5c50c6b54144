package stream

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

func batches() [][]Edge {
	rng := rand.New(rand.NewPCG(2, 2))
	var all [][]Edge
	for i, cost := range []func() float64{
		func() float64 { return 1 },
		func() float64 { return 0 },
		func() float64 { return float64(rng.IntN(10_000)) },
		func() float64 { return float64(rng.Int64N(1 << 56)) },
		func() float64 { return math.Ldexp(1, 50+rng.IntN(20)) },
		func() float64 { return math.Ldexp(rng.Float64(), rng.IntN(2000)-1000) },
	} {
		batch := make([]Edge, []int{1, 100, BatchSize}[i%3])
		for j := range batch {
			batch[j] = Edge{rng.Uint32N(1 << (1 + 6*i)), rng.Uint32N(1 << (1 + 6*i)), cost()}
		}
		all = append(all, batch)
	}
	return all
}

func roundTrip(t *testing.T, s *Spool, sieve Sieve) (got []Edge, err error) {
	for i, batch := range batches() {
		if err := s.Write(i%3, batch); err != nil {
			return nil, err
		}
	}
	var mu sync.Mutex
	err = s.Replay(t.Context(), NewNames(NewLease(nil)), sieve, func(_ int, batch []Edge) error {
		mu.Lock()
		defer mu.Unlock()
		got = append(got, batch...)
		return nil
	}, func(int) {})
	return got, err
}

func sorted(edges []Edge) []Edge {
	return slices.SortedFunc(slices.Values(edges), func(a, b Edge) int {
		return cmp.Or(cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V), cmp.Compare(a.Cost, b.Cost))
	})
}

func TestSpoolReplaysExactlyAndHasNoName(t *testing.T) {
	for _, below := range []float64{math.Inf(1), 5000, 1} {
		dir := t.TempDir()
		s, err := NewSpool(dir, 3, NewLease(nil))
		must(t, err)
		got, err := roundTrip(t, s, Sieve{Below: below})
		must(t, cmp.Or(err, s.Close()))
		want := slices.DeleteFunc(slices.Concat(batches()...), func(e Edge) bool { return e.Cost >= below })
		if !slices.Equal(sorted(got), sorted(want)) {
			t.Errorf("below %v: %d edges came back for %d", below, len(got), len(want))
		}
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("the spool left %v", left)
		}
	}
}

// faulty spoils the operation that brings its countdown to 0.
type faulty struct {
	storage
	countdown *atomic.Int64
	flip      bool // damage a read instead of failing
}

var errInjected = errors.New("injected")

func (f faulty) WriteAt(p []byte, at int64) (int, error) {
	if !f.flip && f.countdown.Add(-1) == 0 {
		return 0, errInjected
	}
	return f.storage.WriteAt(p, at)
}

func (f faulty) ReadAt(p []byte, at int64) (int, error) {
	n, err := f.storage.ReadAt(p, at)
	switch {
	case f.countdown.Add(-1) != 0:
	case f.flip:
		p[len(p)/2] ^= 4
	default:
		return 0, errInjected
	}
	return n, err
}

func TestEverySpoolFaultSurfaces(t *testing.T) {
	for _, flip := range []bool{false, true} {
		for n := int64(1); ; n++ {
			var countdown atomic.Int64
			countdown.Store(n)
			s, err := newSpool(func() (storage, error) {
				if !flip && countdown.Add(-1) == 0 {
					return nil, errInjected
				}
				file, err := createUnnamed(t.TempDir())
				return faulty{file, &countdown, flip}, err
			}, 3, NewLease(nil))
			if err == nil {
				_, err = roundTrip(t, s, All())
				must(t, s.Close())
			}
			if countdown.Load() > 0 {
				must(t, err)
				break
			}
			if !errors.Is(err, ErrSpool) {
				t.Fatalf("fault %d (flip: %v) gave %v", n, flip, err)
			}
		}
	}
}

func FuzzBlock(f *testing.F) {
	f.Add(encodeBlock(make([]byte, maxBlockSize), batches()[1]))
	f.Fuzz(func(t *testing.T, data []byte) {
		buffer := make([]byte, maxBlockSize)
		copy(buffer, data)
		if head, err := parseHeader(buffer); err == nil {
			b := block{head, buffer[headerSize:]}
			if edges := b.decode(b.cheaperThan(1000, new([BatchSize]uint16)), make([]Edge, BatchSize)); len(edges) > head.edges {
				t.Errorf("%d edges from a block of %d", len(edges), head.edges)
			}
		}
	})
}
