package formats

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// blamesInput fails the test for an error that does not.
func blamesInput(t *testing.T, err error) {
	t.Helper()
	if _, tooLarge := errors.AsType[refusal](err); err != nil && !errors.Is(err, stream.ErrInput) && !tooLarge {
		t.Fatalf("the input is not blamed: %v", err)
	}
}

type refusal struct{}

func (refusal) Error() string { return "too large for a test" }

func smallLease() *stream.Lease {
	return stream.NewLease(func(bytes int64) error {
		if bytes > 32<<20 {
			return refusal{}
		}
		return nil
	})
}

func FuzzEdges(f *testing.F) {
	for i, c := range readings {
		f.Add(c.text, uint8(0))
		f.Add(c.text, uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		options := Options{Format: []string{"", "", "", "edges", "stp", "dimacs", "mtx", "metis"}[choice%8], Coordinates: true}
		options.Weight = []string{"", "", "none", "3"}[choice/8%4]
		options.Header = []*bool{nil, nil, new(true), new(false)}[choice/32%4]
		sink := stream.NewSink(t.Context(), stream.NewNames(smallLease()), smallLease(), 1, func(int, []stream.Edge) error { return nil })
		blamesInput(t, Reader(options, "in", strings.NewReader(text)).Edges(t.Context(), sink))
	})
}

// parsed is a source that runs one edgeParser over one block.
type parsed struct {
	fast      *shard.Shape
	newParser func(*stream.Writer) shard.RecordParser
	block     string
	lines     *int64
}

func (parsed) Replayable() bool { return true }

func (p parsed) Edges(_ context.Context, sink *stream.Sink) error {
	w, err := sink.NewWriter()
	if err != nil {
		return err
	}
	*p.lines, err = (&shard.EdgeParser{Writer: w, Fast: p.fast, Record: p.newParser(w)}).Parse(p.block)
	return errors.Join(err, w.Flush())
}

func FuzzFastPathAgainstPlain(f *testing.F) {
	for choice := range uint8(64) {
		separator := string(" \t,;"[choice%4])
		f.Add(strings.ReplaceAll("1 2 3\n0 12345678 123456789\r\n007 1234567890123456 0.1\nu v 4,5\n12345678901234567 x 1.\n"+
			"5 6 0.12345678901234567\n5 6 12345678.5\n5 6 9007199254740993\n#a b 1\nE 1 2 3\na!b ü 1\n1 2\n", " ", separator), choice)
		f.Add(strings.ReplaceAll("1 2\nab cd\r\n3 4 5\n", " ", separator), choice)
	}
	f.Add("E 1 2 3\nE 99 2 3.5\nE 01 2 3\nE 1 100 3\n", uint8(64))
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		tab := &table{columns: columns{width: 3, to: 1, weight: 2}, delimiter: " \t,;"[choice%4]}
		tab.costs = shard.Options{WeightMap: []string{"", "inverse"}[choice>>2&1]}.Costs(text.Spelling{Comma: choice&8 != 0, Grouped: true})
		switch choice >> 4 & 3 {
		case 1:
			tab.weight = -1
		case 2:
			tab.width, tab.weight = 2, -1
		case 3:
			tab.header = []string{"u", "v", "w"}
		}
		source := parsed{tab.shape(tab.delimiter), tab.parser, content + "\n" + strings.Repeat("\n", shard.FastMargin), new(int64)}
		if n := (&shard.Numbered{Least: 1, Most: 99, HasValue: true, UseValue: true}); choice&64 != 0 {
			source.fast, source.newParser = n.Shape('E'), n.Parser(stpOperands)
		}
		fast, _, errFast := drain(t.Context(), source, 1)
		fastLines := *source.lines
		source.fast = nil
		plain, _, errPlain := drain(t.Context(), source, 1)
		if !slices.Equal(fast, plain) || fastLines != *source.lines || fmt.Sprint(errFast) != fmt.Sprint(errPlain) {
			t.Errorf("fast: %q in %d lines, %v\nplain: %q in %d lines, %v", fast, fastLines, errFast, plain, *source.lines, errPlain)
		}
	})
}

// Blocks are cut by one piece of code and split by another.
func FuzzCutAgainstSplit(f *testing.F) {
	f.Add("a,\"b\nc\",d\n# ,\"\n5\" e,\"f\"g,\"\n\"\n", uint8(9))
	f.Fuzz(func(t *testing.T, content string, at uint8) {
		lines := content[:text.LastLineEnd(content[:min(int(at), len(content))])+1]
		size, _ := text.CutAtRecords(',')(lines, false)
		s := text.NewSplitter(',', 0)
		for rest := lines[:size]; rest != ""; {
			var err error
			if _, rest, _, err = s.Record(rest); err != nil {
				if _, _, err := drain(t.Context(), Reader(Options{Delimiter: ','}, "in", strings.NewReader(lines[:size])), 1); err == nil {
					t.Errorf("%q was cut inside a record, which went unnoticed", lines[:size])
				}
				return
			}
		}
	})
}

func FuzzSideFiles(f *testing.F) {
	for _, c := range lists {
		f.Add(c.text)
	}
	f.Add("lat;id;lon\n41;1;-73,5\n")
	f.Add("p aux sp co 2\nv 1 -73500000 41000000\n")
	r, points := forestOn([]string{"a", "=b", `c\`})
	for _, format := range outputFormats {
		var text strings.Builder
		if err := WriteForest(&text, format, r, points); err != nil {
			f.Fatal(err)
		}
		f.Add(text.String())
	}
	f.Fuzz(func(t *testing.T, text string) {
		path := write(t, text)
		_, err := ReadForest(t.Context(), path, smallLease())
		if blamesInput(t, err); errors.As(err, &refusal{}) {
			return
		}
		_, err = ReadCoordinates(t.Context(), path, has)
		blamesInput(t, err)
		l, err := LoadList(t.Context(), path, nil)
		if blamesInput(t, err); err != nil {
			return
		}
		l.Where("a")
		for _, kind := range []string{"nodes", "pairs", "groups", "facilities"} {
			_, err := interpret(l, kind)
			blamesInput(t, err)
		}
	})
}

func FuzzCertificate(f *testing.F) {
	f.Add("T\ta\nT\t\"c\"\nM\ta\tb\t2\nR\tb\tc\t2.5\n")
	f.Add("T\ta\nM\ta\ta\t1e3\nM\tb\tc\tInf\n")
	edges := stream.Slice([]stream.NamedEdge{{U: "a", V: "b", Cost: 2}, {U: "b", V: "c", Cost: 3}, {U: "a", V: "c", Cost: 7}})
	f.Fuzz(func(t *testing.T, steps string) {
		claim := cfp.Claim{
			Forest:      []stream.NamedEdge{{U: "a", V: "b", Cost: 2}, {U: "b", V: "c", Cost: 3}},
			Certificate: ReadCertificate(t.Context(), write(t, "cfpstream-certificate 1\n"+steps)),
		}
		verdict, err := cfp.Verify(t.Context(), edges, cfp.SteinerTree("a", "c"), claim, cfp.Options{Epsilon: new(1e300), Threads: 1})
		if !errors.Is(err, cfp.ErrRejected) {
			blamesInput(t, err)
		}
		if err == nil && verdict.LowerBound > 5 {
			t.Errorf("it proves %v, but the optimum is 5", verdict.LowerBound)
		}
	})
}
