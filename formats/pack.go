package formats

import (
	"context"

	"github.com/cfpstream/cfpstream/formats/internal/edges"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/pack"
	"github.com/cfpstream/cfpstream/stream"
)

// A packSource is an input as a [pack.Source].
type packSource struct{ *Input }

type inputHook = hook.Hook[pack.Source]

func newInput(options Options) *Input {
	in := &Input{options: shard.Options(options)}
	in.inputHook = hook.New[pack.Source](packSource{in})
	return in
}

func (in packSource) Is(source pack.EdgeSource) bool { return source == pack.EdgeSource(in.Input) }

func (in packSource) OpenPack(ctx context.Context, reserve func(bytes int64) error) (*pack.File, error) {
	if len(in.files) != 1 || !edges.IsPack(in.files[0]) {
		return nil, nil
	}
	if err := in.begin(); err != nil {
		return nil, err
	}
	s := &shard.Shard{Reader: &text.Reader{Name: in.files[0].Name, Lease: stream.NewLease(reserve)}, Options: in.options, Tell: in.watcher.tell}
	s.File = s.Name
	f, err := edges.OpenPack(ctx, s, public)
	in.found = []shard.Content{s.Content}
	return f, public(err)
}

func (in packSource) Describe(w *pack.Writer) error {
	return edges.DescribeInPack(w, in.found, in.Notes(), in.Warnings())
}
