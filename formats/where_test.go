package formats

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/parquet-go/parquet-go"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
)

func TestWhereReadings(t *testing.T) {
	// tagged has the edges of two, and between them a row without a cost.
	tagged := func(first, between, last string) string {
		return fmt.Sprintf("u,v,cost,x\n1,2,4,%s\n8,NA,,%s\n2,3,5,%s\n", first, between, last)
	}
	type typed struct {
		U, V, Cost int64
		Open       bool
		Seen       time.Time
		Tags       []string `parquet:",list"`
	}
	binary := asParquet(t, []typed{{U: 1, V: 2, Cost: 4, Open: true}, {U: 8, V: 9, Cost: 7}, {U: 2, V: 3, Cost: 5, Open: true}})
	const zoned = "<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n1 2 9 4 1;\n2 3 9 5 2;\n"
	for _, c := range []struct{ where, text, want string }{
		{"x", "", "!the shell takes"},
		{" ", "", "!must be a column"},
		{"x>a", "", "!needs a plain number"},
		{"x>1,200", "", "!needs a plain number"},
		{"x=>1", "", "!more than one"},
		{"x!=a and y!=b", "", "!more than one"},

		{"X == Yes", tagged("yes", "no", "YES"), two},
		{`"x"!='a=b'`, tagged("a", "a=b", ""), two},
		{"4=7", tagged("7.0", "seven", "007"), two},
		{"x!=", tagged("0", "", "NA"), two},
		{"x=Zürich", tagged("Z\xfcrich", "Bern", "ZÜRICH"), two},
		{"x!=9007199254740993", tagged("9007199254740992", "9007199254740993", "1"), two},
		{"x>-18446744073709551615", tagged("-18446744073709551614", "-18446744073709551615", "inf"), two},
		{"x<5", tagged("4.5", "NA", "-1e3"), two},
		{"x<5", tagged("4", "NAN", "0"), two},
		{"x<5", tagged("4", "slow", "0"), `!:3: --where 'x<5': "slow" is not a number`},
		{"x<5\nx!=slow", tagged("4", "slow", "0"), two},
		{"x!=1234", tagged("1", `"1,234"`, "2"), "!--decimal"},
		{"x=a", tagged("a", "b,a", "a"), "!more than the table's 4 columns"},
		{"x=c", tagged("a", "b", "a"), "!--where 'x=c' leaves out all rows (3)"},
		{"y=a", tagged("a", "b", "a"), `!--where "y": no such column among "u", "v", "cost", "x"`},
		{"x>0,5", "u;v;cost;x\n1;2;4;0,75\n8;9;7;0,5\n2;3;5;1\n", two},
		{"x>1000", "u;v;cost;x\n1;2;4,5;1.200\n8;9;7;900\n2;3;5;2.000\n", halves},
		{"x>1", "u;v;cost;x\n1;2;4;1.200\n2;3;5;2.000\n", two + " ~group thousands"},
		{"kind=a", "one,other,kind\n1,2,a\n8,9,b\n2,3,a\n", units + " ~"},
		{"x=a", "u,v,km,x\n1,2,4,a\n2,3,5,a\n7,8,shut,b\n8,9,shut,b\n9,7,shut,b\n", two},
		{"x=1", long("u,v,km,x\n", "%d,%d,,0\n", 2500) + "1,2,4,1\n", `1|2|1 ~"x" is taken as the cost by those`},

		{"cost<6", "# Nodes: 5 Edges: 3\nu v cost\n1 2 4\n8 9 7\n2 3 5\n", two},
		{"cost<6", "# Nodes: 5 Edges: 4\nu v cost\n1 2 4\n8 9 7\n2 3 5\n", "!but there are 3"},
		{"1>=2\n2>=2", zoned, "2|3|5"},
		{"5!=2", zoned, "1|2|4 ~--where '1>=2' --where '2>=2'"},
		{"x=1", "1 2 {'weight': 4}\n", "!nor such an attribute"},
		{"relation=pp", "1 pp 2 3\n8 pd 9\n7\n", "1|2|1 1|3|1"},
		{"1=a", "a pp b\nb pd c\n", `!only the column "relation"`},
		{"predicate!=<u:q>", "<u:a> <u:p> <u:b> .\n<u:a> <u:\\u0071> <u:c> .\n<u:a> <u:q> \"c\" .\n", "<u:a>|<u:b>|1"},
		{"a.b.c=1", `{"u":1,"v":2,"cost":4,"a":{"b":{"c":1}}}` + "\n" + `{"u":8,"v":9,"cost":[]}`, "1|2|4"},
		{"x=1", `{"u":1,"v":2,"x":[1]}`, "!cannot compare"},
		{"open=True", binary, two},
		{"open!=0", binary, two + " 8|9|7 ~--where 'Open=true'"},
		{"seen>0", binary, "!holds times, which --where cannot compare"},
		{"tags=a", binary, "!cannot compare"},

		{"", "u,v,cost,is closed\n1,2,4,1\n2,3,5,0\n", two + " ~--where 'is closed=0'"},
		{"", "1,2,4,no\n2,3,5,yes\n", two + " ~--where '4=yes'"},

		{"3>1", "p sp 2 1\na 1 2 4\n", "!no columns for --where"},
		{"3>1", stpHead + "END\n", "!no columns for --where"},
		{"3>1", banner + "coordinate real general\n2 2 1\n1 2 4\n", "!no columns for --where"},
		{"3>1", ",a,b\na,0,4\nb,4,0\n", "!no columns for --where"},
	} {
		r := reading{text: c.text, want: c.want, options: Options{Where: c.where}}
		r.check(t, Files(r.options, write(t, r.text)))
	}
}

