package formats

import (
	"bytes"
	"compress/gzip"
	"errors"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/stream"
)

func misleadingStarts() []string {
	starts := []string{
		"\ufeff", "\ufeff\ufeff", "BZh91AY&SY", "PK\x03\x04", "PK\x05\x06", "\x04\x22\x4d\x18", "\x02\x21\x4c\x18", "P*M\x18",
		`{"a":`, "[[", "graph{", "//", "VALUE", "VALUE 1", "sep=", "sep=;", "#", "%", `"`, "source,target,cost", certificateMagic, " <HTML",
	}
	for _, kind := range file.ForeignKinds {
		if utf8.ValidString(kind.Start) && !strings.Contains(kind.Start, "\x00") {
			starts = append(starts, kind.Start)
		}
	}
	return starts
}

func gzipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(text)); errors.Join(err, w.Close()) != nil {
		t.Fatal("gzip failed")
	}
	return packed.String()
}

func TestWhatIsSolvedVerifiesHoweverTheFirstNameStarts(t *testing.T) {
	for _, start := range misleadingStarts() {
		source := stream.Slice([]stream.NamedEdge{{U: start, V: start + "z", Cost: 2}})
		r, err := cfp.Solve(t.Context(), source, cfp.SpanningForest(), cfp.Options{Certificate: true, Threads: 1})
		var proof strings.Builder
		if err != nil || WriteCertificate(&proof, r.Certificate) != nil {
			t.Fatal(start, err)
		}
		for _, format := range outputFormats {
			var text strings.Builder
			if err := WriteForest(&text, format, r, map[string]Point{start: {}, start + "z": {}}); err != nil {
				if !cannotHold(format, start) {
					t.Error(err)
				}
				continue
			}
			for _, content := range []string{text.String(), gzipped(t, text.String())} {
				claim, err := ReadForest(t.Context(), write(t, content), nil)
				if claim.Certificate = ReadCertificate(t.Context(), write(t, proof.String())); err == nil {
					_, err = cfp.Verify(t.Context(), source, cfp.SpanningForest(), claim, cfp.Options{Threads: 1})
				}
				if err != nil {
					t.Errorf("%s %q: %v", format, &text, err)
				}
			}
		}
	}
}

func TestTSVStartsWithItsFirstNameUnlessThatIsMagic(t *testing.T) {
	for name, before := range map[string]string{"a": "", "Zürich": "", "BZh": "", "%PDF-": "", "\ufeffa": "\n", "\x1f\x8b": "\n"} {
		var text strings.Builder
		err := WriteForest(&text, TSV, &cfp.Result{Forest: []stream.NamedEdge{{U: name, V: "b", Cost: 1}}}, nil)
		if err != nil || text.String() != before+name+"\tb\t1\n" {
			t.Errorf("%q: %v", &text, err)
		}
	}
}

func TestAForestIsStillToldFromADocument(t *testing.T) {
	for text, want := range map[string]string{"%PDF-1.7\n1 0 obj\n": "a PDF document", "<html>\n<p>a\tb\t1\n": "an HTML page"} {
		if _, err := ReadForest(t.Context(), write(t, text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
	if claim, err := ReadForest(t.Context(), write(t, "\ufeffa\tb\t1\r\n"), nil); err != nil || claim.Forest[0].U != "a" {
		t.Errorf("as an editor saves it: %v, %v", claim.Forest, err)
	}
}
