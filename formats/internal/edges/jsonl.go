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
// and those of an object within are named like "properties.weight". Lists, and keys that lie
// deeper, are asides.

const (
	mostKeys                = 1024
	properDepth, deepestKey = 2, 8
	deepestJSON             = 1000 // the validator recurses
	bytesPerCell            = 16
)

// isJSONLines tells it from one JSON document by a second line, or by keys for two ends.
func isJSONLines(s *shard.Shard, sample string) bool {
	line, rest := text.CutLine(strings.TrimLeft(sample, " \t\r\n"))
	if !isObject(line) {
		return false
	}
	var keys []string
	eachValue(line, properDepth, func(outer, key string, _ gjson.Result) { keys = append(keys[:min(len(keys), mostKeys)], outer+key) })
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

func readJSONLines(ctx context.Context, s *shard.Shard) error {
	sample, err := s.Peek()
	if err != nil {
		return err
	}
	t, err := sampleObjects(s, sample)
	if err != nil {
		return s.Blame(err)
	}
	if o := s.Options; t.tooMany && (o.From == "" || o.To == "" || o.Weight == "") {
		return s.ErrorAt(0, "the objects have more than %d keys, so the ends or the cost could be missed; name them all with --from, --to and --weight", mostKeys)
	}
	records, err := table.LayOutRecords(s, "JSON lines", t.names(), t.asides, t.rows)
	if err != nil {
		return s.ErrorAt(0, "%v", err)
	}
	s.HasRows, s.Divisible = !records.HasConstants(), true
	r := objectReader{records: records, keys: t.keys, depth: properDepth}
	if slices.ContainsFunc(append(records.Taken(), records.Filter().Columns()...), func(i int) bool { return t.keys[i].isDeep() }) {
		r.depth = deepestKey
	}
	if !s.Weighted && !s.Options.Unweighted() {
		r.lateCost = &shard.Tally{Doubt: "has a cost, unlike the first edges, but every edge costs 1", Advice: "give each one a cost"}
	}
	return s.ParseEdges(ctx, text.CutAtLines, r.shapeOf(t.rows[0].Text), r.parser)
}

// An objectReader turns objects into edges.
type objectReader struct {
	records  *table.Records
	keys     []jsonKey    // by column
	depth    int          // to which they are looked for
	lateCost *shard.Tally // nil unless the edges were found to have no cost
}

func (r objectReader) isLateCost(key string) bool {
	return r.lateCost != nil && slices.Contains(table.CostNames, key)
}

// shapeOf returns that of the lines which differ from a valid one only in their values, or nil.
func (r objectReader) shapeOf(line string) *shard.Shape {
	if text.TooLong(line) || r.records.HasConstants() || r.records.Costs().Comma || len(r.records.Filter()) > 0 {
		return nil
	}
	line = strings.Clone(line)
	var before []string
	end, places, hasLateCost := 0, map[jsonKey]int{}, false
	eachValue(line, r.depth, func(outer, key string, value gjson.Result) {
		if value.IsArray() {
			return
		}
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
	fields, taken, hasCost, list := make([]string, len(r.keys)), r.records.Taken(), false, ""
	filter := r.records.Filter()
	cells, tested := make([]table.Cell, len(r.keys)), filter.Columns()
	take := func(outer, key string, value gjson.Result) {
		for _, i := range tested {
			if r.keys[i] == (jsonKey{outer, key}) {
				cells[i] = table.Cell{Text: textOf(value), IsNumber: value.Type == gjson.Number}
			}
		}
		for _, i := range taken {
			if r.keys[i] == (jsonKey{outer, key}) {
				switch fields[i] = textOf(value); {
				case value.IsArray():
					list = key
				case value.Type == gjson.Number && i == r.records.Weight():
					fields[i] = r.records.Respell(fields[i])
				}
				return
			}
		}
		hasCost = hasCost || r.isLateCost(key) && textOf(value) != "" && !value.IsArray()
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
		hasCost, list = false, ""
		for _, i := range tested {
			cells[i] = table.Cell{}
		}
		eachValue(line, r.depth, take)
		if kept, err := filter.Keeps(func(column int) table.Cell { return cells[column] }); !kept {
			return rest, 1, w.LeaveOut(err)
		}
		if hasCost {
			w.Note(r.lateCost, line)
		}
		if list != "" {
			return rest, 1, text.BlameLine(fmt.Errorf("%s holds a list, which cannot be an end or a cost", text.Quote(list)))
		}
		e, err := r.records.Edge(fields)
		if err != nil {
			return rest, 1, text.BlameLine(err)
		}
		return rest, 1, w.Add(e.U, e.V, e.Cost)
	}
}
