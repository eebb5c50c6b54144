package edges

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// JSON lines has an object on each line. The keys of the first ones are a table's columns,
// and those of an object within are named like "properties.weight".

const (
	mostKeys     = 1024
	deepestJSON  = 1000 // the validator recurses
	bytesPerCell = 16
)

// isJSONLines tells it from one JSON document by a second line, or by keys for two ends.
func isJSONLines(s *shard.Shard, sample string) bool {
	line, rest := text.CutLine(strings.TrimLeft(sample, " \t\r\n"))
	if !isObject(line) {
		return false
	}
	var keys []string
	eachScalar(line, func(outer, key string, _ gjson.Result) { keys = append(keys[:min(len(keys), mostKeys)], outer+key) })
	_, _, named := table.FindEnds(keys)
	return named || s.Options.From != "" || strings.HasPrefix(strings.TrimLeft(rest, " \t\r\n"), "{")
}

func isObject(line string) bool {
	if !strings.HasPrefix(text.Trim(line), "{") {
		return false
	}
	depth, quoted := 0, false
	for i := 0; len(line) > deepestJSON && i < len(line) && depth <= deepestJSON; i++ {
		switch c := line[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
	return depth <= deepestJSON && gjson.Valid(line)
}

// textOf returns a scalar as a table would have it. A number stays as it is written, and null is empty.
func textOf(value gjson.Result) string {
	if value.Type == gjson.String || value.Type == gjson.Null {
		return value.Str
	}
	return value.Raw
}

// eachScalar visits the values of an object and of the objects right within it.
func eachScalar(object string, visit func(outer, key string, value gjson.Result)) {
	scalar := func(outer, key string, value gjson.Result) {
		if value.Type != gjson.JSON {
			visit(outer, key, value)
		}
	}
	gjson.Parse(object).ForEach(func(key, value gjson.Result) bool {
		if scalar("", key.Str, value); value.IsObject() {
			value.ForEach(func(inner, value gjson.Result) bool { scalar(key.Str, inner.Str, value); return true })
		}
		return true
	})
}

type jsonKey struct{ outer, key string }

func namesOf(keys []jsonKey) (names []string) {
	for _, k := range keys {
		names = append(names, strings.TrimPrefix(k.outer+"."+k.key, "."))
	}
	return names
}

// sampleObjects returns the keys of the first objects, and those as rows.
func sampleObjects(s *shard.Shard, sample string) (keys []jsonKey, rows []table.Row, err error) {
	columns := map[jsonKey]int{}
	for line := range text.Lines(sample) {
		if len(rows) == text.SampleRows || err != nil {
			break
		}
		if !isObject(line) {
			continue
		}
		row := table.Row{Text: line, Fields: make([]string, len(keys))}
		eachScalar(line, func(outer, key string, value gjson.Result) {
			at, known := columns[jsonKey{outer, key}]
			if !known && len(keys) < mostKeys && !text.TooLong(outer) && !text.TooLong(key) {
				keys = append(keys, jsonKey{strings.Clone(outer), strings.Clone(key)})
				at, known, row.Fields = len(keys)-1, true, append(row.Fields, "")
				columns[keys[at]] = at
			}
			if known {
				row.Fields[at] = textOf(value)
			}
		})
		rows, err = append(rows, row), s.Lease.Reserve(bytesPerCell*int64(len(keys)))
	}
	return keys, rows, err
}

func readJSONLines(ctx context.Context, s *shard.Shard) error {
	sample, err := s.Peek()
	if err != nil {
		return err
	}
	keys, rows, err := sampleObjects(s, sample)
	if err != nil {
		return s.Blame(err)
	}
	records, err := table.LayOutRecords(s, "JSON lines", namesOf(keys), rows)
	if err != nil {
		return s.ErrorAt(0, "%v", err)
	}
	s.HasRows, s.Divisible = true, true
	r := objectReader{records: records, keys: keys}
	if len(records.Taken()) == 2 && !s.Options.Unweighted() {
		r.lateCost = &shard.Tally{Doubt: "has a cost, unlike the first edges, but every edge costs 1", Advice: "give each one a cost"}
	}
	return s.ParseEdges(ctx, text.CutAtLines, r.shapeOf(rows[0].Text), r.parser)
}

// An objectReader turns objects into edges.
type objectReader struct {
	records  *table.Records
	keys     []jsonKey    // by column
	lateCost *shard.Tally // nil unless the edges were found to have no cost
}

func (r objectReader) isLateCost(key string) bool {
	return r.lateCost != nil && slices.Contains(table.CostNames, key)
}

// shapeOf returns that of the lines which differ from a valid one only in their values, or nil.
func (r objectReader) shapeOf(line string) *shard.Shape {
	if text.TooLong(line) {
		return nil
	}
	line = strings.Clone(line)
	var before []string
	end, places, hasLateCost := 0, map[jsonKey]int{}, false
	eachScalar(line, func(outer, key string, value gjson.Result) {
		places[jsonKey{outer, key}], hasLateCost = len(before), hasLateCost || r.isLateCost(key)
		before, end = append(before, line[end:value.Index]), value.Index+len(value.Raw)
	})
	taken := []int{-1, -1, -1}
	for i, column := range r.records.Taken() {
		place, ok := places[r.keys[column]]
		if taken[i] = place; !ok || hasLateCost {
			return nil
		}
	}
	return shard.JSONShape(before, line[end:], shard.Roles{From: taken[0], To: taken[1], Weight: taken[2]}, *r.records.Costs())
}

func (r objectReader) parser(w *shard.Worker) shard.RecordParser {
	fields, taken, hasCost := make([]string, len(r.keys)), r.records.Taken(), false
	take := func(outer, key string, value gjson.Result) {
		for _, i := range taken {
			if r.keys[i] == (jsonKey{outer, key}) {
				fields[i] = textOf(value)
				return
			}
		}
		hasCost = hasCost || r.isLateCost(key) && textOf(value) != ""
	}
	return func(block string) (string, int64, error) {
		line, rest := text.CutLine(block)
		if text.Trim(line) == "" {
			return rest, 1, nil
		}
		if !isObject(line) {
			return rest, 1, text.BlameLine(fmt.Errorf("expected a whole JSON object, nested at most %d deep, but found %s", deepestJSON, text.Quote(line)))
		}
		clear(fields)
		hasCost = false
		if eachScalar(line, take); hasCost {
			w.Note(r.lateCost, line)
		}
		e, err := r.records.Edge(fields)
		if err != nil {
			return rest, 1, text.BlameLine(err)
		}
		return rest, 1, w.Add(e.U, e.V, e.Cost)
	}
}
