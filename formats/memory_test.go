package formats

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/budget"
	"github.com/cfpstream/cfpstream/stream"
)

// A meter grants memory up to a limit.
type meter struct{ limit, held, peak, granted int64 }

func (m *meter) lease() *stream.Lease {
	return stream.NewLease(func(bytes int64) error {
		if m.held+bytes > m.limit {
			return refusal{}
		}
		m.held += bytes
		m.peak, m.granted = max(m.peak, m.held), m.granted+max(bytes, 0)
		return nil
	})
}

func allocatedBy(work func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// A fileReader reads one kind of file, and returns how many items it has.
type fileReader func(ctx context.Context, path string, lease *stream.Lease) (int, error)

func edgesAs(format string) fileReader {
	return func(ctx context.Context, path string, lease *stream.Lease) (count int, err error) {
		sink := stream.NewSink(ctx, stream.NewNames(lease), lease, 1, func(_ int, batch []stream.Edge) error { count += len(batch); return nil })
		err = Files(Options{Format: format}, path).Edges(ctx, sink)
		return count, err
	}
}

func readNodes(ctx context.Context, path string, lease *stream.Lease) (int, error) {
	l, err := LoadList(ctx, path, lease)
	if err != nil {
		return 0, err
	}
	nodes, err := l.Nodes(func(name string) bool { return len(name) == 1 })
	return len(nodes), err
}

func readPairs(ctx context.Context, path string, lease *stream.Lease) (int, error) {
	l, err := LoadList(ctx, path, lease)
	if err != nil {
		return 0, err
	}
	pairs, err := l.Pairs(func(string) bool { return true })
	return len(pairs), err
}

func readClaim(ctx context.Context, path string, lease *stream.Lease) (int, error) {
	claim, err := ReadForest(ctx, path, lease)
	return len(claim.Forest), err
}

func readPoints(ctx context.Context, path string, lease *stream.Lease) (int, error) {
	points, err := ReadCoordinates(budget.With(ctx, lease), path, func(string) bool { return true })
	return len(points), err
}

func readProof(ctx context.Context, path string, lease *stream.Lease) (count int, err error) {
	for _, err = range ReadCertificate(budget.With(ctx, lease), path) {
		count++
	}
	return count, err
}

const wide = 1 << 20 // bytes in a wide row

// Outcomes other than a number of items.
const (
	faulty   = -1
	tooLarge = -2
)

type wideCase struct {
	name string
	read fileReader
	text string
	want int
}

func wideCases() []wideCase {
	ones := strings.Repeat(" 1", wide/2)
	cases := []wideCase{
		{"STP", edgesAs(""), "SECTION Comment\nName" + ones + "\nEND\nSECTION Graph\nE 1 2 3\n# n" + ones + "\nEND\n", 1},
		{"DIMACS", edgesAs(""), "c" + ones + "\np sp 2 1\nc" + ones + "\na 1 2 3\n", 1},
		{"METIS", edgesAs("metis"), fmt.Sprintf("2 %d\n%s\n%s\n", wide/2, strings.Repeat(" 2", wide/2), ones), wide / 2},
		{"comments", edgesAs(""), strings.Repeat("#"+ones+"\n", 8) + "a b 1\n", 1},
		{"matrix", edgesAs(""), banner + "array real general\n%" + ones + "\n1024 1024\n0 1" + strings.Repeat(" 0", 1<<20-2) + "\n", 1},
		{"PACE", readClaim, "VALUE 1\na b" + ones + "\n", faulty},
		{"JSON", readClaim, `{"edges": [` + strings.Repeat("{},", wide/3) + "{}]}", tooLarge},
		{"certificate", readProof, "cfpstream-certificate 1\nT\ta" + strings.Repeat("\t", wide) + "\n", faulty},
		{"many nodes on a line", readNodes, strings.Repeat("a\n", text.SampleRows) + ones + "\n", tooLarge},
		{"many wide rows", edgesAs(""), "a,b,1" + strings.Repeat(",", wide) + strings.Repeat("\na,b,1"+strings.Repeat(",", 1000), 2000), tooLarge},
	}
	for _, d := range []string{",", ";", "|", "\t", " "} {
		empty, filled := strings.Repeat(d, wide)+"\n", strings.Repeat(d+"x", wide/2)+"\n"
		pair, edge := "a"+d+"b", "a"+d+"b"+d+"1"
		edges := strings.Repeat(edge+"\n", text.SampleRows)
		for _, c := range []wideCase{
			{"empty later", edgesAs(""), edges + edge + empty, text.SampleRows + 1},
			{"empty first", edgesAs(""), edge + empty + edges, text.SampleRows + 1},
			{"filled later", edgesAs(""), edges + edge + filled, faulty},
			{"filled last", edgesAs(""), edges + edge + strings.Repeat(d, wide) + "x\n", faulty},
			{"filled first", edgesAs(""), edge + filled, tooLarge},
			{"pairs", readPairs, pair + "\n" + pair + empty, 2},
			{"forest", readClaim, pair + "\n" + pair + empty, 2},
			{"coordinates", readPoints, "a" + d + "1" + d + "2\nb" + d + "1" + d + "2" + filled, 2},
		} {
			c.name += " " + d
			cases = append(cases, c)
		}
	}
	return append(cases, wideCase{"nodes", readNodes, "a\nb" + strings.Repeat(",", wide) + "c\n", tooLarge},
		wideCase{"nodes later", readNodes, strings.Repeat("a\n", text.SampleRows) + "b" + strings.Repeat(",", wide) + "c\n", text.SampleRows + 2})
}

func TestAWideRowTakesOnlyLeasedMemory(t *testing.T) {
	for _, c := range wideCases() {
		path, m := write(t, c.text), &meter{limit: 14 * wide}
		var got int
		var err error
		took := allocatedBy(func() { got, err = c.read(t.Context(), path, m.lease()) })
		switch {
		case errors.As(err, &refusal{}):
			got = tooLarge
		case err != nil:
			got = faulty
		}
		// A string for each field would take several times this slack, as a slice grows by copying.
		most := m.granted + 8*wide
		if c.name == "many nodes on a line" {
			most += 2 * m.granted
		}
		if got != c.want || took > most || m.peak < wide {
			t.Errorf("%s: got %d, want %d; %d bytes allocated and %d leased: %v", c.name, got, c.want, took, m.granted, err)
		}
	}
}

func TestColumnsCountHoweverFarToTheRight(t *testing.T) {
	gap := strings.Repeat(",", 2*text.UsualColumns)
	text := "from,to" + gap + "cost\n1,2" + gap + "4\n2,3" + gap + "5\n"
	edges, _, err := formatstest.Drain(t.Context(), Reader(Options{}, "in", strings.NewReader(text)), 1)
	if err != nil || strings.Join(edges, " ") != two {
		t.Errorf("the edges are %q: %v", edges, err)
	}
	points, err := ReadCoordinates(t.Context(), write(t, "node,x"+gap+"y\na,1"+gap+"2\n"), has)
	if err != nil || points["a"] != (Point{1, 2}) {
		t.Errorf("the points are %v: %v", points, err)
	}
}

func TestAForestOfLongNamesIsLeasedAboutOnce(t *testing.T) {
	var names []string
	for i := range 1000 {
		names = append(names, fmt.Sprintf("%02000d", i))
	}
	r, points := forestOn(names)
	for _, format := range []OutputFormat{TSV, CSV, JSON, PACE} {
		var text strings.Builder
		if err := WriteForest(&text, format, r, points); err != nil {
			t.Fatal(err)
		}
		size := int64(text.Len())
		m := &meter{limit: 2*size + 1<<20}
		if _, err := readClaim(t.Context(), write(t, text.String()), m.lease()); err != nil || m.held < size || m.held > size*11/10 {
			t.Errorf("%s of %d bytes holds %d: %v", format, size, m.held, err)
		}
	}
}
