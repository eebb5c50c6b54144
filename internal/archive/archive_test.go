package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/cfpstream/cfpstream/internal/input"
)

func fixture(tb testing.TB, name string) []byte {
	data, err := os.ReadFile("../../testdata/archives/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func packed[W io.WriteCloser](tb testing.TB, open func(io.Writer) W, text []byte) []byte {
	var b bytes.Buffer
	w := open(&b)
	if _, err := w.Write(text); cmp.Or(err, w.Close()) != nil {
		tb.Fatal("cannot pack:", err)
	}
	return b.Bytes()
}

func zstdWriter(w io.Writer) *zstd.Encoder {
	e, _ := zstd.NewWriter(w)
	return e
}

// bgzipped returns a member for each text.
func bgzipped(tb testing.TB, texts ...[]byte) (archive []byte) {
	for _, text := range texts {
		member := packed(tb, func(w io.Writer) *gzip.Writer {
			g := gzip.NewWriter(w)
			g.Extra = []byte(bgzipField + "??")
			return g
		}, text)
		binary.LittleEndian.PutUint16(member[16:], uint16(len(member)-1))
		archive = append(archive, member...)
	}
	return archive
}

func zipped(tb testing.TB, stored bool, text []byte, names ...string) []byte {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for _, name := range names {
		var w io.Writer
		var err error
		if size := uint64(len(text)); stored {
			w, err = archive.CreateRaw(&zip.FileHeader{Name: name, CRC32: crc32.ChecksumIEEE(text), CompressedSize64: size, UncompressedSize64: size})
		} else {
			w, err = archive.Create(name)
		}
		if err == nil && !strings.HasSuffix(name, "/") {
			_, err = w.Write(text)
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		tb.Fatal(err)
	}
	return b.Bytes()
}

func tarred(tb testing.TB, text []byte, names ...string) []byte {
	var b bytes.Buffer
	archive := tar.NewWriter(&b)
	for _, name := range names {
		errHeader := archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(text))})
		if _, err := archive.Write(text); cmp.Or(errHeader, err) != nil {
			tb.Fatal(errHeader, err)
		}
	}
	if err := archive.Close(); err != nil {
		tb.Fatal(err)
	}
	return b.Bytes()
}

func archives(tb testing.TB) map[string][]byte {
	text := fixture(tb, "edges.txt")
	return map[string][]byte{
		"gzip":        packed(tb, gzip.NewWriter, text),
		"gzip blocks": bgzipped(tb, text[:50], text[50:], nil),
		"zstd":        packed(tb, zstdWriter, text),
		"s2":          packed(tb, func(w io.Writer) *s2.Writer { return s2.NewWriter(w) }, text),
		"lz4":         packed(tb, lz4.NewWriter, text),
		"bzip2":       fixture(tb, "edges.txt.bz2"),
		"xz":          fixture(tb, "edges.txt.xz"),
		"xz blocks":   fixture(tb, "blocks.xz"),
		"zip":         zipped(tb, false, text, "data/", "data/edges.txt", "__MACOSX/data/._edges.txt"),
		"zip stored":  zipped(tb, true, text, "edges.txt"),
		"tar in gzip": packed(tb, gzip.NewWriter, tarred(tb, text, "edges.txt")),
	}
}

var errInjected = errors.New("injected")

// An account is a [Memory] with a limit, unless that is 0.
type account struct {
	mu                sync.Mutex
	limit, held, peak int64
	err               error
}

func (a *account) Reserve(bytes int64) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.limit > 0 && a.held+bytes > a.limit {
		a.err = errInjected
		return a.err
	}
	a.held += bytes
	a.peak = max(a.peak, a.held)
	return nil
}

func (a *account) Err() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.err
}

func roomOf(bytes int64) func() int64 { return func() int64 { return bytes } }

// A way is a number of threads to read with. Each test of damage tries all.
type way Threads

var ways = []way{{}, {3, roomOf(1 << 30)}}

func (w way) unpack(r io.Reader, memory Memory) (text []byte, name string, err error) {
	content, err := Open(context.Background(), r, memory, Threads(w))
	if err != nil {
		return nil, "", err
	}
	defer content.Close()
	text, err = io.ReadAll(io.LimitReader(content, 16<<20))
	return text, content.Compression, err
}

type unpacker func(io.Reader, Memory) (text []byte, name string, err error)

func eachWay(t *testing.T, test func(t *testing.T, unpack unpacker)) {
	for _, w := range ways {
		t.Run(fmt.Sprint(w.Count, " threads"), func(t *testing.T) { t.Parallel(); test(t, w.unpack) })
	}
}

func TestACutArchiveIsNeverASmallerOne(t *testing.T) {
	eachWay(t, func(t *testing.T, unpack unpacker) {
		want := fixture(t, "edges.txt")
		for kind, archive := range archives(t) {
			text, name, err := unpack(iotest.OneByteReader(bytes.NewReader(archive)), new(account))
			if err != nil || !bytes.Equal(text, want) || !strings.HasPrefix(kind, name) || name == "" {
				t.Fatalf("%s: read %d bytes as %q: %v", kind, len(text), name, err)
			}
			for size := range len(archive) {
				text, name, err := unpack(bytes.NewReader(archive[:size]), new(account))
				// Within its magic number an archive is not recognised. S2 marks no end.
				harmless := err == nil && (name == "" && size < 10 || bytes.Equal(text, want) || kind == "s2" && len(text) == 0)
				if !harmless && !errors.Is(err, input.Err) {
					t.Errorf("%s cut at %d of %d: %d bytes, %v", kind, size, len(archive), len(text), err)
				}
			}
		}
	})
}

