package stream

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/pack"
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
	for _, below := range []float64{math.Inf(1), 1 << 55, 5000, 4999.5, 1.5, 1, 0} {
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

func TestDecimalCostsTakeFewBytesAndComeBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 2000 {
		digits, decimals, edges := 1+rng.IntN(17), rng.IntN(18), make([]Edge, 1+rng.IntN(20))
		for i := range edges {
			edges[i].Cost, _ = strconv.ParseFloat(fmt.Sprintf("%de-%d", rng.Int64N(int64(math.Pow10(digits))), decimals-trial%2*rng.IntN(decimals+1)), 64)
		}
		pivot, buffer := edges[0].Cost, make([]byte, maxBlockSize)
		_, cheap := encodeBlock(buffer, edges, pivot, make([]Edge, len(edges)))
		head, err := parseHeader(buffer)
		must(t, err)
		if trial%2 == 0 && digits <= 4 && decimals <= mostDecimals && head.costBytes > 2 {
			t.Fatalf("%v take %d bytes each", edges, head.costBytes)
		}
		limit := math.Nextafter(sorted(edges)[len(edges)-1].Cost, math.Inf(1))
		dear := block{head, buffer[headerSize:]}.decode(0, limit, make([]Edge, len(edges)))
		if !slices.Equal(sorted(append(cheap, dear...)), sorted(edges)) || sorted(dear)[0].Cost != pivot {
			t.Fatalf("%v came back as %v and %v", edges, cheap, dear)
		}
	}
}

func TestAReplayReadsLittleMoreThanTheEdgesThatItWants(t *testing.T) {
	const all = 40 * BatchSize
	rng := rand.New(rand.NewPCG(5, 5))
	for kind, cost := range map[string]func(i int) float64{
		"even":       func(int) float64 { return float64(rng.IntN(10_000)) },
		"far spread": func(int) float64 { return math.Exp(100 * rng.NormFloat64()) },
		"two costs":  func(int) float64 { return float64(1 + 99*min(rng.IntN(3), 1)) },
		"rising":     func(i int) float64 { return float64(i) },
	} {
		edges, costs := make([]Edge, all), make([]float64, all)
		for i := range edges {
			costs[i] = cost(i)
			edges[i] = Edge{rng.Uint32N(999), rng.Uint32N(999), costs[i]}
		}
		s, err := NewSpool(t.TempDir(), 1, NewLease(nil))
		for batch := range slices.Chunk(edges, BatchSize) {
			err = cmp.Or(err, s.Write(0, batch))
		}
		must(t, err)
		slices.Sort(costs)
		for _, rank := range []int{all / 50, all / 12, all / 2} {
			below := math.Nextafter(costs[rank], math.Inf(1))
			want, _ := slices.BinarySearch(costs, below)
			got, counted := 0, 0
			must(t, s.Replay(t.Context(), NewNames(NewLease(nil)), Sieve{Below: below},
				func(_ int, batch []Edge) error { got += len(batch); return nil }, func(edges int) { counted += edges }))
			if read := all - int(hook.Of(s).Skipped()); got != want || counted != all || read < want || read > 5*want/2 {
				t.Errorf("%s below %v: %d edges came for %d; %d were read, and %d counted", kind, below, got, want, read, counted)
			}
		}
		must(t, s.Close())
	}
}

func TestAReplayWeighsAndNumbersAsBindDoes(t *testing.T) {
	const n = 1000
	rng, names, order := rand.New(rand.NewPCG(3, 3)), NewNames(NewLease(nil)), []uint32(nil)
	for i, v := range rng.Perm(n) {
		_, err := names.Add(strconv.Itoa(i))
		must(t, err)
		order = append(order, uint32(v))
	}
	edges := make([]Edge, BatchSize)
	for i := range edges {
		edges[i] = Edge{rng.Uint32N(n), rng.Uint32N(n), float64(rng.IntN(99))}
	}
	s, err := NewSpool(t.TempDir(), 1, NewLease(nil))
	must(t, cmp.Or(err, s.Write(0, edges), names.Renumber(order, edges)))
	for _, weight := range []func(uint32) uint8{nil, func(v uint32) uint8 { return uint8(v % 5 % 3) }} {
		sieve := Sieve{
			Below: 50, Weight: weight, Number: func(v uint32) uint32 { return 3 * v }, Code: func(v uint32) uint32 { return v },
			Keep: func(edges []Edge, codes [][2]uint32, keep []uint16) []uint16 {
				keep = keep[:0]
				for i, e := range edges {
					if (codes[i][0]+uint32(e.Cost))%2 == 0 {
						keep = append(keep, uint16(i))
					}
				}
				return keep
			},
		}
		var got []Edge
		must(t, s.Replay(t.Context(), names, sieve, func(_ int, batch []Edge) error { got = append(got, batch...); return nil }, func(int) {}))
		want := sieve.Bind(slices.DeleteFunc(slices.Clone(edges), func(e Edge) bool { return e.Cost >= 50 || (e.U+uint32(e.Cost))%2 == 1 }))
		if len(want) == 0 || !slices.Equal(sorted(got), sorted(want)) {
			t.Errorf("%d edges came back for %d", len(got), len(want))
		}
	}
	must(t, s.Close())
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
	seed, _ := encodeBlock(make([]byte, maxBlockSize), batches()[1], 0, make([]Edge, BatchSize))
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		buffer := make([]byte, maxBlockSize)
		copy(buffer, data)
		binary.LittleEndian.PutUint32(buffer, pack.Checksum(buffer[4:headerSize]))
		if head, err := parseHeader(buffer); err == nil {
			b := block{head, buffer[headerSize:]}
			if edges := b.decode(0, 1000, make([]Edge, BatchSize)); len(edges) > head.edges {
				t.Errorf("%d edges from a block of %d", len(edges), head.edges)
			}
		}
	})
}
