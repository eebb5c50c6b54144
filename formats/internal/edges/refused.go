package edges

import (
	"regexp"
	"slices"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// refused are well-known formats that would otherwise be taken for a table. A command after
// "pipe it through" is run by a test, on a file of that format.
var refused = []format{
	jsonWith(`"FeatureCollection"`, "GeoJSON, whose lines meet only by their coordinates; if its features name their two nodes, pipe it through jq -c '.features[].properties'"),
	jsonWith(`"elements"\s*:`, "JSON of Cytoscape; pipe it through jq -c '.elements | (.edges? // .)[].data | select(.source)'"),
	jsonWith(`^\s*\[\s*\{`, "one JSON list; if it lists edges, pipe it through jq -c '.[]'"),
	jsonWith(`^\s*\[\s*\[`, "one JSON list; if it lists edges, pipe it through jq -r '.[] | @csv'"),
	jsonWith(``, "JSON, perhaps an error from a download; for a graph, write an edge on each line: pipe it through jq -c '(.links // .edges)[]'"),
	{recognise: byContent(file.IsGML), refusal: "this is GML; export it as GraphML, or its edges as CSV"},
	{recognise: byContent(file.IsDOT), refusal: "this is Graphviz DOT; export the edges as CSV"},
	startsLike(`(?i)^\*(vertices|network)\b`, "a Pajek network; the lines below a *Matrix need --format matrix. For the edges below *Arcs, *Edges and their lists, between the nodes' numbers, pipe it through "+
		`awk '{sub(/\r/, ""); sub(/^ *[0-9]+:/, "")} /^\*/ {s = tolower($1); next} /^%/ {next} s ~ /list/ {for (i = 2; i <= NF; i++) print $1, $i, 1} s ~ /(arcs|edges)$/ && NF > 1 {print $1, $2, ($3 ~ /^[-0-9.]/ ? $3 : 1)}'`),
	startsLike(`^\?SNDlib`, "in SNDlib's format; for its links, each at the cost of its first module or else of its setup, pipe it through "+
		`awk '/^LINKS/ {on = 1} /^\)/ {on = 0} on && $5 == ")" {print $3, $4, (NF > 12 ? $12 : $9)}'`),
	{recognise: isWebGraph, refusal: "this is WebGraph's text, with a count and then a line of neighbours for each node; pipe it through " +
		`awk 'NR > 1 {for (i = 1; i <= NF; i++) print NR - 2, $i}'`},
	startsLike(`^(@prefix|@base|PREFIX)\s.*<`, "RDF in Turtle; convert it to N-Triples"),
	startsLike(`^LEDA\.GRAPH`, "a LEDA graph; export the edges as CSV"),
	startsLike(`(?i)^dl(\s*$|[\s,]+(n|nr|nm)\s*=)`, "UCINET DL; keep only the lines after DATA:, and give --format matrix or adjlist unless they are edges"),
	startsLike(`(?i)^nodedef>`, "GDF; keep only the lines after edgedef>"),
	startsLike(`^\(tlp\s`, "Tulip's TLP; export the edges as CSV"),
	startsLike(`^>>(graph6|sparse6|digraph6)<<`, "graph6 or one of its kin; list its edges with NetworkX or nauty's showg"),
	startsLike(`^(NAME|TYPE|DIMENSION)\s*:\s*\S+\s*$`, "a TSPLIB instance; write the edges that may be used as a table"),
	startsLike(`^(Weighted)?AdjacencyGraph\s*$`, "Ligra's adjacency format; convert it to a list of edges"),
}

// startsLike returns a refusal of files whose first line, but for comments, matches a pattern.
func startsLike(pattern, what string) format {
	start := regexp.MustCompile(pattern)
	return format{refusal: "this is " + what, recognise: byContent(func(sample string) bool {
		line := text.FirstStatement(sample)
		return start.MatchString(line[:min(len(line), 200)])
	})}
}

// jsonWith returns a refusal of a JSON document whose start has a pattern.
func jsonWith(pattern, what string) format {
	mark := regexp.MustCompile(pattern)
	return format{refusal: "this is " + what, recognise: byContent(func(sample string) bool {
		return file.IsJSON(sample) && mark.MatchString(sample[:min(len(sample), 4096)])
	})}
}

// isWebGraph goes by the file's name, or by a lone count above lower numbers in lines of several lengths.
func isWebGraph(s *shard.Shard, sample string) bool {
	var nodes uint64
	lengths := map[int]bool{}
	for fields := range text.SampleLines(sample) {
		switch numbers, ok := text.ParseCounts(fields); {
		case ok && nodes == 0 && len(numbers) == 1:
			nodes = numbers[0]
		case !ok || slices.Max(numbers) >= nodes:
			return false
		default:
			lengths[len(numbers)] = true
		}
	}
	return len(lengths) > 1 || file.Extension(s.Name) == ".graph-txt"
}
