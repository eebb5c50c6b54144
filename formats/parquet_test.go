package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/stream"
)

func asParquet[Row any](tb testing.TB, rows []Row, options ...parquet.WriterOption) string {
	var b bytes.Buffer
	if err := parquet.Write(&b, rows, options...); err != nil {
		tb.Fatal(err)
	}
	return b.String()
}

type edgeRow[Node, Cost any] struct {
	Source Node `parquet:"source"`
	Target Node `parquet:"target"`
	Weight Cost `parquet:"weight"`
}

func parquetReadings(tb testing.TB) []reading {
	type decimals struct {
		U     int32     `parquet:"u"`
		V     int32     `parquet:"v"`
		Small int32     `parquet:"small,decimal(2:9)"`
		Wide  [16]byte  `parquet:"wide,decimal(3:38)"`
		Seen  time.Time `parquet:"seen"`
		Tags  []string  `parquet:"tags,list"`
	}
	mixed := asParquet(tb, []decimals{{1, 2, 450, [16]byte{15: 5}, time.Unix(9, 0), []string{"a", "b"}}})
	type listed struct {
		ID, Km         int64
		Source, Target []int64 `parquet:",list"`
	}
	type flagged struct {
		U, V, Cost int64
		Open       bool
	}
	plain := asParquet(tb, []edgeRow[int64, int64]{{1, 2, 4}, {2, 3, 5}})
	return []reading{
		{text: withFooter(tb, plain, func(f *looseFooter) { f.NumRows = 0 }), want: two},
		{text: withFooter(tb, plain, func(f *looseFooter) { f.NumRows = 1 }), want: "!declares 1 rows"},
		{text: withFooter(tb, plain, func(f *looseFooter) { f.Keys = []loneKey{{"alone"}} }), want: two},
		{text: asParquet(tb, []listed{{1, 4, []int64{0}, []int64{1}}}), want: `!"Source" holds lists`},
		{text: asParquet(tb, []flagged{{1, 2, 4, true}, {2, 3, 5, false}}), want: two + " ~yes or no"},
		{text: asParquet(tb, []edgeRow[int64, float64]{{1, 2, 4.5}, {2, 3, 5}}), want: halves},
		{text: asParquet(tb, []edgeRow[int32, int32]{{-1, 2, 4}}), want: "-1|2|4"},
		{text: asParquet(tb, []edgeRow[uint64, uint32]{{1 << 63, 2, 3 << 30}}), want: "9223372036854775808|2|3221225472"},
		{text: asParquet(tb, []edgeRow[float64, float32]{{1, 2, 4.5}, {2, 3, 5}}), want: halves},
		{text: asParquet(tb, []edgeRow[string, string]{{"a b", "007", "4"}}), want: "a b|007|4"},
		{text: asParquet(tb, []edgeRow[int64, int64]{{1, 2, 900}}), want: "1|2|0.1", options: Options{WeightScale: 0.001, WeightMap: "complement"}},
		{text: mixed, want: "1|2|4.5", options: Options{Weight: "small"}},
		{text: mixed, want: "1|2|0.005", options: Options{Weight: "wide"}},
		{text: mixed, want: "1|2|0.005", options: Options{Weight: "wide", Decimal: ',', WeightScale: 1}},
		{text: mixed, want: `!the cost could be any of "small", "wide"`},
		{text: mixed, want: `!"seen" holds times`, options: Options{Weight: "seen"}},
		{text: mixed, want: "!only for tables of text", options: Options{Delimiter: ','}},
		{text: mixed[:len(mixed)-3], want: "!cut off"},
		{text: asParquet(tb, []edgeRow[int64, *float64]{{1, 2, new(4.0)}, {2, 3, nil}}), want: `!row 2: "weight" is null`},
		{text: asParquet(tb, []edgeRow[int64, int64]{{1, 2, 4}, {2, 3, -1}}), want: `!row 2: cost "-1" is negative`},
		{text: asParquet(tb, []edgeRow[string, int64]{{"a", "b\n", 4}}), want: "!row 1: name"},
		{text: asParquet(tb, []edgeRow[int64, int64]{}), want: "!no edges"},
		{text: "PAR1\tPAR2\t4\n", want: "PAR1|PAR2|4"},
	}
}

func TestParquetReadings(t *testing.T) {
	for _, c := range parquetReadings(t) {
		c.check(t, Files(c.options, write(t, c.text)))
	}
}

func TestParquetGivesTheEdgesOfTheSameText(t *testing.T) {
	type row struct {
		From string  `parquet:"from,dict,zstd"`
		To   *int64  `parquet:"to,snappy"`
		Cost float64 `parquet:"cost,gzip"`
	}
	var rows []row
	var text strings.Builder
	for i := range int64(20_000) {
		rows = append(rows, row{fmt.Sprint("n", i%777), &i, float64(i) / 8})
		fmt.Fprintln(&text, rows[i].From, i, rows[i].Cost)
	}
	want, _, _ := formatstest.Drain(t.Context(), Reader(Options{}, "in", strings.NewReader(text.String())), 1)
	for version := 1; version <= 2; version++ {
		path := write(t, asParquet(t, rows, parquet.MaxRowsPerRowGroup(1500), parquet.PageBufferSize(3000), parquet.DataPageVersion(version)))
		if got, _, err := formatstest.Drain(t.Context(), Files(Options{}, path), 3); err != nil || len(got) != len(rows) || !slices.Equal(got, want) {
			t.Errorf("version %d: %d edges, or other ones: %v", version, len(got), err)
		}
	}
}