// A road is a row that each format can state. A closed one has no length.
type road struct {
	Source int64    `parquet:"source"`
	Target int64    `parquet:"target"`
	Length *float64 `parquet:"length"`
	Score  *float32 `parquet:"score"`
	State  string   `parquet:"state,dict"`
	Note   string   `parquet:"note,plain"`
}

func randomRoads(random *rand.Rand, count int, note string) []road {
	roads, closedAtFirst := make([]road, count), random.IntN(2)*count/2
	for i := range roads {
		roads[i] = road{Source: random.Int64N(int64(count)), Target: int64(count + i), State: "closed", Note: note}
		if i >= closedAtFirst && random.IntN(4) > 0 {
			roads[i].State, roads[i].Length = "Open", new(float64(1+random.IntN(99))/4)
		}
		if random.IntN(9) > 0 {
			roads[i].Score = new(float32(random.IntN(11)) / 10)
		}
	}
	return roads
}

// spellRoads gives each road's fields to a pattern, with gap for those that it lacks.
func spellRoads(roads []road, head, pattern, gap, tail string) string {
	var b strings.Builder
	for _, r := range roads {
		length, score := gap, gap
		if r.Length != nil {
			length = fmt.Sprint(*r.Length)
		}
		if r.Score != nil {
			score = fmt.Sprint(*r.Score)
		}
		fmt.Fprintf(&b, pattern+"\n", r.Source, r.Target, length, score, r.State, r.Note)
	}
	return head + b.String() + tail
}

func roadsInEachFormat(t *testing.T, roads []road) map[string]string {
	const key = `<key id="%[1]s" for="edge" attr.name="%[1]s"/>`
	return map[string]string{
		"csv":      spellRoads(roads, "source,target,length,score,state,note\n", "%d,%d,%s,%s,%s,%s", "", ""),
		"commas":   strings.ReplaceAll(spellRoads(roads, "source;target;length;score;state;note\r\n", "%d;%d;%s;%s;%q;%s\r", "", ""), ".", ","),
		"blanks":   spellRoads(roads, fmt.Sprintf("# Nodes: 9 Edges: %d\nsource target length score state note\n", len(roads)), "%d %d %s %s %s %s", "NA", ""),
		"networkx": spellRoads(roads, "", "%d %d {'length': %s, 'score': %s, 'state': '%s', 'note': '%s'}", "None", ""),
		"jsonl":    spellRoads(roads, "", `{"source": %d, "target": %d, "length": %s, "score": %s, "state": %q, "note": %q}`, "null", ""),
		"graphml": spellRoads(roads, "<graphml>"+fmt.Sprintf(key, "length")+fmt.Sprintf(key, "score")+fmt.Sprintf(key, "state")+"<graph>",
			`<edge source="%d" target="%d"><data key="length">%s</data><data key="score">%s</data><data key="state">%s</data></edge>%.0s`, "", "</graph></graphml>"),
		"parquet": asParquet(t, roads, parquet.MaxRowsPerRowGroup(int64(len(roads)/7+1)), parquet.PageBufferSize(700)),
	}
}

