package edges

import (
	"context"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Read adds the edges of one file to sink, with a worker for each of writers. It
// makes the writers that are nil, so that the next file can use them again. Count is
// told of the bytes read. The options must have passed [CheckOptions].
func Read(ctx context.Context, f file.File, options shard.Options,
	sink *stream.Sink, writers []*stream.Writer, count func(int),
) (_ shard.Content, err error) {
	for i := range writers {
		if writers[i] == nil {
			if writers[i], err = sink.NewWriter(); err != nil {
				return shard.Content{}, err
			}
		}
	}
	lease := sink.NewLease()
	defer lease.Release()
	s := &shard.Shard{Options: options, Writers: writers}
	err = f.Read(ctx, lease, count, func(t *text.Reader, abort func()) error {
		s.Reader, s.Abort = t, abort
		return readInItsFormat(ctx, s)
	})
	for _, w := range writers {
		if err == nil {
			err = w.Flush()
		}
	}
	if err != nil {
		return shard.Content{}, err
	}
	if s.Description != shard.NoEdges {
		s.Description = strings.Join(append([]string{s.Description}, s.Storage...), "; ")
	}
	s.Coordinates = slices.Clone(s.Coordinates) // out of the lease
	return s.Content, nil
}

func readInItsFormat(ctx context.Context, s *shard.Shard) error {
	sample, err := s.Peek()
	if err != nil {
		return err
	}
	f := formatOf(s, sample)
	switch {
	case f.refusal != "":
		return s.ErrorAt(0, "%s", f.refusal)
	case !f.hasColumns && s.Options.DescribesTable():
		return s.ErrorAt(0, "this is in %s format, which has no columns to choose; to read it as a table, give --format edges", f.name)
	}
	err = f.read(ctx, s)
	switch {
	case !s.Weighted && !f.hasColumns: // a table says so among its columns
		s.Description += ", every cost 1"
	case s.Weighted && s.Options.WeightMap != "":
		s.Description += ", mapped by " + s.Options.WeightMap
	}
	return err
}
