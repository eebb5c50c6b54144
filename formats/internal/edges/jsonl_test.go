package edges

import (
	"fmt"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

func FuzzJSONFastPathAgainstPlain(f *testing.F) {
	models := []string{
		`{"source": %s, "target": %s, "weight": %s, "note": %s}`,
		` {"id":%[4]s,"tags":[1],"source":%[1]s,"target":%[2]s,"properties":{"weight":%[3]s}} `,
		`{"source":%[4]s,"target":%[2]s,"source":%[1]s,"kind":%[3]s}`,
	}
	for model := range uint8(len(models)) {
		for _, odd := range []string{
			"0", "-0", "01", "1.", ".5", "1.50", "1e3", "-", "-7", "true", "tru", "null", "nul", `""`, `" a"`, `"a\"b"`, `"\u0041"`, `"ü"`, "\"\t\"", `"7"`, "{}", "[]", "", "1 ", "x",
		} {
			for place := range 4 {
				values := []string{"1", `"b"`, "2.5", "null"}
				values[place] = odd
				f.Add(fmt.Sprintf(models[model]+"\r\n", values[0], values[1], values[2], values[3]), model)
			}
		}
	}
	f.Fuzz(func(t *testing.T, content string, model uint8) {
		first := fmt.Sprintf(models[int(model)%len(models)], "1", "2", "3.5", "4")
		s := &shard.Shard{Reader: &text.Reader{Lease: stream.NewLease(nil)}, Options: shard.Options{From: "source", To: "target"}, Tell: func(string) {}}
		sample, _ := sampleObjects(s, first)
		records, err := table.LayOutRecords(s, "", sample.names(), sample.asides, sample.rows)
		if err != nil {
			t.Fatal(err)
		}
		r := objectReader{records: records, keys: sample.keys, depth: properDepth}
		if r.shapeOf(first) == nil {
			t.Fatalf("%s has no shape", first)
		}
		formatstest.CheckFastAgainstPlain(t, r.shapeOf(first), r.parser, first+"\n"+content)
	})
}