func TestWhatFollowsAFileInAnArchiveIsAccountedFor(t *testing.T) {
	eachWay(t, func(t *testing.T, unpack unpacker) {
		text, all := fixture(t, "edges.txt"), archives(t)
		one, two := tarred(t, text, "a"), tarred(t, text, "a", "b")
		for kind, archive := range map[string][]byte{
			"a tar cut between files": two[:len(one)-1024], "a tar cut in its padding": two[:512+len(text)+1],
			"two tars": slices.Concat(one, one), "two zips": slices.Concat(all["zip"], all["zip"]), "a cut directory": all["zip"][:len(all["zip"])-30],
		} {
			if _, _, err := unpack(bytes.NewReader(archive), new(account)); !errors.Is(err, input.Err) {
				t.Errorf("%s: %v", kind, err)
			}
		}
		zeros, skippable := make([]byte, 700), []byte("\x50\x2a\x4d\x18\x02\x00\x00\x00ab")
		for kind, archive := range map[string][]byte{
			"tar": slices.Concat(one, zeros), "gzip": slices.Concat(all["gzip"], zeros),
			"lz4": slices.Concat(skippable, all["lz4"]), "zstd": slices.Concat(skippable, all["zstd"]),
		} {
			if got, name, err := unpack(bytes.NewReader(archive), new(account)); err != nil || name != kind || !bytes.Equal(got, text) {
				t.Errorf("%s: %d bytes of %s: %v", kind, len(got), name, err)
			}
		}
	})
}

func TestJoinedArchivesAreReadWholeAndNotInPart(t *testing.T) {
	eachWay(t, func(t *testing.T, unpack unpacker) {
		text, all := fixture(t, "edges.txt"), archives(t)
		for _, kind := range []string{"gzip", "zstd", "s2", "lz4", "bzip2", "xz", "xz blocks", "gzip blocks"} {
			twice := slices.Concat(all[kind], all[kind])
			if got, _, err := unpack(bytes.NewReader(twice), new(account)); err != nil || !bytes.Equal(got, slices.Concat(text, text)) {
				t.Errorf("%s twice: %d bytes, %v", kind, len(got), err)
			}
			for _, damaged := range [][]byte{twice[:len(all[kind])+1], twice[:len(all[kind])+4], slices.Concat(all[kind], text)} {
				if got, _, err := unpack(bytes.NewReader(damaged), new(account)); !errors.Is(err, input.Err) {
					t.Errorf("%s and %d more bytes: %d bytes, %v", kind, len(damaged)-len(all[kind]), len(got), err)
				}
			}
		}
	})
}

// A decoder may take io.ErrUnexpectedEOF between frames for a clean end.
func TestAFailingSourceIsNeverAnEnd(t *testing.T) {
	eachWay(t, func(t *testing.T, unpack unpacker) {
		for kind, archive := range archives(t) {
			long := bytes.Repeat(archive, 4) // longer than what is sniffed
			if strings.HasPrefix(kind, "zip") || strings.HasPrefix(kind, "tar") {
				long = archive[:len(archive)/2]
			}
			for size := range len(long) + 1 {
				for _, fault := range []error{errInjected, io.ErrUnexpectedEOF} {
					source := io.MultiReader(bytes.NewReader(long[:size]), iotest.ErrReader(fault))
					if size%7 != 0 && size%len(archive) != 0 {
						continue
					}
					if _, _, err := unpack(source, new(account)); !errors.Is(err, fault) {
						t.Fatalf("%s failing at %d: %v", kind, size, err)
					}
				}
			}
		}
	})
}

func TestArchivesOfOtherThingsAreNamed(t *testing.T) {
	eachWay(t, func(t *testing.T, unpack unpacker) {
		text := fixture(t, "edges.txt")
		for want, archive := range map[string][]byte{
			`several files ("a", "b"); pipe in the right one with unzip`: zipped(t, false, text, "a", "b"),
			`several files ("a", "b"); pipe in the right one with tar`:   tarred(t, text, "a", "b"),
			"spreadsheet":           zipped(t, false, text, "[Content_Types].xml"),
			"holds no file":         zipped(t, false, text),
			"window of 1048576 MiB": []byte("\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00"),
		} {
			if _, _, err := unpack(bytes.NewReader(archive), new(account)); !errors.Is(err, input.Err) || !strings.Contains(err.Error(), want) {
				t.Errorf("want %q, got %v", want, err)
			}
		}
	})
}

func TestALaterFramesWindowIsLeased(t *testing.T) {
	eachWay(t, func(t *testing.T, unpack unpacker) {
		large := []byte("\x28\xb5\x2f\xfd\x00\x88\x01\x00\x00") // an empty frame with a window of 128 MiB
		lease := &account{limit: 64 << 20}
		if _, _, err := unpack(bytes.NewReader(slices.Concat(archives(t)["zstd"], large)), lease); !errors.Is(err, errInjected) {
			t.Errorf("got %v", err)
		}
	})
}

func FuzzDecompress(f *testing.F) {
	for _, archive := range archives(f) {
		f.Add(archive)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var texts [][]byte
		for _, w := range []way{{}, {2, roomOf(40 << 20)}} {
			text, _, err := w.unpack(bytes.NewReader(data), &account{limit: 96 << 20})
			if err != nil && !errors.Is(err, input.Err) && !errors.Is(err, errInjected) {
				t.Errorf("the input is not blamed: %v", err)
			} else if err == nil {
				texts = append(texts, text)
			}
		}
		if len(texts) == 2 && !bytes.Equal(texts[0], texts[1]) {
			t.Errorf("one thread reads %q, and two %q", texts[0], texts[1])
		}
	})
}
