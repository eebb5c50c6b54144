package bzblock

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"testing/iotest"
)

func decodeAll(archive []byte, wrap func(io.Reader) io.Reader) (text []byte, err error) {
	var frames []byte
	for f := NewFinder(bytes.NewReader(archive)); err == nil; {
		frames, err = f.AppendNext(frames)
	}
	if err != io.EOF {
		return nil, err
	}
	var d Decoder
	d.Reset(bytes.NewReader(frames))
	return io.ReadAll(wrap(&d))
}

func asItIs(r io.Reader) io.Reader { return r }

// The fixture has a stream of several blocks with all bytes and runs of all lengths, an empty
// one, one that repeats itself, one long run, and a single byte.
func fixture(tb testing.TB, name string) []byte {
	archive, err := os.ReadFile("../../../testdata/archives/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return archive
}

func TestTheTextIsTheSameInReadsOfAnySize(t *testing.T) {
	archive := fixture(t, "blocks.bz2")
	want, err := io.ReadAll(bzip2.NewReader(bytes.NewReader(archive)))
	for _, wrap := range []func(io.Reader) io.Reader{asItIs, iotest.OneByteReader, func(r io.Reader) io.Reader { return bufio.NewReaderSize(iotest.HalfReader(r), 77) }} {
		if got, errOurs := decodeAll(archive, wrap); err != nil || errOurs != nil || !bytes.Equal(got, want) {
			t.Errorf("%d bytes for %d: %v, %v", len(got), len(want), errOurs, err)
		}
	}
}

func TestNoFlippedBitChangesTheText(t *testing.T) {
	if _, err := decodeAll([]byte("BZh9\x17\x72\x45\x38\x50\x90\x00\x00\x00\x01"), asItIs); err == nil {
		t.Error("an empty stream may have any checksum")
	}
	archive := fixture(t, "edges.txt.bz2")
	for bit := range 8 * len(archive) {
		damaged := slices.Clone(archive)
		damaged[bit/8] ^= 1 << (bit % 8)
		if text, err := decodeAll(damaged, asItIs); err == nil && !bytes.Equal(text, fixture(t, "edges.txt")) {
			t.Errorf("bit %d gives %q", bit, text)
		}
	}
}

func TestAMagicNumberAloneStartsNoBlock(t *testing.T) {
	rng, f := rand.New(rand.NewPCG(1, 1)), &Finder{sum: 7}
	for range 2000 {
		data := []byte([]string{"1AY&SY", "\x17\x72\x45\x38\x50\x90"}[rng.IntN(2)])
		for range 500 {
			data = append(data, byte(rng.Uint32()))
		}
		if f.startsAt(cursor{data: data}) {
			t.Fatalf("a block starts at %x", data)
		}
	}
}

func FuzzAgainstTheStandardLibrary(f *testing.F) {
	f.Add(fixture(f, "edges.txt.bz2"))
	f.Add(fixture(f, "blocks.bz2"))
	f.Fuzz(func(t *testing.T, archive []byte) {
		limit := func(r io.Reader) io.Reader { return io.LimitReader(r, 4<<20) }
		got, errOurs := decodeAll(archive, limit)
		// The standard library also takes a code that lacks words, in a way of its own.
		if want, err := io.ReadAll(limit(bzip2.NewReader(bytes.NewReader(archive)))); err == nil && errOurs == nil && !bytes.Equal(got, want) {
			t.Errorf("%d bytes for %d", len(got), len(want))
		}
	})
}
