package edges

import (
	"regexp"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// refused are well-known formats that would otherwise be taken for a table.
var refused = []format{
	{recognise: byContent(file.IsJSON), refusal: "this is JSON, perhaps an error from a download; for a graph, write an edge on each line, as jq -c '.links[]' or '.edges[]' does"},
	{recognise: byContent(file.IsGML), refusal: "this is GML; export it as GraphML, or its edges as CSV"},
	{recognise: byContent(file.IsDOT), refusal: "this is Graphviz DOT; export the edges as CSV"},
	startsLike(`(?i)^\*(vertices|network)\b`, "a Pajek network; keep only the lines after *Edges or *Arcs"),
	startsLike(`^(@prefix|@base|PREFIX)\s.*<`, "RDF in Turtle; convert it to N-Triples"),
	startsLike(`^LEDA\.GRAPH`, "a LEDA graph; export the edges as CSV"),
	startsLike(`(?i)^dl(\s*$|[\s,]+(n|nr|nm)\s*=)`, "UCINET DL; keep only the lines after DATA:"),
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