func TestWhereIsTheSameAsFilteringBeforehand(t *testing.T) {
	conditions := []struct {
		where string
		holds func(score *float32) bool
	}{
		{"state=open\nscore>=0.7", func(s *float32) bool { return s != nil && *s >= 0.7 }},
		{"score != 0.3\nstate != CLOSED", func(s *float32) bool { return s == nil || *s != 0.3 }},
		{"length>0\nscore<=0.6", func(s *float32) bool { return s != nil && *s <= 0.6 }},
		{"score=0.10\nlength<1e3", func(s *float32) bool { return s != nil && *s == 0.1 }},
		{"score>0.2\nscore<0.8\nstate==open", func(s *float32) bool { return s != nil && *s > 0.2 && *s < 0.8 }},
	}
	for seed, c := range conditions {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		roads := randomRoads(random, 200+seed*1200, strings.Repeat("n", 1+random.IntN(250))) // from part of a block to several
		kept := slices.DeleteFunc(slices.Clone(roads), func(r road) bool { return r.Length == nil || !c.holds(r.Score) })
		filtered := roadsInEachFormat(t, kept)
		for format, text := range roadsInEachFormat(t, roads) {
			want, wantNodes, err := formatstest.Drain(t.Context(), Files(Options{}, write(t, filtered[format])), 1)
			if err != nil || len(want) != len(kept) {
				t.Fatalf("seed %d, %s: %d edges of %d: %v", seed, format, len(want), len(kept), err)
			}
			options := Options{Where: c.where}
			if format == "commas" && !strings.Contains(text[:len(text)/4], ",25") {
				options.Decimal = ',' // as no cost among the first rows shows it
			}
			in := Files(options, write(t, text))
			for _, workers := range []int{1, 3} {
				got, nodes, err := formatstest.Drain(t.Context(), in, workers)
				if note := fmt.Sprintf(": left out %s rows", humanize.Comma(int64(len(roads)-len(kept)))); err != nil || !slices.Equal(got, want) ||
					nodes != wantNodes || !strings.HasSuffix(in.Notes()[1], note) || in.Warnings() != nil {
					t.Errorf("seed %d, %s, %d workers: %d edges of %d: %v %q %q", seed, format, workers, len(got), len(want), err, in.Notes(), in.Warnings())
				}
			}
		}
	}
}

func TestRanksAddUpTheRowsLeftOut(t *testing.T) {
	note := strings.Repeat("n", 500) // which makes few rows a large file
	small := write(t, long("source,target\n", "%d,%d\n", 90))
	for where, paths := range map[string][]string{
		"source<7000":  {write(t, long("# Nodes: 9001 Edges: 9000\nsource target cost note\n", "%d %d 7 "+note+"\n", 9000))},
		"target>16000": {write(t, asParquet(t, randomRoads(rand.New(rand.NewPCG(1, 0)), 9000, note), parquet.MaxRowsPerRowGroup(1000)))},
		"source>50":    {small, small},
	} {
		options := Options{Where: where, Weight: "none"}
		alone, _ := readOn(t, 1, options, paths...)
		together, shares := readOn(t, 3, options, paths...)
		if alone.err != nil || alone.String() != together.String() || !slices.Equal(alone.edges, together.edges) || shares[0] == len(alone.edges) {
			t.Errorf("alone:    %v\ntogether: %v\nshares: %v", alone, together, shares)
		}
	}
}

func TestALookEndsThoughNoRowIsKept(t *testing.T) {
	in := Reader(Options{Where: "cost<7"}, "in", strings.NewReader(long("u,v,cost\n", "%d,%d,7\n", 30_000)))
	for _, err := range in.Inspect(t.Context()) {
		if err != nil {
			t.Fatal(err)
		}
	}
	if notes := in.Notes(); !strings.HasSuffix(notes[1], "left out 20,000 rows of those that were looked at") {
		t.Errorf("got %q", notes)
	}
}
