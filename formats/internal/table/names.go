package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// NameOf returns a column's name without case, blanks and punctuation.
func NameOf(field string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' || r >= 0x80 {
			return r
		}
		return -1
	}, strings.ToLower(text.Clip(field)))
}

// wordsOf returns the runs of letters in a column's name, in lower case.
func wordsOf(field string) []string {
	return strings.FieldsFunc(strings.ToLower(text.Clip(field)), func(r rune) bool { return (r < 'a' || r > 'z') && r < 0x80 })
}

// HasWord reports whether one of the words of a column's name is among those given.
func HasWord(field string, among ...string) bool {
	return slices.ContainsFunc(wordsOf(field), func(w string) bool { return slices.Contains(among, w) })
}

// HasPart is [HasWord] for names in camel case too, such as "classYear".
func HasPart(field string, among ...string) bool {
	return HasWord(field, among...) || HasWord(camelHump.ReplaceAllString(text.Clip(field), "$1 $2"), among...)
}

// IsIndexName reports whether a column of this name just numbers the rows.
func IsIndexName(field string) bool {
	return slices.Contains([]string{"", "index", "idx", "unnamed0", "indexlevel0", "row", "rowid", "no", "nr"}, NameOf(field))
}

// HasDigit reports whether a field has one, as a node's name often does and a column's seldom.
func HasDigit(field string) bool { return strings.ContainsAny(field, "0123456789") }

// NodeWords are what a column of nodes is usually called.
var NodeWords = []string{
	"node", "nodes", "nodeid", "terminal", "terminals", "vertex", "vertices", "osmid", "seed", "seeds",
	"client", "clients", "customer", "customers", "facility", "facilities", "site", "sites", "source", "sources", "target", "targets",
	"gene", "genes", "protein", "proteins", "uniprot", "symbol", "station", "stations", "city", "town", "location", "knoten",
	"id", "ids", "name", "names", "label",
}

// IsNodeHeading reports whether a field is what a column of nodes is called.
// "node_id" is, but "node7" is a node, if perhaps an unknown one.
func IsNodeHeading(field string) bool {
	return HasWord(field, NodeWords...) && !HasDigit(field) &&
		!slices.ContainsFunc(wordsOf(field), func(w string) bool { return !slices.Contains(NodeWords, w) && w != "list" })
}

// endNames are the usual names of an edge's two ends, without the likes of "node" and "id".
var endNames = [][2]string{
	{"source", "target"}, {"from", "to"}, {"u", "v"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"},
	{"source", "destination"}, {"source", "dest"}, {"source", "sink"}, {"origin", "destination"}, {"start", "end"},
	{"tail", "head"}, {"parent", "child"}, {"von", "nach"}, {"sender", "receiver"}, {"bait", "prey"},
	{"i", "j"}, {"row", "col"}, {"row", "column"}, {"fnode", "tnode"},
}

var (
	endAffixes = regexp.MustCompile(`^(node|vertex|id)|(node|vertex)?(id|name)?$`)
	endOrdinal = regexp.MustCompile(`^(.{2,}?|[vx])(1|a)$`)
	// Neo4j's ends may name the space of their ids, as in ":START_ID(User)".
	neo4jEnd  = regexp.MustCompile(`:(START|END)_ID(\(.*\))?$`)
	camelHump = regexp.MustCompile(`([a-z])([A-Z])`)
)

// notNodes are what else an edge has at both its ends.
var notNodes = []string{"time", "date", "at", "year", "x", "y", "z", "lat", "lon", "lng", "latitude", "longitude", "type", "pos", "km"}

// FindEnds returns the columns whose names are the usual ones for two ends.
func FindEnds(header []string) (from, to int, ok bool) {
	names := make([]string, len(header))
	for i, field := range header {
		names[i] = endAffixes.ReplaceAllString(NameOf(field), "")
		if m := neo4jEnd.FindStringSubmatch(text.Clip(field)); m != nil {
			names[i] = strings.ToLower(m[1])
		}
	}
	index := func(name string) int {
		return max(slices.Index(names, name), slices.IndexFunc(header, func(f string) bool { return name[1:] == "node" && NameOf(f) == name }))
	}
	for _, pair := range endNames {
		if from, to = index(pair[0]), index(pair[1]); from >= 0 && to >= 0 {
			return from, to, true
		}
	}
	if from, to, ok = findPhrasedEnds(header); ok {
		return from, to, true
	}
	if from, to = slices.Index(names, "subject"), slices.Index(names, "object"); from < 0 || to < 0 {
		return 0, 0, false
	}
	_, _, stem := FindTwins(header) // which come first, as these may be a mail's
	return from, to, stem == ""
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
			if to, ok := first[strings.Replace(phrases[from], start, end, 1)]; ok && !HasDigit(field) && !HasWord(field, notNodes...) {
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

// FindTwins returns two columns named like "protein1" and "protein2", and their stem.
func FindTwins(header []string) (from, to int, stem string) {
	names := make([]string, len(header))
	for i, field := range header {
		names[i] = NameOf(field)
	}
	first := firstPlaces(names)
	for from, field := range header {
		if m := endOrdinal.FindStringSubmatch(names[from]); m != nil && !text.IsNumber(m[1]) && (!HasWord(field, notNodes...) || field == "X1") {
			if zero, ok := first[m[1]+"0"]; ok && m[2] == "1" && zero <= 1 { // as "bus0" and "bus1", but not "day0" further on
				return zero, from, m[1]
			}
			twin := m[1] + map[string]string{"1": "2", "a": "b"}[m[2]]
			if to, ok := first[twin]; ok {
				return from, to, m[1]
			}
		}
	}
	return 0, 0, ""
}

// CostNames are the usual names of a cost, the likeliest first.
var CostNames = []string{"weight", "cost", "length", "distance", "dist", "len", "w", "weights", "costs", "price", "kosten", "gewicht", "länge", "combinedscore"}

// FindCosts returns the candidates with a usual name for a cost, the likeliest first.
func FindCosts(names []string, candidates []int) (found []int) {
	exact := func(field, name string) bool { return NameOf(field) == name }
	within := func(field, name string) bool { return len(name) > 1 && HasWord(field, name) }
	taken := make([]bool, len(names))
	for _, matches := range []func(field, name string) bool{exact, within} {
		for _, name := range CostNames {
			for _, i := range candidates {
				if !taken[i] && matches(names[i], name) {
					found, taken[i] = append(found, i), true
				}
			}
		}
	}
	return found
}
