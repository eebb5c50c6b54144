package formats

import (
	"encoding/csv"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
)

var awkward = []string{
	"#first", "007", "=1+1", "'=1", " @x", "-4", `"q"`, `back\`, `\n`, "a,b;c", "<&amp;>", "%5", "Zürich", "source", "{x}", "\x1b[0m", "VALUE", "a\u00a0",
}

func forestOn(names []string) (*cfp.Result, map[string]Point) {
	r, points := &cfp.Result{Cost: 12, Opened: []cfp.Facility{{Node: names[1], Cost: 1e21}}}, map[string]Point{}
	for i, name := range names {
		if points[name] = (Point{float64(i), 1}); i > 0 {
			r.Forest = append(r.Forest, stream.NamedEdge{U: names[i-1], V: name, Cost: math.Pow(0.1, float64(i))})
		}
	}
	return r, points
}

var outputFormats = []OutputFormat{TSV, CSV, JSON, PACE, DOT, GeoJSON, JSONLines, GraphML}

// cannotHold is for names without tabs and line breaks.
func cannotHold(format OutputFormat, name string) bool {
	return format == PACE && strings.Contains(name, " ") ||
		format == GraphML && strings.ContainsFunc(name, func(r rune) bool { return r < ' ' })
}

func TestEveryFormatReadsBackExactly(t *testing.T) {
	for _, format := range outputFormats {
		names := slices.Clone(awkward)
		if names = slices.DeleteFunc(names, func(name string) bool { return cannotHold(format, name) }); format != PACE && format != TSV {
			names = append(names, "tab\there", "two\nlines")
		}
		full, points := forestOn(names)
		for _, r := range []*cfp.Result{full, {}} {
			var text strings.Builder
			if err := WriteForest(&text, format, r, points); err != nil {
				t.Fatal(err)
			}
			claim, err := ReadForest(t.Context(), write(t, text.String()), nil)
			if format == PACE && err == nil && len(claim.Forest) == len(r.Forest) && len(claim.Opened) == len(r.Opened) {
				for i := range claim.Forest {
					claim.Forest[i].Cost, claim.Opened[0].Cost = r.Forest[i].Cost, r.Opened[0].Cost // it has none
				}
			}
			if err != nil || !reflect.DeepEqual(claim.Forest, r.Forest) || !reflect.DeepEqual(claim.Opened, r.Opened) {
				t.Errorf("%s came back as %v and %v, %v, from\n%s", format, claim.Forest, claim.Opened, err, &text)
			}
		}
	}
}

func TestNoCSVCellIsAFormula(t *testing.T) {
	r, _ := forestOn(awkward)
	var text strings.Builder
	errWrite := WriteForest(&text, CSV, r, nil)
	rows, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
	if err := errors.Join(errWrite, err); err != nil || len(rows) != len(awkward)+1 {
		t.Fatalf("%d rows: %v", len(rows), err)
	}
	for _, cell := range slices.Concat(rows...) {
		if strings.ContainsAny(strings.TrimSpace(cell)[:1], "=+-@") {
			t.Errorf("cell %q", cell)
		}
	}
}

func TestAFormatThatCannotHoldTheForestWritesNothing(t *testing.T) {
	r, _ := forestOn([]string{"a", "b\tc"})
	for _, format := range []OutputFormat{TSV, PACE, GeoJSON, "xml"} {
		var text strings.Builder
		if err := WriteForest(&text, format, r, nil); !errors.Is(err, stream.ErrInput) || text.Len() > 0 {
			t.Errorf("%s wrote %q: %v", format, &text, err)
		}
	}
}

func TestOtherToolsForests(t *testing.T) {
	for _, text := range []string{"1 2\n2 3\n", "VALUE 9\r\n1 2\r\n2 3\r\n", "# mine\nfrom,to\n1,2\n2,3\n", "1 2 {}\n2 3 {}\n"} {
		claim, err := ReadForest(t.Context(), write(t, text), nil)
		if err != nil || len(claim.Forest) != 2 || claim.Forest[1].V != "3" || !math.IsNaN(claim.Forest[1].Cost) {
			t.Errorf("%q: %v, %v", text, claim.Forest, err)
		}
	}
}

// failing takes so many writes, and then fails.
type failing struct{ writes int }

var errFull = errors.New("full")

func (f *failing) Write(p []byte) (int, error) {
	if f.writes--; f.writes < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestEveryFailedWriteSurfaces(t *testing.T) {
	r, points := forestOn(slices.Repeat([]string{"some-node", "another-node"}, 4000))
	writers := []func(w *failing) error{func(w *failing) error { return WriteCertificate(w, sequence(slices.Repeat(someSteps(), 400))) }}
	for _, format := range outputFormats {
		writers = append(writers, func(w *failing) error { return WriteForest(w, format, r, points) })
	}
	for i, write := range writers {
		for writes, enough := 0, false; !enough; writes++ {
			w := &failing{writes}
			err := write(w)
			if enough = w.writes >= 0; enough != (err == nil) || enough && writes < 2 {
				t.Fatalf("writer %d, failing after %d writes: %v", i, writes, err)
			}
		}
	}
}
