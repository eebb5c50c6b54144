// Package edges reads a file of edges, in whichever format it is.
//
// A new format is a file in this package, with a function that recognises it and one
// that reads it, and a line in the table in formats.go. dimacs.go is the shortest example.
package edges

import (
	"context"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/stream"
)

// A format is one way to write a graph in a file.
type format struct {
	name string // as --format takes it

	// recognise reports whether a shard is in this format. Sample is its first
	// complete lines, of which none is consumed yet.
	recognise func(s *shard.Shard, sample string) bool
	// read adds the shard's edges, and describes it.
	read func(ctx context.Context, s *shard.Shard) error

	accepts optionSet
	triples bool   // --where can test their relation, though no option chooses columns
	whole   bool   // a file is a whole graph, with numbers or a problem of its own
	refusal string // instead of name and read, for a format that is only recognised
}

// An optionSet says which options a format accepts, beyond those that map or drop its costs.
type optionSet int

const (
	noOptions optionSet = iota
	weightOption
	columnOptions // --from, --to and --weight
	tableOptions  // all
)

// formats are tried in this order, unless an option names one. A file that none
// recognises is taken to be in the first.
var formats = slices.Concat([]format{
	{name: "edges", read: table.ReadEdges, accepts: tableOptions},
	{name: "matrix", read: table.ReadEdges, accepts: tableOptions},
	{name: "sif", read: table.ReadEdges, accepts: tableOptions},
	{name: "adjlist", read: table.ReadEdges, accepts: tableOptions},
	{name: "jsonl", recognise: isJSONLines, read: readJSONLines, accepts: columnOptions},
	{name: "graphml", read: readGraphML, accepts: weightOption, whole: true},
	{name: "ntriples", recognise: isNTriples, read: readNTriples, triples: true},
	{name: verbatimTriples, read: readNTriples, triples: true},
	{name: "tntp", recognise: isTNTP, read: readTNTP, accepts: tableOptions, whole: true},
	{name: "stp", recognise: byContent(isSTP), read: readSTP, whole: true},
	{name: "dimacs", recognise: isDIMACS, read: readDIMACS, whole: true},
	{name: "mtx", recognise: byContent(isMatrixMarket), read: readMatrixMarket, whole: true},
	{name: "metis", recognise: isMETIS, read: readMETIS, whole: true},
	{name: "orlib", recognise: isORLibrary, read: readORLibrary, whole: true},
	parquet,
}, refused)

// parquet is binary, so [Job.Read] recognises and reads it before trying any text format. This
// read is reached only if --format names it for a file that is something else.
var parquet = format{name: "parquet", accepts: columnOptions, read: func(_ context.Context, s *shard.Shard) error {
	return s.ErrorAt(0, "this is not a Parquet file")
}}

// checkOptions fails for an option that the format cannot obey.
func (f format) checkOptions(s *shard.Shard) error {
	o := s.Options
	switch f.accepts {
	case tableOptions:
		return nil
	case columnOptions:
		o.From, o.To, o.Weight, o.Decimal = "", "", "", 0
	case weightOption:
		o.Weight, o.Decimal = "", 0
	case noOptions:
		if o.Where != "" && !f.triples {
			return s.ErrorAt(0, "this is in %s format, which has no columns for --where to test", f.name)
		}
		if o.DescribesTable() {
			return s.ErrorAt(0, "this is in %s format, which has no columns to choose; to read it as a table, give --format edges", f.name)
		}
	}
	if o.DescribesTable() {
		return s.ErrorAt(0, "this is in %s format, and a flag that was given is only for tables of text", f.name)
	}
	return nil
}

// byContent adapts a test that needs neither the options nor the file's name.
func byContent(test func(sample string) bool) func(*shard.Shard, string) bool {
	return func(_ *shard.Shard, sample string) bool { return test(sample) }
}

// CheckOptions fails for an unknown format, and for options that make no sense.
func CheckOptions(o shard.Options) error {
	var names []string
	for _, f := range formats {
		if f.name != "" {
			names = append(names, f.name)
		}
	}
	if o.Format != "" && !slices.Contains(names, o.Format) {
		last := len(names) - 1
		return stream.InputErrorf("--format is %q, but must be %s or %s", o.Format, strings.Join(names[:last], ", "), names[last])
	}
	return o.Check()
}

// formatOf returns the format that the options name, or else the one that sample is in.
func formatOf(s *shard.Shard, sample string) format {
	for _, f := range formats {
		if named := s.Options.Format; named != "" && f.name == named || named == "" && f.recognise != nil && f.recognise(s, sample) {
			return f
		}
	}
	return formats[0]
}
