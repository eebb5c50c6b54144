package formats

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// columns says where a table has what. Numbers count from 0.
type columns struct {
	header   []string // nil if there is none
	width    int
	from, to int
	weight   int    // −1 if every edge costs 1
	key      string // if the weight column holds NetworkX attributes: the one to take
	chosen   bool   // an option names the weight
	guessed  bool   // a header does not tell which columns are the ends
	konect   bool   // the columns are KONECT's: u v [weight [time]]
}

func (c *columns) label(i int) string {
	if i < len(c.header) && c.header[i] != "" {
		return text.Quote(c.header[i])
	}
	return "column " + strconv.Itoa(i+1)
}

// choice returns what must be alike in the shards of one table.
func (c *columns) choice() *shard.ColumnChoice {
	choice := &shard.ColumnChoice{From: c.from, To: c.to, Weight: c.weight, Key: c.key, HasHeader: c.header != nil, Chosen: c.chosen}
	if c.header != nil && c.weight >= 0 {
		choice.WeightName = nameOf(c.header[c.weight])
	}
	return choice
}

// endNames are the usual names of an edge's two ends, without the likes of "node" and "id".
var endNames = [][2]string{
	{"source", "target"}, {"from", "to"}, {"u", "v"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"},
	{"source", "destination"}, {"source", "dest"}, {"source", "sink"}, {"origin", "destination"}, {"start", "end"},
	{"tail", "head"}, {"parent", "child"}, {"von", "nach"}, {"sender", "receiver"}, {"bait", "prey"},
	{"i", "j"}, {"row", "col"}, {"row", "column"}, {"fnode", "tnode"},
}

var (
	endDressing = regexp.MustCompile(`^(node|vertex|id)|(node|vertex)?(id|name)?$`)
	endOrdinal  = regexp.MustCompile(`^(.{2,}?|[vx])(1|a)$`)
)

// notNodes are what else an edge has at both its ends.
var notNodes = []string{"time", "date", "at", "year", "x", "y", "z", "lat", "lon", "lng", "latitude", "longitude", "type", "pos", "km"}

// findEnds returns the columns whose names are the usual ones for two ends.
func findEnds(header []string) (from, to int, ok bool) {
	names := make([]string, len(header))
	for i, field := range header {
		names[i] = endDressing.ReplaceAllString(nameOf(field), "")
	}
	index := func(name string) int {
		return max(slices.Index(names, name), slices.IndexFunc(header, func(f string) bool { return name[1:] == "node" && nameOf(f) == name }))
	}
	for _, pair := range endNames {
		if from, to = index(pair[0]), index(pair[1]); from >= 0 && to >= 0 {
			return from, to, true
		}
	}
	return findPhrasedEnds(header)
}

// findPhrasedEnds returns two columns whose names differ only in a usual name for
// an end, as "from_stop" and "to_stop" do.
func findPhrasedEnds(header []string) (from, to int, ok bool) {
	phrases := make([]string, len(header))
	for i, field := range header {
		phrases[i] = " " + strings.Join(wordsOf(field), " ") + " "
	}
	first := firstPlaces(phrases)
	for _, pair := range endNames {
		start, end := " "+pair[0]+" ", " "+pair[1]+" "
		for from, field := range header {
			if len(pair[0]) == 1 || !strings.Contains(phrases[from], start) {
				continue
			}
			if to, ok := first[strings.Replace(phrases[from], start, end, 1)]; ok && !hasDigit(field) && !hasWord(field, notNodes...) {
				return from, to, true
			}
		}
	}
	return 0, 0, false
}

// firstPlaces returns where each of some names first occurs.
func firstPlaces(names []string) map[string]int {
	first := map[string]int{}
	for i, name := range slices.Backward(names) {
		first[name] = i
	}
	return first
}

// findTwins returns two columns named like "protein1" and "protein2", and their stem.
func findTwins(header []string) (from, to int, stem string) {
	names := make([]string, len(header))
	for i, field := range header {
		names[i] = nameOf(field)
	}
	first := firstPlaces(names)
	for from, field := range header {
		if m := endOrdinal.FindStringSubmatch(names[from]); m != nil && !text.IsNumber(m[1]) && (!hasWord(field, notNodes...) || field == "X1") {
			twin := m[1] + map[string]string{"1": "2", "a": "b"}[m[2]]
			if to, ok := first[twin]; ok {
				return from, to, m[1]
			}
		}
	}
	return 0, 0, ""
}

// costNames are the usual names of a cost, the likeliest first.
var costNames = []string{"weight", "cost", "length", "distance", "dist", "len", "w", "weights", "costs", "price", "kosten", "gewicht", "länge", "combinedscore"}

// findCosts returns the candidates with a usual name for a cost, the likeliest first.
func findCosts(names []string, candidates []int) (found []int) {
	exact := func(field, name string) bool { return nameOf(field) == name }
	within := func(field, name string) bool { return len(name) > 1 && hasWord(field, name) }
	taken := make([]bool, len(names))
	for _, matches := range []func(field, name string) bool{exact, within} {
		for _, name := range costNames {
			for _, i := range candidates {
				if !taken[i] && matches(names[i], name) {
					found, taken[i] = append(found, i), true
				}
			}
		}
	}
	return found
}

// choose returns the column that an option names, by name or by number from 1.
func (c *columns) choose(flag, choice string) (int, error) {
	i := slices.Index(c.header, choice)
	if number, ok := text.ParseCount(choice); ok && number >= 1 && number <= uint64(c.width) {
		i = int(number - 1)
	}
	if i < 0 {
		i = slices.IndexFunc(c.header, func(name string) bool { return strings.EqualFold(name, choice) })
	}
	switch {
	case i >= 0:
		return i, nil
	case c.header == nil:
		return 0, fmt.Errorf("%s %s: the table has %d columns and no header; give a number from 1, or --header", flag, text.Quote(choice), c.width)
	}
	return 0, fmt.Errorf("%s %s: no such column among %s", flag, text.Quote(choice), c.labels(c.others()))
}

func (c *columns) labels(which []int) string {
	const most = 12
	var labels []string
	for _, i := range which[:min(len(which), most)] {
		labels = append(labels, c.label(i))
	}
	if len(which) > most {
		labels = append(labels, "...")
	}
	return strings.Join(labels, ", ")
}

// others returns the columns but the given ones.
func (c *columns) others(taken ...int) (rest []int) {
	for i, isTaken := range marked(c.width, taken) {
		if !isTaken {
			rest = append(rest, i)
		}
	}
	return rest
}

// marked tells for each of so many columns whether it is among the given ones.
func marked(width int, columns []int) []bool {
	marks := make([]bool, width)
	for _, i := range columns {
		if i >= 0 && i < width {
			marks[i] = true
		}
	}
	return marks
}

func valuesOf(rows []row, column int) (values []string) {
	for _, r := range rows {
		if v := r.field(column); v != "" {
			values = append(values, v)
		}
	}
	return values
}

func mostlyNumbers(values []string) bool {
	count := 0
	for _, v := range values {
		if text.IsNumber(v) {
			count++
		}
	}
	return count > 0 && 2*count >= len(values)
}

// countsRows reports whether a column goes 0, 1, 2 or 1, 2, 3 and so on.
func countsRows(rows []row, column int) bool {
	first, ok := text.ParseCount(rows[0].field(column))
	for i, r := range rows {
		ok = ok && r.field(column) == strconv.FormatUint(first+uint64(i), 10)
	}
	return ok && first <= 1 && len(rows) > 2
}

// pickEnds sets from and to. Usable lists the columns that hold anything.
func (c *columns) pickEnds(o shard.Options, rows []row, usable []int) (err error) {
	from, to, named := findEnds(c.header)
	if !named {
		var stem string
		from, to, stem = findTwins(c.header)
		named = stem != ""
	}
	if !named && (o.From == "" || o.To == "") {
		if c.header != nil && len(usable) > 2 {
			usable = slices.DeleteFunc(slices.Clone(usable), func(i int) bool {
				numbersRows := i == usable[0] && (c.header[i] == "" ||
					(isIndexName(c.header[i]) || hasWord(c.header[i], "id", "edge", "edgeid", "fid")) && countsRows(rows, i) && len(usable) > 3)
				return numbersRows || strings.EqualFold(c.header[i], o.Weight) || slices.Contains(costNames, nameOf(c.header[i]))
			})
		}
		switch {
		case len(usable) < 2 && len(rows[0].filled()) > 1:
			return errors.New("the header does not tell which columns are the ends; give --from and --to")
		case len(usable) < 2:
			return fmt.Errorf("an edge needs two nodes, but the line is %s; if a delimiter was missed, give --delimiter",
				text.Quote(rows[0].text))
		case len(usable) > 3 && o.Weight == "" && countsRows(rows, usable[0]) && mostlyNumbers(valuesOf(rows, usable[3])) && !c.konect:
			return fmt.Errorf("%s may just number the rows; say which columns count with --from, --to and --weight", c.label(usable[0]))
		}
		from, to, c.guessed = usable[0], usable[1], c.header != nil
	}
	if c.from, c.to = from, to; o.From != "" {
		c.from, err = c.choose("--from", o.From)
	}
	if o.To != "" && err == nil {
		c.to, err = c.choose("--to", o.To)
	}
	if c.from == c.to && err == nil {
		return fmt.Errorf("both ends would be %s; give --from and --to", c.label(c.from))
	}
	return err
}

// pickWeight sets weight and key, and returns a warning if the choice is open to doubt.
func (c *columns) pickWeight(o shard.Options, rows []row, usable []int) (warning string, err error) {
	rest := slices.DeleteFunc(slices.Clone(usable), func(i int) bool {
		return i == c.from || i == c.to || i == 0 && c.header != nil && c.header[0] == ""
	})
	c.weight, c.chosen = -1, o.Weight != ""
	switch {
	case o.Unweighted():
		return "", nil
	case len(rest) > 0 && (len(rest) == 1 || c.header == nil) && strings.HasPrefix(rows[0].field(rest[len(rest)-1]), "{"):
		c.weight = rest[len(rest)-1]
		return c.pickAttribute(o, rows)
	case o.Weight != "":
		if c.weight, err = c.choose("--weight", o.Weight); err == nil && (c.weight == c.from || c.weight == c.to) {
			err = fmt.Errorf("%s cannot be both an end and the cost; give --from and --to", c.label(c.weight))
		}
		return "", err
	case len(rest) == 0:
		return "", nil
	case c.header == nil:
		if len(rest) > 1 && (o.From != "" || o.To != "") {
			return "", fmt.Errorf("the cost could be any of %s; say which with --weight", c.labels(rest))
		}
		if c.weight = rest[0]; len(rest) > 1 && !c.konect {
			warning = fmt.Sprintf("there are %d columns and no header, and %s is taken as the cost; --weight chooses another", len(usable), c.label(c.weight))
		}
		return warning, nil
	}

	if found := findCosts(c.header, rest); len(found) > 0 {
		if c.weight = found[0]; len(found) > 1 {
			warning = fmt.Sprintf("%s is taken as the cost, not %s; --weight chooses another", c.label(found[0]), c.labels(found[1:]))
		}
		return warning, nil
	}
	numeric := slices.DeleteFunc(slices.Clone(rest), func(i int) bool {
		return isIndexName(c.header[i]) || hasWord(c.header[i], "id", "key", "osmid") || !mostlyNumbers(valuesOf(rows, i))
	})
	switch len(numeric) {
	case 0:
		return fmt.Sprintf("none of %s is taken as a cost, so every edge costs 1; --weight chooses one", c.labels(rest)), nil
	case 1:
		c.weight = numeric[0]
		return "", nil
	}
	return "", fmt.Errorf("the cost could be any of %s; say which with --weight, or give --weight none", c.labels(numeric))
}

// pickAttribute chooses among the attributes that NetworkX writes: {'weight': 3}.
func (c *columns) pickAttribute(o shard.Options, rows []row) (warning string, err error) {
	if _, numbered := text.ParseCount(o.Weight); o.Weight != "" && !numbered {
		c.key = o.Weight
		return "", nil
	}
	for _, key := range costNames {
		if slices.ContainsFunc(rows, func(r row) bool { _, ok := attribute(r.field(c.weight), key); return ok }) {
			c.key = key
			return "", nil
		}
	}
	for _, attributes := range valuesOf(rows, c.weight) {
		if attributes != "{}" {
			return "", fmt.Errorf("no usual cost among %s; name it with --weight, or give --weight none", text.Quote(attributes))
		}
	}
	c.key = noAttributes
	return "", nil
}

// noAttributes, as a key, is for a file in which every edge has "{}".
const noAttributes = "{}"

// attribute returns the value of a key at the top level of a Python dict.
func attribute(dict, key string) (value string, ok bool) {
	depth, start := 0, -1
	for i := 0; i < len(dict); i++ {
		switch c := dict[i]; {
		case c == '\'' || c == '"':
			open := i
			for i++; i < len(dict) && dict[i] != c; i++ {
				if dict[i] == '\\' {
					i++
				}
			}
			if depth == 1 && i+1 < len(dict) && dict[open+1:i] == key && dict[i+1] == ':' {
				start = i + 2
			}
		case start >= 0 && depth == 1 && (c == ',' || c == '}'):
			value = text.Trim(dict[start:i])
			if _, inner, wrapped := strings.Cut(value, "("); wrapped && strings.HasPrefix(value, "np.") {
				value = strings.TrimSuffix(inner, ")")
			}
			return strings.Trim(value, `'"`), true
		case c == '{' || c == '[' || c == '(':
			depth++
		case c == '}' || c == ']' || c == ')':
			depth--
		}
	}
	return "", false
}

// doubt returns a warning if the values taken as costs look like something else.
func (c *columns) doubt(values []string) string {
	name := c.key
	if c.weight < len(c.header) && name == "" {
		name = c.header[c.weight]
	}
	if hasWord(name, "score", "combinedscore", "confidence", "probability", "prob", "similarity", "correlation", "rating", "strength") {
		return c.label(c.weight) + " looks like a score, where more is better, but is taken as a cost; see --weight-map inverse, or --weight none"
	}
	stamps := len(values) > 0
	for _, v := range values {
		x, _ := text.ParseFloat(v)
		stamps = stamps && (x > 6e8 && x < 2.2e9 || x > 6e11 && x < 2.2e12) // 1989 to 2039
	}
	if stamps || hasWord(name, "timestamp", "date", "year", "epoch", "unixtime") {
		return c.label(c.weight) + " looks like a time, but is taken as a cost; see --weight none"
	}
	return ""
}
