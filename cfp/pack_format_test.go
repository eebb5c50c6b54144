package cfp_test

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// The tests here take packs apart and put them together by docs/pack.md alone.

type part struct {
	kind string
	data []byte
}

const packMagic = "\x89CFP\r\n\x1a\n"

var little = binary.LittleEndian

func crc(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

func partsOf(pack []byte) (parts []part) {
	end := len(pack) - 16
	rest := pack[12:]
	for entry := range slices.Chunk(pack[end-24*int(little.Uint32(pack[end:])):end], 24) {
		size := little.Uint64(entry[4:])
		parts, rest = append(parts, part{string(entry[:4]), slices.Clone(rest[:size])}), rest[size:]
	}
	return parts
}

// sealBlocks gives some blocks the right checksums, as far as their headers make sense.
func sealBlocks(data []byte) (edges int, sum uint32) {
	var headers []byte
	for len(data) >= 21 {
		count := int(little.Uint16(data[16:]))
		end := min(len(data), 21+count*((2*int(data[18])+7)/8+int(data[19])))
		little.PutUint32(data[4:], crc(data[21:end]))
		little.PutUint32(data, crc(data[4:21]))
		edges, headers, data = edges+count, append(headers, data[:21]...), data[end:]
	}
	return edges, crc(headers)
}

// sealed returns a pack whose checksums hold, whatever its parts are.
func sealed(parts []part) []byte {
	header := little.AppendUint32([]byte(packMagic), 1)
	var body, directory []byte
	for _, p := range parts {
		edges, sum := 0, crc(p.data)
		if p.kind == "EDGE" || p.kind == "lit1" {
			edges, sum = sealBlocks(p.data)
		}
		body, directory = append(body, p.data...), append(directory, p.kind...)
		directory = little.AppendUint32(little.AppendUint64(little.AppendUint64(directory, uint64(len(p.data))), uint64(edges)), sum)
	}
	directory = little.AppendUint32(directory, uint32(len(parts)))
	return slices.Concat(header, body, little.AppendUint32(directory, crc(slices.Concat(header, directory))), []byte(packMagic))
}

// The first release with packs wrote testdata/packs/dense-1.cfp from these edges. It stands for the
// files that users have kept, so it is never written again.
func fixtureEdges() []stream.NamedEdge {
	nearlyTied := func(u, v int) float64 { return float64(100_000+(u*31+v*v*17)%23) / 1000 }
	return withOddNames(dense(60, 9, nearlyTied), 60)
}

func fixture(t testing.TB) []byte {
	data, err := os.ReadFile("../testdata/packs/dense-1.cfp")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

var (
	fixtureProblem = cfp.SteinerTree("7", "31", "59", "x", "63")
	fixtureOptions = cfp.Options{Certificate: true, Threads: 1, Memory: 16 << 20}.Streaming()
)

func TestAPackOfVersion1GivesTheAnswerOfItsSource(t *testing.T) {
	if data := fixture(t); !slices.Equal(sealed(partsOf(data)), data) {
		t.Error("the manual describes another format")
	}
	for _, options := range []cfp.Options{{}, fixtureOptions} {
		got, err := cfp.Solve(t.Context(), files(stored(t, fixture(t))), fixtureProblem, options)
		if requireTheSame(t, got, err, solve(t, fixtureEdges(), fixtureProblem, options)); scans(got) {
			t.Error("the summary was not used")
		}
	}
}

// If this fails, the order of a node's lightest edges has changed, and needs a new kind of part.
func TestTheLightestEdgesAreThoseOfVersion1(t *testing.T) {
	lightestOf := func(pack []byte) []stream.NamedEdge {
		parts := slices.DeleteFunc(partsOf(pack), func(p part) bool { return p.kind != "NAME" && p.kind != "lit1" })
		for i := range parts {
			parts[i].kind = strings.Replace(parts[i].kind, "lit1", "EDGE", 1)
		}
		var edges []stream.NamedEdge
		names, source := stream.NewNames(stream.NewLease(nil)), files(stored(t, sealed(parts)))
		if err := source.Edges(t.Context(), stream.NewSink(t.Context(), names, stream.NewLease(nil), 1, func(_ int, batch []stream.Edge) error {
			for _, e := range batch {
				u, v := names.Name(e.U), names.Name(e.V)
				edges = append(edges, stream.NamedEdge{U: min(u, v), V: max(u, v), Cost: e.Cost})
			}
			return nil
		})); err != nil {
			t.Fatal(err)
		}
		return slices.SortedFunc(slices.Values(edges), func(a, b stream.NamedEdge) int { return strings.Compare(a.U+" "+a.V, b.U+" "+b.V) })
	}
	if got, want := lightestOf(packOf(t, stream.Slice(fixtureEdges()), fixtureOptions)), lightestOf(fixture(t)); len(want) < 100 || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAPackOutlivesItsSummary(t *testing.T) {
	var parts []part
	for _, changed := range []string{"sum1", "lit1", "sum1 lit1"} {
		parts = partsOf(fixture(t))
		for i, p := range parts {
			if strings.Contains(changed, p.kind) {
				parts[i].kind = p.kind[:3] + "?"
			}
		}
		got, err := cfp.Solve(t.Context(), files(stored(t, sealed(parts))), fixtureProblem, fixtureOptions)
		if requireTheSame(t, got, err, solve(t, fixtureEdges(), fixtureProblem, fixtureOptions)); !scans(got) {
			t.Errorf("without %s, no pass has found the lightest edges", changed)
		}
	}

	later := fixture(t)
	later[8]++
	for _, data := range [][]byte{later, sealed(append(parts, part{"MORE", nil}))} {
		if _, err := cfp.Solve(t.Context(), files(stored(t, data)), fixtureProblem, fixtureOptions); !errors.Is(err, stream.ErrInput) || !strings.Contains(err.Error(), "a later one") {
			t.Errorf("a pack from a later release gives %v", err)
		}
	}
}

func TestVerifyTrustsNoSummary(t *testing.T) {
	free := fixtureEdges()
	for i := range free {
		free[i].Cost = 0
	}
	isSummary := func(p part) bool { return p.kind == "sum1" || p.kind == "lit1" }
	parts := slices.DeleteFunc(partsOf(fixture(t)), isSummary)
	for _, p := range partsOf(packOf(t, stream.Slice(free), fixtureOptions)) {
		if isSummary(p) {
			parts = append(parts, p)
		}
	}
	source, right := files(stored(t, sealed(parts))), solve(t, fixtureEdges(), fixtureProblem, fixtureOptions)
	if _, err := cfp.Verify(t.Context(), source, fixtureProblem, claimOf(solve(t, free, fixtureProblem, fixtureOptions)), fixtureOptions); !errors.Is(err, cfp.ErrRejected) {
		t.Errorf("a forest of the summary's edges gives %v", err)
	}
	if v, err := cfp.Verify(t.Context(), source, fixtureProblem, claimOf(right), fixtureOptions); err != nil || !atMost(v.LowerBound, right.Cost) || v.Optimal != right.Optimal {
		t.Errorf("the right forest gives %+v, %v", v, err)
	}
}

func TestDamageNeverChangesAnAnswer(t *testing.T) {
	t.Parallel()
	data, want := fixture(t), solve(t, fixtureEdges(), fixtureProblem, fixtureOptions)
	path := stored(t, data)
	solveOn := func(data []byte) (*cfp.Result, error) {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		return cfp.Solve(t.Context(), files(path), fixtureProblem, fixtureOptions)
	}
	for at := 0; at < len(data); at += 1 + min(at, len(data)-at)/100 {
		if _, err := solveOn(data[:at]); !errors.Is(err, stream.ErrInput) {
			t.Fatalf("cut at byte %d: %v", at, err)
		}
		damaged := slices.Clone(data)
		damaged[at] ^= 1 << (at % 8)
		if got, err := solveOn(damaged); !errors.Is(err, stream.ErrInput) {
			requireTheSame(t, got, err, want) // that part was not needed
		}
	}
}

func TestABlockInAnothersPlaceIsDamage(t *testing.T) {
	data, edges := fixture(t), partsOf(fixture(t))[0].data
	edges[21] ^= 1
	sealBlocks(edges)
	copy(data[12:], edges)
	if _, err := cfp.Solve(t.Context(), files(stored(t, data)), cfp.SpanningForest(), cfp.Options{}); !errors.Is(err, stream.ErrInput) {
		t.Error(err)
	}
}

func TestWhatNoWriterWritesIsDamageUnderRightChecksums(t *testing.T) {
	block := func(u, v uint64, nodeBits byte, cost float64) []byte {
		header := append(make([]byte, 16), 1, 0, nodeBits, 8, 0)
		return little.AppendUint64(little.AppendUint64(header, u|v<<nodeBits)[:21+(2*nodeBits+7)/8], math.Float64bits(cost))
	}
	const own, noOthers = "\x01\x13\x00\x00\x00\x00\x00\x00\x00", "\x00\x00" // the names 0, 1 and 4
	for fault, c := range map[string]struct {
		names string
		edge  []byte
	}{
		"":                         {own + noOthers, block(0, 4, 3, 1)},
		"an end in a gap":          {own + noOthers, block(0, 2, 3, 1)},
		"an end beyond the names":  {own + noOthers, block(0, 5, 3, 1)},
		"too many bits":            {own + noOthers, block(0, 1, 30, 1)},
		"a negative cost":          {own + noOthers, block(0, 1, 3, -1)},
		"no number for a cost":     {own + noOthers, block(0, 1, 3, math.NaN())},
		"a billion names":          {own + "\x80\x94\xeb\xdc\x03\x00", block(0, 1, 3, 1)},
		"a billion words":          {"\x80\x94\xeb\xdc\x03" + noOthers, block(0, 1, 3, 1)},
		"a name twice":             {own + "\x00\x02\x00\x01a\x00\x01\x00\x01", block(0, 1, 3, 1)},
		"an index twice":           {own + "\x00\x02\x00\x01a\x00\x00\x01b\x00", block(0, 1, 3, 1)},
		"a number as text":         {own + "\x00\x01\x00\x017\x00", block(0, 1, 3, 1)},
		"bytes after the last one": {own + noOthers + "\x00", block(0, 1, 3, 1)},
	} {
		path := stored(t, sealed([]part{{"EDGE", c.edge}, {"NAME", []byte(c.names)}}))
		for _, problem := range []cfp.Problem{cfp.SpanningForest(), cfp.SteinerTree("0")} {
			if _, err := cfp.Solve(t.Context(), files(path), problem, fixtureOptions); (err == nil) != (fault == "") || err != nil && !strings.Contains(err.Error(), "damaged") {
				t.Errorf("%s: %v", fault, err)
			}
		}
	}
}

// FuzzPack replaces one part, and mends the checksums. Whatever comes of that, it is an answer that
// can be verified, or an error that blames the input.
func FuzzPack(f *testing.F) {
	data := fixture(f)
	for i, p := range partsOf(data) {
		f.Add(uint8(i), p.data, true)
		f.Add(uint8(i), p.data[1:], false)
	}
	f.Add(uint8(255), data, false)
	f.Fuzz(func(t *testing.T, place uint8, content []byte, streams bool) {
		trusted := true
		if parts := partsOf(data); int(place) < len(parts) {
			parts[place].data = slices.Clone(content)
			content, trusted = sealed(parts), !streams || parts[place].kind == "NAME"
		}
		source, options := files(stored(t, content)), cfp.Options{Certificate: true, Memory: 16 << 20}
		if streams {
			options = fixtureOptions
		}
		r, err := cfp.Solve(t.Context(), source, fixtureProblem, options)
		if err == nil {
			_, err = cfp.Verify(t.Context(), source, fixtureProblem, claimOf(r), options)
		}
		// A summary that belies the edges may mislead a solver, but not crash it.
		if err != nil && trusted && !errors.Is(err, stream.ErrInput) && !errors.As(err, new(*cfp.InfeasibleError)) && !errors.As(err, new(*passes.MemoryError)) {
			t.Error(err)
		}
	})
}
