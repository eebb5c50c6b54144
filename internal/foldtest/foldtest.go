// Package foldtest holds folds to the law of [passes.Fold]. Each new fold gets a call of [ObeysTheLaw].
package foldtest

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cfpstream/cfpstream/internal/cluster/clustertest"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/parallel"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// Workers is how many a fold must expect.
const Workers = 3

// ObeysTheLaw holds a kind of fold to [passes.Fold]: one fold that sees the edges in
// order must come out like several copies that share them at random and are then pooled,
// with their sieves or without.
func ObeysTheLaw[T any, F interface {
	*T
	passes.Fold
}](t *testing.T, rng *rand.Rand, host wire.Host, edges []stream.Edge, start func() F, result func(F) string) {
	t.Helper()
	plain := start()
	for batch := range slices.Chunk(edges, stream.BatchSize) {
		mem.Check(plain.Add(0, batch))
	}
	want := result(plain)
	for copies := 1; copies <= 4; copies++ {
		shuffled := slices.Clone(edges)
		rng.Shuffle(len(shuffled), func(i, j int) {
			shuffled[i], shuffled[j] = shuffled[j], shuffled[i]
			shuffled[i].U, shuffled[i].V = shuffled[i].V, shuffled[i].U
		})
		merged := start()
		folds := []F{merged}
		for range copies - 1 {
			folds = append(folds, new(T))
			mem.Check(clustertest.Transfer(merged.Copy, host, folds[len(folds)-1].Copy))
		}
		for i, fold := range folds {
			share := shuffled
			if i < copies-1 {
				share = shuffled[:rng.IntN(len(shuffled)+1)]
			}
			shuffled = shuffled[len(share):]
			sift := slices.Clone[[]stream.Edge]
			if sieved, ok := passes.Fold(fold).(interface{ Sieve() stream.Sieve }); ok && copies%2 == 0 {
				sift = sifter(share, sieved.Sieve())
			}
			parallel.Each(Workers, Workers, func(w int) {
				for batch := range slices.Chunk(share[len(share)*w/Workers:len(share)*(w+1)/Workers], 20) {
					mem.Check(fold.Add(w, sift(batch)))
				}
			})
		}
		for i := copies - 1; i > 0; i-- {
			mem.Check(clustertest.Transfer(folds[i].Pool, host, folds[(i-1)/2].Pool))
		}
		if got := result(merged); got != want {
			t.Errorf("%T in %d parts gives\n%.300s, not\n%.300s", merged, copies, got, want)
		}
	}
}

// sifter returns what a replay of the edges does to each batch.
func sifter(edges []stream.Edge, sieve stream.Sieve) func([]stream.Edge) []stream.Edge {
	codes := map[uint32]uint32{}
	for _, e := range edges {
		if sieve.Code != nil {
			codes[e.U], codes[e.V] = sieve.Code(e.U), sieve.Code(e.V)
		}
	}
	return func(batch []stream.Edge) []stream.Edge {
		return slices.DeleteFunc(slices.Clone(batch), func(e stream.Edge) bool {
			return e.Cost >= sieve.Below ||
				sieve.Keep != nil && len(sieve.Keep([]stream.Edge{e}, [][2]uint32{{codes[e.U], codes[e.V]}}, []uint16{0})) == 0
		})
	}
}
