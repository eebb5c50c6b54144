package formats

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/internal/cluster/clustertest"
	"github.com/cfpstream/cfpstream/passes"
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
	{files: members{"k/README.k": prose, "k/meta.k": "name: K\n", "k/out.k": "% sym posweighted\n% 2 3 3\n" + first + second}, want: two, left: "k/README.k (documentation); k/meta.k (metadata)"},
	{files: members{"part-0.txt": first, "part-1.txt.gz": gzipOf(second), "part-2.txt": "", "_SUCCESS": "", "LICENSE": prose}, want: two, left: "_SUCCESS (hidden)"},
	{files: members{"xaa": first, "xab": second, "__MACOSX/._xaa": "\x00\x05"}, want: two, left: "__MACOSX"},
	{files: members{"inner.zip": zipOf(members{"e1": first, "e2": second, "readme": prose})}, want: two, left: "readme"},
	{files: members{"edges.csv": first + second, "nodes.csv": "id,x,y\n1,7,8\n"}, want: two + " ~about nodes: nodes.csv"},
	{files: members{"nodes.csv": first + second}, want: two},
	{files: members{"north.txt": first, "west.txt": second}, want: two + " ~are both read as edges"},
	{files: members{"citation.csv": first, "authors_papers.csv": second, "Thumbs.db": "\x00"}, want: two + " ~are both read as edges"},
	{files: members{"node_pairs_0.txt": first, "node_pairs_1.txt": second, "nodes/part-0.txt": "7 8 9\n"}, want: two + " ~nodes/part-0.txt"},
	{files: members{"roads.csv": first, "metadata.csv": second}, want: "1|2|4 ~metadata.csv"},
	{files: members{"a.zip": zipOf(members{"e.x": first, "e.y": prose}), "b.zip": zipOf(members{"f.y": prose})}, want: "1|2|4", options: Options{Members: "*.x"}},
	{files: members{"e1": first, "e2": second}, want: "1|2|4 ~matches e3", options: Options{Members: "e1,e3"}},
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
	{files: members{"active=true/p": first, "active=false/p": second}, want: two + " ~says no for some files"},
	{files: members{"src=1/p": "2 4\n"}, want: "2|4|1 ~give --from src"},
	{files: members{"src=1/p": "2 4\n"}, want: "1|2|4", options: Options{From: "src", To: "1"}},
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

func TestWhatOnlyAnArchiveCanHold(t *testing.T) {
	tarWith := func(last tar.Header) *Input {
		var b bytes.Buffer
		w := tar.NewWriter(&b)
		_ = w.WriteHeader(&tar.Header{Name: "e1", Size: int64(len(first))})
		_, _ = io.WriteString(w, first)
		_, _ = w.WriteHeader(&last), w.Close()
		return Reader(Options{}, "in", &b)
	}
	reading{want: "!holds e1 twice"}.check(t, tarWith(tar.Header{Name: "e1"}))
	reading{want: "1|2|4 ~not followed: e2"}.check(t, tarWith(tar.Header{Name: "e2", Typeflag: tar.TypeSymlink, Linkname: "../e"}))
	reading{want: "1|2|4"}.check(t, Reader(Options{}, "in", strings.NewReader(zipOf(members{`cost=4\p`: "1 2\n", `doc\README`: prose}))))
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
		"numbers.sif":  {text: "1\t7\t2\n2\t-1\t3\n", want: units + " ~--format sif confirms"},
		"square.sif":   {text: "0 1 1\n1 0 2\n1 2 0\n", want: "0|1|1 1|0|1 1|2|1 ~as SIF"},
		"blanks.sif":   {text: "a b\tbinds to\tc, d\nx pp y\n", want: "a b|c, d|1 ~has no tab"},
		"commas.sif":   {text: "1,pp,2\n2,pp,3\n", want: units},
		"scored.sif":   {text: "a\tpp\tb\t4\nb\tpp\tc\t5\n", want: "a|b|4 b|c|5 ~column 4"},
		"marked.sif":   {text: "#a pp b\nb pp c\n", want: "b|c|1 ~skipped as a comment"},
		"e.adjlist":    {text: "1 2 # 7 8\n2 3\t#9\n", want: units},
		"mark.adjlist": {text: "a b#c\n", want: "a|b#c|1 ~part of a name"},
		"bars.adjlist": {text: "a|1 b,2 c\n", want: "a|1|b,2|1 a|1|c|1"},
		"cut.nt":       {text: "<a:1> <a:p> <a:2>\n", want: "!subject predicate object"},
		"e.graph-txt":  {text: "2\n1 0\n0 1\n", want: "!WebGraph"},
	} {
		c.check(t, Files(Options{}, filepath.Join(folderOf(t, members{name: c.text}), name)))
	}
}

func TestRanksReadADataSetAsOneProcessDoes(t *testing.T) {
	requireTheSameOnRanks(t, "2 edges", folderOf(t, members{"cost=4/p": "1 2\n", "cost=5/p": "2 3\n", "README": prose}))
	requireTheSameOnRanks(t, "3 edges", write(t, first), write(t, tarOf(members{"p1": first, "p2": second, "README": prose})))
}

func TestAScoreAbove1IsToldFromAnyRanksPiece(t *testing.T) {
	path, told := write(t, long("", "%d %d 0.5\n", 400_000)+"1 2 1.01\n"), ""
	_, err := clustertest.Run(t.Context(), 2, func(ctx context.Context, rank int) error {
		in := Files(Options{WeightMap: "complement"}, path)
		_, _, err := formatstest.Drain(ctx, in, 1)
		if rank == 0 {
			told = strings.Join(in.Warnings(), "")
		}
		return err
	})
	if err != nil || !strings.Contains(told, "just above 1") {
		t.Errorf("%q, %v", told, err)
	}
}

func TestRowsAreRefusedWhereAFolderHasPartOfTheEdge(t *testing.T) {
	if err := Files(Options{}, folderOf(t, members{"cost=4/p": "1 2\n"})).CheckRows(t.Context()); !errors.Is(err, stream.ErrInput) {
		t.Error(err)
	}
}

func TestASilentPipeDoesNotHoldUpAMembersError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("pipes cannot be polled")
	}
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	var writer sync.WaitGroup
	writer.Go(func() {
		archive := tar.NewWriter(w)
		_ = archive.WriteHeader(&tar.Header{Name: "page", Size: 1 << 30})
		_, _ = io.WriteString(archive, "<html>"+strings.Repeat(prose, 1<<20/len(prose)))
	})
	m := passes.New(Reader(Options{}, "pipe", r), passes.Config{Workers: 2})
	if err := m.ScanOnce(t.Context(), func(int, []stream.Edge) error { return nil }); !errors.Is(err, stream.ErrInput) {
		t.Error(err)
	}
	_, _ = r.Close(), w.Close()
	writer.Wait()
}

func TestATagOfManyAttributesIsLeased(t *testing.T) {
	path, m := write(t, `<graphml><graph><edge source="a" target="b"`+long("", ` a%d-%d=""`, 100_000)+"/></graph></graphml>"), &meter{limit: 1 << 30}
	var err error
	took := allocatedBy(func() {
		err = Files(Options{}, path).Edges(t.Context(), stream.NewSink(t.Context(), stream.NewNames(m.lease()), m.lease(), 1, func(int, []stream.Edge) error { return nil }))
	})
	if err != nil || took > 3*m.peak/2 {
		t.Errorf("%d bytes allocated and %d leased: %v", took, m.peak, err)
	}
}
