package formats

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/stream"
)

type members = map[string]string

func folderOf(t *testing.T, files members) string {
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// The writers of these archives go to memory, and so cannot fail.

func gzipOf(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, content)
	_ = w.Close()
	return b.String()
}

func tarOf(files members) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		_ = w.WriteHeader(&tar.Header{Name: "./" + name, Size: int64(len(files[name]))})
		_, _ = io.WriteString(w, files[name])
	}
	_ = w.Close()
	return gzipOf(b.String())
}

func zipOf(files members) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		member, _ := w.Create(name)
		_, _ = io.WriteString(member, files[name])
	}
	_ = w.Close()
	return b.String()
}

const first, second, prose = "1 2 4\n", "2 3 5\n", "Two roads.\nMade up for a test.\n"

var sets = []struct {
	files           members
	want, inArchive string // as in a reading; the second if it differs
	left            string
	options         Options
}{
	{files: members{"k/README.k": prose, "k/meta.k": "name: K\n", "k/out.k": "% sym posweighted\n% 2 3 3\n" + first + second}, want: two, left: "k/README.k, k/meta.k (documentation)"},
	{files: members{"part-0.txt": first, "part-1.txt.gz": gzipOf(second), "part-2.txt": "", "_SUCCESS": "", "LICENSE": prose}, want: two, left: "_SUCCESS (hidden)"},
	{files: members{"xaa": first, "xab": second, "__MACOSX/._xaa": "\x00\x05"}, want: two, left: "__MACOSX"},
	{files: members{"inner.zip": zipOf(members{"e1": first, "e2": second, "readme": prose})}, want: two, left: "readme"},
	{files: members{"edges.csv": first + second, "nodes.csv": "id,x,y\n1,7,8\n"}, want: two + " ~left out as being about nodes: nodes.csv"},
	{files: members{"nodes.csv": first + second}, want: two},
	{files: members{"north.txt": first, "west.txt": second}, want: two + " ~are both read as edges"},
	{files: members{"north.txt": "u v w\n" + first, "west.txt": "u v w\n" + second}, want: two},
	{files: members{"g.edges": first, "g.circles": second}, want: two + " ~different kinds", inArchive: "!different kinds; choose the files with edges by --members"},
	{files: members{"b1.gr": "p sp 3 1\na 1 2 4\n", "b2.gr": "p sp 3 1\na 2 3 5\n"}, want: two + " ~different graphs", inArchive: "!different graphs"},
	{files: members{"b1.gr": "p sp 3 1\na 1 2 4\n", "b2.gr": "p sp 3 1\na 2 3 5\n"}, want: two, options: Options{Members: "*"}},
	{files: members{"a/x.txt": first, "b/y.csv": second, "b/z.txt": prose}, want: two, options: Options{Members: "a,*.csv"}, left: "b/z.txt (not chosen)"},
	{files: members{"about.txt": "These are two roads\n", "roads.txt": first}, want: "!choose the others with --members"},
	{files: members{"README": prose, "x.pdf": prose}, want: "!holds no file with edges, but only README, x.pdf"},
	{files: members{"e": first}, want: "!--members is", options: Options{Members: "["}},
	{files: members{"a.nt": "_:x <p:p> <p:a> .\n", "b.nt": "_:x <p:p> <p:b> .\n"}, want: "_:x|<p:a>|1 _:x|<p:b>|1 ~blank nodes"},

	{files: members{"t/a.csv": first, "t/_delta_log/0.json": "{}"}, want: "!a Delta table"},
	{files: members{"a.csv": first, ".hoodie/hoodie.properties": ""}, want: "!a Hudi table"},
	{files: members{"data/a.csv": first, "metadata/v1.metadata.json": "{}"}, want: "!an Iceberg table"},

	// Partitions.
	{files: members{"weight=4/p.csv": "u,v\n1,2\n", "weight=5/p.csv": "u,v\n2,3\n"}, want: two},
	{files: members{"cost=4/p": "1 2\n", "cost=5/p": "2 3\n"}, want: two},
	{files: members{"src=a%2Fb/p.csv": "dst,km\n2,4\n"}, want: "a/b|2|4"},
	{files: members{"src=1/p.jsonl": `{"dst":2,"km":4}` + "\n" + `{"dst":3,"km":5}`}, want: "1|2|4 1|3|5"},
	{files: members{"weight=9/p.csv": "u,v,length\n1,2,4\n2,3,5\n"}, want: two},
	{files: members{"year=2020/p": "1 2\n2 3\n"}, want: units},
	{files: members{"km=4/p": "1 2\n2 3\n"}, want: units + ` ~"km" is in the name of a folder`},
	{files: members{"km=4/p": "1 2\n", "km=5/p": "2 3\n"}, want: two, options: Options{Weight: "km"}},
	{files: members{"w=__HIVE_DEFAULT_PARTITION__/p": "1 2\n"}, want: "!lacks a cost", options: Options{Weight: "w"}},
}

