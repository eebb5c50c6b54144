package formats

import (
	"context"
	"io"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/forest"
	"github.com/cfpstream/cfpstream/stream"
)

// An OutputFormat is a way to write a forest.
type OutputFormat string

// The output formats. In each but JSON and GeoJSON, an opened facility is an edge
// from its node to itself, at its opening cost.
const (
	TSV       OutputFormat = "tsv"
	CSV       OutputFormat = "csv"
	JSON      OutputFormat = "json"
	JSONLines OutputFormat = "jsonl"
	GraphML   OutputFormat = "graphml"
	PACE      OutputFormat = "pace"
	DOT       OutputFormat = "dot"
	GeoJSON   OutputFormat = "geojson"
)

// WriteForest writes a result's forest. Only GeoJSON needs points, one for each
// node of the forest. If the format cannot hold the forest, nothing is written
// and the error matches [stream.ErrInput].
func WriteForest(w io.Writer, format OutputFormat, result *cfp.Result, points map[string]Point) error {
	return forest.Write(w, string(format), result, func(name string) (x, y float64, ok bool) {
		p, ok := points[name]
		return p.X, p.Y, ok
	})
}

// WriteNodes writes a result's [cfp.Result.ForestNodes] as CSV, with the columns node, tree and
// role. If the problem has facilities, a fourth is facility.
func WriteNodes(w io.Writer, result *cfp.Result) error { return forest.WriteNodes(w, result) }

// ReadForest reads a forest for [cfp.Verify]: in any [OutputFormat], or as another
// tool's lines "u v" or "u v cost".
// If lease is not nil, the forest's memory is reserved in it.
func ReadForest(ctx context.Context, path string, lease *stream.Lease) (cfp.Claim, error) {
	claim, err := forest.Read(ctx, fileAt(path), lease)
	return claim, public(err)
}

// ReadExisting reads what has been built: a forest in any [OutputFormat], lines "u v", or rows in the
// layout of the input. It fails if that leaves a doubt. Costs are ignored, and so are loops except in a
// forest. The note says how the file was read. If lease is not nil, the memory is reserved in it.
func (in *Input) ReadExisting(ctx context.Context, path string, lease *stream.Lease) (built cfp.Existing, note string, err error) {
	built, note, err = forest.ReadBuilt(ctx, fileAt(path), in.options, lease)
	return built, note, public(err)
}