func TestAFolderOfParquetFilesHasItsPartitionsAsColumns(t *testing.T) {
	if _, _, err := formatstest.Drain(t.Context(), Files(Options{}, t.TempDir()), 1); !errors.Is(err, stream.ErrInput) {
		t.Errorf("empty: %v", err)
	}
	reading{want: two}.check(t, Files(Options{}, folderOf(t, members{
		"part-0": asParquet(t, []edgeRow[int64, int64]{{1, 2, 4}}), "day=2/part-0": asParquet(t, []edgeRow[int64, int64]{{2, 3, 5}}),
		"_SUCCESS": "{}", ".part-0.crc": "\x00", "_temporary/part-1": "7 8 9\n",
	})))
	type row struct {
		Dst, Km int64
	}
	reading{want: two}.check(t, Files(Options{}, folderOf(t, members{"src=1/p": asParquet(t, []row{{2, 4}}), "src=2/p": asParquet(t, []row{{3, 5}})})))
}

// withFooter returns a Parquet file whose footer has been changed.
func withFooter(tb testing.TB, content string, change func(*looseFooter)) string {
	start := len(content) - 8 - int(binary.LittleEndian.Uint32([]byte(content[len(content)-8:])))
	var footer looseFooter
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), []byte(content[start:len(content)-8]), &footer); err != nil {
		tb.Fatal(err)
	}
	change(&footer)
	data, err := thrift.Marshal(new(thrift.CompactProtocol), &footer)
	if err != nil {
		tb.Fatal(err)
	}
	return content[:start] + string(binary.LittleEndian.AppendUint32(data, uint32(len(data)))) + "PAR1"
}

type looseFooter struct {
	Version   int32                  `thrift:"1,required"`
	Schema    []format.SchemaElement `thrift:"2,required"`
	NumRows   int64                  `thrift:"3,required"`
	RowGroups []format.RowGroup      `thrift:"4,required"`
	Keys      []loneKey              `thrift:"5,optional"`
}

type loneKey struct {
	Key string `thrift:"1,required"`
}

func TestAPageOfNullsMayHaveNoBytesToDecompress(t *testing.T) {
	type row struct {
		U, V int64
		Cost *float64
	}
	content := asParquet(t, []row{{1, 2, nil}}, parquet.DataPageVersion(2))
	var start int64
	content = withFooter(t, content, func(f *looseFooter) {
		chunk := &f.RowGroups[0].Columns[2].MetaData
		chunk.Codec, start = format.Snappy, chunk.DataPageOffset
	})
	var header format.PageHeader
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(strings.NewReader(content[start:]))).Decode(&header); err != nil {
		t.Fatal(err)
	}
	header.DataPageHeaderV2.V.IsCompressed = thrift.New(true)
	changed, _ := thrift.Marshal(new(thrift.CompactProtocol), &header)
	content = content[:start] + string(changed) + content[int(start)+len(changed):]
	reading{want: `!row 1: "Cost" is null`}.check(t, Files(Options{}, write(t, content)))
}

func TestAColumnThatIsNotReadCostsNoMemoryAndNoError(t *testing.T) {
	type row struct {
		U, V, Cost int64
		Blob       string
	}
	large := asParquet(t, slices.Repeat([]row{{1, 2, 4, strings.Repeat("x", 1<<10)}}, 20<<10), parquet.PageBufferSize(32<<20))
	broken := withFooter(t, large, func(f *looseFooter) { f.RowGroups[0].Columns[3].MetaData.DataPageOffset++ })
	for _, content := range []string{large, broken} {
		sink := stream.NewSink(t.Context(), stream.NewNames(smallLease()), smallLease(), 1, func(int, []stream.Edge) error { return nil })
		if err := Files(Options{}, write(t, content)).Edges(t.Context(), sink); err != nil {
			t.Error(err)
		}
	}
}

func TestRequirementsAndCoordinatesMayBeInParquet(t *testing.T) {
	type row struct {
		Place    string
		Lon, Lat float64
		Used     bool
		Tags     []string
		Shape    []byte
	}
	path := write(t, asParquet(t, []row{{"town, 1", 8, 47, true, nil, []byte{1, 0}}, {"New York", -74, 41, false, []string{"x"}, nil}}, parquet.MaxRowsPerRowGroup(1)))
	l, err := LoadList(t.Context(), path, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := interpret(l, "nodes"); got != "town, 1|New York" || len(l.Warnings()) != 1 {
		t.Errorf("%q, %v, with the warnings %q", got, err, l.Warnings())
	}
	if points, err := ReadCoordinates(t.Context(), path, has); points["New York"] != (Point{-74, 41}) {
		t.Errorf("%v, %v", points, err)
	}
}

func FuzzParquet(f *testing.F) {
	for _, c := range parquetReadings(f) {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, content string) {
		sink := stream.NewSink(t.Context(), stream.NewNames(smallLease()), smallLease(), 1, func(int, []stream.Edge) error { return nil })
		blamesInput(t, Files(Options{}, write(t, content)).Edges(t.Context(), sink))
	})
}
