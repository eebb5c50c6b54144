package archive

import (
	"bytes"
	"cmp"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/klauspost/compress/gzip"

	"github.com/cfpstream/cfpstream/internal/input"
)

type sample struct{ archive, text []byte }

// divided returns archives of several pieces.
func divided(t *testing.T) map[string]sample {
	rng, parts := rand.New(rand.NewPCG(1, 1)), make([][]byte, 60)
	var frames []byte
	for i := range parts {
		for range 3000 {
			parts[i] = fmt.Appendf(parts[i], "%d %d\n", rng.IntN(1e6), rng.IntN(1e6))
		}
		frames = slices.Concat(frames, []byte("\x50\x2a\x4d\x18\x00\x00\x00\x00"), packed(t, zstdWriter, parts[i]))
	}
	text, small, blocks := slices.Concat(parts...), fixture(t, "edges.txt"), fixture(t, "blocks.bz2")
	inBlocks, err := io.ReadAll(bzip2.NewReader(bytes.NewReader(blocks)))
	if err != nil {
		t.Fatal(err)
	}
	return map[string]sample{
		"bgzip":                   {bgzipped(t, append(parts, nil)...), text},
		"bgzip then gzip":         {slices.Concat(bgzipped(t, parts...), packed(t, gzip.NewWriter, small)), slices.Concat(text, small)},
		"zstd":                    {frames, text},
		"a long zstd frame first": {slices.Concat(packed(t, zstdWriter, bytes.Repeat(text, 2)), frames), bytes.Repeat(text, 3)},
		"bzip2":                   {bytes.Repeat(blocks, 2), bytes.Repeat(inBlocks, 2)},
		"xz":                      {bytes.Repeat(slices.Concat(fixture(t, "blocks.xz"), make([]byte, 4), fixture(t, "edges.txt.xz")), 1500), bytes.Repeat(small, 3000)},
	}
}

func TestPiecesComeInOrderHoweverTheRoomShrinks(t *testing.T) {
	for kind, s := range divided(t) {
		for _, calls := range []int64{0, 2, 5, 12, 1 << 30} {
			var asked atomic.Int64
			content, err := Open(t.Context(), bytes.NewReader(s.archive), new(account), Threads{3, func() int64 {
				if asked.Add(1) > calls {
					return 0
				}
				return 1 << 30
			}})
			if err != nil {
				t.Fatal(err)
			}
			text, err := io.ReadAll(content)
			if content.Close(); err != nil || !bytes.Equal(text, s.text) {
				t.Errorf("%s with room for %d calls: %d bytes for %d: %v", kind, calls, len(text), len(s.text), err)
			}
			if cramped := asked.Load() > calls; content.IsCramped() != cramped && (calls == 0 || !cramped) {
				t.Errorf("%s with room for %d calls: cramped is %v", kind, calls, content.IsCramped())
			}
		}
	}
}

func TestPiecesAreDecodedAtOnceAndWithinTheirRoom(t *testing.T) {
	const room, beside = 64 << 20, 4 << 20 // the buffers of the source, and those that are read ahead
	for kind, s := range divided(t) {
		memory := new(account)
		content, err := Open(t.Context(), bytes.NewReader(s.archive), memory, Threads{16, roomOf(room)})
		if err != nil {
			t.Fatal(err)
		}
		_, err = io.Copy(io.Discard, content)
		if content.Close(); err != nil || content.IsCramped() || memory.peak > room+beside || !content.IsParallel() {
			t.Errorf("%s took %d bytes, in parallel: %v: %v", kind, memory.peak, content.IsParallel(), err)
		}
	}
}

func TestDamageInAnyPieceIsAnError(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for kind, s := range divided(t) {
		for trial := range 12 {
			damaged, at := slices.Clone(s.archive), 20+rng.IntN(len(s.archive)-20)
			if trial%2 == 0 {
				damaged[at] ^= 1 << rng.IntN(8)
			} else {
				damaged = damaged[:at]
			}
			// A bit may be one that nothing reads, and a cut may fall between two archives.
			want, _, errOne := ways[0].unpack(bytes.NewReader(damaged), new(account))
			got, _, err := ways[1].unpack(bytes.NewReader(damaged), new(account))
			if !errors.Is(err, input.Err) && (err != nil || errOne != nil || !bytes.Equal(got, want)) {
				t.Errorf("%s, trial %d at %d: %d bytes, %v; on one thread %d, %v", kind, trial, at, len(got), err, len(want), errOne)
			}
		}
	}
}

func TestAnXZBlockThatIsMissingIsAnError(t *testing.T) {
	archive := fixture(t, "blocks.xz")
	var first piece
	blocks := &xzBlocks{src: newSource(bytes.NewReader(archive)), memory: new(account)}
	for !first.isWhole {
		if err := blocks.extend(&first); err != nil {
			t.Fatal(err)
		}
	}
	without := slices.Concat(archive[:xzHeaderSize], archive[len(archive)-blocks.src.Buffered():])
	if _, _, err := ways[1].unpack(bytes.NewReader(without), new(account)); !errors.Is(err, input.Err) {
		t.Errorf("got %v", err)
	}
}

func TestClosingEarlyLeavesNoGoroutine(t *testing.T) {
	for kind, s := range divided(t) {
		before := runtime.NumGoroutine()
		ctx, cancel := context.WithCancel(t.Context())
		content, err := Open(ctx, bytes.NewReader(s.archive), new(account), Threads{2, roomOf(1 << 30)})
		if err != nil {
			t.Fatal(err)
		}
		cancel()
		if _, err := io.Copy(io.Discard, content); err != nil && !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", kind, err)
		}
		content.Close()
		for tries := 0; runtime.NumGoroutine() > before; tries++ { // one that is done may not have ended yet
			if runtime.Gosched(); tries > 1e6 {
				t.Fatalf("%s left %d goroutines", kind, runtime.NumGoroutine()-before)
			}
		}
	}
}

func TestWhatHasComeCanBeReadWhileTheSourceIsSilent(t *testing.T) {
	for kind, s := range divided(t) {
		silent, speaker := io.Pipe()
		content, err := Open(t.Context(), io.MultiReader(bytes.NewReader(bytes.Repeat(s.archive, 3)), silent), new(account), Threads{64, roomOf(1 << 30)})
		if err != nil {
			t.Fatal(err)
		}
		_, err = io.CopyN(io.Discard, content, int64(len(s.text))) // the last piece may be waiting for more
		if err := cmp.Or(err, speaker.Close()); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
		content.Close()
	}
}