func TestAFolderAndAnArchiveAreDataSets(t *testing.T) {
	for _, c := range sets {
		for kind, path := range map[string]string{"folder": folderOf(t, c.files), "tar": write(t, tarOf(c.files)), "zip": write(t, zipOf(c.files))} {
			want, in := reading{text: kind + fmt.Sprint(slices.Sorted(maps.Keys(c.files))), want: c.want}, Files(c.options, path)
			if kind != "folder" && c.inArchive != "" {
				want.want = c.inArchive
			}
			if want.check(t, in); !strings.Contains(strings.Join(in.Notes(), "\n"), c.left) {
				t.Errorf("%s: the notes %q lack %s", want.text, in.Notes(), c.left)
			}
			var fault error
			for _, err := range Files(c.options, path).Inspect(t.Context()) {
				fault = errors.Join(fault, err)
			}
			if (fault != nil) != strings.HasPrefix(want.want, "!") {
				t.Errorf("%s: inspecting gives %v", want.text, fault)
			}
		}
	}
}

func TestAnArchiveOfShardsIsReadInOnePassAndNeverInPart(t *testing.T) {
	files := members{"README": prose, "part-0": long("", "%d %d 7\n", 3000), "part-1": second}
	for _, archive := range []string{tarOf(files), zipOf(files)} {
		if edges, _, err := formatstest.Drain(t.Context(), Reader(Options{}, "in", strings.NewReader(archive)), 2); err != nil || len(edges) != 3001 {
			t.Errorf("%d edges: %v", len(edges), err)
		}
		for cut := 600; cut < len(archive); cut += 1 + (len(archive)-cut)/20 {
			if _, _, err := formatstest.Drain(t.Context(), Reader(Options{}, "in", strings.NewReader(archive[:cut])), 2); !errors.Is(err, stream.ErrInput) {
				t.Fatalf("cut at %d of %d: %v", cut, len(archive), err)
			}
		}
	}
}

func TestAFolderOnTheWayToAFileIsAColumnOnlyByAFlag(t *testing.T) {
	path := filepath.Join(folderOf(t, members{"weight=4/e": "1 2\n"}), "weight=4", "e")
	reading{want: "1|2|1 ~unless --weight names it"}.check(t, Files(Options{}, path))
	reading{want: "1|2|4"}.check(t, Files(Options{Weight: "weight"}, path))
}

func TestInspectFailsForShardsThatDisagree(t *testing.T) {
	var fault error
	for _, err := range Files(Options{}, write(t, first), write(t, "2 3\n")).Inspect(t.Context()) {
		fault = err
	}
	if !errors.Is(fault, stream.ErrInput) {
		t.Error(fault)
	}
}

func TestAnExtensionNamesAGrammar(t *testing.T) {
	for name, c := range map[string]reading{
		"bars.sif":     {text: "s|1 pp s|2\ns|2 pp s|3\n", want: "s|1|s|2|1 s|2|s|3|1"},
		"numbers.sif":  {text: "1\t7\t2\n2\t-1\t3\n", want: units},
		"square.sif":   {text: "0 1 1\n1 0 2\n1 2 0\n", want: "0|1|1 1|0|1 1|2|1"},
		"blanks.sif":   {text: "a b\tbinds to\tc, d\nx pp y\n", want: "a b|c, d|1 ~has no tab"},
		"commas.sif":   {text: "1,pp,2\n2,pp,3\n", want: units},
		"scored.sif":   {text: "a\tpp\tb\t4\nb\tpp\tc\t5\n", want: "a|b|4 b|c|5 ~column 4"},
		"marked.sif":   {text: "#a pp b\nb pp c\n", want: "b|c|1 ~skipped as a comment"},
		"e.adjlist":    {text: "1 2 # 7 8\n2 3\t#9\n", want: units},
		"bars.adjlist": {text: "a|1 b,2 c\n", want: "a|1|b,2|1 a|1|c|1"},
		"cut.nt":       {text: "<a:1> <a:p> <a:2>\n", want: "!subject predicate object"},
		"e.graph-txt":  {text: "2\n1 0\n0 1\n", want: "!WebGraph"},
	} {
		c.check(t, Files(Options{}, filepath.Join(folderOf(t, members{name: c.text}), name)))
	}
}
