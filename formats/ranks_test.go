package formats

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/internal/cluster/clustertest"
)

// An outcome is all that a reading tells.
type outcome struct {
	edges, notes, warnings, told []string
	err                          error
}

func (o outcome) String() string {
	if o.err != nil {
		return o.err.Error()
	}
	slices.Sort(o.told)
	return fmt.Sprint(len(o.edges), " edges; ", o.notes, o.warnings, o.told)
}

// readOn reads files twice on so many ranks, and also returns how many edges each has had.
func readOn(t *testing.T, ranks int, options Options, paths ...string) (o outcome, shares []int) {
	var mu sync.Mutex
	shares = make([]int, ranks)
	heard, err := clustertest.Run(t.Context(), ranks, func(ctx context.Context, rank int) error {
		in := Files(options, paths...)
		in.Watch(func(warning string) { o.told = append(o.told, warning) })
		edges, _, err := formatstest.Drain(ctx, in, 2)
		if err != nil {
			return err
		}
		if again, _, err := formatstest.Drain(ctx, in, 1); ranks > 1 && !slices.Equal(again, edges) {
			return fmt.Errorf("rank %d read other edges the second time: %w", rank, err)
		}
		mu.Lock()
		defer mu.Unlock()
		if o.edges, shares[rank] = append(o.edges, edges...), len(edges); rank == 0 {
			o.notes, o.warnings = in.Notes(), in.Warnings()
		}
		return nil
	})
	slices.Sort(o.edges)
	o.told, o.err = append(o.told, heard...), err
	return o, shares
}

func requireTheSameOnRanks(t *testing.T, want string, paths ...string) (shares []int) {
	t.Helper()
	alone, _ := readOn(t, 1, Options{}, paths...)
	together, shares := readOn(t, 3, Options{}, paths...)
	if alone.String() != together.String() || alone.err == nil && !slices.Equal(alone.edges, together.edges) || !strings.Contains(alone.String(), want) {
		t.Errorf("alone:    %v\ntogether: %v\nwant: %s", alone, together, want)
	}
	return shares
}

func TestRanksShareOutFilesBySizeAndCheckThemTogether(t *testing.T) {
	sized := func(rows int) string { return write(t, long("", "%05d %05d 7\n", rows)) }
	if shares := requireTheSameOnRanks(t, "190 edges", sized(10), sized(40), sized(70), sized(50), sized(20)); !slices.Equal(shares, []int{70, 60, 60}) {
		t.Errorf("the shares are %v", shares)
	}
	for want, texts := range map[string][]string{
		"but ":                 {"1 2 4\n", "2 3\n"},
		"another decimal":      {"1;2;4.5\n", "2;3;4,5\n"},
		"holds only a header":  {"1,2,4\n2,3,5\n4,5,6\n", "source,target,cost\n"},
		`:2: cost "x"`:         {"1 2 4\n2 3 5\n3 4 5\n", "1 2 4\n2 3 x\n"},
		"skipped as a comment": {"a b 4\nb c 5\nc d 5\n", "a b 4\n#c d 5\n"},
		"there are no edges":   {"", ""},
		"missing":              {long("", "%d %d 7\n", 9000), long("", "%d %d 7\n", 5000) + "\\N 1 7\n"},
	} {
		requireTheSameOnRanks(t, want, write(t, texts[0]), write(t, texts[1]))
	}
}

func TestRanksDivideOneLargeFileAsIfOneHadReadIt(t *testing.T) {
	const rows = 9000
	blanks := strings.Repeat(" ", 500) // which make few rows a large file
	plain, csv := long("", "%d %d 7"+blanks+"\n", rows), long("u,v,cost,note\r\n", "%d,%d,7,\"a"+blanks+"\"\r\n", rows)
	records := make([]struct {
		Source *int64 `parquet:"source"`
		Target int64  `parquet:"target"`
		Note   string `parquet:"note,plain"`
	}, rows)
	for i := range records {
		records[i].Source, records[i].Target, records[i].Note = new(int64(i)), int64(i+1), "a"+blanks
	}
	faulty := slices.Clone(records)
	faulty[5998].Source, faulty[6001].Source = nil, nil
	for _, c := range []struct {
		text, want string
		divided    bool
	}{
		{plain, "9000 edges", true},
		{"\ufeff" + strings.TrimSpace(csv), "9000 edges", true},
		{"#0 1 7\n" + plain + "#1 2 3\n#2 3 4\n", "the first of 3 such lines", true},
		{plain + "#1 2 3\nZ\xfcrich 2 3\n", ":9001: \"#1 2 3\" looks like an edge", true},
		{plain + "1 2 x\n" + plain + "1 2 y\n", `:9001: cost "x"`, false},
		{csv + "1,2,,\n", ":9002: ", false},
		{"# Nodes: 5 Edges: 9001\n" + plain, "but there are 9000", false},
		{"p sp 9500 9000\n" + long("", "a %d %d 7"+blanks+"\n", rows), "9000 edges", true},
		{banner + "coordinate real general\n9001 9001 9002\n" + plain, ":9002: the header declares 9002", false},
		{long("", `{"source": %d, "target": %d}`+blanks+"\n", rows), "9000 edges", true},
		{asParquet(t, records, parquet.MaxRowsPerRowGroup(1000)), "9000 edges", true},
		{long("u,v,cost,note\n", "%d,%d,7,\"a\n"+blanks+"\"\n", rows), "9000 edges", false},
		{csv + long("", "%d,%d,7,\"a\n"+blanks+"\"\n", rows), "18000 edges", false},
		{asParquet(t, faulty, parquet.MaxRowsPerRowGroup(1000)), "row 5999: ", false},
		{"SECTION Graph\nNodes 9001\n" + long("", "E %d %d 7"+blanks+"\n", rows) + "END\nEOF\n", "9000 edges", false},
		{strings.ReplaceAll(plain, "\n", "\r"), "9000 edges", false},
	} {
		if shares := requireTheSameOnRanks(t, c.want, write(t, c.text)); (slices.Min(shares) > 0) != c.divided {
			t.Errorf("%.40q: the shares are %v", c.text, shares)
		}
	}
}

func TestACutWithinAQuotedFieldIsNeverMisread(t *testing.T) {
	rows := long("", "%d,%d,7,\"a"+strings.Repeat(" ", 300)+"\"\n", 7000)
	text := "u,v,cost,note\n" + rows + "1,2,7,\"\n" + long("", "%d,%d,0,x\n", 50_000) + "1,2,0,x\"\n" + rows
	if o, _ := readOn(t, 2, Options{}, write(t, text)); o.err == nil || !strings.Contains(o.err.Error(), ":7002: a quote opens here and never closes in this rank's piece") {
		t.Errorf("got %v", o)
	}
}
