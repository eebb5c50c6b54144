package formats

import (
	"context"
	"iter"
	"slices"

	"github.com/cfpstream/cfpstream/formats/internal/edges"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/internal/budget"
	"github.com/cfpstream/cfpstream/stream"
)

// A Preview tells how a file would be read, by its head.
type Preview struct {
	File        string
	Description string   // as in [Input.Notes]; empty if reading failed before it was known
	Left        []string // the columns that are not read, as messages name them
	Edges       []stream.NamedEdge
	Warnings    []string
}

// Inspect yields a preview of each file or member of an archive, with the error that its head gives,
// if any. The last also has the error and the warnings that all heads give together. It reads a file
// only when asked for its preview, and then a few thousand edges. A pipe is used up.
//
// Afterwards [Input.Notes] tells which members were left out, and how many of the rows that were looked at.
func (in *Input) Inspect(ctx context.Context) iter.Seq2[Preview, error] {
	return func(yield func(Preview, error) bool) {
		if err := in.begin(); err != nil {
			yield(Preview{}, err)
			return
		}
		var all []shard.Content
		failed := false
		for i, f := range in.files {
			found, err := in.look(ctx, f)
			all, failed = append(all, found...), failed || err != nil
			for j, c := range found {
				preview, fault := Preview{c.File, c.Description, c.Left, c.First, c.Warnings}, error(nil)
				in.watcher.matchHeaders(c)
				if isLast := j == len(found)-1; isLast && i == len(in.files)-1 && !failed {
					fault = in.conclude(all, func(string) bool { return false })
					preview.Warnings = slices.Concat(c.Warnings, in.watcher.unappliedHeaders(), in.doubts)
				} else if isLast {
					fault = err
				}
				if !yield(preview, fault) {
					return
				}
			}
		}
	}
}

func (in *Input) look(ctx context.Context, f file.File) ([]shard.Content, error) {
	job := edges.Job{Options: in.options, Charge: budget.Of(ctx).Reserve, Count: func(int) {}, Tell: func(string) {}}
	found, err := job.Look(ctx, f)
	return found, public(err)
}
