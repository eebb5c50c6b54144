package edges

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// textOf returns a scalar as a table would have it. A number stays as it is written, and null is empty.
func textOf(value gjson.Result) string {
	if value.Type == gjson.String || value.Type == gjson.Null {
		return value.Str
	}
	return value.Raw
}

// eachValue visits the scalars and lists of an object, and of the objects within it down to some depth.
func eachValue(object string, depth int, visit func(outer, key string, value gjson.Result)) {
	var within func(outer string, object gjson.Result, depth int)
	within = func(outer string, object gjson.Result, depth int) {
		object.ForEach(func(key, value gjson.Result) bool {
			switch {
			case !value.IsObject():
				visit(outer, key.Str, value)
			case depth > 1 && outer == "":
				within(key.Str, value, depth-1)
			case depth > 1 && !text.TooLong(outer) && !text.TooLong(key.Str):
				within(outer+deeper+key.Str, value, depth-1)
			}
			return true
		})
	}
	within("", gjson.Parse(object), depth)
}

// deeper joins the keys of objects that lie below the proper depth. Names have a point in its place.
const deeper = "\x00."

type jsonKey struct{ outer, key string }

func (k jsonKey) isDeep() bool { return strings.Contains(k.outer, deeper) }

func (k jsonKey) name() string {
	return strings.TrimPrefix(strings.ReplaceAll(k.outer, deeper, ".")+"."+k.key, ".")
}

// A jsonSample is the first objects as a table.
type jsonSample struct {
	keys    []jsonKey
	columns map[jsonKey]int
	asides  map[int]table.Aside
	rows    []table.Row
	tooMany bool // some proper key found no room
}

func (t *jsonSample) names() []string {
	names := make([]string, len(t.keys))
	for i, k := range t.keys {
		names[i] = k.name()
	}
	return names
}

// columnOf returns that of a key, which it adds if there is room or a flag names it; or −1.
func (t *jsonSample) columnOf(k jsonKey, value gjson.Result, o shard.Options) int {
	at, known := t.columns[k]
	if !known {
		isAside, held := k.isDeep() || value.IsArray(), len(t.keys)-len(t.asides)
		if isAside {
			held = len(t.asides)
		}
		if text.TooLong(k.outer) || text.TooLong(k.key) || held >= mostKeys && !slices.Contains(o.Choices(), k.name()) {
			t.tooMany = t.tooMany || !isAside && held >= mostKeys
			return -1
		}
		k, at = jsonKey{strings.Clone(k.outer), strings.Clone(k.key)}, len(t.keys)
		if t.keys, t.columns[k] = append(t.keys, k), at; value.IsArray() {
			t.asides[at] = table.Aside{Name: k.name(), Is: "holds lists", Unusable: true}
		}
	}
	switch {
	case value.IsArray() || value.Type == gjson.Null && t.asides[at].Unusable:
	case k.isDeep():
		t.asides[at] = table.Aside{Name: t.keys[at].name(), Is: "lies deep within each object"}
	default:
		delete(t.asides, at) // some rows have a single value
	}
	return at
}

func sampleObjects(s *shard.Shard, sample string) (t jsonSample, err error) {
	t.columns, t.asides = map[jsonKey]int{}, map[int]table.Aside{}
	for line := range text.Lines(sample) {
		if len(t.rows) == text.SampleRows || err != nil {
			break
		}
		if !isObject(line) {
			continue
		}
		row := table.Row{Text: line, Fields: make([]string, len(t.keys))}
		eachValue(line, deepestKey, func(outer, key string, value gjson.Result) {
			at := t.columnOf(jsonKey{outer, key}, value, s.Options)
			if row.Fields = append(row.Fields, make([]string, len(t.keys)-len(row.Fields))...); at >= 0 && !value.IsArray() {
				row.Fields[at] = textOf(value)
			}
		})
		t.rows, err = append(t.rows, row), s.Lease.Reserve(bytesPerCell*int64(len(t.keys)))
	}
	return t, err
}
